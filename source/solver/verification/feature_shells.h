#pragma once

#include "geometry/features.h"

#include <utility>

namespace lsnn
{
/**
 * The boxes, and around each of them ever wider ones, until those are no longer thin. A smooth peak's tails
 * lie beyond its own box, and each such shell holds a part of them on a scale that points can see. The
 * smallest come first.
 */
inline Features with_shells(const std::vector<TurnedBox> &boxes)
{
  constexpr double growth = 8, widest = Features::wide / 8;
  std::vector<TurnedBox> all;
  for (TurnedBox box : boxes)
    for (bool has_grown = true; std::exchange(has_grown, false);) {
      all.push_back(box);
      for (unsigned int k = 0; k < 3; ++k)
        if (const double side = box.extent.sides()[k]; side > Features::thinnest / 2 && side < widest / 2) {
          const double margin = (std::min(growth * side, widest) - side) / 2;
          box.extent.lower[k] -= margin;
          box.extent.upper[k] += margin;
          has_grown = true;
        }
    }
  const auto size_of = [](const TurnedBox &box) {
    return box.extent.volume(box.extent.sides()[2] > 0 ? 3 : 2);
  };
  std::stable_sort(all.begin(), all.end(),
                   [&](const TurnedBox &a, const TurnedBox &b) { return size_of(a) < size_of(b); });
  return Features(all);
}
} // namespace lsnn
