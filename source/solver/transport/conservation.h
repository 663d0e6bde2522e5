#pragma once

#include "mesh/boundary.h"
#include "transport/coefficients.h"
#include "transport/trace.h"

/**
 * The conservative form, div(beta u) + gamma u = f. Where beta is smooth, that is the advective form with the
 * reaction gamma + div beta. Where it jumps, u beta.n is continuous.
 */
namespace lsnn
{
/** gamma + div beta, between the jumps. `sides` are those of the domain's bounding box. */
template <int dim>
std::shared_ptr<const dealii::Function<dim>> with_divergence(const Coefficient<dim> &reaction,
                                                             const std::vector<Coefficient<dim>> &velocity,
                                                             const Tensor<1, dim> &sides);

/**
 * The factor by which u grows downstream across a jump. A trace has just passed that at a point, from the
 * velocity `before` to `after`. It is 1 if the velocity does not jump there.
 */
template <int dim>
double compression(const Coefficients<dim> &coefficients, const Boundary<dim> &boundary,
                   const Point<dim> &point, const Tensor<1, dim> &before, const Tensor<1, dim> &after,
                   bool is_downstream);

/** Applies that factor. The trace then goes on a little in any case, since a network's ramp lies on the jump.
 */
template <int dim>
void compress(const double factor, const Course &course, Trace<dim> &trace)
{
  trace.attenuation *= factor;
  if (trace.way != nullptr && !trace.way->empty())
    trace.way->back().factor *= factor;
  if (factor != 1)
    trace.length = std::min(trace.length, (1 - 4 * Course::slack) * course.length);
}

/** Empty, unless the velocity is constant in each cell of a mesh, and is far from conserving the flow. */
template <int dim>
std::string cell_velocity_warning(const Coefficients<dim> &coefficients, const Boundary<dim> &boundary);
} // namespace lsnn
