#include "discretization/partition.h"

#include "discretization/mesh.h"

#include <deal.II/grid/grid_generator.h>

#include <numeric>

namespace lsnn
{
namespace
{
template <int dim>
std::unique_ptr<Mesh<dim>> make_mesh(const Transport<dim> &transport,
                                     const std::array<unsigned int, dim> &n_cells,
                                     const unsigned int tile_size)
{
  const Boundary<dim> &boundary = transport.domain.boundary();
  std::vector<std::vector<double>> widths(dim);
  double n_tiles = 1;
  for (int d = 0; d < dim; ++d) {
    const std::size_t n = n_cells[d], parts = (n + tile_size - 1) / tile_size;
    const double cell_width = (boundary.upper()[d] - boundary.lower()[d]) / n_cells[d];
    for (std::size_t i = 0; i < parts; ++i) {
      const std::size_t cells_in_part = n * (i + 1) / parts - n * i / parts;
      widths[d].push_back(static_cast<double>(cells_in_part) * cell_width);
    }
    n_tiles *= static_cast<double>(parts);
  }
  if (!boundary.is_box())
    return std::make_unique<Mesh<dim>>(transport, transport.domain.coarse_mesh(), n_tiles);

  dealii::Triangulation<dim> box;
  dealii::GridGenerator::subdivided_hyper_rectangle(box, widths, boundary.lower(), boundary.upper());
  return std::make_unique<Mesh<dim>>(transport, box, 0);
}

template <int dim>
std::array<unsigned int, dim> filled(const unsigned int value)
{
  std::array<unsigned int, dim> result;
  result.fill(value);
  return result;
}

std::vector<std::uint64_t> sorted_set(std::vector<std::uint64_t> keys)
{
  std::sort(keys.begin(), keys.end());
  keys.erase(std::unique(keys.begin(), keys.end()), keys.end());
  return keys;
}
} // namespace

template <int dim>
struct Partition<dim>::Implementation {
  Communicator communicator;
  std::unique_ptr<Mesh<dim>> mesh;
  std::vector<typename Mesh<dim>::Cell> cells;
  std::vector<Tile<dim>> tiles;

  /** Carries out the flags. */
  void update()
  {
    mesh->triangulation.execute_coarsening_and_refinement();
    cells = mesh->owned_cells();
    tiles = mesh->tiles_of(cells);
  }
};

template <int dim>
Partition<dim>::Partition(const Transport<dim> &transport, const std::array<unsigned int, dim> &n_cells,
                          const unsigned int tile_size)
    : implementation(
          new Implementation{transport.communicator, make_mesh<dim>(transport, n_cells, tile_size), {}, {}})
{
  implementation->update();
}

template <int dim>
Partition<dim>::Partition(const Transport<dim> &transport, const unsigned int n)
    : Partition(transport, filled<dim>(n), 1)
{
}

template <int dim>
Partition<dim>::~Partition() = default;

template <int dim>
const std::vector<Tile<dim>> &Partition<dim>::tiles() const
{
  return implementation->tiles;
}

template <int dim>
std::size_t Partition<dim>::n_global_tiles() const
{
  return implementation->mesh->triangulation.n_global_active_cells();
}

template <int dim>
void Partition<dim>::adapt(const std::vector<double> &indicator, const double target,
                           const unsigned int deepest)
{
  const double total =
      implementation->communicator.sum(std::accumulate(indicator.begin(), indicator.end(), 0.));
  // Tiles settle between this bound and a 2^dim-th of it.
  const double too_large = dim * total / target;
  for (std::size_t i = 0; i < indicator.size(); ++i)
    if (indicator[i] > too_large && tiles()[i].depth < deepest)
      implementation->cells[i]->set_refine_flag();
    else if (indicator[i] < too_large / (2U << dim) && tiles()[i].depth > 0)
      implementation->cells[i]->set_coarsen_flag();
  implementation->update();
}

template <int dim>
std::vector<std::uint64_t> Partition<dim>::refined_cells() const
{
  std::vector<std::uint64_t> keys;
  for (std::size_t i = 0; i < tiles().size(); ++i) {
    typename dealii::Triangulation<dim>::cell_iterator cell = implementation->cells[i];
    for (unsigned int depth = tiles()[i].depth; depth > 0; --depth) {
      cell = cell->parent();
      keys.push_back(key_of(cell->id()));
    }
  }
  return sorted_set(implementation->communicator.all_gather(sorted_set(keys)));
}

template <int dim>
void Partition<dim>::restore(const std::vector<std::uint64_t> &refined_cells)
{
  for (;;) {
    double marked = 0;
    for (std::size_t i = 0; i < tiles().size(); ++i)
      if (std::binary_search(refined_cells.begin(), refined_cells.end(), tiles()[i].key)) {
        implementation->cells[i]->set_refine_flag();
        ++marked;
      }
    if (implementation->communicator.sum(marked) == 0)
      return;
    implementation->update();
  }
}

template class Partition<2>;
template class Partition<3>;
} // namespace lsnn
