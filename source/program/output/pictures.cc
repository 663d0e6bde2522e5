#include "output/pictures.h"

#include "base/range.h"
#include "output/mesh_picture.h"
#include "transport/trace.h"

namespace lsnn
{
/** A cube in a tile's unit cell. */
template <int dim>
struct TilePart {
  unsigned int tile;
  Point<dim> corner;
  double size;

  void append_points(const Points<dim> &lattice, TilePoints<dim> &places) const
  {
    for (const Point<dim> &unit : lattice)
      places.push_back({tile, corner + size * unit});
  }
};

namespace
{
/** How far values on a lattice of 3^dim points are from linear along its lines. */
template <int dim>
double bending(const double *values)
{
  constexpr unsigned int n_points = dim == 2 ? 9 : 27;
  double most = 0;
  for (unsigned int stride = 1; stride < n_points; stride *= 3)
    for (unsigned int i = 0; i < n_points; ++i)
      if (i / stride % 3 == 1)
        most = std::max(most, std::abs(values[i - stride] - 2 * values[i] + values[i + stride]));
  return most;
}

/** Halves the parts in which the function bends, largest first, until they are fine or too many. */
template <int dim>
void resolve_layers(const TiledFunction<dim> &function, const Communicator &communicator,
                    std::vector<TilePart<dim>> &parts)
{
  constexpr double most_parts = dim == 2 ? 30'000 : 20'000, coarsest = dim == 2 ? 1. / 32 : 1. / 8;
  const Points<dim> lattice = unit_lattice<dim>(2), corners = unit_lattice<dim>(1);
  const double volume = volume_of(function.tiles, communicator);
  Range range;

  for (int level = 3; level < 12; ++level) {
    const auto width = [&](const TilePart<dim> &part) {
      return part.size * std::pow(function.tiles[part.tile].volume / volume, 1. / dim);
    };
    TilePoints<dim> places;
    for (const TilePart<dim> &part : parts)
      part.append_points(lattice, places);
    const std::vector<double> values = function.values(places);
    range.include(values);
    range = range.over(communicator);

    std::vector<TilePart<dim>> finer;
    for (std::size_t i = 0; i < parts.size(); ++i) {
      const TilePart<dim> &part = parts[i];
      const bool bends = bending<dim>(&values[i * lattice.size()]) > 0.02 * (range.greatest - range.least);
      if (width(part) > 1.42 * (bends ? std::min(coarsest, std::ldexp(1., -level)) : coarsest))
        for (const Point<dim> &corner : corners)
          finer.push_back({part.tile, part.corner + part.size / 2 * corner, part.size / 2});
      else
        finer.push_back(part);
    }
    if (communicator.sum(static_cast<double>(finer.size())) > most_parts)
      return;
    parts = std::move(finer);
  }
}

/** As a mesh is that has been extended in time. Its cells show nothing of what happens along z. */
template <int dim>
bool is_one_cell_thick(const Domain<dim> &domain)
{
  const std::vector<Vertex> &vertices = domain.cells().vertices;
  return dim == 3 && std::all_of(vertices.begin(), vertices.end(), [&](const Vertex &x) {
           return std::abs(domain.boundary().to_frame(to_point<dim>(x))[2]) > 1 - 1e-9;
         });
}

/** `inside` gives some of the points, moved off the cells' faces. */
template <int dim, typename Inside>
void add_fields(const Points<dim> &points, const std::vector<double> &values, const Inside &inside,
                const Reference<dim> *const reference, const Communicator &communicator,
                const Deadline &deadline, Patches &patches)
{
  constexpr std::size_t batch = 4096;
  std::vector<double> exact;
  communicator.together([&] {
    deadline.pace(reference != nullptr ? points.size() : 0, batch,
                  [&](const std::size_t first, const std::size_t count) {
                    const std::vector<double> more = reference->at(inside(first, count));
                    exact.insert(exact.end(), more.begin(), more.end());
                  });
  });
  patches.field_names = {"solution", "reference", "error", "unreached"};
  if (communicator.max(reference == nullptr || exact.size() < points.size() ? 1 : 0) > 0) {
    patches.field_names.resize(1);
    exact = values;
  } else if (!reference->may_be_unreached())
    patches.field_names.pop_back();
  for (std::size_t i = 0; i < points.size(); ++i) {
    // Viewers cannot scale a field with NaN in it.
    const double known = std::isnan(exact[i]) ? values[i] : exact[i];
    patches.append(to_vertex(points[i]),
                   {values[i], known, values[i] - known, is_unreached(exact[i]) ? 1. : 0.});
  }
}
} // namespace

template <int dim>
Patches solution_patches(const Region<dim> &region, const TiledFunction<dim> &solution,
                         const Network *const network, const Reference<dim> *const reference,
                         const Deadline &deadline)
{
  const Communicator &communicator = region.communicator;
  // A finer mesh has more cells than a screen can show, and would take gigabytes as simplices.
  constexpr unsigned int most_drawn_cells = 250'000;
  const bool is_too_fine = region.domain.n_cells() > most_drawn_cells && region.domain.boundary().is_box();
  if (network != nullptr && region.domain.is_fine() && !is_too_fine && !is_one_cell_thick(region.domain) &&
      (!region.domain.boundary().is_box() || region.follows_cells)) {
    const MeshPicture<dim> picture(region, *network);
    Patches patches{dim, dim, 0, {}, {}, picture.corners};
    patches.has_gradient = true;
    patches.gradients = network->gradients(coordinates_of(picture.points));
    const auto inside = [&](const std::size_t first, const std::size_t count) {
      return Points<dim>(&picture.inside[first], &picture.inside[first] + count);
    };
    // A streamline from each point through all cells would cost more than in proportion to the mesh.
    constexpr double most_traced_points = 150'000;
    if (!region.follows_cells ||
        communicator.sum(static_cast<double>(picture.points.size())) <= most_traced_points) {
      add_fields(picture.points, picture.values, inside, reference, communicator, deadline, patches);
      return patches;
    }
    patches.field_names = {"solution", "unreached"};
    const std::vector<bool> is_covered = network->covers(coordinates_of(picture.inside));
    for (std::size_t i = 0; i < picture.points.size(); ++i)
      patches.append(to_vertex(picture.points[i]), {picture.values[i], is_covered[i] ? 0. : 1.});
    return patches;
  }

  constexpr unsigned int traced_subdivisions = dim == 2 ? 12 : 4;
  std::vector<TilePart<dim>> parts;
  for (unsigned int t = 0; t < solution.tiles.size(); ++t)
    parts.push_back({t, {}, 1});
  if (!solution.degree && !solution.is_traced)
    resolve_layers(solution, communicator, parts);
  Patches patches{
      dim, dim, solution.is_traced ? traced_subdivisions : std::max(1U, solution.degree.value_or(2)), {}, {}};
  const Points<dim> lattice = unit_lattice<dim>(patches.subdivisions);
  TilePoints<dim> places;
  for (const TilePart<dim> &part : parts)
    part.append_points(lattice, places);
  const auto inside = [&](const std::size_t first, const std::size_t count) {
    return points_inside(solution.tiles, TilePoints<dim>(&places[first], &places[first] + count));
  };
  const Points<dim> points = map_points(solution.tiles, places);
  if ((patches.has_gradient = network != nullptr))
    patches.gradients = network->gradients(coordinates_of(points));
  const bool is_reference = solution.is_traced && reference != nullptr &&
                            reference->kind() != ErrorReference::exact && !reference->may_be_unreached();
  add_fields(points, solution.values(places), inside, is_reference ? nullptr : reference, communicator,
             deadline, patches);
  return patches;
}

template <int dim>
Patches partition_patches(const std::vector<Tile<dim>> &tiles, const std::vector<double> &indicator,
                          const int rank)
{
  Patches patches{dim, dim, 1, {"indicator", "depth", "rank"}, {}};
  const Points<dim> corners = unit_lattice<dim>(1);
  for (std::size_t t = 0; t < tiles.size(); ++t)
    for (const Point<dim> &corner : corners)
      patches.append(to_vertex(tiles[t].map(corner)), {indicator[t], 1. * tiles[t].depth, 1. * rank});
  return patches;
}

template Patches solution_patches(const Region<2> &, const TiledFunction<2> &, const Network *,
                                  const Reference<2> *, const Deadline &);
template Patches solution_patches(const Region<3> &, const TiledFunction<3> &, const Network *,
                                  const Reference<3> *, const Deadline &);
template Patches partition_patches(const std::vector<Tile<2>> &, const std::vector<double> &, int);
template Patches partition_patches(const std::vector<Tile<3>> &, const std::vector<double> &, int);
} // namespace lsnn
