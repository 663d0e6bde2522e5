#pragma once

#include "discretization/tile.h"
#include "problem/transport.h"

#include <deal.II/distributed/tria.h>
#include <deal.II/fe/mapping_q.h>

namespace lsnn
{
/** p4est allows no more. */
template <int dim>
constexpr int deepest_level = dim == 2 ? 28 : 17;

/** A distributed mesh of the domain, with the mapping that its tiles use too. */
template <int dim>
class Mesh
{
public:
  using Cell = typename dealii::Triangulation<dim>::active_cell_iterator;

  /** Refines `coarse`, a mesh of the domain, uniformly to about `n_cells` cells. */
  Mesh(const Transport<dim> &transport, const dealii::Triangulation<dim> &coarse, double n_cells);

  /** This rank's cells, sorted by their ids. */
  std::vector<Cell> owned_cells() const;
  std::vector<Tile<dim>> tiles_of(const std::vector<Cell> &cells) const;

  dealii::parallel::distributed::Triangulation<dim> triangulation;
  dealii::MappingQ<dim> mapping;

private:
  int first_level = 0;
};
} // namespace lsnn
