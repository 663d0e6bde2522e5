#pragma once

#include "geometry/features.h"

#include <utility>

namespace lsnn
{
/**
 * The boxes, and then the same boxes ever wider across their thin sides, until none is thin. A smooth peak's
 * tails lie beyond its own box, and each shell holds a part of them on a scale that points can see.
 */
inline std::vector<std::vector<TurnedBox>> shells_of(const std::vector<TurnedBox> &boxes)
{
  constexpr double growth = 8, widest = Features::wide / 8;
  std::vector<std::vector<TurnedBox>> shells;
  for (bool has_grown = !boxes.empty(); std::exchange(has_grown, false);) {
    if (shells.empty())
      shells.push_back(boxes);
    std::vector<TurnedBox> wider = shells.back();
    for (TurnedBox &box : wider)
      for (unsigned int k = 0; k < 3; ++k)
        if (const double side = box.extent.sides()[k]; side > Features::thinnest / 2 && side < widest / 2) {
          const double margin = (std::min(growth * side, widest) - side) / 2;
          box.extent.lower[k] -= margin;
          box.extent.upper[k] += margin;
          has_grown = true;
        }
    if (has_grown)
      shells.push_back(std::move(wider));
  }
  return shells;
}
} // namespace lsnn
