#pragma once

#include "base/deadline.h"
#include "geometry/outline.h"
#include "symbolic/expression_graph.h"

namespace lsnn
{
/** Where and for how long the parts of one formula are searched. */
struct SearchTask {
  const std::vector<Patch> &patches;
  std::function<Vertex(const Vertex &)> to_physical;
  /** A lower spot, as a share of a part's range, is left to random points. */
  double least_height;
  Deadline deadline;
  /** The evaluations of a node, at a point or over a box, that are still allowed. They take some seconds. */
  double work_left = 1e9;
};

struct SpotSearchResult {
  std::vector<TurnedBox> spots;
  /** False if the search was cut short. */
  bool complete;
  /** Whether the formula also varies away from its spots. */
  bool varies_widely;
};

/**
 * Finds the thin spots of a formula that stand out from all else that it does nearby, however small they are.
 */
SpotSearchResult search_spots(const Formula &formula, SearchTask &task);

/** A difference below this share of the values, or this distance in the frame, is put down to rounding. */
constexpr double survey_rounding = 1e-12;

/** Widens a box by the rounding error, since one on a facet is flat and would hold no point. */
inline TurnedBox widened(TurnedBox box)
{
  box.extent = {along(box.extent.lower, -survey_rounding, {1, 1, 1}),
                along(box.extent.upper, survey_rounding, {1, 1, 1})};
  return box;
}

/** The value at a point in physical coordinates, of a formula without arrays. `nodes` is scratch space. */
double value_of(const Formula &formula, const Vertex &x, std::vector<double> &nodes);
} // namespace lsnn
