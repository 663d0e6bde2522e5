#pragma once

#include "discretization/tile.h"
#include "transport/transport.h"

#include <deal.II/base/quadrature_lib.h>

namespace lsnn
{
/**
 * One cell's part of the flux functional, as a function of the outward fluxes F through its faces and of its
 * value u:
 *
 *   (F - u B)' M (F - u B) + w (sum F + r u - S)^2.
 *
 * B holds the flows of beta through the faces, and M is the mass matrix of the lowest Raviart-Thomas element,
 * so the first term is the integral of |sigma - beta u|^2 with beta interpolated in that element. The second
 * is the cell's balance: S is the integral of f, and r that of gamma - div beta, which by Gauss's theorem
 * needs no derivative. In the conservative form, r is that of gamma. The weight w is the domain's longest
 * side squared over the cell's volume, which gives both terms the same units.
 */
template <int dim>
class FluxCell
{
public:
  static constexpr int n_faces = 2 * dim;
  using Fluxes = dealii::Tensor<1, n_faces>;
  using Matrix = dealii::Tensor<2, n_faces>;

  explicit FluxCell(const Transport<dim> &transport)
      : transport(transport), boundary(transport.domain.boundary())
  {
  }

  void reinit(const Tile<dim> &tile, const double further_reaction)
  {
    integrate_inside(tile, further_reaction);
    for (unsigned int f = 0; f < n_faces; ++f) {
      integrate_face(tile, f);
      reaction -= transport.coefficients.is_conservative ? 0 : flows[f];
    }
    weight = std::pow(boundary.longest_side(), 2) / tile.volume;
    coupling = weight * reaction * ones() - mass * flows;
    pivot = flows * mass * flows + weight * reaction * reaction;
  }

  /** The u that is best for these fluxes. */
  double value(const Fluxes &fluxes) const
  {
    return pivot > 0 ? (weight * reaction * source - coupling * fluxes) / pivot : 0;
  }

  double functional(const Fluxes &fluxes) const
  {
    const double u = value(fluxes);
    const Fluxes misfit = fluxes - u * flows;
    return misfit * mass * misfit + weight * std::pow(ones() * fluxes + reaction * u - source, 2);
  }

  /** With u eliminated, the functional is F' matrix() F - 2 F' right_side() plus a constant. */
  Matrix matrix() const
  {
    return mass + weight * outer_product(ones(), ones()) -
           outer_product(coupling, pivot > 0 ? coupling / pivot : Fluxes());
  }
  Fluxes right_side() const { return weight * source * ones() - value(Fluxes()) * coupling; }

  /** The flux through each face that is a wall or on the inflow boundary. */
  std::array<std::optional<double>, n_faces> given;

private:
  static Fluxes ones()
  {
    Fluxes result;
    for (int f = 0; f < n_faces; ++f)
      result[f] = 1;
    return result;
  }

  void integrate_inside(const Tile<dim> &tile, const double further_reaction)
  {
    points.clear();
    for (const Point<dim> &unit : rule.get_points())
      points.push_back(tile.map(unit));
    const std::vector<double> gamma = transport.coefficients.posed_reaction.at(points),
                              f = transport.coefficients.source.at(points);
    mass = 0;
    reaction = source = 0;
    for (unsigned int q = 0; q < rule.size(); ++q) {
      const Tensor<2, dim> tangents = tile.tangents(rule.point(q));
      const double jacobian = std::abs(dealii::determinant(tangents));
      reaction += rule.weight(q) * jacobian * (gamma[q] + further_reaction);
      source += rule.weight(q) * jacobian * f[q];
      // Piola's transformation of the shape functions, less its division by the Jacobian.
      std::array<Tensor<1, dim>, n_faces> shapes;
      for (int i = 0; i < n_faces; ++i)
        shapes[i] = (rule.point(q)[i / 2] - (i % 2 == 0 ? 1 : 0)) * tangents[i / 2];
      for (int i = 0; i < n_faces; ++i)
        for (int j = 0; j < n_faces; ++j)
          mass[i][j] += rule.weight(q) / jacobian * (shapes[i] * shapes[j]);
    }
  }

  void integrate_face(const Tile<dim> &tile, const unsigned int f)
  {
    // Data on cells have two values on a face. Inside, both cells take the same; on the
    // boundary, the inner one. A conserved u jumps with the velocity, so then each cell takes its own.
    const double depth = (transport.coefficients.is_computed_flow && tile.has_boundary_face(f)) ||
                                 transport.coefficients.follows_speed_jumps()
                             ? 1e-6
                             : 0;
    points.clear();
    normals.clear();
    for (unsigned int q = 0; q < face_rule.size(); ++q) {
      Point<dim> unit;
      for (unsigned int d = 0, k = 0; d < dim; ++d)
        unit[d] = d == f / 2 ? std::abs(f % 2 - depth) : face_rule.point(q)[k++];
      points.push_back(tile.map(unit));
      normals.push_back(face_rule.weight(q) * tile.face_normal(f, unit));
    }
    const Side side = tile.has_boundary_face(f) ? boundary.side_at(points[0], normals[0]) : Side::periodic;
    flows[f] = 0;
    given[f].reset();
    if (side == Side::wall) {
      given[f] = 0;
      return;
    }

    const std::vector<Tensor<1, dim>> velocity = transport.coefficients.velocity_at(points);
    double entering = 0, carried = 0;
    for (unsigned int q = 0; q < points.size(); ++q) {
      const double flow = velocity[q] * normals[q];
      flows[f] += flow;
      if (side == Side::open && flows_in(velocity[q], normals[q])) {
        entering += flow;
        carried += flow * transport.coefficients.inflow_values.at({points[q]})[0];
      }
    }
    if (entering < 0 && flows[f] < 0)
      given[f] = flows[f] * (carried / entering);
  }

  const Transport<dim> &transport;
  const Boundary<dim> &boundary;
  const dealii::QGauss<dim> rule{2};
  const dealii::QGauss<dim - 1> face_rule{2};
  Points<dim> points;
  std::vector<Tensor<1, dim>> normals;

  Matrix mass;
  Fluxes flows;
  double reaction = 0, source = 0, weight = 0;
  /** Half the second derivatives of the functional: in F and u, and in u twice. */
  Fluxes coupling;
  double pivot = 0;
};
} // namespace lsnn
