#pragma once

#include "baselines/periodic_faces.h"
#include "discretization/mesh.h"

namespace lsnn
{
/** Keeps cells that share a vertex within one level, as p4est does, and so gets the same cells. */
template <int dim>
class BalancedTriangulation final : public dealii::Triangulation<dim>
{
public:
  void copy_triangulation(const dealii::Triangulation<dim> &other) override
  {
    dealii::Triangulation<dim>::copy_triangulation(other);
    this->smooth_grid = dealii::Triangulation<dim>::limit_level_difference_at_vertices;
  }
};

/**
 * The baselines' first mesh. With p4est, refining costs about as much as solving, so one rank does without
 * it. Only p4est balances the vertices of periodic sides.
 */
template <int dim>
Mesh<dim> element_mesh(const Transport<dim> &transport, const double n_cells)
{
  const Boundary<dim> &boundary = transport.domain.boundary();
  const bool is_periodic = std::any_of(boundary.facets().begin(), boundary.facets().end(),
                                       [](const Facet<dim> &facet) { return facet.side == Side::periodic; });
  const bool is_serial = transport.communicator.size() == 1 && !is_periodic;
  return {transport, transport.domain.coarse_mesh(), n_cells,
          [&](auto &coarse) { join_periodic_faces(boundary, coarse); },
          is_serial ? std::make_unique<BalancedTriangulation<dim>>() : nullptr};
}

/**
 * p4est numbers the coarse cells anew. These tiles have keys that do not depend on that, so that any number
 * of ranks measures the error at the same points.
 */
template <int dim>
std::vector<Tile<dim>> element_tiles(const Mesh<dim> &mesh,
                                     const std::vector<typename Mesh<dim>::Cell> &cells)
{
  std::vector<Tile<dim>> tiles = mesh.tiles_of(cells);
  for (std::size_t k = 0; k < cells.size() && mesh.triangulation->n_cells(0) > 1; ++k) {
    const dealii::CellId id = cells[k]->id();
    const auto path = id.get_child_indices();
    typename dealii::Triangulation<dim>::cell_iterator root = cells[k];
    while (root->level() > 0)
      root = root->parent();
    tiles[k].key = key_of(dealii::CellId(root->index(), path.size(), path.data()));
  }
  return tiles;
}
} // namespace lsnn
