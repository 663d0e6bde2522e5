#pragma once

#include "discretization/tile.h"
#include "transport/coefficients.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe.h>

#include <numeric>

namespace lsnn
{
/**
 * $\beta\cdot\nabla\phi + \gamma\phi$ for each shape function at a cell's Gauss points. It takes the geometry
 * from a tile and transforms the velocity once for each point, where FEValues would transform every gradient.
 */
template <int dim>
class CellOperator
{
public:
  /** If it `is_weak`, it is the adjoint of the conservative form, and integrate() applies it to the tests. */
  CellOperator(const dealii::FiniteElement<dim> &element, const Coefficients<dim> &coefficients,
               const bool is_weak = false)
      : n_shapes(element.n_dofs_per_cell()), is_weak(is_weak), rule(element.degree + 2),
        coefficients(coefficients), points(rule.size())
  {
    for (const Point<dim> &point : rule.get_points())
      for (unsigned int i = 0; i < n_shapes; ++i) {
        shapes.push_back(element.shape_value(i, point));
        unit_gradients.push_back(element.shape_grad(i, point));
      }
    applied.resize(shapes.size());
    weights.resize(rule.size());
  }

  void reinit(const Tile<dim> &tile, const double further_reaction)
  {
    for (unsigned int q = 0; q < rule.size(); ++q)
      points[q] = tile.map(rule.point(q));
    const std::vector<Tensor<1, dim>> velocity = coefficients.velocity_at(points);
    const std::vector<double> reaction =
        (is_weak ? coefficients.posed_reaction : coefficients.reaction).at(points);
    source = coefficients.source.at(points);
    for (unsigned int q = 0; q < rule.size(); ++q) {
      const Tensor<2, dim> tangents = tile.tangents(rule.point(q));
      const Tensor<1, dim> unit_velocity = velocity[q] * dealii::invert(tangents);
      weights[q] = rule.weight(q) * std::abs(dealii::determinant(tangents));
      for (std::size_t k = q * n_shapes; k < (q + 1) * n_shapes; ++k)
        applied[k] = (is_weak ? -1 : 1) * unit_velocity * unit_gradients[k] +
                     (reaction[q] + further_reaction) * shapes[k];
    }
  }

  /** Adds the integrals of the operator and of the source against `tests`, which is `shapes` or `applied`. */
  void integrate(const std::vector<double> &tests, double *const matrix, double *const right_side) const
  {
    for (std::size_t q = 0; q < weights.size(); ++q)
      for (std::size_t i = 0; i < n_shapes; ++i) {
        const double test = weights[q] * tests[q * n_shapes + i];
        right_side[i] += test * source[q];
        for (std::size_t j = 0; j < n_shapes; ++j)
          matrix[is_weak ? j * n_shapes + i : i * n_shapes + j] += test * applied[q * n_shapes + j];
      }
  }

  const std::size_t n_shapes;
  const bool is_weak;
  /** Point after point, a value for each shape function. */
  std::vector<double> shapes, applied;
  std::vector<double> weights, source;

private:
  dealii::QGauss<dim> rule;
  const Coefficients<dim> &coefficients;
  std::vector<Tensor<1, dim>> unit_gradients;
  Points<dim> points;
};

/** Takes a cell's coefficients to its values at unit_lattice(degree). */
template <int dim>
class NodalValues
{
public:
  explicit NodalValues(const dealii::FiniteElement<dim> &element) : n(element.n_dofs_per_cell())
  {
    for (const Point<dim> &node : element.degree > 0 ? unit_lattice<dim>(element.degree) : Points<dim>(1))
      for (unsigned int i = 0; i < n; ++i)
        matrix.push_back(element.shape_value(i, node));
  }

  void append(const double *const coefficients, std::vector<double> &values) const
  {
    for (std::size_t node = 0; node < n; ++node)
      values.push_back(std::inner_product(coefficients, coefficients + n, &matrix[node * n], 0.));
  }

private:
  std::size_t n;
  std::vector<double> matrix;
};
} // namespace lsnn
