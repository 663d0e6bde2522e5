// With e = v - u, the difference quotient D, and the classic functional L(v; f, g), the three figures are
//
//     |e| / |u|,   sqrt((|e|^2 + |D e|^2) / (|u|^2 + |D u|^2)),   sqrt(L(v; f, g) / L(v; 0, 0)).

#include "verification/grid_errors.h"

#include "base/assertion.h"
#include "discretization/classic_rows.h"

#include <lsnn/input_error.h>

#include <deal.II/base/geometry_info.h>

namespace lsnn
{
class GridSums
{
public:
  /** The first rows are those of the grid's points. A value that is NaN leaves its row out. */
  template <int dim>
  void add(const GridPoints<dim> &grid, const Rows &rows, const std::vector<double> &values,
           const std::vector<double> &at_feet, const std::vector<double> &exact,
           const std::vector<double> &reaction)
  {
    LSNN_ASSERT(rows.size() >= grid.points.size(), "the grid's points have the first rows");
    for (std::size_t i = 0; i < rows.size(); ++i) {
      const double residual = rows.a[i] * values[i] - rows.b[i] * at_feet[i] - rows.c[i];
      if (std::isnan(residual))
        continue;
      sums[functional] += std::pow(residual, 2);
      sums[homogeneous] += std::pow(residual + rows.c[i], 2);
      if (i >= grid.points.size() || std::isnan(exact[i]))
        continue;
      // The solution's derivative is f - gamma u, and the residual is that of v plus gamma v - f.
      const double root = std::sqrt(grid.weights[i]), difference = root * (values[i] - exact[i]);
      sums[error] += std::pow(difference, 2);
      sums[norm] += std::pow(root * exact[i], 2);
      sums[derivative_error] += std::pow(residual - reaction[i] * difference, 2);
      sums[derivative_norm] += std::pow(rows.c[i] - reaction[i] * root * exact[i], 2);
    }
  }

  GridErrors figures(const Team &team, const double mesh_size)
  {
    team.sum(sums);
    const auto ratio = [](const double a, const double b) { return std::sqrt(b > 0 ? a / b : a); };
    return {ratio(sums[error], sums[norm]),
            ratio(sums[error] + sums[derivative_error], sums[norm] + sums[derivative_norm]),
            ratio(sums[functional], sums[homogeneous]), mesh_size};
  }

private:
  enum Part : std::size_t { error, norm, derivative_error, derivative_norm, functional, homogeneous, n_sums };
  std::vector<double> sums = std::vector<double>(n_sums);
};

namespace
{
ClassicOptions as_published(const ClassicOptions &options, const double scale = 1)
{
  ClassicOptions published;
  published.mesh_size = scale * options.mesh_size;
  published.difference_step = scale * options.difference_step;
  return published;
}

/** The factor of the mesh size that keeps the grid's points between a useful number and a costly one. */
template <int dim>
double grid_scale(const Boundary<dim> &boundary, const ClassicOptions &options, const bool is_traced)
{
  const bool is_chosen = options.mesh_size != ClassicOptions().mesh_size;
  const double least = is_chosen ? 0 : 1'000, most = is_chosen ? 1.1e6 : is_traced ? 10'500 : 42'000;
  const auto n_points = [&](const double scale) {
    double count = 1;
    for (int d = 0; d < dim; ++d)
      count *= std::ceil(2 * boundary.half_width()[d] / (scale * options.mesh_size) * (1 - 1e-9));
    return count;
  };
  double scale = 1;
  while (n_points(scale) < least)
    scale /= 2;
  while (n_points(scale) > most)
    scale *= 2;
  return scale;
}

/** The midpoints that lie in the domain. A boundary that is no box gets about as dense points on its facets.
 */
template <int dim>
GridPoints<dim> lattice_in(const Boundary<dim> &boundary, const ClassicOptions &options)
{
  Tile<dim> box;
  for (const Point<dim> &corner : unit_lattice<dim>(1))
    box.nodes.push_back(boundary.to_physical(Box::whole_frame(dim).at(to_vertex(corner))));
  box.boundary_faces = (1U << 2 * dim) - 1;
  GridPoints<dim> whole = grid_points(box, options), grid;
  if (boundary.is_box())
    return whole;
  for (std::size_t i = 0; i < whole.points.size(); ++i)
    if (boundary.surface().holds(boundary.to_frame(whole.points[i]))) {
      grid.points.push_back(whole.points[i]);
      grid.weights.push_back(whole.weights[i]);
    }
  constexpr double golden_ratio = 0.6180339887498949;
  for (const Facet<dim> &facet : boundary.facets()) {
    const auto &corners = facet.corners;
    const auto n = static_cast<int>(std::ceil(facet.measure() / std::pow(options.mesh_size, dim - 1)));
    for (int k = 0; k < n; ++k) {
      // In a triangle, the root spreads points evenly.
      const double s = dim == 2 ? (k + 0.5) / n : std::sqrt((k + 0.5) / n),
                   t = std::fmod(0.5 + k * golden_ratio, 1.);
      grid.face_points.push_back(
          corners[0] + s * (t * (corners[1] - corners[0]) + (1 - t) * (corners[dim - 1] - corners[0])) +
          boundary.hair_inside(facet));
      grid.weighted_normals.push_back(facet.measure() / n * facet.normal);
    }
  }
  return grid;
}

/** The mean over the tiles of all ranks that hold each point, or NaN if none does. Collective. */
template <int dim>
std::vector<double> values_in_tiles(const Transport<dim> &transport, const TiledFunction<dim> &function,
                                    const std::vector<double> &coordinates)
{
  const Boundary<dim> &boundary = transport.domain.boundary();
  Points<dim> points(coordinates.size() / dim);
  std::vector<Box> boxes;
  for (std::size_t i = 0; i < points.size(); ++i) {
    std::copy_n(&coordinates[i * dim], dim, &points[i][0]);
    const Vertex x = boundary.to_frame(points[i]);
    boxes.push_back({along(x, -1e-9, {1, 1, 1}), along(x, 1e-9, {1, 1, 1})});
  }
  const BoxTree tree(boxes);
  TilePoints<dim> places;
  std::vector<std::size_t> owners;
  for (unsigned int t = 0; t < function.tiles.size(); ++t) {
    const Box bounds = function.tiles[t].bounds_in_frame(boundary);
    tree.for_each([&](const Box &box) { return box.meets(bounds); },
                  [&](const std::size_t i) {
                    const Point<dim> unit = function.tiles[t].unit_coordinates(points[i]);
                    if (dealii::GeometryInfo<dim>::is_inside_unit_cell(unit, 1e-6)) {
                      places.push_back({t, unit});
                      owners.push_back(i);
                    }
                    return true;
                  });
  }
  std::vector<double> sums(points.size()), counts(points.size());
  const std::vector<double> values = function.values(places);
  for (std::size_t k = 0; k < owners.size(); ++k) {
    sums[owners[k]] += values[k];
    ++counts[owners[k]];
  }
  transport.communicator.sum(sums);
  transport.communicator.sum(counts);
  std::transform(sums.begin(), sums.end(), counts.begin(), sums.begin(), std::divides<>());
  return sums;
}
} // namespace

template <int dim>
std::optional<GridErrors> measure_on_grid(const Transport<dim> &transport, const Network &network,
                                          const Reference<dim> &reference, const ClassicOptions &options,
                                          const Deadline &deadline)
{
  const ClassicOptions published = as_published(options);
  const auto partition = make_grid_partition(transport, published);
  GridSums sums;
  transport.communicator.together([&] {
    for (const Tile<dim> &tile : partition->tiles()) {
      if (deadline.has_passed())
        return;
      const GridPoints<dim> grid = grid_points(tile, published);
      Rows rows(dim);
      add_classic_rows(transport, grid, published, rows);
      sums.add(grid, rows, network.values(rows.x), network.values(rows.y), reference.at(grid.points),
               transport.coefficients.reaction.at(grid.points));
    }
  });
  if (transport.communicator.max(deadline.has_passed() ? 1 : 0) > 0)
    return std::nullopt;
  return sums.figures(transport.communicator, published.mesh_size);
}

template <int dim>
std::optional<GridErrors> measure_on_lattice(const Transport<dim> &transport,
                                             const TiledFunction<dim> &solution, const Network *const network,
                                             const Reference<dim> &reference, const ClassicOptions &options,
                                             const Deadline &deadline)
{
  const Communicator &communicator = transport.communicator;
  const Boundary<dim> &boundary = transport.domain.boundary();
  const bool is_traced = reference.kind() != ErrorReference::exact || reference.may_be_unreached();
  const ClassicOptions published = as_published(options, grid_scale(boundary, options, is_traced));
  GridPoints<dim> grid = lattice_in(boundary, published);
  // A regular grid may hit a point at which the data have no value. The solve does not depend on these
  // figures.
  std::vector<double> exact, reaction;
  Rows rows(dim);
  bool is_complete = false;
  const auto attempt = [&](const auto &work) {
    communicator.together([&] {
      try {
        is_complete = work();
      } catch (const InputError &) {
        is_complete = false;
      }
    });
    return communicator.min(is_complete ? 1 : 0) > 0;
  };

  const std::size_t n = grid.points.size(), begin = n * communicator.rank() / communicator.size(),
                    own = n * (communicator.rank() + 1) / communicator.size() - begin;
  constexpr std::size_t batch = 4096;
  if (n == 0 || !attempt([&] {
        return deadline.pace(own, batch, [&](const std::size_t first, const std::size_t count) {
          const Point<dim> *const points = &grid.points[begin + first];
          const std::vector<double> more = reference.at({points, points + count});
          exact.insert(exact.end(), more.begin(), more.end());
        }) == own;
      }))
    return std::nullopt;
  exact = communicator.all_gather(exact);
  for (std::size_t i = 0; i < n; ++i)
    grid.weights[i] = is_unreached(exact[i]) ? 0 : grid.weights[i];
  if (!attempt([&] {
        add_reached_rows(transport, grid, published, rows);
        reaction = transport.coefficients.reaction.at(grid.points);
        return true;
      }))
    return std::nullopt;

  const auto values_at = [&](const std::vector<double> &coordinates) {
    return network != nullptr ? network->values(coordinates)
                              : values_in_tiles(transport, solution, coordinates);
  };
  const std::vector<double> values = values_at(rows.x);
  GridSums sums;
  sums.add(grid, rows, values, values_at(rows.y), exact, reaction);
  return sums.figures(Team::alone(), published.mesh_size);
}

template std::optional<GridErrors> measure_on_grid(const Transport<2> &, const Network &,
                                                   const Reference<2> &, const ClassicOptions &,
                                                   const Deadline &);
template std::optional<GridErrors> measure_on_lattice(const Transport<2> &, const TiledFunction<2> &,
                                                      const Network *, const Reference<2> &,
                                                      const ClassicOptions &, const Deadline &);
template std::optional<GridErrors> measure_on_grid(const Transport<3> &, const Network &,
                                                   const Reference<3> &, const ClassicOptions &,
                                                   const Deadline &);
template std::optional<GridErrors> measure_on_lattice(const Transport<3> &, const TiledFunction<3> &,
                                                      const Network *, const Reference<3> &,
                                                      const ClassicOptions &, const Deadline &);
} // namespace lsnn
