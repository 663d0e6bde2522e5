#pragma once

#include "discretization/tiled_function.h"
#include "transport/transport.h"
#include "verification/cubature.h"
#include "verification/true_error.h"

namespace lsnn
{
/**
 * The relative error in the norm (|v|^2 + |beta.grad v|^2)^(1/2), of a function with gradients. Those are
 * taken in the piece that holds the point, so a jump between pieces adds nothing. Collective.
 */
template <int dim>
std::optional<Estimate> graph_error(const Transport<dim> &transport, const TiledFunction<dim> &solution,
                                    const Comparison<dim> &comparison, const Random &random,
                                    const Deadline &deadline);
} // namespace lsnn
