#pragma once

#include "geometry/box_tree.h"

namespace lsnn
{
/** Boxes in the frame, each of which holds something so thin that random points would miss it. */
struct Features {
  /** What is at least this wide, in the frame, needs no box: it is 1/24 of a side. */
  static constexpr double wide = 1. / 12;
  /** What is thinner counts as a surface, such as the `x < 1e-9` that stands for one side of the domain. */
  static constexpr double thinnest = 2e-8;

  explicit Features(std::vector<TurnedBox> boxes_ = {}) : boxes(std::move(boxes_))
  {
    std::vector<Box> bounds;
    for (const TurnedBox &box : boxes)
      bounds.push_back(box.bounds());
    tree = BoxTree(bounds);
  }

  /** Calls `visit(index, part)` for the part of each box that may meet a region. */
  template <typename Visit>
  void for_each_near(const Box &region, const Visit &visit) const
  {
    tree.for_each([&](const Box &bounds) { return bounds.meets(region); },
                  [&](const std::size_t i) {
                    if (const TurnedBox part = boxes[i].near(region); !part.extent.empty())
                      visit(i, part);
                    return true;
                  });
  }

  /** Where boxes overlap, each has a say in proportion to this, so that the finest decides. */
  double fineness(const std::size_t i) const
  {
    const Vertex side = boxes[i].extent.sides();
    return 1 / (side[0] * side[1] * (side[2] > 0 ? side[2] : 1));
  }
  /** The sum of fineness() over the boxes that hold a point. */
  double fineness_at(const Vertex &point) const
  {
    double sum = 0;
    tree.for_each([&](const Box &bounds) { return bounds.contains(point); },
                  [&](const std::size_t i) {
                    sum += boxes[i].contains(point) ? fineness(i) : 0;
                    return true;
                  });
    return sum;
  }

  std::vector<TurnedBox> boxes;
  BoxTree tree;
};

/** The shortest side of a spot's box, leaving out the one in which a box on the boundary is flat. */
inline double thinnest_side(const Box &extent)
{
  double result = 2;
  for (const double side : extent.sides())
    result = side > Features::thinnest / 2 ? std::min(result, side) : result;
  return result;
}
} // namespace lsnn
