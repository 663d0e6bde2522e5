#pragma once

#include "geometry/vertex.h"

#include <algorithm>
#include <utility>

namespace lsnn
{
/** The shares of a segment between which it lies in some set. */
struct Span {
  double first = 0, last = 1;

  bool empty() const { return !(first <= last); }
  double length() const { return last - first; }

  /** Keeps the part in which `lower <= start + share * change <= upper`. */
  void restrict_to(const double start, const double change, const double lower, const double upper)
  {
    if (change == 0) {
      last = start < lower || start > upper ? -HUGE_VAL : last;
      return;
    }
    const double a = (lower - start) / change, b = (upper - start) / change;
    first = std::max(first, std::min(a, b));
    last = std::min(last, std::max(a, b));
  }
};

/** An axis-parallel box, which starts empty. In 2D its third side has length 0. */
struct Box {
  Vertex lower{HUGE_VAL, HUGE_VAL, HUGE_VAL}, upper{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL};

  /** $[-1,1]^d$ */
  static Box whole_frame(const unsigned int dimension)
  {
    return {{-1, -1, 2. - dimension}, {1, 1, dimension - 2.}};
  }

  bool empty() const { return lower[0] > upper[0] || lower[1] > upper[1] || lower[2] > upper[2]; }
  Vertex center() const { return between(lower, 0.5, upper); }
  Vertex sides() const { return difference(upper, lower); }
  double volume(const unsigned int dimension) const
  {
    const Vertex side = sides();
    return side[0] * side[1] * (dimension == 3 ? side[2] : 1);
  }
  /** The point at these shares of the sides. */
  Vertex at(const Vertex &shares) const
  {
    const Vertex side = sides();
    return {lower[0] + shares[0] * side[0], lower[1] + shares[1] * side[1], lower[2] + shares[2] * side[2]};
  }

  /** Bit d of the number chooses the upper end of axis d. */
  Vertex corner(const unsigned int number) const
  {
    return {((number & 1U) != 0 ? upper : lower)[0], ((number & 2U) != 0 ? upper : lower)[1],
            ((number & 4U) != 0 ? upper : lower)[2]};
  }

  void include(const Vertex &point)
  {
    for (int d = 0; d < 3; ++d) {
      lower[d] = std::min(lower[d], point[d]);
      upper[d] = std::max(upper[d], point[d]);
    }
  }
  void include(const Box &other)
  {
    include(other.lower);
    include(other.upper);
  }

  bool meets(const Box &other) const
  {
    for (int d = 0; d < 3; ++d)
      if (other.upper[d] < lower[d] || other.lower[d] > upper[d])
        return false;
    return true;
  }
  bool contains(const Vertex &point) const { return meets({point, point}); }

  /** Where `start + share * change` is within `margin` of the box, for shares within `span`. */
  Span clip(const Vertex &start, const Vertex &change, Span span = {}, const double margin = 0) const
  {
    for (int d = 0; d < 3; ++d)
      span.restrict_to(start[d], change[d], lower[d] - margin, upper[d] + margin);
    return span;
  }

  /** The longest of the first `n_axes`. */
  unsigned int longest_axis(const unsigned int n_axes = 3) const
  {
    const Vertex side = sides();
    return std::max_element(side.begin(), side.begin() + n_axes) - side.begin();
  }
  unsigned int shortest_axis(const unsigned int n_axes) const
  {
    const Vertex side = sides();
    return std::min_element(side.begin(), side.begin() + n_axes) - side.begin();
  }
  double longest_side(const unsigned int n_axes = 3) const { return sides()[longest_axis(n_axes)]; }
  double shortest_side(const unsigned int n_axes) const { return sides()[shortest_axis(n_axes)]; }

  std::pair<Box, Box> halves(const unsigned int axis, const double share = 0.5) const
  {
    std::pair result(*this, *this);
    result.first.upper[axis] = result.second.lower[axis] = lower[axis] + share * (upper[axis] - lower[axis]);
    return result;
  }
};

/** A box with any three orthonormal axes. In 2D the third is the z axis. */
struct TurnedBox {
  std::array<Vertex, 3> axes{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
  /** In coordinates along the axes. */
  Box extent;

  Vertex turned(const Vertex &x) const { return {dot(axes[0], x), dot(axes[1], x), dot(axes[2], x)}; }
  Vertex turned_back(const Vertex &x) const
  {
    return along(along(along({}, x[0], axes[0]), x[1], axes[1]), x[2], axes[2]);
  }
  Vertex at(const Vertex &shares) const { return turned_back(extent.at(shares)); }
  Vertex corner(const unsigned int number) const { return turned_back(extent.corner(number)); }
  bool contains(const Vertex &point) const { return extent.contains(turned(point)); }
  Span clip(const Vertex &start, const Vertex &change, const Span span = {}) const
  {
    return extent.clip(turned(start), turned(change), span);
  }

  Box bounds() const
  {
    Box result;
    for (unsigned int number = 0; number < 8; ++number)
      result.include(corner(number));
    return result;
  }

  /** A part that still holds all that lies in `box`. Its extent may be empty. */
  TurnedBox near(const Box &box) const
  {
    TurnedBox part = *this;
    const Vertex middle = turned(box.center()), side = box.sides();
    for (int k = 0; k < 3; ++k) {
      const double reach =
          (std::abs(axes[k][0]) * side[0] + std::abs(axes[k][1]) * side[1] + std::abs(axes[k][2]) * side[2]) /
          2;
      part.extent.lower[k] = std::max(extent.lower[k], middle[k] - reach);
      part.extent.upper[k] = std::min(extent.upper[k], middle[k] + reach);
    }
    return part;
  }
};
} // namespace lsnn
