#pragma once

// Polynomials on a cell, in its local coordinates t = 2 xi - 1, where xi are deal.II's reference coordinates.
// One with n terms along each axis is stored as the n^d coefficients of its monomials, the first axis running
// fastest. Simplices use the same form, so that one kernel serves all cells.

#include "geometry/vertex.h"

#include <type_traits>
#include <vector>

namespace lsnn::cell_polynomials
{
/** n^d */
constexpr std::size_t size(const unsigned int n, const unsigned int dimension)
{
  return dimension == 0 ? 1 : n * size(n, dimension - 1);
}

/** The n^d Chebyshev-Lobatto points of [-1,1]^d. Values there determine a polynomial stably. */
std::vector<Vertex> lattice(unsigned int n, unsigned int dimension);

/** Turns values at the lattice into coefficients. */
class Interpolation
{
public:
  Interpolation(unsigned int n, unsigned int dimension);

  /** Works in place, on any number of polynomials that follow each other. */
  void apply(std::vector<double> &values) const;

private:
  unsigned int n, dimension;
  /** Row k holds the coefficients of the Lagrange polynomial of point k on one axis. */
  std::vector<double> lagrange;
};

/**
 * Zeroes the coefficients that are mere rounding, drops the powers that none needs, and returns the new n.
 */
unsigned int trim(std::vector<double> &coefficients, unsigned int n, unsigned int dimension);

/** Calls `work(n)`, with the usual counts as constants, so that their loops are unrolled. */
template <typename Work>
inline void with_count(const unsigned int n, const Work &work)
{
  if (n == 2)
    work(std::integral_constant<unsigned int, 2>());
  else if (n == 3)
    work(std::integral_constant<unsigned int, 3>());
  else
    work(n);
}

/** Horner's rule, axis within axis. */
template <int dim, typename Count>
inline double value(const double *const coefficients, const Count n, const Vertex &t)
{
  if constexpr (dim == 0)
    return *coefficients;
  else {
    const std::size_t stride = size(n, dim - 1);
    double sum = value<dim - 1>(coefficients + (n - 1) * stride, n, t);
    for (unsigned int k = n - 1; k-- > 0;)
      sum = sum * t[dim - 1] + value<dim - 1>(coefficients + k * stride, n, t);
    return sum;
  }
}

/** The value and the gradient. */
template <int dim, typename Count>
inline AffineFunction jet(const double *const coefficients, const Count n, const Vertex &t)
{
  if constexpr (dim == 0)
    return {{}, *coefficients};
  else {
    const std::size_t stride = size(n, dim - 1);
    AffineFunction sum = jet<dim - 1>(coefficients + (n - 1) * stride, n, t);
    for (unsigned int k = n - 1; k-- > 0;) {
      const AffineFunction term = jet<dim - 1>(coefficients + k * stride, n, t);
      for (int d = 0; d < dim - 1; ++d)
        sum.slope[d] = sum.slope[d] * t[dim - 1] + term.slope[d];
      sum.slope[dim - 1] = sum.slope[dim - 1] * t[dim - 1] + sum.offset;
      sum.offset = sum.offset * t[dim - 1] + term.offset;
    }
    return sum;
  }
}
} // namespace lsnn::cell_polynomials
