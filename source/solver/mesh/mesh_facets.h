#pragma once

#include "mesh/boundary.h"
#include "mesh/deal_ii_versions.h"

namespace lsnn
{
template <int dim>
struct Enclosure {
  std::vector<Facet<dim>> facets;
  /** Within the true boundary, which the facets only approach if it is curved or warped. */
  double volume = 0;
};

/** Whether a manifold bends the boundary. */
template <int dim>
bool has_curved_boundary(const dealii::Triangulation<dim, dim> &mesh);

/** For an unrefined mesh of quadrilaterals or hexahedra. */
template <int dim>
Enclosure<dim> enclosure_of(const dealii::Triangulation<dim, dim> &mesh, bool curved);
} // namespace lsnn
