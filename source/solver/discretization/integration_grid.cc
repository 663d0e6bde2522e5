#include "discretization/integration_grid.h"

#include "base/errors.h"
#include "base/limits.h"
#include "base/random.h"

#include <deal.II/base/quadrature_lib.h>

namespace lsnn
{
namespace
{
using dealii::Quadrature;

Quadrature<1> base_rule(const ClassicOptions &options)
{
  switch (options.quadrature) {
  case QuadratureRule::trapezoidal:
    return dealii::QTrapezoid<1>();
  case QuadratureRule::simpson:
    return dealii::QSimpson<1>();
  case QuadratureRule::gauss:
    return dealii::QGauss<1>(options.gauss_points);
  default:
    return dealii::QMidpoint<1>();
  }
}

/** Counts of cells that differ by less than this share are equal but for rounding. */
constexpr double cell_rounding = 1e-9;

/** A length that is a multiple of the size up to rounding gets exactly that many cells. */
double count_cells(const double length, const double size)
{
  return std::max(1., std::ceil(length / size * (1 - cell_rounding)));
}

template <int dim>
Quadrature<dim> product(const std::array<Quadrature<1>, dim> &rules)
{
  if constexpr (dim == 2)
    return dealii::QAnisotropic<2>(rules[0], rules[1]);
  else
    return dealii::QAnisotropic<3>(rules[0], rules[1], rules[2]);
}

/** A rule that is no product gets Gauss rules of its density, for the faces. */
template <int dim>
Quadrature<1> factor_of(const Quadrature<dim> &rule, const int d)
{
  if (rule.is_tensor_product())
    return rule.get_tensor_basis()[d];
  return dealii::QGauss<1>(static_cast<unsigned int>(count_cells(std::pow(rule.size(), 1. / dim), 1)));
}

/**
 * A short decimal has so many digits, and doubles hold powers of ten exactly up to 1e22. The mapping's
 * relative error is taken as some twenty roundings.
 */
constexpr int short_decimal_digits = 8;
constexpr double largest_exact_power = 22., mapping_rounding = 4e-15;

/**
 * Data often jump exactly on a grid point, such as 0.125. Its side must not depend on the mapping's rounding,
 * so a coordinate that is within rounding of a short decimal becomes that decimal.
 */
template <int dim>
Point<dim> tidy(Point<dim> point)
{
  const double size = point.norm(),
               scale = std::pow(10, std::clamp(short_decimal_digits - std::ceil(std::log10(size)), 0.,
                                               largest_exact_power));
  for (int d = 0; d < dim; ++d)
    if (const double decimal = std::round(point[d] * scale) / scale;
        std::abs(decimal - point[d]) < mapping_rounding * size)
      point[d] = decimal;
  return point;
}

template <int dim>
void add_face_points(const Tile<dim> &tile, std::array<Quadrature<1>, dim> rules, const unsigned int face,
                     GridPoints<dim> &grid)
{
  const unsigned int axis = face / 2, side = face % 2;
  rules[axis] = Quadrature<1>(Points<1>{Point<1>(side)}, {1.});
  const Quadrature<dim> rule = product<dim>(rules);
  for (unsigned int q = 0; q < rule.size(); ++q) {
    grid.face_points.push_back(tidy(tile.map(rule.point(q))));
    grid.weighted_normals.push_back(rule.weight(q) * tile.face_normal(face, rule.point(q)));
  }
}

/** With jitter, along each side of a cell's face. A ramp starts as wide as the gap between these points. */
constexpr unsigned int jitter_face_points = 2;

/** Along one side. A tile holds many grid cells, so that the deal.II mesh stays small. */
constexpr int grid_cells_per_tile = 10;
} // namespace

template <int dim>
double count_grid_points(const Transport<dim> &transport, const ClassicOptions &options)
{
  const Boundary<dim> &boundary = transport.domain.boundary();
  double n_points = 1;
  for (int d = 0; d < dim; ++d)
    n_points *=
        count_cells(boundary.upper()[d] - boundary.lower()[d], options.mesh_size) * base_rule(options).size();
  if (n_points > limits::integration_points)
    throw entry_error("LSNN/Classic/Mesh size",
                      format("%g gives %.3g integration points, and the limit is %.3g. "
                             "The mesh size is a length; the domain's longest side is %g.",
                             options.mesh_size, n_points, limits::integration_points,
                             boundary.longest_side()));
  return n_points;
}

template <int dim>
std::unique_ptr<Partition<dim>> make_grid_partition(const Transport<dim> &transport,
                                                    const ClassicOptions &options)
{
  count_grid_points(transport, options);
  const Boundary<dim> &boundary = transport.domain.boundary();
  std::array<unsigned int, dim> n_cells{};
  for (int d = 0; d < dim; ++d)
    n_cells[d] =
        static_cast<unsigned int>(count_cells(boundary.upper()[d] - boundary.lower()[d], options.mesh_size));
  return std::make_unique<Partition<dim>>(transport, n_cells, grid_cells_per_tile);
}

template <int dim>
GridPoints<dim> grid_points(const Tile<dim> &tile, const ClassicOptions &options)
{
  std::array<double, dim> n_cells{};
  std::array<Quadrature<1>, dim> rules;
  for (int d = 0; d < dim; ++d)
    if (tile.rule) {
      rules[d] = factor_of(*tile.rule, d);
      n_cells[d] = rules[d].size();
    } else {
      for (const Point<dim> &corner : unit_lattice<dim>(1))
        n_cells[d] = std::max(n_cells[d], count_cells(std::ldexp(tile.tangents(corner)[d].norm(), tile.depth),
                                                      options.mesh_size));
      rules[d] = dealii::QIterated<1>(base_rule(options), static_cast<unsigned int>(n_cells[d]));
    }

  GridPoints<dim> grid;
  const Quadrature<dim> rule = tile.rule ? *tile.rule : product<dim>(rules);
  const bool jitters = options.jitter && options.quadrature == QuadratureRule::midpoint && !tile.rule;
  Random random(tile.key);
  for (unsigned int q = 0; q < rule.size(); ++q) {
    Point<dim> unit = rule.point(q);
    if (jitters)
      for (int d = 0; d < dim; ++d)
        unit[d] += random.uniform(-0.5, 0.5) / n_cells[d];
    grid.points.push_back(tidy(tile.map(unit)));
    grid.weights.push_back(rule.weight(q) * std::abs(dealii::determinant(tile.tangents(unit))));
    for (unsigned int face = 0; face < 2 * dim; ++face)
      if (tile.has_boundary_face(face) &&
          std::abs(unit[face / 2] - face % 2) * n_cells[face / 2] < 1 - cell_rounding)
        grid.beside_boundary.emplace_back(q, tile.face_normal(face, unit));
  }
  if (jitters)
    for (Quadrature<1> &along_face : rules)
      along_face = dealii::QIterated<1>(dealii::QMidpoint<1>(), jitter_face_points * along_face.size());
  for (unsigned int face = 0; face < 2 * dim; ++face)
    if (tile.has_boundary_face(face))
      add_face_points<dim>(tile, rules, face, grid);
  return grid;
}

template std::unique_ptr<Partition<2>> make_grid_partition(const Transport<2> &, const ClassicOptions &);
template std::unique_ptr<Partition<3>> make_grid_partition(const Transport<3> &, const ClassicOptions &);
template double count_grid_points(const Transport<2> &, const ClassicOptions &);
template double count_grid_points(const Transport<3> &, const ClassicOptions &);
template GridPoints<2> grid_points(const Tile<2> &, const ClassicOptions &);
template GridPoints<3> grid_points(const Tile<3> &, const ClassicOptions &);
} // namespace lsnn
