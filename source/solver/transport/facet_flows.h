#pragma once

#include "mesh/boundary.h"
#include "transport/coefficients.h"

namespace lsnn
{
/** Integrals over a part of the boundary, with n outward. */
struct FacetFlow {
  /** Of 1, of |beta|, of beta.n, and of |beta.n|. */
  double measure = 0, speed = 0, net = 0, across = 0;

  double entering() const { return (across - net) / 2; }
  double leaving() const { return (across + net) / 2; }
  void add(const FacetFlow &other);
};

/** For each facet. Points where the velocity is not finite are left out. Face flows are taken as they are,
 * with no speed. */
template <int dim>
std::vector<FacetFlow> facet_flows(const Boundary<dim> &boundary, const Coefficients<dim> &coefficients);

/** The middles of the n (in 3D, n^2) equal parts of a facet, a hair inside the domain. */
template <int dim>
Points<dim> middles_of(const Facet<dim> &facet, unsigned int n, const Boundary<dim> &boundary);
} // namespace lsnn
