#pragma once

#include "geometry/outline.h"
#include "mesh/boundary.h"
#include "transport/coefficients.h"

namespace lsnn
{
/** A flat part of the boundary in the frame, whose last axis in `dim` dimensions is the outward normal. */
struct BoundaryPatch {
  Patch patch;
  /** The facet, if the patch is one triangle. */
  std::optional<std::array<Vertex, 3>> triangle;
  /** Of its facets, if it was put together from those. They need not fill its box. */
  std::vector<Vertex> middles;

  /** Whether a point is in its box and its triangle. */
  bool holds(const Vertex &x) const;
};

/**
 * Where to search the inflow values. On a fine mesh, and for data that go by facets, that is only where the
 * flow enters, and the facets of one id in one plane make one patch.
 */
template <int dim>
std::vector<BoundaryPatch> boundary_patches(const Boundary<dim> &boundary,
                                            const Coefficients<dim> &coefficients);
} // namespace lsnn
