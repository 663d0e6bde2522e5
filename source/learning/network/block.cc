#include "network/block.h"

#include "base/assertion.h"

#include <iterator>

namespace lsnn
{
namespace
{
/** Takes a function of a box's local coordinates to those of one half. */
void restrict_to_half(AffineFunction &function, const unsigned int axis, const bool upper)
{
  function.slope[axis] /= 2;
  function.offset += upper ? function.slope[axis] : -function.slope[axis];
}

/** The most that the function differs from its offset on $[-1,1]^d$. */
double reach_of(const AffineFunction &function)
{
  return std::abs(function.slope[0]) + std::abs(function.slope[1]) + std::abs(function.slope[2]);
}

Head half_of(const Head &head, const unsigned int axis, const bool upper)
{
  Head half{head.affine, {}, head.curved};
  restrict_to_half(half.affine, axis, upper);
  half.affine.add(1, half.curved.substitute(axis, 0.5, upper ? 0.5 : -0.5));
  for (Kink kink : head.kinks) {
    restrict_to_half(kink.plane, axis, upper);
    if (kink.plane.offset >= reach_of(kink.plane))
      half.affine.add(kink.weight, kink.plane);
    else if (const double length = norm(kink.plane.slope); kink.plane.offset > -reach_of(kink.plane))
      half.kinks.push_back({{unit(kink.plane.slope), kink.plane.offset / length}, kink.weight * length});
  }
  return half;
}

/** Calls `visit` on each member that is stored as doubles, and `resize` on each list before its items. */
template <typename Self, typename Visit, typename Resize>
void visit_numbers(Self &block, const Visit &visit, const Resize &resize)
{
  const auto visit_function = [&](auto &function) {
    for (auto &slope : function.slope)
      visit(slope);
    visit(function.offset);
  };
  for (int d = 0; d < 3; ++d) {
    visit(block.box.lower[d]);
    visit(block.box.upper[d]);
  }
  for (auto *number : {&block.range.lower, &block.range.upper, &block.loss, &block.age, &block.importance})
    visit(*number);
  for (auto *count : {&block.wave, &block.sweep, &block.network.dimension})
    visit(*count);
  visit(block.has_gaps);
  resize(block.landmarks);
  for (auto &landmark : block.landmarks)
    for (auto &coordinate : landmark)
      visit(coordinate);
  resize(block.network.heads);
  for (auto &head : block.network.heads) {
    visit_function(head.affine);
    visit(head.curved.dimension);
    resize(head.curved.coefficients);
    for (auto &coefficient : head.curved.coefficients)
      visit(coefficient);
    resize(head.kinks);
    for (auto &kink : head.kinks) {
      visit_function(kink.plane);
      visit(kink.weight);
    }
  }
}
} // namespace

void Block::add_landmark(const Vertex &x)
{
  constexpr std::size_t most_landmarks = 12;
  if (landmarks.size() >= most_landmarks)
    landmarks.erase(landmarks.begin());
  landmarks.push_back(x);
}

Random Block::stream_of(Random random) const
{
  // So many binary places tell apart the centres of even the smallest blocks.
  constexpr int key_bits = 40;
  for (const double coordinate : box.center())
    random = random.stream(static_cast<std::uint64_t>(std::ldexp(coordinate + 1, key_bits)));
  return random;
}

Vertex Block::to_local(const Vertex &x) const
{
  Vertex local{};
  for (unsigned int d = 0; d < network.dimension; ++d)
    local[d] = (2 * x[d] - (box.lower[d] + box.upper[d])) / (box.upper[d] - box.lower[d]);
  return local;
}

Vertex Block::to_frame(const Vertex &local) const
{
  return box.at({(local[0] + 1) / 2, (local[1] + 1) / 2, (local[2] + 1) / 2});
}

double Block::at_local(const Vertex &local) const
{
  return range.lower + (range.upper - range.lower) * std::clamp(network(local), 0., 1.);
}

Vertex Block::gradient(const Vertex &x) const
{
  // An extreme on a face of the box may touch the clamp, and still has its slope.
  constexpr double touching = 1e-6;
  const Vertex local = to_local(x);
  if (const double value = network(local); value < -touching || value > 1 + touching)
    return {};
  Vertex slope = network.gradient(local);
  for (unsigned int d = 0; d < network.dimension; ++d)
    slope[d] *= 2 * (range.upper - range.lower) / box.sides()[d];
  return slope;
}

void Block::set_range(const Bounds &bounds)
{
  const Bounds before = std::exchange(range, bounds);
  if (range.lower == range.upper || (range.lower == before.lower && range.upper == before.upper))
    return;
  network.heads[0].affine.offset += (before.lower - range.lower) / (before.upper - before.lower);
  for (Head &head : network.heads)
    head.scale((before.upper - before.lower) / (range.upper - range.lower));
}

Block Block::half(const unsigned int axis, const bool upper, const std::optional<double> cut) const
{
  LSNN_ASSERT(axis < network.dimension, "a block is halved along one of its own axes");
  Block result = *this;
  result.box = upper ? box.halves(axis).second : box.halves(axis).first;
  for (Head &head : result.network.heads)
    head = half_of(head, axis, upper);
  if (cut) {
    (upper ? result.box.lower : result.box.upper)[axis] = *cut;
    result.network = {network.dimension};
  }
  result.landmarks.clear();
  std::copy_if(landmarks.begin(), landmarks.end(), std::back_inserter(result.landmarks),
               [&](const Vertex &x) { return result.box.contains(x); });
  result.loss /= 2;
  result.age = -1;
  return result;
}

std::size_t Block::n_weights() const
{
  // A gate's lower head has no affine part of its own.
  std::size_t count = (network.dimension + 1) * (1 + 2 * network.n_gates() + network.n_kinks()) + 2;
  for (const Head &head : network.heads)
    for (const double coefficient : head.curved.coefficients)
      count += coefficient != 0 ? 1 : 0;
  return count;
}

void Block::pack(std::vector<double> &numbers) const
{
  visit_numbers(
      *this, [&](const double number) { numbers.push_back(number); },
      [&](const auto &list) { numbers.push_back(static_cast<double>(list.size())); });
}

Block Block::unpack(const double *&numbers)
{
  Block block;
  visit_numbers(
      block, [&](auto &number) { number = static_cast<std::decay_t<decltype(number)>>(*numbers++); },
      [&](auto &list) { list.resize(static_cast<std::size_t>(*numbers++)); });
  return block;
}
} // namespace lsnn
