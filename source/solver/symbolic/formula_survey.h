#pragma once

#include "geometry/outline.h"
#include "symbolic/expression_graph.h"

namespace lsnn
{
/** What a search for thin spots came to. */
struct Findings {
  std::vector<TurnedBox> boxes;
  /** False if the search was cut short. */
  bool complete = true;
};

/**
 * Finds the thin spots of a formula on some patches, however small they are.
 *
 * Interval arithmetic bounds the formula over a cell. Where the bounds allow far more than the cell's corners
 * show, it is halved, until a point attains the excess or the bounds fall. The same is done for each
 * condition and each exponential within the formula, so that a spot cannot hide beside a larger one.
 */
Findings survey_formula(const Formula &formula, const std::vector<Patch> &patches,
                        const std::function<Vertex(const Vertex &)> &to_physical);
} // namespace lsnn
