#pragma once

#include "base/range.h"
#include "geometry/box.h"

#include <memory>
#include <string>
#include <vector>

namespace lsnn
{
/** A leaf of a formula whose values come from a file or a mesh, and are affine on each of many pieces. */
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
  /** Its derivative along an axis within the pieces, or null for 0. */
  virtual std::shared_ptr<const Array> slope(unsigned int /*axis*/) const { return nullptr; }
  /** Why there is no value at a point, as the first half of a sentence that ends with "at (x, y)". */
  virtual std::string why_missing(const Vertex &x) const = 0;
};

/** The leaf u, which stands for the solution. Its values come with the points. */
class Unknown final : public Array
{
public:
  static const std::shared_ptr<const Array> &leaf()
  {
    static const std::shared_ptr<const Array> only = std::make_shared<const Unknown>();
    return only;
  }

  double value(const Vertex &) const override { return NAN; }
  Range range() const override { return {-HUGE_VAL, HUGE_VAL}; }
  bool is_stepwise() const override { return false; }
  std::string why_missing(const Vertex &) const override
  {
    return "u, the solution, cannot be used here, and has no value";
  }
};

/** A leaf that can only be evaluated, such as an earlier solution. A formula that has one is sampled too. */
class SampledArray : public Array
{
public:
  explicit SampledArray(const unsigned int dimension) : dimension(dimension) {}

  /** `coordinates` holds x0, y0, x1, y1, ... (with z in 3D). */
  virtual void values(const double *coordinates, std::size_t n_points, double *result) const = 0;
  /** Points in its thin features, which a lattice may miss. */
  virtual std::vector<Vertex> hints() const { return {}; }
  /** Boxes around the thin sheets that matter at a tolerance, in the frame of a bounding box. */
  virtual std::vector<TurnedBox> spots(const Box & /*bounds*/, double /*tolerance*/) const { return {}; }
  /** Whether it is an approximation, with ripples that mean nothing. */
  virtual bool is_rippled() const { return false; }

  double value(const Vertex &x) const final
  {
    double result = 0;
    values(x.data(), 1, &result);
    return result;
  }
  Range range() const final { return {-HUGE_VAL, HUGE_VAL}; }
  bool is_stepwise() const final { return false; }
  std::string why_missing(const Vertex &) const final { return "a function has no finite value"; }

  const unsigned int dimension;
};
} // namespace lsnn
