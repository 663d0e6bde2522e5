#pragma once

#include "transport/region.h"
#include "transport/streamlines.h"
#include "transport/survey.h"

namespace lsnn
{
/** How much is asked of a Transport. */
struct Demands {
  /** The relative error that its streamlines must be able to show. */
  double tolerance = 0.01;
  /** For the survey. */
  Deadline deadline = Deadline();
  /**
   * Where in the frame the caller's mesh suggests that its functions have fine features. Only rank 0's count.
   */
  std::vector<Vertex> hints{};

  // After a failed audit.
  /** Thin spots that the survey has missed, the same on every rank. */
  std::vector<TurnedBox> on_inflow{}, in_volume{};
  /** Whether streamlines get finer steps, and no term of a formula counts as negligible. */
  bool is_careful = false;
};

/** The data of a problem in its region, with their streamlines. */
template <int dim>
struct Transport : Region<dim> {
  /** Surveys the data. Collective. */
  Transport(Domain<dim> domain, Coefficients<dim> coefficients, const Communicator &communicator,
            const Demands &demands = {});
  Transport(const Transport &) = delete;
  Transport &operator=(const Transport &) = delete;

  /** Whether the data are formulas or constants, in which no feature is missed. */
  bool has_only_formulas() const;
  /** The relative error that streamlines may leave in a solution that is constant. */
  double noise() const;
  /** Without face flows, it is the domain's. */
  double pore_volume() const;

  const Coefficients<dim> coefficients;

  /** Null unless the data suit it. */
  const std::shared_ptr<const CellTracer<dim>> cell_tracer;
  const FirstLook look;
  const Survey survey;
  const Streamlines<dim> streamlines;
};
} // namespace lsnn
