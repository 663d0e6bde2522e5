#pragma once

#include "api/cell_polynomials.h"
#include "api/multilinear_inverse.h"
#include "geometry/box.h"

namespace lsnn
{
/** The affine map t -> origin + rows t. In 2D the matrix is completed by the z axis. */
struct AffineMap {
  Vertex origin{};
  std::array<Vertex, 3> rows{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

  Vertex times(const Vertex &t) const { return {dot(rows[0], t), dot(rows[1], t), dot(rows[2], t)}; }
  Vertex operator()(const Vertex &t) const { return along(origin, 1, times(t)); }
  double determinant() const { return dot(rows[0], cross(rows[1], rows[2])); }

  /** The t that is mapped to x, by Cramer's rule. */
  Vertex solve(const Vertex &x) const
  {
    const Vertex b = difference(x, origin), first = cross(rows[1], rows[2]);
    const Vertex sum =
        along(along(along({}, b[0], first), b[1], cross(rows[2], rows[0])), b[2], cross(rows[0], rows[1]));
    return along({}, 1 / dot(rows[0], first), sum);
  }
};

/**
 * A cell's polynomial map x(t) from the local coordinates of cell_polynomials.h, and its inverse. It does not
 * own its coefficients.
 */
template <int dim>
class CellMap
{
public:
  /** The `dim` coordinates follow each other, each with n terms along an axis. */
  CellMap(const double *const coefficients, const unsigned int n, const bool is_simplex)
      : coefficients(coefficients), n(n), simplex(is_simplex)
  {
    AffineMap linear = tangent({});
    centre = std::exchange(linear.origin, {});
    for (int d = 0; d < dim; ++d) {
      Vertex axis{};
      axis[d] = 1;
      const Vertex column = linear.solve(axis);
      for (int k = 0; k < dim; ++k)
        inverse[k][d] = column[k];
    }
    unsigned int n_terms = 0;
    for_nonlinear_terms([&](const Vertex &term) {
      const Vertex local = linear.solve(term);
      if (n == 2)
        multilinear.terms[n_terms++] = local;
      slack += std::max({std::abs(local[0]), std::abs(local[1]), std::abs(local[2])});
    });
    slack = slack < negligible_slack ? 0 : slack;
  }

  bool is_simplex() const { return simplex; }
  bool is_affine() const { return slack == 0; }
  bool has_straight_edges() const { return is_affine() || (n == 2 && !simplex); }

  /** The map's value at t as the origin, and its Jacobian there. */
  AffineMap tangent(const Vertex &t) const
  {
    AffineMap map;
    cell_polynomials::with_count(n, [&](const auto count) {
      for (int d = 0; d < dim; ++d) {
        const AffineFunction jet =
            cell_polynomials::jet<dim>(coefficients + d * cell_polynomials::size(count, dim), count, t);
        map.origin[d] = jet.offset;
        map.rows[d] = jet.slope;
      }
    });
    return map;
  }
  Vertex operator()(const Vertex &t) const { return tangent(t).origin; }

  /** The corners' local coordinates, in the order of a CellList. */
  std::vector<Vertex> corners() const
  {
    constexpr double z = dim == 3 ? -1 : 0;
    std::vector<Vertex> all{{-1, -1, z}, {1, -1, z}, {1, 1, z}, {-1, 1, z},
                            {-1, -1, 1}, {1, -1, 1}, {1, 1, 1}, {-1, 1, 1}};
    if (simplex)
      all.erase(all.begin() + 2);
    all.resize(simplex ? dim + 1 : 1 << dim);
    return all;
  }

  /** Holds the whole cell. */
  Box bounds() const
  {
    Box box;
    if (has_straight_edges()) {
      for (const Vertex &t : corners())
        box.include((*this)(t));
      return box;
    }
    // No monomial exceeds 1, which bounds how far the cell bulges beyond its affine part.
    Vertex bulge{};
    for_nonlinear_terms([&](const Vertex &term) {
      for (int d = 0; d < dim; ++d)
        bulge[d] += std::abs(term[d]);
    });
    const AffineMap linear = tangent({});
    for (const Vertex &t : corners())
      box.include(Box{along(linear(t), -1, bulge), along(linear(t), 1, bulge)});
    return box;
  }

  /** How far local coordinates lie outside the cell. It is negative inside. */
  double excess(const Vertex &t) const
  {
    double most = simplex ? t[0] + t[1] + t[2] + (dim - 2) : -1;
    for (int d = 0; d < dim; ++d)
      most = std::max(most, (simplex ? -t[d] : std::abs(t[d])) - 1);
    return most;
  }

  /** Local coordinates in the cell that are near t. */
  Vertex clamped(Vertex t) const
  {
    for (int d = 0; d < dim; ++d)
      t[d] = std::clamp(t[d], -1., 1.);
    const double sum = t[0] + t[1] + t[2] + dim;
    for (int d = 0; d < dim && simplex && sum > 2; ++d)
      t[d] = (t[d] + 1) * 2 / sum - 1;
    return t;
  }

  /** Inverts the map's affine part. */
  Vertex guess(const Vertex &x) const
  {
    Vertex t{};
    for (int k = 0; k < dim; ++k)
      for (int d = 0; d < dim; ++d)
        t[k] += inverse[k][d] * (x[d] - centre[d]);
    return t;
  }

  /** Improves a guess by Newton's method, and returns whether that converged. */
  bool refine(const Vertex &x, Vertex &t) const
  {
    // The error after a step is about the square of its length.
    constexpr double last_step = 1e-7;
    constexpr int most_steps = 20;
    for (int k = 0; k < most_steps; ++k) {
      const Vertex step = tangent(t).solve(x);
      t = along(t, 1, step);
      if (dot(step, step) < last_step * last_step)
        return true;
    }
    return false;
  }

  /** Whether the excess of x is at most `margin`. If so, t becomes its local coordinates. */
  bool holds(const Vertex &x, const double margin, Vertex &t) const
  {
    t = guess(x);
    if (excess(t) > margin + (simplex ? dim : 1) * slack)
      return false;
    if (is_affine())
      return true;
    if (n == 2 && slack < mild_slack)
      return multilinear.solve(t, 1 + margin) && excess(t) <= margin;
    t = clamped(t);
    return refine(x, t) && excess(t) <= margin;
  }

private:
  /** A map that is this near to its affine part differs from it by rounding only. */
  static constexpr double negligible_slack = 1e-12;
  /** Up to this, the fixed-point steps of MultilinearInverse can be expected to converge. */
  static constexpr double mild_slack = 0.6;

  template <typename Visit>
  void for_nonlinear_terms(const Visit &visit) const
  {
    const std::size_t count = cell_polynomials::size(n, dim);
    for (std::size_t i = 0; i < count; ++i)
      if (i % n + i / n % n + i / n / n > 1)
        visit(Vertex{coefficients[i], coefficients[count + i], dim == 3 ? coefficients[2 * count + i] : 0});
  }

  const double *coefficients;
  unsigned int n;
  bool simplex;
  /** Bounds the error of guess() within the cell, in each local coordinate. */
  double slack = 0;
  Vertex centre{};
  std::array<std::array<double, dim>, dim> inverse{};
  MultilinearInverse<dim> multilinear;
};
} // namespace lsnn
