#include "discretization/partition.h"

#include "base/assertion.h"
#include "discretization/mesh.h"
#include "parallel/round_robin.h"

#include <deal.II/grid/grid_generator.h>

#include <numeric>
#include <optional>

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

/** A tile without a rule of its own, as plain bytes. */
template <int dim>
struct PackedTile {
  explicit PackedTile(const Tile<dim> &tile = {})
      : n_nodes(tile.nodes.size()), key(tile.key), depth(tile.depth), boundary_faces(tile.boundary_faces),
        volume(tile.volume)
  {
    LSNN_ASSERT(n_nodes * dim <= coordinates.size(), "a tile's map is at most quadratic");
    for (std::size_t i = 0; i < n_nodes * dim; ++i)
      coordinates[i] = tile.nodes[i / dim][i % dim];
  }

  Tile<dim> unpack() const
  {
    Tile<dim> tile{Points<dim>(n_nodes), key, depth, boundary_faces, volume, {}};
    for (std::size_t i = 0; i < n_nodes * dim; ++i)
      tile.nodes[i / dim][i % dim] = coordinates[i];
    return tile;
  }

  std::array<double, dim == 2 ? 2 * 9 : 3 * 27> coordinates{};
  std::size_t n_nodes;
  std::uint64_t key;
  unsigned int depth, boundary_faces;
  double volume;
};

/**
 * Tiles are handed out in runs of this many. With a power of two, a rank would get the same children of all
 * cells.
 */
constexpr int tiles_per_run = 3;
} // namespace

template <int dim>
struct Partition<dim>::Implementation {
  Communicator communicator;
  std::unique_ptr<Mesh<dim>> mesh;
  bool shares_tiles;
  std::vector<typename Mesh<dim>::Cell> cells;
  std::optional<RoundRobin> round_robin;
  std::vector<Tile<dim>> tiles;

  /** Refines and coarsens the flagged cells, and rebuilds this rank's tiles. */
  void update()
  {
    mesh->triangulation.execute_coarsening_and_refinement();
    cells = mesh->owned_cells();
    tiles = mesh->tiles_of(cells);
    if (!shares_tiles)
      return;

    round_robin.emplace(communicator, cells.size(), tiles_per_run);
    const std::vector<PackedTile<dim>> own(tiles.begin(), tiles.end());
    tiles.clear();
    for (const PackedTile<dim> &tile : round_robin->hand_out(own))
      tiles.push_back(tile.unpack());
  }
};

template <int dim>
Partition<dim>::Partition(const Transport<dim> &transport, const std::array<unsigned int, dim> &n_cells,
                          const unsigned int tile_size, const Sharing sharing)
    : implementation(new Implementation{transport.communicator,
                                        make_mesh<dim>(transport, n_cells, tile_size),
                                        sharing == Sharing::round_robin,
                                        {},
                                        {},
                                        {}})
{
  implementation->update();
}

template <int dim>
Partition<dim>::Partition(const Transport<dim> &transport, const unsigned int n, const Sharing sharing)
    : Partition(transport, filled<dim>(n), 1, sharing)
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
void Partition<dim>::adapt(std::vector<double> indicator, const double target, const unsigned int deepest,
                           const double slack)
{
  const Communicator &communicator = implementation->communicator;
  if (implementation->round_robin)
    indicator = implementation->round_robin->hand_back(indicator);
  LSNN_ASSERT(indicator.size() == implementation->cells.size(), "each owned cell has one indicator");
  const double total = communicator.sum(std::accumulate(indicator.begin(), indicator.end(), 0.));
  // Tiles settle between this bound and a 2^dim-th of it.
  const double too_large = dim * total / target;

  std::vector<typename Mesh<dim>::Cell> to_refine, to_coarsen;
  double excess = 0;
  for (std::size_t i = 0; i < indicator.size(); ++i) {
    const auto &cell = implementation->cells[i];
    const unsigned int depth = implementation->mesh->depth_of(cell);
    if (indicator[i] > too_large && depth < deepest) {
      to_refine.push_back(cell);
      excess += indicator[i] - too_large;
    } else if (indicator[i] < too_large / (2U << dim) && depth > 0)
      to_coarsen.push_back(cell);
  }
  if (communicator.sum(excess) < slack * total)
    return;
  for (const auto &cell : to_refine)
    cell->set_refine_flag();
  for (const auto &cell : to_coarsen)
    cell->set_coarsen_flag();
  implementation->update();
}

template <int dim>
std::vector<std::uint64_t> Partition<dim>::refined_cells() const
{
  std::vector<std::uint64_t> keys;
  for (const auto &leaf : implementation->cells) {
    typename dealii::Triangulation<dim>::cell_iterator cell = leaf;
    for (unsigned int depth = implementation->mesh->depth_of(leaf); depth > 0; --depth) {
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
    for (const auto &cell : implementation->cells)
      if (std::binary_search(refined_cells.begin(), refined_cells.end(), key_of(cell->id()))) {
        cell->set_refine_flag();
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
