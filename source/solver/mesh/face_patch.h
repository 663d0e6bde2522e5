#pragma once

#include "geometry/vertex.h"

namespace lsnn
{
/**
 * A segment, triangle or quadrilateral of second order: a map from the unit one. With the linear shape
 * functions $l_k$ of the corners $c_k$, a segment or triangle is $\sum l_k c_k + 4 \sum l_k l_{k+1} b_k$,
 * where the bow $b_k$ leads from the middle of a straight edge to that of the true one.
 */
struct FacePatch {
  /** Coordinates on the unit face. The third is 0, and for a segment also the second. */
  using Shares = Vertex;

  unsigned int n_corners = 0;
  /** In order around the face. Edge k leads from corner k to the next. */
  std::array<Vertex, 4> corners{}, bows{};
  /** How far a quadrilateral's middle is from where its edges alone would put it. */
  Vertex dome{};

  bool is_curved() const { return bows != std::array<Vertex, 4>{} || dome != Vertex{}; }
  Shares corner(unsigned int k) const;
  Shares middle() const;

  Vertex at(const Shares &shares) const;
  /**
   * Its length is the area for a unit of the shares. It points to the right of a segment, and to where the
   * corners run anticlockwise.
   */
  Vertex normal(const Shares &shares) const;
  /** Where the patch, or its continuation, is nearest to a point that is close to it. */
  Shares shares_of(const Vertex &point) const;
  /** Exact, and positive if the normal points away from the tip. */
  double cone_volume(const Vertex &tip) const;

private:
  Vertex from_first_corner(const Shares &shares) const;
  std::array<Vertex, 2> tangents(const Shares &shares) const;
};
} // namespace lsnn
