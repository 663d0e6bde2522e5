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
std::unique_ptr<Mesh<dim>> make_mesh(const Region<dim> &region, const std::array<unsigned int, dim> &n_cells,
                                     const unsigned int tile_size, const bool cuts = false)
{
  const Boundary<dim> &boundary = region.domain.boundary();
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
  if (!boundary.is_box() && !cuts)
    return std::make_unique<Mesh<dim>>(region, region.domain.coarse_mesh(), n_tiles);

  dealii::Triangulation<dim> box;
  dealii::GridGenerator::subdivided_hyper_rectangle(box, widths, boundary.lower(), boundary.upper());
  return std::make_unique<Mesh<dim>>(region, box, 0);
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
        volume(tile.volume), is_cut(tile.is_cut)
  {
    LSNN_ASSERT(n_nodes * dim <= coordinates.size(), "a tile's map is at most quadratic");
    for (std::size_t i = 0; i < n_nodes * dim; ++i)
      coordinates[i] = tile.nodes[i / dim][i % dim];
  }

  Tile<dim> unpack() const
  {
    Tile<dim> tile{Points<dim>(n_nodes), key, depth, boundary_faces, volume, {}, is_cut};
    for (std::size_t i = 0; i < n_nodes * dim; ++i)
      tile.nodes[i / dim][i % dim] = coordinates[i];
    return tile;
  }

  std::array<double, dim == 2 ? 2 * 9 : 3 * 27> coordinates{};
  std::size_t n_nodes;
  std::uint64_t key;
  unsigned int depth, boundary_faces;
  double volume;
  bool is_cut;
};

template <int dim>
bool is_cut_from_boxes(const Domain<dim> &domain)
{
  return domain.is_fine() && !domain.boundary().is_box();
}

/** More boxes where the domain fills little of its bounding box, so that about n^dim of them meet it. */
template <int dim>
unsigned int boxes_across(const Domain<dim> &domain, const unsigned int n)
{
  // Making a mesh of more cells takes a noticeable time.
  constexpr double most = dim == 2 ? 64 : 20;
  const double filled = domain.volume() / domain.boundary().frame_unit() / (1U << dim);
  return is_cut_from_boxes(domain)
             ? static_cast<unsigned int>(std::min(most, std::round(n / std::pow(filled, 1. / dim))))
             : n;
}

/** Marks a box that the boundary cuts, and estimates its volume. Returns whether it meets the domain. */
template <int dim>
bool cut_to_domain(const Boundary<dim> &boundary, Tile<dim> &tile)
{
  const Box box = tile.bounds_in_frame(boundary);
  if (!boundary.surface().may_cut(box))
    return boundary.surface().holds(box.center());
  // The volume only shares out lines, so a few chords will do. A sliver that they miss must still get some.
  constexpr std::array<Vertex, 4> chords{
      {{0, 0.13, 0.62}, {0, 0.38, 0.12}, {0, 0.63, 0.87}, {0, 0.88, 0.37}}};
  constexpr double least_share = 0.02;
  double share = 0;
  for (const Vertex &start : chords)
    for (const Span &part :
         boundary.surface().parts_inside(box.at(start), box.at(along(start, 1, {1, 0, 0}))))
      share += part.length() / chords.size();
  tile.volume *= std::max(share, least_share);
  tile.is_cut = true;
  return true;
}

/**
 * Tiles are handed out in runs of this many. With a power of two, a rank would get the same
 * children of all cells.
 */
constexpr int tiles_per_run = 3;
} // namespace

template <int dim>
struct Partition<dim>::Implementation {
  Communicator communicator;
  std::unique_ptr<Mesh<dim>> mesh;
  bool shares_tiles;
  /** Null unless the tiles are boxes to be cut by it. */
  const Boundary<dim> *cutting;
  /** Those that have a tile, and all. */
  std::vector<typename Mesh<dim>::Cell> cells, all_cells;
  std::size_t n_tiles;
  std::optional<RoundRobin> round_robin;
  std::vector<Tile<dim>> tiles;

  /** Refines and coarsens the flagged cells, and rebuilds this rank's tiles. */
  void update()
  {
    mesh->triangulation->execute_coarsening_and_refinement();
    all_cells = mesh->owned_cells();
    std::vector<Tile<dim>> whole = mesh->tiles_of(all_cells);
    cells.clear();
    tiles.clear();
    for (std::size_t i = 0; i < whole.size(); ++i)
      if (cutting == nullptr || cut_to_domain(*cutting, whole[i])) {
        cells.push_back(all_cells[i]);
        tiles.push_back(std::move(whole[i]));
      }
    n_tiles = static_cast<std::size_t>(communicator.sum(static_cast<double>(tiles.size())));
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
Partition<dim>::Partition(const Region<dim> &region, const std::array<unsigned int, dim> &n_cells,
                          const unsigned int tile_size, const Sharing sharing)
    : Partition(region, make_mesh<dim>(region, n_cells, tile_size), sharing, false)
{
}

template <int dim>
Partition<dim>::Partition(const Region<dim> &region, const unsigned int n, const Sharing sharing)
    : Partition(region,
                make_mesh<dim>(region, filled<dim>(boxes_across(region.domain, n)), 1,
                               is_cut_from_boxes(region.domain)),
                sharing, is_cut_from_boxes(region.domain))
{
}

template <int dim>
Partition<dim>::Partition(const Region<dim> &region, std::unique_ptr<Mesh<dim>> mesh, const Sharing sharing,
                          const bool cuts)
    : implementation(new Implementation{region.communicator,
                                        std::move(mesh),
                                        sharing == Sharing::round_robin,
                                        cuts ? &region.domain.boundary() : nullptr,
                                        {},
                                        {},
                                        0,
                                        {},
                                        {}})
{
  implementation->update();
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
  return implementation->n_tiles;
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
  for (const auto &leaf : implementation->all_cells) {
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
    for (const auto &cell : implementation->all_cells)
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
