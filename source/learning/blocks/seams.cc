#include "blocks/seams.h"

// A block's misses are found in three steps.
// 1. add_doubts() compares the block with each trained neighbour, at points of their common face.
// 2. keep_worst() keeps the differences that would cost most if they went on into the block.
// 3. Rows are evaluated there, a little inside the block. Points that they confirm are the misses.

namespace lsnn
{
namespace
{
/** For each block: the doubts whose rows are evaluated, and the misses that become landmarks. */
constexpr std::size_t most_checks = 8, most_misses = 3;

/** A point a little inside a block, the volume that it stands for, and a squared difference of values. */
struct Doubt {
  Vertex point;
  double volume, square;

  double loss() const { return volume * square; }
};

void add_doubts(const Block &block, const Block &neighbour, Random &random, std::vector<Doubt> &doubts)
{
  // The points on a face are stratified, in 3D on a grid of three by three.
  constexpr unsigned int points_on_edge = 4, points_on_face = 9;
  const unsigned int dimension = block.network.dimension,
                     n_points = dimension == 2 ? points_on_edge : points_on_face;
  Box face;
  for (unsigned int d = 0; d < 3; ++d) {
    face.lower[d] = std::max(block.box.lower[d], neighbour.box.lower[d]);
    face.upper[d] = std::min(block.box.upper[d], neighbour.box.upper[d]);
  }
  const unsigned int axis = face.shortest_axis(dimension);
  double share = 1. / n_points; // of the block's side, for each point
  for (unsigned int d = 0; d < dimension; ++d)
    share *= d == axis ? 1 : face.sides()[d] / block.box.sides()[d];
  if (share == 0)
    return;
  // Each point moves into the block, since a jump that is only a little misplaced on the face is most likely
  // right there. It goes a random share of this depth, which is in spacings of the points.
  constexpr double depth_in_spacings = 0.3, least_depth_share = 0.2;
  const double depth = depth_in_spacings * std::pow(share, 1. / (dimension - 1));
  for (unsigned int k = 0; k < n_points; ++k) {
    Vertex shares{};
    shares[(axis + 1) % dimension] = (k + random.uniform()) / n_points;
    shares[(axis + 2) % dimension] = dimension == 3 ? (k % 3 + random.uniform()) / 3 : 0;
    Vertex x = face.at(shares);
    const double difference = block(x) - neighbour(x);
    x[axis] += 2 * depth * random.uniform(least_depth_share, 1) * (block.box.center()[axis] - x[axis]);
    doubts.push_back({x, share * depth * block.box.volume(dimension), difference * difference});
  }
}

void keep_worst(std::vector<Doubt> &doubts, const std::size_t count, const double least_loss)
{
  doubts.erase(std::remove_if(doubts.begin(), doubts.end(),
                              [&](const Doubt &doubt) { return !(doubt.loss() > least_loss); }),
               doubts.end());
  std::sort(doubts.begin(), doubts.end(), [](const Doubt &a, const Doubt &b) {
    return std::pair(a.loss(), a.point) > std::pair(b.loss(), b.point);
  });
  doubts.resize(std::min(doubts.size(), count));
}
} // namespace

std::vector<Vertex> find_misses(const BlockTree &tree, const std::size_t index, const Surface &surface,
                                const RightHandSides &right_hand_sides, const double allowed_loss,
                                const Random random)
{
  const Block &block = tree[index];
  std::vector<Doubt> doubts;
  for (const std::size_t other : tree.touching(block.box))
    if (Random own = tree[other].stream_of(random); other != index && tree[other].sweep > 0)
      add_doubts(block, tree[other], own, doubts);
  // Only a difference of the size of a jump tells of a miss.
  const double least_square = jump_square_in_goals * allowed_loss / block.box.volume(block.network.dimension);
  const auto is_void = [&](const Doubt &doubt) {
    return doubt.square < least_square || !surface.holds(doubt.point);
  };
  doubts.erase(std::remove_if(doubts.begin(), doubts.end(), is_void), doubts.end());
  // A doubt is worth evaluating a row if its loss exceeds the allowed loss over the first divisor. The misses
  // are worth a new fit if together they exceed it over the second.
  constexpr int doubt_divisor = 50, miss_divisor = 2;
  keep_worst(doubts, most_checks, allowed_loss / doubt_divisor);
  if (doubts.empty())
    return {};

  std::vector<Vertex> points;
  points.reserve(doubts.size());
  for (const Doubt &doubt : doubts)
    points.push_back(doubt.point);
  const std::vector<double> values = right_hand_sides(points);
  double total = 0;
  for (std::size_t i = 0; i < doubts.size(); ++i) {
    const double square = std::pow(block(points[i]) - values[i], 2);
    doubts[i].square = square > least_square ? square : 0;
    total += doubts[i].loss();
  }
  keep_worst(doubts, total > allowed_loss / miss_divisor ? most_misses : 0, 0);
  points.clear();
  for (const Doubt &doubt : doubts)
    points.push_back(doubt.point);
  return points;
}
} // namespace lsnn
