#pragma once

#include "verification/inspection.h"

namespace lsnn
{
/** Fills in where the flow enters, and with which values, from about so many points. Any rank can. */
template <int dim>
void inspect_boundary(const Transport<dim> &transport, double n_points, Inspection &result);

/** Such as "50% of the boundary: x = 0, y = 0". */
template <int dim>
std::string describe_inflow(const Boundary<dim> &boundary, const Inspection &inspection);

/**
 * Empty, unless the formula of the inflow values seems meant for a place where the flow does not enter: it
 * singles out such a side, or the solution is constant although the formula is not.
 */
template <int dim>
std::string unused_data_warning(const Transport<dim> &transport, const Inspection &inspection);

/** Empty, unless a wall that the problem names would let a real share of the flow through. */
template <int dim>
std::string wall_warning(const Transport<dim> &transport);
} // namespace lsnn
