#include "blocks/halving.h"

#include "blocks/block_tree.h"

// A block that misses its goal is halved, and the halves start from what its fit has seen.
//
// 1. choose_split_axis() scores each axis: by bending_of() the sheets if misplaced jumps cause most of the
//    loss, and otherwise by roughness_of() the values.
// 2. mark_extremes() tells each half where its extremes were.

namespace lsnn
{
namespace
{
/** How much the sheets' slopes change along each axis. */
Vertex bending_of(const std::vector<Sheet> &sheets, const unsigned int dimension)
{
  Vertex bending{};
  for (const Sheet &sheet : sheets)
    for (const Kink &kink : sheet.graph.kinks)
      for (unsigned int d = 0; d < dimension; ++d)
        bending[d] += std::abs(kink.weight) * kink.plane.slope[d] * kink.plane.slope[d];
  return bending;
}

/** How far the values on the lines along each axis leave their chords. */
Vertex roughness_of(const std::vector<ProbeLine> &lines)
{
  Vertex roughness{}, weights{};
  for (const ProbeLine &line : lines) {
    if (line.probes.size() < 3)
      continue;
    const Probe &first = line.probes.front(), &last = line.probes.back();
    Range deviation;
    for (const Probe &probe : line.probes)
      deviation.include(probe.value - first.value -
                        (probe.t - first.t) / (last.t - first.t) * (last.value - first.value));
    weights[line.axis] += line.weight;
    roughness[line.axis] += line.weight * deviation.width() * deviation.width();
  }
  for (int d = 0; d < 3; ++d)
    roughness[d] = weights[d] > 0 ? std::sqrt(roughness[d] / weights[d]) : 0;
  return roughness;
}
} // namespace

std::optional<unsigned int> choose_split_axis(const Block &block, const BlockLoss &loss,
                                              const std::vector<Sheet> &sheets, const BlockSample &sample)
{
  const unsigned int dimension = block.network.dimension;
  Vertex scores = loss.misplaced > loss.total() / 2 ? bending_of(sheets, dimension) : Vertex{};
  if (norm(scores) == 0)
    scores = roughness_of(sample.lines());
  // Each axis scores at least this share of the scores' norm, and is weighted by this power of its side. So a
  // side that has become very long is halved too, even if nothing is seen to change along it.
  constexpr double floor_share = 0.05, side_exponent = 0.2;
  const double floor = 1e-300 + floor_share * norm(scores);
  const Vertex side = block.box.sides();
  for (unsigned int d = 0; d < dimension; ++d)
    scores[d] =
        side[d] < 2 * BlockTree::shortest_side ? 0 : (scores[d] + floor) * std::pow(side[d], side_exponent);
  if (*std::max_element(scores.begin(), scores.end()) == 0)
    return std::nullopt;
  return std::max_element(scores.begin(), scores.end()) - scores.begin();
}

void mark_extremes(const BlockSample &sample, const unsigned int axis, Block &block)
{
  const Range range = sample.range();
  if (!jump_matters(range.width(), sample.goal()))
    return;
  // A probe scores 1 at the extreme and 0 at the other end of the range. Its length, in local coordinates,
  // only breaks ties.
  constexpr int tie_break_length = 1000;
  constexpr double least_score = 0.5;
  for (const double half : {-1, 1})
    for (const double extreme : {range.least, range.greatest}) {
      double best = 0;
      Vertex place{};
      for (const ProbeLine &line : sample.lines())
        for (const Probe &probe : line.probes)
          if (const double score = (1 - std::abs(probe.value - extreme) / range.width()) *
                                   (1 + probe.length / tie_break_length);
              score > best && line.at(probe.t)[axis] * half > 0)
            std::tie(best, place) = std::pair(score, line.at(probe.t));
      if (best > least_score)
        block.add_landmark(block.to_frame(place));
    }
}
} // namespace lsnn
