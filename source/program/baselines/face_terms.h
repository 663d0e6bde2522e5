#pragma once

#include "baselines/face_pieces.h"

#include <deal.II/fe/fe.h>

#include <numeric>

namespace lsnn
{
/** FacePieces with what both schemes need at their points. */
template <int dim>
class FaceTerms : public FacePieces<dim>
{
public:
  FaceTerms(const dealii::FiniteElement<dim> &element, const Transport<dim> &transport)
      : FacePieces<dim>(element.degree + 2, transport.domain.boundary()), element(element),
        coefficients(transport.coefficients)
  {
  }

  /** Point after point, a value for each shape function. */
  const double *shapes(const unsigned int point_set)
  {
    while (tables.size() <= point_set) {
      const Points<dim> &unit = this->unit_points()[tables.size()];
      std::vector<double> &table = tables.emplace_back();
      for (const Point<dim> &point : unit)
        for (unsigned int i = 0; i < element.n_dofs_per_cell(); ++i)
          table.push_back(element.shape_value(i, point));
    }
    return tables[point_set].data();
  }

  /** Which flow is wanted, and on which side of the face its velocity is taken. */
  enum class Flow { entering, entering_from_beyond, leaving };

  /** Computes `influx` and `inflow_values` on this piece. Returns whether there is any such flow. */
  bool reinit(const Tile<dim> &tile, const FacePiece<dim> &piece, const Flow flow = Flow::entering)
  {
    const Points<dim> &unit = this->unit_points()[piece.own_points];
    points.resize(unit.size());
    influx.resize(unit.size());
    inflow_values.assign(unit.size(), 0);
    // A computed velocity may jump on the face. The cell's own side is the one that its equation has.
    const double depth = (coefficients.is_computed_flow || coefficients.follows_speed_jumps() ? 1e-6 : 0) *
                         (flow == Flow::entering_from_beyond && !tile.has_boundary_face(piece.face) ? -1 : 1);
    for (std::size_t q = 0; q < unit.size(); ++q) {
      Point<dim> inside = unit[q];
      inside[piece.face / 2] += piece.face % 2 == 0 ? depth : -depth;
      points[q] = tile.map(inside);
    }
    if (piece.at_boundary() &&
        this->boundary.side_at(points[0], tile.face_normal(piece.face, unit[0])) != Side::open)
      return false;
    const std::vector<Tensor<1, dim>> velocity = coefficients.velocity_at(points);

    bool any = false;
    for (std::size_t q = 0; q < unit.size(); ++q) {
      const Tensor<1, dim> normal = (flow == Flow::leaving ? -1 : 1) * tile.face_normal(piece.face, unit[q]);
      influx[q] =
          flows_in(velocity[q], normal) ? -piece.share * this->rule.weight(q) * (velocity[q] * normal) : 0;
      if (influx[q] > 0 && piece.at_boundary() && flow != Flow::leaving)
        inflow_values[q] = coefficients.inflow_values.at({tile.map(unit[q])})[0];
      any = any || influx[q] > 0;
    }
    return any;
  }

  /** Adds sign * the integral of the influx times the products of two tables of shapes(). */
  void integrate(const double *const tests, const double *const trials, const double sign,
                 double *const matrix) const
  {
    const std::size_t n = element.n_dofs_per_cell();
    for (std::size_t q = 0; q < influx.size(); ++q)
      for (std::size_t i = 0; i < n; ++i)
        if (const double test = sign * influx[q] * tests[q * n + i]; test != 0)
          for (std::size_t j = 0; j < n; ++j)
            matrix[i * n + j] += test * trials[q * n + j];
  }

  void integrate_inflow_values(const double *const tests, double *const right_side) const
  {
    const std::size_t n = element.n_dofs_per_cell();
    for (std::size_t q = 0; q < influx.size(); ++q)
      for (std::size_t i = 0; i < n; ++i)
        right_side[i] += influx[q] * inflow_values[q] * tests[q * n + i];
  }

  /** The value at point q of a point set, of the polynomial with these coefficients. */
  double value(const unsigned int point_set, const std::size_t q, const double *const cell_values)
  {
    const std::size_t n = element.n_dofs_per_cell();
    return std::inner_product(cell_values, cell_values + n, shapes(point_set) + q * n, 0.);
  }

  /** max(0, -beta.n) times the weight, and g where that is positive on the boundary. */
  std::vector<double> influx, inflow_values;

private:
  const dealii::FiniteElement<dim> &element;
  const Coefficients<dim> &coefficients;
  std::vector<std::vector<double>> tables;
  Points<dim> points;
};
} // namespace lsnn
