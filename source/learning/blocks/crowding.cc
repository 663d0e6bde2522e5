#include "blocks/crowding.h"

#include <tuple>

namespace lsnn
{
std::optional<unsigned int> too_crowded_axis(const Features &features, const Box &box,
                                             const unsigned int dimension)
{
  constexpr Vertex off_centre{0.4871, 0.5093, 0.4957};
  std::size_t most = 6;
  std::optional<unsigned int> result;
  for (unsigned int axis = 0; axis < dimension; ++axis)
    for (const double share : {0.1, off_centre[axis], 0.9}) {
      Vertex shares{share, share, share}, change{};
      std::tie(shares[axis], change[axis]) = std::pair(0., box.sides()[axis]);
      const Vertex start = box.at(shares);
      std::vector<Span> chords;
      features.for_each_near({start, along(start, 1, change)}, [&](const std::size_t i, const TurnedBox &) {
        if (const Span chord = features.boxes[i].clip(start, change); !chord.empty())
          chords.push_back(chord);
      });
      // Boxes that overlap hold one feature.
      std::sort(chords.begin(), chords.end(), [](const Span &a, const Span &b) { return a.first < b.first; });
      std::size_t count = 0;
      double end = -1;
      for (const Span &chord : chords) {
        count += chord.first > end ? 1 : 0;
        end = std::max(end, chord.last);
      }
      if (count > most)
        std::tie(most, result) = std::pair(count, axis);
    }
  return result;
}
} // namespace lsnn
