#include "app/element_function.h"

#include "baselines/piecewise_polynomial.h"

#include <deal.II/base/geometry_info.h>

namespace lsnn
{
namespace
{
/** A cell's polynomial has at most the degree 3, for which this difference is exact. */
template <int dim>
Tensor<1, dim> element_gradient(const TiledFunction<dim> &function, const TilePoint<dim> &place)
{
  constexpr double step = 0.25;
  Tensor<1, dim> in_unit_cell;
  for (int d = 0; d < dim; ++d) {
    TilePoints<dim> around(4, place);
    for (int k = 0; k < 4; ++k)
      around[k].unit[d] += step * (k < 2 ? k - 2 : k - 1);
    const std::vector<double> v = function.values(around);
    in_unit_cell[d] = (v[0] - v[3] + 8 * (v[2] - v[1])) / (12 * step);
  }
  return dealii::invert(function.tiles[place.tile].tangents(place.unit)) * in_unit_cell;
}

template <int dim>
std::optional<TilePoint<dim>> locate(const TiledFunction<dim> &function, const BoxTree &tree, const Vertex &x)
{
  constexpr double rounding = 1e-8;
  std::optional<TilePoint<dim>> found;
  tree.for_each([&](const Box &box) { return box.contains(x); },
                [&](const std::size_t t) {
                  const Point<dim> unit = function.tiles[t].unit_coordinates(to_point<dim>(x));
                  if (dealii::GeometryInfo<dim>::is_inside_unit_cell(unit, rounding))
                    found = {static_cast<unsigned int>(t), unit};
                  return !found;
                });
  return found;
}
} // namespace

template <int dim>
std::vector<double> pack_elements(const TiledFunction<dim> &function, const Team &team)
{
  const unsigned int degree = function.degree.value_or(0);
  const Points<dim> lattice = degree > 0 ? unit_lattice<dim>(degree) : Points<dim>(1);
  std::vector<double> packed;
  for (unsigned int t = 0; t < function.tiles.size(); ++t) {
    packed.insert(packed.end(), {1. * degree, static_cast<double>(function.tiles[t].nodes.size())});
    for (const double coordinate : coordinates_of(function.tiles[t].nodes))
      packed.push_back(coordinate);
    TilePoints<dim> places;
    for (const Point<dim> &unit : lattice)
      places.push_back({t, unit});
    for (const double value : function.values(places))
      packed.push_back(value);
  }
  return team.all_gather(packed);
}

ElementFunction::ElementFunction(const unsigned int dimension, std::vector<double> packed)
    : dimension(dimension), packed(std::move(packed))
{
  dimension == 2 ? unpack<2>() : unpack<3>();
}

template <int dim>
void ElementFunction::unpack()
{
  const auto degree = static_cast<unsigned int>(packed.at(0));
  std::vector<Tile<dim>> tiles;
  std::vector<double> nodal_values;
  std::vector<Box> boxes;
  for (std::size_t next = 0; next < packed.size();) {
    Points<dim> &nodes = tiles.emplace_back().nodes;
    nodes.resize(static_cast<std::size_t>(packed.at(next + 1)));
    next += 2;
    Box box;
    for (Point<dim> &node : nodes) {
      for (int d = 0; d < dim; ++d)
        node[d] = packed.at(next++);
      box.include(to_vertex(node));
    }
    for (int k = 0; k < std::pow(degree + 1, dim); ++k)
      nodal_values.push_back(packed.at(next++));
    bounds.include(box);
    // A curved side bulges beyond its nodes.
    constexpr double bulge = 0.1;
    boxes.push_back({along(box.lower, -bulge, box.sides()), along(box.upper, bulge, box.sides())});
  }
  evaluate = [function = piecewise_polynomial(std::move(tiles), degree, std::move(nodal_values)),
              tree = BoxTree(boxes)](const std::vector<double> &coordinates, const bool is_gradient) {
    std::vector<double> result(coordinates.size() / (is_gradient ? 1 : dim), NAN);
    for (std::size_t i = 0; i < coordinates.size() / dim; ++i) {
      Vertex x{};
      std::copy_n(&coordinates[i * dim], dim, x.begin());
      if (const auto place = locate(function, tree, x); place && is_gradient)
        std::copy_n(to_vertex(element_gradient(function, *place)).begin(), dim, &result[i * dim]);
      else if (place)
        result[i] = function.values({*place})[0];
    }
    return result;
  };
}

template std::vector<double> pack_elements(const TiledFunction<2> &, const Team &);
template std::vector<double> pack_elements(const TiledFunction<3> &, const Team &);
} // namespace lsnn
