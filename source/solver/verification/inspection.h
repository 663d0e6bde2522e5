#pragma once

#include "base/range.h"
#include "transport/transport.h"
#include "verification/reference.h"

namespace lsnn
{
/** What sampling a problem shows before any solve. */
struct Inspection {
  double volume = 0;
  double boundary_measure = 0, inflow_measure = 0;
  /** The inflow boundary's share of each side of the bounding box, in deal.II's numbering of faces. */
  std::vector<double> inflow_on_sides;
  /** Of the velocity. */
  Range last_component;
  Range speed, reaction, source, inflow_values, solution;
  /** The share of the domain whose streamlines come from the inflow boundary. Reaction decides the rest. */
  double share_from_inflow = 0, share_unreached = 0;
  /** Of face flows: the sum over the cells, as a share of all that enters. */
  std::optional<double> imbalance;
  /** Whether some water enters inside cells. */
  bool has_wells = false;
  std::vector<std::string> warnings;
};

/**
 * Throws an InputError if the data are not finite, or if the solution is not unique, or too large or too
 * small to compute with. Looks at fewer points if the deadline is near. Collective.
 */
template <int dim>
Inspection inspect(const Transport<dim> &transport, const Reference<dim> &reference,
                   const Deadline &deadline = Deadline());
} // namespace lsnn
