#include "blocks/halving.h"

#include "network/block_tree.h"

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
    for (unsigned int d = 0; d < dimension; ++d) {
      for (const Kink &kink : sheet.graph.kinks)
        bending[d] += std::abs(kink.weight) * kink.plane.slope[d] * kink.plane.slope[d];
      // The highest terms tell what is still missing.
      const CurvedTerms &curved = sheet.graph.curved;
      const unsigned int degree = curved.degree();
      for (std::size_t k = degree > 2 ? n_curved_monomials(dimension, degree - 2) : 0;
           k < curved.coefficients.size(); ++k)
        bending[d] += std::abs(curved.coefficients[k]) * curved_monomials(dimension)[k][d];
    }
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

/** How much a polynomial's residual varies on the lines along each axis. */
Vertex unexplained_by(const Block &block, const std::vector<ProbeLine> &lines)
{
  Vertex variation{}, weights{};
  for (const ProbeLine &line : lines) {
    const std::vector<Gap> gaps = find_gaps(block, line);
    double length = 0, sum = 0, square = 0;
    for (const Probe &probe : line.probes)
      if (!is_in_gap(gaps, probe.t)) {
        const double residual = block.at_local(line.at(probe.t)) - probe.value;
        length += probe.length;
        sum += probe.length * residual;
        square += probe.length * residual * residual;
      }
    weights[line.axis] += line.weight * length;
    variation[line.axis] += length > 0 ? line.weight * std::max(0., square - sum * sum / length) : 0;
  }
  for (int d = 0; d < 3; ++d)
    variation[d] = weights[d] > 0 ? std::sqrt(variation[d] / weights[d]) : 0;
  return variation;
}
} // namespace

std::optional<unsigned int> choose_split_axis(const Block &block, const BlockLoss &loss,
                                              const std::vector<Sheet> &sheets, const BlockSample &sample)
{
  const unsigned int dimension = block.network.dimension;
  Vertex scores = loss.misplaced > loss.total() / 2 ? bending_of(sheets, dimension) : Vertex{};
  if (norm(scores) == 0)
    scores = block.network.heads[0].curved.degree() > 1 ? unexplained_by(block, sample.lines())
                                                        : roughness_of(sample.lines());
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
