#pragma once

#include "geometry/box.h"

#include <functional>
#include <optional>

namespace lsnn
{
/** A place where a function rises above its surroundings, or sinks below them, within a short distance. */
struct ThinSpot {
  TurnedBox box;
  double height;
};

/** Is NaN where it has no value. */
using FrameFunction = std::function<double(const Vertex &)>;

/** A flat region of the frame. A function on it varies only along the first `n_axes` axes of the box. */
struct Patch {
  TurnedBox box;
  unsigned int n_axes;
};

/**
 * The thin spot that a point of a patch lies in, if there is one with at least this height. If it `may_turn`,
 * the box of an oblique film lies along the film.
 */
std::optional<ThinSpot> outline(const FrameFunction &function, const Vertex &point, const Patch &patch,
                                double least_height, bool may_turn);
} // namespace lsnn
