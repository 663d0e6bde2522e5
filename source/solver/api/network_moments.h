#pragma once

#include "api/linear_regions.h"

namespace lsnn
{
/** A quadrature rule on the simplex with the corners 0, e_1, ..., e_d. */
struct SimplexRule {
  /** Gauss rules on a cube that is collapsed onto the simplex. It is exact up to this total degree. */
  SimplexRule(unsigned int dimension, unsigned int degree);

  std::vector<Vertex> points;
  std::vector<double> weights;
};

/**
 * The integrals over a cell of a network v times the monomials of cell_polynomials.h,
 *
 *   m_a = integral of v(x(t)) t^a |det x'(t)| dt,
 *
 * with n powers along each axis. On a simplex, only those of total degree below n are of use.
 */
template <int dim>
std::vector<double> network_moments(const LinearRegions &network, const CellMap<dim> &map, unsigned int n);
} // namespace lsnn
