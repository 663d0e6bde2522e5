#pragma once

#include "symbolic/series_program.h"

namespace lsnn
{
/**
 * Series programs for the parts of a domain. In each part, the conditions that are decided throughout it are
 * folded, and the exponentials that are negligible there are dropped. A formula with n small sources would
 * otherwise take n steps along each streamline, each of which evaluates all n. A short formula has one part.
 */
class LocalPrograms
{
public:
  struct Part {
    /** The program holds in `reach`, which is a little larger than `box`. The boxes fill all space. */
    Box box, reach;
    SeriesProgram program;
  };

  /** The arguments are those of a SeriesProgram. */
  LocalPrograms(const std::vector<const Formula *> &formulas, unsigned int dimension, const Box &domain,
                unsigned int order, double negligible_exponent);

  std::size_t find(const Vertex &x) const;
  const Part &operator[](const std::size_t part) const { return parts[part]; }
  std::size_t size() const { return parts.size(); }

private:
  struct Node {
    double cut = 0;
    unsigned int axis = 0;
    /** The lower child, which the upper one follows, or for a leaf its part. */
    std::size_t next = 0;
    bool is_leaf = true;
  };

  std::vector<Node> nodes{1};
  std::vector<Part> parts;
};
} // namespace lsnn
