#include "methods/block_sweep.h"

#include "base/assertion.h"
#include "blocks/block_fit.h"
#include "blocks/seams.h"

namespace lsnn
{
namespace
{
/** More waves would leave too few blocks in each for the ranks to share. */
constexpr double most_waves = 48;
/**
 * The blocks that a rank fits between polls. They take a fraction of a second, so signals are answered soon.
 */
constexpr std::size_t batch_size = 96;
/**
 * A wave's seams are inspected at most so often. What one inspection finds may show the next where to look.
 */
constexpr unsigned int most_inspections = 3;

/**
 * An age has a thin, old layer along each wall, which holds most of its L2 norm. An error that is small
 * beside that norm would still be large in the young fluid, so a block with small values may have only this
 * share of the loss.
 */
template <int dim>
double strictness(const Block &block, const Transport<dim> &transport)
{
  constexpr double least_share = 0.01;
  const double size = std::max(-block.range.lower, block.range.upper);
  const bool has_old_layers =
      transport.look.times.longest < HUGE_VAL && transport.coefficients.source.constant() != 0.;
  return has_old_layers && block.sweep > 0 ? std::clamp(size * size / 4, least_share, 1.) : 1;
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
  const Communicator &communicator = transport.communicator;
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
  for (const auto &[index, age, importance] : transport.communicator.all_gather(places))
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
BlockFit BlockSweep<dim>::fit(const Block &block) const
{
  bool has_gaps = false;
  const RightHandSides watched = [&,
                                  plain = right_hand_sides(block.wave)](const std::vector<Vertex> &points) {
    std::vector<double> values = plain(points);
    has_gaps = has_gaps || std::any_of(values.begin(), values.end(), is_unreached);
    return values;
  };
  const BlockTask task{transport.domain.boundary().surface(),
                       transport.features,
                       watched,
                       rows.flow_at(block.box),
                       state.allowed_loss / block.importance * strictness(block, transport),
                       state.spread / std::sqrt(block.importance),
                       tree.size() < most_blocks,
                       state.trains_all};
  BlockFit result = fit_block(block, task, block.stream_of(random.stream(state.inspections)));
  // Streamlines leave rounding errors, which must not make a solution negative.
  if (Bounds &range = result.block.range;
      range.lower < 0 && range.lower > -transport.streamlines.accuracy().value * std::min(task.spread, 1.))
    range = {0, std::max(range.upper, 0.)};
  result.block.has_gaps = has_gaps;
  return result;
}

template <int dim>
void BlockSweep<dim>::train(std::vector<std::size_t> batch)
{
  batch.resize(std::min(batch.size(), batch_size * transport.communicator.size()));
  // Dealt out by size, each rank gets about the same work.
  std::stable_sort(batch.begin(), batch.end(), [&](const std::size_t a, const std::size_t b) {
    return tree[a].n_weights() > tree[b].n_weights();
  });
  std::vector<BlockOutcome> outcomes;
  std::vector<double> packed;
  const auto fit_own = [&](const std::vector<std::size_t> &own) {
    for (const Block &block : rows.located_in_flow(tree, own)) {
      const BlockFit result = fit(block);
      outcomes.push_back({own[outcomes.size()], result.split_axis, result.steps});
      result.block.pack(packed);
    }
  };
  if (!share(batch, fit_own))
    return;
  packed = transport.communicator.all_gather(packed);
  const double *next = packed.data();
  // A block that was to be halved, and finds no room, stays open to be trained in full.
  for (const auto &[index, split_axis, steps] : transport.communicator.all_gather(outcomes)) {
    tree[index] = Block::unpack(next);
    if (!split_axis)
      tree[index].sweep = state.sweep;
    else if (tree.size() < most_blocks)
      tree.split(index, *split_axis);
    state.steps += steps;
  }
  LSNN_ASSERT(next == packed.data() + packed.size(), "the ranks read exactly the blocks that they wrote");
}

template <int dim>
void BlockSweep<dim>::inspect_seams(const std::vector<std::size_t> &wave)
{
  std::vector<BlockMiss> misses;
  const auto inspect = [&](const std::vector<std::size_t> &own) {
    for (const std::size_t i : own)
      for (const Vertex &place :
           find_misses(tree, i, transport.domain.boundary().surface(), right_hand_sides(state.wave),
                       state.allowed_loss / tree[i].importance,
                       random.stream(most_inspections + 1 + state.inspections)))
        misses.push_back({i, place});
  };
  if (!share(wave, inspect))
    return;
  misses = transport.communicator.all_gather(misses);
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

template struct BlockSweep<2>;
template struct BlockSweep<3>;
} // namespace lsnn
