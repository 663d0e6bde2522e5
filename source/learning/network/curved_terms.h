#pragma once

#include "geometry/vertex.h"

#include <vector>

namespace lsnn
{
/** The highest degree of a head. */
constexpr unsigned int highest_head_degree = 5;

/** The exponents of x, y and z in a monomial. */
using Powers = std::array<unsigned int, 3>;

/**
 * The monomials of a total degree from 2 to `highest_head_degree`. They go by degree, and within one by
 * falling powers of x, and then of y. In 2D these are x^2, xy, y^2, x^3, and so on.
 */
const std::vector<Powers> &curved_monomials(unsigned int dimension);

/** How many of those have at most this degree. */
std::size_t n_curved_monomials(unsigned int dimension, unsigned int degree);

/**
 * What a polynomial has beyond its affine part. Up to degree 5, monomials on $[-1,1]^d$ lose only about two
 * digits to an orthogonal basis, and they are quicker to evaluate and simpler to store.
 */
struct CurvedTerms {
  unsigned int dimension = 2;
  /** Of the first curved_monomials(), up to a whole degree. */
  std::vector<double> coefficients;

  /** 1 without any term. */
  unsigned int degree() const;
  double operator()(const Vertex &x) const;
  Vertex gradient(const Vertex &x) const;
  void add(double factor, const CurvedTerms &other);

  /** Puts `factor * x + shift` for one coordinate x. Returns the affine terms that this brings. */
  AffineFunction substitute(unsigned int axis, double factor, double shift);
};
} // namespace lsnn
