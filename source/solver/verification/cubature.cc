// 1. probe() estimates each new cell's integrals and their variances from fixed points.
// 2. refine() halves the cells that hold most of the variance, until its sum meets the aims.
//    add_blind_neighbors() also halves the large cells beside those, into which a jump may reach unseen.
// 3. sample() draws the random points. If their variance is larger than promised, refine() goes on.

#include "verification/cubature.h"

#include "base/threads.h"
#include "geometry/box_tree.h"

#include <numeric>

namespace lsnn
{
namespace
{
/** Cells beyond the first ones. This bounds the work at a few million values. */
constexpr std::size_t most_added_cells = 100'000;
constexpr int most_samplings = 4;
/** Mirrored pairs would need too many cells for a finer rim than this, even where all is smooth. */
constexpr double cubic_rim = 5e-7;

/**
 * The rule with the points -t, 0 and t on [-1, 1] that is exact for cubics, along each axis of a cell. If
 * each t is drawn with the density 3 t^2, it is unbiased for any function (Siegel and O'Brien, 1985).
 */
class CubicRule
{
public:
  CubicRule(const unsigned int dimension, const Vertex &t) : dimension(dimension), t(t) {}

  std::size_t size() const { return dimension == 1 ? 3 : dimension == 2 ? 9 : 27; }

  void add_nodes(const Cubature::Cell &cell, std::vector<Cubature::Node> &nodes) const
  {
    for (std::size_t i = 0; i < size(); ++i) {
      Vertex shares{0.5, 0.5, 0.5};
      for (std::size_t d = 0, rest = i; d < dimension; ++d, rest /= 3)
        shares[d] += (static_cast<double>(rest % 3) - 1) * t[d] / 2;
      nodes.push_back({cell.region, cell.box.at(shares)});
    }
  }

  double mean(const Cubature::Values *const values, const std::size_t function) const
  {
    double sum = 0;
    for (std::size_t i = 0; i < size(); ++i) {
      double weight = 1;
      for (std::size_t d = 0, rest = i; d < dimension; ++d, rest /= 3)
        weight *= rest % 3 == 1 ? 1 - 1 / (3 * t[d] * t[d]) : 1 / (6 * t[d] * t[d]);
      sum += weight * values[i][function];
    }
    return sum;
  }

private:
  unsigned int dimension;
  Vertex t;
};

class CubatureRun
{
public:
  using Values = Cubature::Values;

  CubatureRun(const Cubature &task, const Communicator &communicator, const Deadline &deadline)
      : task(task), communicator(communicator), deadline(deadline), n_corners(1U << task.dimension)
  {
  }

  std::optional<Cubature::Integrals> run(const Random &random)
  {
    for (const Cubature::Cell &cell : task.first_cells)
      leaves.push_back({cell});
    if (!probe(leaves, deadline))
      return std::nullopt;
    // The fixed points are biased, so there is no result without random ones.
    std::optional<Cubature::Integrals> result;
    for (int attempt = 0; attempt < most_samplings; ++attempt) {
      const std::size_t n_before = leaves.size();
      // The rest of the time is for the random points.
      refine(deadline.share(0.5));
      if ((attempt > 0 && leaves.size() == n_before) || !sample(random.stream(attempt)))
        break;
      result.emplace();
      for (const Leaf &leaf : leaves)
        for (std::size_t k = 0; k < result->size(); ++k)
          (*result)[k] += {leaf.integrals[k], leaf.deviations[k]};
      if (const std::vector<double> scores = this->scores();
          std::accumulate(scores.begin(), scores.end(), 0.) < 2)
        break;
    }
    return result;
  }

private:
  struct Leaf {
    Cubature::Cell cell;
    Values integrals{}, deviations{};
    /** What random points have shown here or in a larger cell, beyond what the fixed ones did. */
    Values surprises{};
    /** For each axis, how much the values change along it. */
    std::array<Values, 3> changes{};
    /** The box around the places of its corners, and its longest edge there, with that edge's axis. */
    Box bounds{};
    double length = 0;
    unsigned int longest = 0;
  };

  double volume_of(const Box &box) const
  {
    const Vertex sides = box.sides();
    return std::accumulate(sides.begin(), sides.begin() + task.dimension, 1., std::multiplies());
  }

  /** Nothing if time runs out on any rank. */
  std::optional<std::vector<Values>> evaluate(const std::vector<Cubature::Node> &nodes,
                                              const Deadline &until) const
  {
    // The ranks take turns, in runs that keep neighbouring points together.
    constexpr std::size_t run = 64, longest_batch = 4096;
    const auto owner = [&](const std::size_t i) { return static_cast<int>(i / run % communicator.size()); };
    std::vector<Cubature::Node> own;
    for (std::size_t i = 0; i < nodes.size(); ++i)
      if (owner(i) == communicator.rank())
        own.push_back(nodes[i]);
    std::vector<Values> found;
    communicator.together([&] {
      until.pace(own.size(), longest_batch, [&](const std::size_t first, const std::size_t count) {
        for (Values values :
             parallel_map(std::vector(&own[first], &own[first] + count), run, task.integrand)) {
          std::replace_if(
              values.begin(), values.end(), [](const double value) { return !std::isfinite(value); }, 0.);
          found.push_back(values);
        }
      });
    });
    found = communicator.size() > 1 ? communicator.all_gather(found) : std::move(found);
    if (found.size() < nodes.size())
      return std::nullopt;
    std::vector<Values> result(nodes.size());
    auto next = found.begin();
    for (int rank = 0; rank < communicator.size(); ++rank)
      for (std::size_t first = rank * run; first < nodes.size(); first += run * communicator.size())
        for (std::size_t i = first; i < std::min(first + run, nodes.size()); ++i)
          result[i] = *next++;
    return result;
  }

  static void add_pair(const Cubature::Cell &cell, const Vertex &shares, std::vector<Cubature::Node> &nodes)
  {
    nodes.push_back({cell.region, cell.box.at(shares)});
    nodes.push_back({cell.region, cell.box.at(difference({1, 1, 1}, shares))});
  }

  bool probe(std::vector<Leaf> &fresh, const Deadline &until) const
  {
    // Off the very middle and off the diagonals, where data tend to be singular.
    constexpr Vertex near_middle{0.4871, 0.5093, 0.4957}, rims{1, 0.73, 0.53};
    std::vector<Cubature::Node> nodes;
    for (const Leaf &leaf : fresh) {
      for (unsigned int corner = 0; corner < n_corners; ++corner)
        nodes.push_back(
            {leaf.cell.region,
             leaf.cell.box.at(
                 Box{along({}, task.rim, rims), along({1, 1, 1}, -task.rim, rims)}.corner(corner))});
      add_pair(leaf.cell, near_middle, nodes);
    }
    const auto values = evaluate(nodes, until);
    std::array<Vertex, 8> places{};
    for (std::size_t i = 0; values && i < fresh.size(); ++i) {
      Leaf &leaf = fresh[i];
      const Values *const at = &(*values)[i * (n_corners + 2)];
      const double volume = volume_of(leaf.cell.box);
      for (unsigned int c = 0; c < n_corners; ++c) {
        places[c] = task.place(nodes[i * (n_corners + 2) + c]);
        leaf.bounds.include(places[c]);
        for (unsigned int d = 0; d < task.dimension; ++d)
          if (const double edge = (c >> d & 1U) != 0 ? norm(difference(places[c], places[c ^ (1U << d)])) : 0;
              edge > leaf.length)
            std::tie(leaf.length, leaf.longest) = std::pair(edge, d);
      }
      const bool is_mixed = leaf.cell.box.sides()[0] > 1;
      for (std::size_t k = 0; k < Cubature::n_functions; ++k) {
        const double middle = (at[n_corners][k] + at[n_corners + 1][k]) / 2;
        double bend = 0, sum = 0;
        for (unsigned int c = 0; c < n_corners; ++c) {
          sum += at[c][k];
          // A mirrored pair is exact for a plane, unless the cell is of several pieces.
          bend = std::max(
              bend, std::abs((is_mixed ? at[c][k] : (at[c][k] + at[n_corners - 1 - c][k]) / 2) - middle));
          for (unsigned int d = 0; d < task.dimension; ++d)
            leaf.changes[d][k] += std::abs(at[c][k] - at[c ^ (1U << d)][k]) / n_corners;
        }
        // A jump between the two middle points would pass for a plane, which changes far less between them.
        constexpr double plane_share = 0.06;
        const double slopes = leaf.changes[0][k] + leaf.changes[1][k] + leaf.changes[2][k];
        bend = std::max(bend, (std::abs(at[n_corners][k] - at[n_corners + 1][k]) - plane_share * slopes) / 2);
        // A peak between the corners shows along no axis, and the longest is halved.
        leaf.changes[leaf.longest][k] += bend / 2;
        leaf.integrals[k] = volume * (2 * middle + sum / n_corners) / 3;
        // The random points of a cell that a jump crosses have about this share of its
        // bend as their deviation.
        constexpr double deviation_per_bend = 0.35;
        leaf.deviations[k] = std::max(deviation_per_bend * volume * bend, leaf.surprises[k]);
      }
    }
    return values && probe_cubics(fresh, until);
  }

  bool takes_cubics(const Leaf &leaf) const { return task.rim < cubic_rim && leaf.cell.box.sides()[0] <= 1; }

  /** Simpson's rule and Gauss's differ by what cubics leave. A jump shows too, since the first has the
   * corners. */
  bool probe_cubics(std::vector<Leaf> &fresh, const Deadline &until) const
  {
    const double t = std::sqrt(0.6);
    const CubicRule simpson(task.dimension, along({1, 1, 1}, -2 * task.rim, {1, 0.73, 0.53})),
        gauss(task.dimension, {t, t, t});
    std::vector<Cubature::Node> nodes;
    for (const Leaf &leaf : fresh)
      if (takes_cubics(leaf)) {
        simpson.add_nodes(leaf.cell, nodes);
        gauss.add_nodes(leaf.cell, nodes);
      }
    if (nodes.empty())
      return true;
    const auto values = evaluate(nodes, until);
    for (std::size_t i = 0, next = 0; values && i < fresh.size(); ++i) {
      Leaf &leaf = fresh[i];
      if (!takes_cubics(leaf))
        continue;
      const double volume = volume_of(leaf.cell.box);
      for (std::size_t k = 0; k < Cubature::n_functions; ++k) {
        leaf.integrals[k] = volume * gauss.mean(&(*values)[next + simpson.size()], k);
        leaf.deviations[k] = std::max(
            std::abs(volume * simpson.mean(&(*values)[next], k) - leaf.integrals[k]), leaf.surprises[k]);
      }
      next += 2 * simpson.size();
    }
    return values.has_value();
  }

  /** Each leaf's variances, as shares of those that are wanted. It updates `weights`. */
  std::vector<double> scores()
  {
    Values sums{};
    for (const Leaf &leaf : leaves)
      for (std::size_t k = 0; k < sums.size(); ++k)
        sums[k] += leaf.integrals[k];
    weights = task.aims(sums);
    for (double &weight : weights)
      weight = weight > 0 ? 1 / weight : 0;
    std::vector<double> result;
    result.reserve(leaves.size());
    for (const Leaf &leaf : leaves)
      result.push_back(weighted_square(leaf.deviations));
    return result;
  }

  double weighted_square(const Values &values) const
  {
    double sum = 0;
    for (std::size_t k = 0; k < values.size(); ++k)
      sum += weights[k] * values[k] * weights[k] * values[k];
    return sum;
  }

  std::pair<Box, Box> halves_of(const Leaf &leaf, const bool is_blind) const
  {
    const Box &box = leaf.cell.box;
    if (const double n_pieces = box.sides()[0]; n_pieces > 1) {
      std::pair halves(box, box);
      halves.first.upper[0] = halves.second.lower[0] = box.lower[0] + std::floor(n_pieces / 2);
      return halves;
    }
    unsigned int axis = leaf.longest;
    for (unsigned int d = 0; d < task.dimension && !is_blind; ++d)
      axis = weighted_square(leaf.changes[d]) > weighted_square(leaf.changes[axis]) ? d : axis;
    return box.halves(axis, 0.4871);
  }

  /**
   * Appends the leaves that touch a marked one, are much longer, and show far less variation for their size.
   */
  void add_blind_neighbors(const std::vector<double> &scores, std::vector<std::size_t> &marked) const
  {
    constexpr double length_ratio = 3, bend_ratio = 10, touch = 0.05;
    const auto bend = [&](const std::size_t i) {
      return std::sqrt(scores[i]) / volume_of(leaves[i].cell.box);
    };
    // Regions are kept apart along the first axis.
    const auto box_of = [&](const Leaf &leaf, const double margin) {
      const Vertex shift{4 * static_cast<double>(leaf.cell.region), 0, 0};
      return Box{along(along(leaf.bounds.lower, 1, shift), -margin, {1, 1, 1}),
                 along(along(leaf.bounds.upper, 1, shift), margin, {1, 1, 1})};
    };
    std::vector<Box> boxes;
    std::vector<bool> is_marked(leaves.size());
    for (const std::size_t i : marked) {
      boxes.push_back(box_of(leaves[i], touch * leaves[i].length));
      is_marked[i] = true;
    }
    const BoxTree tree(boxes);
    for (std::size_t i = 0; i < leaves.size(); ++i) {
      const Box own = box_of(leaves[i], 0);
      const auto sees_as_much = [&](const std::size_t k) {
        return leaves[i].length < length_ratio * leaves[marked[k]].length ||
               bend_ratio * bend(i) > bend(marked[k]);
      };
      if (!is_marked[i] && !tree.for_each([&](const Box &box) { return box.meets(own); }, sees_as_much))
        marked.push_back(i);
    }
  }

  void refine(const Deadline &until)
  {
    // Each pass halves the cells that hold this share of the variance. None gets
    // thinner than rounding allows.
    constexpr double marked_share = 0.8, thinnest = 1e-11;
    while (leaves.size() < task.first_cells.size() + most_added_cells) {
      std::vector<double> scores = this->scores();
      for (std::size_t i = 0; i < leaves.size(); ++i)
        scores[i] = leaves[i].cell.box.shortest_side(task.dimension) > thinnest ? scores[i] : 0;
      const double total = std::accumulate(scores.begin(), scores.end(), 0.);
      if (!(total > 1))
        return;
      std::vector<std::size_t> order(leaves.size());
      std::iota(order.begin(), order.end(), 0);
      std::stable_sort(order.begin(), order.end(),
                       [&](const std::size_t a, const std::size_t b) { return scores[a] > scores[b]; });

      std::size_t n_marked = 0;
      for (double sum = 0; sum < marked_share * total && n_marked < order.size(); ++n_marked)
        sum += scores[order[n_marked]];
      order.resize(n_marked);
      add_blind_neighbors(scores, order);

      std::vector<Leaf> children;
      for (const std::size_t i : order) {
        const auto [first, second] = halves_of(leaves[i], children.size() >= 2 * n_marked);
        for (const Box &box : {first, second}) {
          Leaf &child = children.emplace_back(Leaf{{leaves[i].cell.region, box}});
          std::transform(leaves[i].surprises.begin(), leaves[i].surprises.end(), child.surprises.begin(),
                         [](const double surprise) { return surprise / 2; });
        }
      }
      if (!probe(children, until))
        return;
      for (std::size_t k = 0; k < children.size(); k += 2) {
        leaves[order[k / 2]] = children[k];
        leaves.push_back(children[k + 1]);
      }
    }
  }

  bool sample(Random random)
  {
    std::vector<Cubature::Node> nodes;
    std::vector<CubicRule> rules;
    for (const Leaf &leaf : leaves)
      for (int draw = 0; draw < 2; ++draw)
        if (const Vertex x{random.uniform(), random.uniform(), random.uniform()}; takes_cubics(leaf))
          rules.emplace_back(task.dimension, Vertex{std::cbrt(x[0]), std::cbrt(x[1]), std::cbrt(x[2])})
              .add_nodes(leaf.cell, nodes);
        else
          add_pair(leaf.cell, x, nodes);
    const auto values = evaluate(nodes, deadline);
    for (std::size_t i = 0, next = 0, next_rule = 0; values && i < leaves.size(); ++i) {
      Leaf &leaf = leaves[i];
      std::array<Values, 2> means{};
      for (Values &mean : means) {
        const Values *const at = &(*values)[next];
        const CubicRule *const rule = takes_cubics(leaf) ? &rules[next_rule++] : nullptr;
        for (std::size_t k = 0; k < Cubature::n_functions; ++k)
          mean[k] = rule != nullptr ? rule->mean(at, k) : (at[0][k] + at[1][k]) / 2;
        next += rule != nullptr ? rule->size() : 2;
      }
      const double volume = volume_of(leaf.cell.box);
      for (std::size_t k = 0; k < Cubature::n_functions; ++k) {
        double deviation = volume * std::abs(means[0][k] - means[1][k]) / 2;
        const double promised = std::exchange(leaf.integrals[k], volume * (means[0][k] + means[1][k]) / 2);
        // Both pairs may have met what the fixed points did not.
        if (const double gap = std::abs(leaf.integrals[k] - promised); gap > 4 * leaf.deviations[k])
          deviation = std::max(deviation, gap / 2);
        leaf.surprises[k] = deviation > 2 * leaf.deviations[k] ? deviation : leaf.surprises[k];
        // Four points may all lie on one side of a jump that the fixed ones have shown.
        leaf.deviations[k] = std::max(deviation, leaf.deviations[k] / 2);
      }
    }
    return values.has_value();
  }

  const Cubature &task;
  const Communicator &communicator;
  const Deadline &deadline;
  const unsigned int n_corners;
  std::vector<Leaf> leaves;
  /** One over each aim, or 0. */
  Values weights{};
};
} // namespace

std::optional<Cubature::Integrals> Cubature::integrate(const Communicator &communicator, const Random &random,
                                                       const Deadline &deadline) const
{
  return CubatureRun(*this, communicator, deadline).run(random);
}

void Cubature::add_cells(const std::size_t region, const Box &box, const std::array<unsigned int, 3> &counts)
{
  for (unsigned int i = 0; i < counts[0] * counts[1] * counts[2]; ++i) {
    const std::array<unsigned int, 3> index{i % counts[0], i / counts[0] % counts[1],
                                            i / counts[0] / counts[1]};
    const auto corner = [&](const double shift) {
      return box.at(
          {(index[0] + shift) / counts[0], (index[1] + shift) / counts[1], (index[2] + shift) / counts[2]});
    };
    first_cells.push_back({region, {corner(0), corner(1)}});
  }
}
} // namespace lsnn
