#pragma once

#include "discretization/line_sampler.h"
#include "kernel/rows.h"
#include "transport/transport.h"

namespace lsnn
{
/**
 * The adaptive strategy's functional, $\int (v(x) - A\,v(y) - S)^2$ for the Trace of each point over
 * `length`, in physical coordinates. It is not divided by the travel time: that would weight slow and fast
 * parts of the flow differently, and the L2 error does not. Points that the deadline cuts off get no row.
 * Collective.
 */
template <int dim>
Rows characteristic_rows(const Transport<dim> &transport, const Samples<dim> &samples, std::size_t n_tiles,
                         double length, const Deadline &deadline);
} // namespace lsnn
