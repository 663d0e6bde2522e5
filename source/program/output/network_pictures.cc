#include "output/network_pictures.h"

#include "network/block_network.h"
#include "network/breaking_hyperplanes.h"

#include <numeric>

namespace lsnn
{
namespace
{
/** On all ranks together. A viewer opens so many at once. */
constexpr std::size_t most_pieces = 200'000;

/** Convex cells that cover the domain: a box as a whole, so that its hyperplanes are not cut up. */
template <int dim>
std::vector<Polytope> convex_cells(const Region<dim> &region, const std::vector<Tile<dim>> &tiles)
{
  const Boundary<dim> &boundary = region.domain.boundary();
  const Points<dim> units = unit_lattice<dim>(1);
  std::vector<Vertex> corners(units.size());
  std::vector<Polytope> cells;
  if (boundary.is_box()) {
    for (std::size_t v = 0; v < units.size(); ++v)
      for (int d = 0; d < dim; ++d)
        corners[v][d] = (units[v][d] > 0 ? boundary.upper() : boundary.lower())[d];
    if (region.communicator.is_root())
      cells.push_back(Polytope::from_corners(dim, corners));
    return cells;
  }
  for (const Tile<dim> &tile : tiles) {
    for (std::size_t v = 0; v < units.size(); ++v)
      corners[v] = to_vertex(tile.map(units[v]));
    if (dim == 2)
      cells.push_back(Polytope::from_corners(dim, corners));
    else // six tetrahedra around a diagonal, since a hexahedron's faces need not be flat
      for (const auto &[a, b] : {std::pair(1, 3), {3, 2}, {2, 6}, {6, 4}, {4, 5}, {5, 1}})
        cells.push_back(Polytope::from_corners(dim, {corners[0], corners[a], corners[b], corners[7]}));
  }
  return cells;
}

Polytope part_within(Polytope cell, const Box &box, const unsigned int dimension)
{
  for (unsigned int d = 0; d < dimension; ++d)
    for (const auto &[sign, face] : {std::pair(1., box.lower[d]), {-1., box.upper[d]}}) {
      AffineFunction inward{{}, -sign * face};
      inward.slope[d] = sign;
      if (!cell.faces.empty() && cell.range(inward).first < 0)
        cell = cell.positive_part(inward);
    }
  return cell;
}

/** Parts of a block's box in the frame, each with the two hidden layers that have the block's breaks there.
 */
std::vector<std::pair<Box, Network>> flat_parts(const BlockNetwork &blocks, const Block &block)
{
  const unsigned int dimension = blocks.dimension();
  bool is_bent = false;
  for (std::size_t h = 0; h < block.network.heads.size(); ++h)
    is_bent = is_bent || (GatedNetwork::is_selector(h) && block.network.heads[h].curved.degree() > 1);
  // A curved jump is drawn as flat pieces, so many along each side of the block.
  const unsigned int n = !is_bent ? 1 : dimension == 2 ? 8 : 2;
  const Box local = Box::whole_frame(dimension);
  std::vector<std::pair<Box, Network>> parts;
  for (unsigned int i = 0; i < (dimension == 2 ? n * n : n * n * n); ++i) {
    const Powers place{i % n, i / n % n, i / (n * n)};
    const Vertex first{1. * place[0] / n, 1. * place[1] / n, 1. * place[2] / n},
        last = along(first, 1. / n, {1, 1, 1});
    GatedNetwork flat = block.network;
    for (Head &head : flat.heads)
      head = flattened(head, {local.at(first), local.at(last)});
    parts.emplace_back(Box{block.box.at(first), block.box.at(last)},
                       local_frame(blocks.physical_box(block.box), dimension).to_physical(flat.to_plain()));
  }
  return parts;
}

BreakingHyperplanes hyperplanes_of_blocks(const BlockNetwork &blocks, const std::vector<Polytope> &cells,
                                          const std::size_t allowed, const Deadline &deadline)
{
  std::vector<Box> bounds(cells.size());
  for (std::size_t i = 0; i < cells.size(); ++i)
    for (const Ring &face : cells[i].faces)
      for (const Vertex &corner : face)
        bounds[i].include(corner);
  const BoxTree tree(bounds);

  BreakingHyperplanes all;
  for (const Block &block : blocks.tree.blocks()) {
    if (block.network.n_gates() + block.network.n_kinks() == 0)
      continue;
    for (const auto &[part, network] : flat_parts(blocks, block)) {
      const Box box = blocks.physical_box(part);
      std::vector<Polytope> within;
      tree.for_each([&](const Box &other) { return other.meets(box); },
                    [&](const std::size_t i) {
                      if (Polytope cell = part_within(cells[i], box, blocks.dimension()); !cell.faces.empty())
                        within.push_back(std::move(cell));
                      return true;
                    });
      BreakingHyperplanes found = find_breaking_hyperplanes(network, within, allowed, deadline);
      std::move(found.pieces.begin(), found.pieces.end(), std::back_inserter(all.pieces));
      all.complete = all.complete && found.complete;
    }
    if (!(all.complete = all.complete && all.pieces.size() < 3 * allowed && !deadline.has_passed()))
      break;
  }
  if (all.pieces.size() > allowed) {
    std::stable_sort(all.pieces.begin(), all.pieces.end(),
                     [](const auto &a, const auto &b) { return a.layer < b.layer; });
    all.pieces.resize(allowed);
    all.complete = false;
  }
  return all;
}
} // namespace

template <int dim>
Patches block_patches(const Region<dim> &region, const Network &network)
{
  Patches patches{dim, dim, 1, {"block", "neurons", "degree"}, {}};
  double number = 0;
  const auto add = [&](const Box &box, const std::size_t neurons, const double degree) {
    for (unsigned int corner = 0; corner < 1U << dim && region.communicator.is_root(); ++corner)
      patches.append(box.corner(corner), {number, static_cast<double>(neurons), degree});
    ++number;
  };
  const Boundary<dim> &boundary = region.domain.boundary();
  if (const BlockNetwork *const blocks = BlockNetwork::of(network))
    // Besides kinks and gates, a block's layers have a neuron for each coordinate, its base, and two bounds.
    for (const Block &block : blocks->tree.blocks())
      add(blocks->physical_box(block.box), dim + 3 + block.network.n_kinks() + 2 * block.network.n_gates(),
          block.network.degree());
  else {
    const std::vector<unsigned int> widths = network.hidden_layers();
    add({to_vertex(boundary.lower()), to_vertex(boundary.upper())},
        std::accumulate(widths.begin(), widths.end(), std::size_t{0}), 1);
  }
  return patches;
}

template <int dim>
Patches hyperplane_patches(const Region<dim> &region, const std::vector<Tile<dim>> &tiles,
                           const Network &network, const Deadline &deadline,
                           std::vector<std::string> &warnings)
{
  const std::vector<Polytope> cells = convex_cells(region, tiles);
  const std::size_t allowed =
      most_pieces / (region.domain.boundary().is_box() ? 1 : region.communicator.size());
  const BlockNetwork *const blocks = BlockNetwork::of(network);
  const BreakingHyperplanes found = blocks != nullptr
                                        ? hyperplanes_of_blocks(*blocks, cells, allowed, deadline)
                                        : find_breaking_hyperplanes(network, cells, allowed, deadline);
  if (region.communicator.max(found.complete ? 0 : 1) > 0)
    warnings.push_back(
        format("the breaking hyperplanes have over %zu pieces, or more than the time limit allows; "
               "the file keeps the first, layer by layer",
               most_pieces));

  Patches patches{dim - 1, dim, 1, {"layer", "neuron"}, {}};
  patches.anchor = to_vertex(region.domain.boundary().lower());
  for (const BreakingPiece &piece : found.pieces) {
    const auto add = [&](const std::initializer_list<std::size_t> corners) {
      for (const std::size_t corner : corners)
        patches.append(piece.corners[std::min(corner, piece.corners.size() - 1)],
                       {1. * piece.layer, 1. * piece.neuron});
    };
    if (dim == 2)
      add({0, 1});
    else // a fan of quadrilaterals; the last may be a triangle with a doubled corner
      for (std::size_t k = 1; k + 1 < piece.corners.size(); k += 2)
        add({0, k, k + 2, k + 1});
  }
  return patches;
}

template Patches block_patches(const Region<2> &, const Network &);
template Patches block_patches(const Region<3> &, const Network &);
template Patches hyperplane_patches(const Region<2> &, const std::vector<Tile<2>> &, const Network &,
                                    const Deadline &, std::vector<std::string> &);
template Patches hyperplane_patches(const Region<3> &, const std::vector<Tile<3>> &, const Network &,
                                    const Deadline &, std::vector<std::string> &);
} // namespace lsnn
