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
  void add(const FacetFlow &other);

  /**
   * Whether this is how the flow passes a wall whose facets or whose velocity are a little off: at a small
   * angle, and with about as much going in as out.
   */
  bool only_grazes() const;
};

/** For each facet. Points where the velocity is not finite are left out. */
template <int dim>
std::vector<FacetFlow> facet_flows(const Boundary<dim> &boundary, const Coefficients<dim> &coefficients);

/** The facets' indices, in connected groups that have one id and no sharp edge. */
template <int dim>
std::vector<std::vector<std::size_t>> smooth_parts(const Boundary<dim> &boundary);

template <int dim>
bool is_flat(const Boundary<dim> &boundary, const std::vector<std::size_t> &part)
{
  constexpr double least_cosine = 1 - 1e-8; // of an angle that rounding to single precision explains
  return std::all_of(part.begin(), part.end(), [&](const std::size_t f) {
    return boundary.facets()[f].normal * boundary.facets()[part[0]].normal > least_cosine;
  });
}

/** The middles of the n (in 3D, n^2) equal parts of a facet, a hair inside the domain. */
template <int dim>
void append_middles(const Facet<dim> &facet, unsigned int n, Points<dim> &points);
} // namespace lsnn
