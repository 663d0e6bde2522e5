#pragma once

#include "base/range.h"
#include "geometry/vertex.h"

#include <string>

namespace lsnn
{
/** A leaf of a formula whose values come from a file or a mesh: affine on each of many pieces. */
class Array
{
public:
  virtual ~Array() = default;

  /** At a point in physical coordinates. NaN where there is no value. */
  virtual double value(const Vertex &x) const = 0;
  /** Bounds of its values that are numbers, without what extrapolation adds. */
  virtual Range range() const = 0;

  /** Whether it is constant on each piece. */
  virtual bool is_stepwise() const = 0;
  /** Why there is no value at a point, as the first half of a sentence that ends with "at (x, y)". */
  virtual std::string why_missing(const Vertex &x) const = 0;
};
} // namespace lsnn
