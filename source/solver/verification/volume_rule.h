#pragma once

#include "transport/region.h"
#include "verification/cubature.h"

namespace lsnn
{
template <int dim>
using PointIntegrand = std::function<std::vector<Cubature::Values>(const Points<dim> &)>;

/** Integrates over the domain, and misses neither its features nor what is in the `boxes`. It lacks aims and
 * a rim. */
template <int dim>
Cubature volume_rule(const Region<dim> &region, std::vector<TurnedBox> boxes, PointIntegrand<dim> integrand);
} // namespace lsnn
