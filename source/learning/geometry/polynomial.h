#pragma once

#include "geometry/vertex.h"

#include <algorithm>

namespace lsnn
{
/** The highest order of a streamline's Taylor series. It is fixed, so that polynomials need no heap. */
constexpr unsigned int highest_degree = 12;

/** $\sum_k c_k t^k$ */
struct Polynomial {
  std::array<double, highest_degree + 1> c;
  unsigned int degree = 0;

  /**
   * The first t in [from, to] at which the polynomial is at or above `level`, or infinity. No crossing is
   * missed: each move is as long as a bound of the curvature proves safe, which near a simple root is
   * Newton's step. A polynomial that creeps along the level gets an earlier t. For 0 <= from.
   */
  double first_reach(const double level, double from, const double to) const
  {
    // This is a few units in the last place of a double.
    constexpr double rounding = 1e-15;
    // Only a polynomial that creeps along the level needs so many moves.
    constexpr int most_moves = 200;
    // After these, the curvature is bounded anew for each move, over a few times the one before.
    constexpr int quick_moves = 12;
    double curvature = curvature_bound(to), safe = 0, window = HUGE_VAL;
    for (int move = 0; move < most_moves; ++move) {
      double value = 0, slope = 0;
      for (unsigned int k = degree + 1; k-- > 0;) {
        slope = slope * from + value;
        value = value * from + c[k];
      }
      const double gap = level - value;
      if (!(gap > 0))
        break;
      if (move >= quick_moves) {
        window = 4 * safe;
        curvature = shifted(from).curvature_bound(window);
      }
      const double root = std::sqrt(slope * slope + 2 * curvature * gap);
      safe = std::min(slope >= 0 ? 2 * gap / (slope + root) : (root - slope) / curvature, window);
      if (!(from + safe <= to))
        return HUGE_VAL;
      from += safe;
      // What is left after this move is below rounding.
      if (safe < window && curvature * safe * safe <= rounding * slope * from)
        break;
    }
    return from;
  }

  /** A bound of the second derivative's size on [0, to]. */
  double curvature_bound(const double to) const
  {
    double bound = 0;
    for (unsigned int k = degree; k >= 2; --k)
      bound = bound * to + k * (k - 1) * std::abs(c[k]);
    return bound;
  }

  /** The same function of t - origin. */
  Polynomial shifted(const double origin) const
  {
    Polynomial result = *this;
    for (unsigned int done = 0; done < degree; ++done)
      for (unsigned int k = degree; k-- > done;)
        result.c[k] += origin * result.c[k + 1];
    return result;
  }

  Polynomial negated() const
  {
    Polynomial result = *this;
    for (unsigned int k = 0; k <= degree; ++k)
      result.c[k] = -c[k];
    return result;
  }
};

/** A piece of streamline, as a polynomial in its parameter. */
struct Path {
  std::array<Vertex, highest_degree + 1> c;
  unsigned int degree = 0;

  Vertex operator()(const double t) const
  {
    Vertex x = c[degree];
    for (unsigned int k = degree; k-- > 0;)
      x = along(c[k], t, x);
    return x;
  }

  /** The signed distance from a plane. */
  Polynomial height_over(const Vertex &point, const Vertex &normal) const
  {
    Polynomial result{{dot(normal, difference(c[0], point))}, degree};
    for (unsigned int k = 1; k <= degree; ++k)
      result.c[k] = dot(normal, c[k]);
    return result;
  }

  /** A bound of the distance between the path and its chord, between two parameters. */
  double sag(const double from, const double to) const
  {
    Vertex curvature{};
    for (unsigned int k = degree; k >= 2; --k)
      for (int d = 0; d < 3; ++d)
        curvature[d] = curvature[d] * to + k * (k - 1) * std::abs(c[k][d]);
    return norm(curvature) * (to - from) * (to - from) / 8;
  }
};
} // namespace lsnn
