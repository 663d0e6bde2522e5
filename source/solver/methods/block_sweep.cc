#include "methods/block_sweep.h"

#include "base/assertion.h"
#include "base/threads.h"
#include "blocks/block_fit.h"
#include "blocks/crowding.h"
#include "blocks/seams.h"

#include <numeric>
#include <set>

namespace lsnn
{
namespace
{
/** More waves would leave too few blocks in each for the ranks to share. */
constexpr double most_waves = 48;
/** The blocks that are fitted between polls. The result depends on it, so it is the same for all ranks. */
constexpr std::size_t batch_size = 512;
/**
 * A wave's seams are inspected at most so often. What one inspection finds may show the next where to look.
 */
constexpr unsigned int most_inspections = 3;

/**
 * An age has a thin, old layer along each wall, which holds most of its L2 norm. An error that is small
 * beside that norm would still be large in the young fluid, so a block with small values may have only this
 * share of the loss.
 */
double strictness(const Block &block, const bool has_old_layers)
{
  constexpr double least_share = 0.01;
  const double size = std::max(-block.range.lower, block.range.upper);

  return has_old_layers && block.sweep > 0 ? std::clamp(size * size / 4, least_share, 1.) : 1;
}

/**
 * What a block leaves of its error is rough, and no polynomial downstream can follow it. So the blocks that
 * many others build on get less than their share of the loss, which is cheap at a high degree.
 */
double headroom(const Block &block, const unsigned int degree)
{
  constexpr double typical_importance = 2.5;
  return degree > 1 ? typical_importance / std::min(block.importance, 2 * typical_importance) : 1;
}
} // namespace

// What the ranks tell each other about a block.
struct BlockPlace {
  std::size_t index;
  double age, importance;
};
struct BlockOutcome {
  std::size_t index;
  std::optional<unsigned int> split_axis;
  unsigned int steps;
};
struct BlockMiss {
  std::size_t index;
  Vertex place;
};

template <int dim>
bool BlockSweep<dim>::share(const std::vector<std::size_t> &indices,
                            const std::function<void(const std::vector<std::size_t> &)> &work) const
{
  const Communicator &communicator = region.communicator;
  // Back and forth over the ranks, or the first would get the largest of each deal.
  const std::size_t size = communicator.size();
  std::vector<std::size_t> own;
  for (std::size_t k = 0; k < indices.size(); ++k)
    if (static_cast<int>(k / size % 2 == 0 ? k % size : size - 1 - k % size) == communicator.rank())
      own.push_back(indices[k]);

  bool is_in_time = true;
  communicator.together([&] {
    try {
      work(own);
    } catch (const OutOfTime &) {
      is_in_time = false;
    }
  });
  return communicator.min(is_in_time ? 1 : 0) > 0;
}

template <int dim>
bool BlockSweep<dim>::prepare()
{
  std::vector<std::size_t> unplaced;
  for (std::size_t i = 0; i < tree.size(); ++i)
    if (tree[i].age < 0)
      unplaced.push_back(i);
  std::vector<BlockPlace> places;
  const auto locate = [&](const std::vector<std::size_t> &own) {
    for (const Block &block : rows.located_in_flow(tree, own))
      places.push_back({own[places.size()], block.age, block.importance});
  };
  if (!share(unplaced, locate))
    return false;
  for (const auto &[index, age, importance] : region.communicator.all_gather(places))
    std::tie(tree[index].age, tree[index].importance) = std::pair(age, importance);

  double oldest = 0;
  for (const Block &block : tree.blocks())
    oldest = std::max(oldest, block.age);
  // A block that hardly meets the domain has no age. It goes last, so that no row ends in it.
  const double length = std::max(rows.wave_length(), oldest / most_waves);
  for (std::size_t i = 0; i < tree.size(); ++i)
    tree[i].wave = static_cast<unsigned int>((tree[i].age < 0 ? oldest + length : tree[i].age) / length);
  state.wave = state.inspections = 0;
  return true;
}

template <int dim>
RightHandSides BlockSweep<dim>::right_hand_sides(const unsigned int wave) const
{
  return [this, wave](const std::vector<Vertex> &points) {
    std::vector<double> values;
    values.reserve(points.size());
    for (const BlockRow &row : rows.rows(tree, unit, points, std::vector<unsigned int>(points.size(), wave)))
      values.push_back(row.right_hand_side);
    return values;
  };
}

template <int dim>
BlockTask BlockSweep<dim>::task_for(const Block &block, RightHandSides right_hand_sides) const
{
  const unsigned int degree = plan.degree_with(tree.size());
  return {region.domain.boundary().surface(),
          region.features,
          std::move(right_hand_sides),
          rows.flow_at(block.box),
          state.allowed_loss / block.importance * strictness(block, traits.has_old_layers) *
              headroom(block, degree),
          state.spread / std::sqrt(block.importance),
          tree.size() < most_blocks,
          state.trains_all,
          degree,
          plan.value_loss(tree.size())};
}

template <int dim>
BlockFit BlockSweep<dim>::fit(const Block &block, const unsigned int wave, const double tightening) const
{
  bool has_gaps = false;
  const RightHandSides watched = [&, plain = right_hand_sides(wave)](const std::vector<Vertex> &points) {
    std::vector<double> values = plain(points);
    has_gaps = has_gaps || std::any_of(values.begin(), values.end(), is_unreached);
    return values;
  };
  BlockTask task = task_for(block, watched);
  task.allowed_loss *= tightening;
  task.may_split = task.may_split && tightening == 1;
  BlockFit result = fit_block(block, task, block.stream_of(random.stream(state.inspections)));
  // Streamlines leave rounding errors, which must not make a solution negative.
  if (Bounds &range = result.block.range;
      range.lower < 0 && range.lower > -traits.accuracy * std::min(task.spread, 1.))
    range = {0, std::max(range.upper, 0.)};
  result.block.has_gaps = has_gaps;
  return result;
}

/**
 * Rows also jump where their feet pass from one block to the next. If the lowest jump is such a seam, whole
 * streamlines do not show it.
 */
template <int dim>
bool BlockSweep<dim>::has_false_gate(const BlockFit &fit) const
{
  // Seams are far lower than this share of the solution's range.
  constexpr double highest_seam = 0.2;
  const auto lowest = std::min_element(fit.ramps.begin(), fit.ramps.end(), [](const auto &a, const auto &b) {
    return std::abs(a.height) < std::abs(b.height);
  });
  if (lowest == fit.ramps.end() || fit.block.wave == 0 ||
      std::abs(lowest->height) > highest_seam * state.spread)
    return false;
  const std::vector<Vertex> sides(lowest->sides.begin(), lowest->sides.end());
  const std::vector<double> own = right_hand_sides(fit.block.wave)(sides), whole = right_hand_sides(0)(sides);
  return ((own[1] - whole[1]) - (own[0] - whole[0])) / lowest->height > 0.5;
}

template <int dim>
BlockFit BlockSweep<dim>::fit(const Block &block) const
{
  BlockFit result = fit(block, block.wave, 1);
  Block blank = block;
  blank.network = {dim};
  const auto replace_by = [&](BlockFit other) {
    other.steps += result.steps;
    result = std::move(other);
  };
  // The rows of wave 0 go all the way to the inflow boundary.
  if (has_false_gate(result))
    replace_by(fit(blank, 0, 1));
  if (plan.degree_with(tree.size()) == 1 || !plan.is_tight())
    return result;

  // A small block may misplace its ramp by much of its size, and so lay it askew to the flow. That adds the
  // square of the slope along the flow to the graph norm. If it exceeds so many allowed losses, a finer fit
  // is tried.
  constexpr double most_skew = 2e5, finest = 1e-4;
  const double skew = rows.skew_of(result.ramps), limit = most_skew * state.allowed_loss;
  if (skew > limit)
    if (BlockFit finer = fit(blank, 0, std::max(limit / skew / 4, finest));
        finer.block.loss < result.block.loss && rows.skew_of(finer.ramps) < skew)
      replace_by(std::move(finer));
  return result;
}

template <int dim>
void BlockSweep<dim>::train(std::vector<std::size_t> batch)
{
  batch.resize(std::min(batch.size(), batch_size));
  // Dealt out by size, each rank gets about the same work.
  std::stable_sort(batch.begin(), batch.end(), [&](const std::size_t a, const std::size_t b) {
    return tree[a].n_weights() > tree[b].n_weights();
  });
  std::vector<BlockOutcome> outcomes;
  std::vector<double> packed;
  const auto fit_own = [&](const std::vector<std::size_t> &own) {
    const auto fit_some = [&](const std::vector<std::size_t> &some) {
      std::vector<BlockFit> fits;
      for (const Block &block : rows.located_in_flow(tree, some))
        fits.push_back(fit(block));
      return fits;
    };
    for (const BlockFit &result : parallel_map(own, 1, fit_some)) {
      outcomes.push_back({own[outcomes.size()], result.split_axis, result.steps});
      result.block.pack(packed);
    }
  };
  if (!share(batch, fit_own))
    return;
  packed = region.communicator.all_gather(packed);
  const double *next = packed.data();
  outcomes = region.communicator.all_gather(outcomes);
  for (const BlockOutcome &outcome : outcomes)
    tree[outcome.index] = Block::unpack(next);
  LSNN_ASSERT(next == packed.data() + packed.size(), "the ranks read exactly the blocks that they wrote");
  std::sort(outcomes.begin(), outcomes.end(), [](const auto &a, const auto &b) { return a.index < b.index; });
  // A block that was to be halved, and finds no room, stays open to be trained in full.
  for (const auto &[index, split_axis, steps] : outcomes) {
    if (!split_axis)
      tree[index].sweep = state.sweep;
    else if (tree.size() < most_blocks)
      tree.split(index, *split_axis, region.cut_of(tree[index].box, *split_axis));
    state.steps += steps;
  }
}

template <int dim>
void BlockSweep<dim>::inspect_seams(const std::vector<std::size_t> &wave)
{
  std::vector<BlockMiss> misses;
  const auto inspect = [&](const std::vector<std::size_t> &own) {
    std::vector<std::vector<Vertex>> places(own.size());
    parallel_for(own.size(), [&](const std::size_t k) {
      places[k] = find_misses(tree, own[k], region.domain.boundary().surface(), right_hand_sides(state.wave),
                              state.allowed_loss / tree[own[k]].importance,
                              random.stream(most_inspections + 1 + state.inspections));
    });
    for (std::size_t k = 0; k < own.size(); ++k)
      for (const Vertex &place : places[k])
        misses.push_back({own[k], place});
  };
  if (!share(wave, inspect))
    return;
  misses = region.communicator.all_gather(misses);
  for (const auto &[index, place] : misses) {
    tree[index].add_landmark(place);
    tree[index].sweep = state.sweep - 1;
  }
  state.inspections = misses.empty() ? most_inspections : state.inspections + 1;
}

template <int dim>
std::vector<std::size_t> BlockSweep<dim>::in_wave() const
{
  std::vector<std::size_t> indices;
  for (std::size_t i = 0; i < tree.size(); ++i)
    if (tree[i].wave == state.wave)
      indices.push_back(i);
  return indices;
}

template <int dim>
void BlockSweep<dim>::run(const std::function<void()> &poll)
{
  while (state.wave <= most_waves + 1) {
    const std::vector<std::size_t> wave = in_wave();
    std::vector<std::size_t> open;
    std::copy_if(wave.begin(), wave.end(), std::back_inserter(open),
                 [&](const std::size_t i) { return tree[i].sweep != state.sweep; });
    if (open.empty() && (wave.empty() || state.inspections >= most_inspections)) {
      ++state.wave;
      state.inspections = 0;
      continue;
    }
    poll();
    if (open.empty())
      inspect_seams(wave);
    else
      train(open);
  }
}

template <int dim>
std::optional<Block> BlockSweep<dim>::joined(const Block &lower, const Block &upper) const
{
  Block whole = lower;
  whole.box.include(upper.box);
  whole.network = {dim};
  whole.importance = std::max(lower.importance, upper.importance);
  whole.wave = std::min(lower.wave, upper.wave);
  whole.landmarks.insert(whole.landmarks.end(), upper.landmarks.begin(), upper.landmarks.end());
  // Halves that use this many kinks, or both a high degree, were made for a reason.
  constexpr std::size_t most_kinks = 16;
  if (lower.network.n_kinks() + upper.network.n_kinks() > most_kinks ||
      std::min(lower.network.degree(), upper.network.degree()) == highest_head_degree ||
      tree.size() >= most_blocks || rows.too_long_axis(whole.box) ||
      too_crowded_axis(region.features, whole.box, dim))
    return std::nullopt;
  BlockFit result = fit(whole);
  result.block.age = -1;
  return result.split_axis ? std::nullopt : std::optional(result.block);
}

template <int dim>
void BlockSweep<dim>::join()
{
  std::set<std::pair<Vertex, Vertex>> tried;
  for (bool has_joined = true; has_joined;) {
    std::vector<std::pair<std::size_t, std::size_t>> pairs;
    for (const auto &[lower, upper] : tree.siblings())
      if (tried.emplace(tree[lower].box.lower, tree[upper].box.upper).second)
        pairs.emplace_back(lower, upper);
    std::vector<std::size_t> numbers(pairs.size());
    std::iota(numbers.begin(), numbers.end(), 0);
    std::vector<double> packed;
    const auto join_own = [&](const std::vector<std::size_t> &own) {
      std::vector<std::optional<Block>> wholes(own.size());
      parallel_for(own.size(), [&](const std::size_t k) {
        wholes[k] = joined(tree[pairs[own[k]].first], tree[pairs[own[k]].second]);
      });
      for (const std::optional<Block> &whole : wholes)
        if (whole)
          whole->pack(packed);
    };
    if (!share(numbers, join_own))
      return;
    packed = region.communicator.all_gather(packed);
    std::vector<Block> wholes;
    for (const double *next = packed.data(); next < packed.data() + packed.size();)
      wholes.push_back(Block::unpack(next));
    has_joined = !wholes.empty();
    tree.join(wholes);
  }
}

template struct BlockSweep<2>;
template struct BlockSweep<3>;
} // namespace lsnn
