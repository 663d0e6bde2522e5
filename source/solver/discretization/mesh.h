#pragma once

#include "discretization/tile.h"
#include "transport/region.h"

#include <deal.II/distributed/tria.h>
#include <deal.II/fe/mapping_q.h>

namespace lsnn
{
/** The deepest level of refinement, which p4est limits. */
template <int dim>
constexpr int deepest_level = dim == 2 ? 28 : 17;

/** A hash of the cell's place in the hierarchy, which is the same for any number of ranks. */
std::uint64_t key_of(const dealii::CellId &id);

template <int dim>
dealii::MappingQ<dim> mapping_of(const Domain<dim> &domain)
{
  return dealii::MappingQ<dim>(domain.is_curved() ? 2 : 1);
}

/** The tiles of these cells. Their depth counts from `first_level`. */
template <int dim>
std::vector<Tile<dim>>
make_tiles(const std::vector<typename dealii::Triangulation<dim>::active_cell_iterator> &cells,
           const dealii::MappingQ<dim> &mapping, int first_level = 0);

/** A distributed mesh of the domain, with the mapping that its tiles use too. */
template <int dim>
class Mesh
{
public:
  using Cell = typename dealii::Triangulation<dim>::active_cell_iterator;

  /**
   * Refines `coarse`, a mesh of the domain, uniformly to about `n_cells` cells. `prepare` sees it unrefined.
   * `empty` is the triangulation to fill, in place of p4est's.
   */
  Mesh(const Region<dim> &region, const dealii::Triangulation<dim> &coarse, double n_cells,
       const std::function<void(dealii::Triangulation<dim> &)> &prepare = {},
       std::unique_ptr<dealii::Triangulation<dim>> empty = nullptr);

  /** This rank's cells, sorted by their ids. */
  std::vector<Cell> owned_cells() const;
  unsigned int depth_of(const Cell &cell) const { return cell->level() - first_level; }
  std::vector<Tile<dim>> tiles_of(const std::vector<Cell> &cells) const
  {
    return make_tiles<dim>(cells, mapping, first_level);
  }

  const std::unique_ptr<dealii::Triangulation<dim>> triangulation;
  dealii::MappingQ<dim> mapping;

private:
  int first_level = 0;
};
} // namespace lsnn
