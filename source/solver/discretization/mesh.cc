#include "discretization/mesh.h"

#include "base/random.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_values.h>

namespace lsnn
{
std::uint64_t key_of(const dealii::CellId &id)
{
  Random key(id.get_coarse_cell_id());
  for (const std::uint8_t child : id.get_child_indices())
    key = key.stream(child);
  return key.bits();
}

template <int dim>
Mesh<dim>::Mesh(const Region<dim> &region, const dealii::Triangulation<dim> &coarse, const double n_cells,
                const std::function<void(dealii::Triangulation<dim> &)> &prepare,
                std::unique_ptr<dealii::Triangulation<dim>> empty)
    : triangulation(empty ? std::move(empty)
                          : std::make_unique<dealii::parallel::distributed::Triangulation<dim>>(
                                region.communicator.get())),
      mapping(mapping_of(region.domain))
{
  triangulation->copy_triangulation(coarse);
  if (prepare)
    prepare(*triangulation);
  // This finds the level whose number of cells is nearest to n_cells on a logarithmic scale.
  for (double n = coarse.n_active_cells(); n * std::pow(2, dim / 2.) < n_cells; n *= 1U << dim)
    ++first_level;
  triangulation->refine_global(first_level);
}

template <int dim>
std::vector<typename Mesh<dim>::Cell> Mesh<dim>::owned_cells() const
{
  std::vector<Cell> cells;
  const auto descend = [&](const auto &self, const auto &cell) -> void {
    if (cell->has_children())
      for (unsigned int child = 0; child < cell->n_children(); ++child)
        self(self, cell->child(child));
    else if (cell->is_locally_owned())
      cells.emplace_back(cell);
  };
  for (const auto &cell : triangulation->cell_iterators_on_level(0))
    descend(descend, cell);
  return cells;
}

template <int dim>
std::vector<Tile<dim>>
make_tiles(const std::vector<typename dealii::Triangulation<dim>::active_cell_iterator> &cells,
           const dealii::MappingQ<dim> &mapping, const int first_level)
{
  const dealii::FE_Nothing<dim> no_element;
  dealii::FEValues<dim> curved(mapping, no_element, dealii::Quadrature<dim>(unit_lattice<dim>(2)),
                               dealii::update_quadrature_points);
  const dealii::QGauss<dim> gauss(mapping.get_degree());

  std::vector<Tile<dim>> tiles(cells.size());
  for (std::size_t i = 0; i < cells.size(); ++i) {
    const auto &cell = cells[i];
    Tile<dim> &tile = tiles[i];
    if (mapping.get_degree() == 1)
      for (const unsigned int v : cell->vertex_indices())
        tile.nodes.push_back(cell->vertex(v));
    else {
      curved.reinit(cell);
      tile.nodes = curved.get_quadrature_points();
    }

    tile.key = key_of(cell->id());
    tile.depth = cell->level() - first_level;
    for (const unsigned int face : cell->face_indices())
      tile.boundary_faces |= static_cast<unsigned int>(cell->at_boundary(face)) << face;
    for (unsigned int q = 0; q < gauss.size(); ++q)
      tile.volume += gauss.weight(q) * std::abs(dealii::determinant(tile.tangents(gauss.point(q))));
  }
  return tiles;
}

template class Mesh<2>;
template class Mesh<3>;
template std::vector<Tile<2>> make_tiles(const std::vector<Mesh<2>::Cell> &, const dealii::MappingQ<2> &,
                                         int);
template std::vector<Tile<3>> make_tiles(const std::vector<Mesh<3>::Cell> &, const dealii::MappingQ<3> &,
                                         int);
} // namespace lsnn
