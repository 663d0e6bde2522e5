// The living fronts are in a list, between two that stand still at the ends and hold the states there. A
// second list also keeps those that have died in the present epoch, in their places. So one order serves all
// times of an epoch.

#include "laws/fronts.h"

#include "base/errors.h"

#include <algorithm>
#include <array>
#include <queue>
#include <tuple>
#include <utility>

namespace lsnn
{
class Fronts::Tracker
{
public:
  Tracker(const LineProblem &problem, Fronts &result)
      : problem(problem), levels(result.levels), fronts(result.fronts), epochs(result.epochs)
  {
  }

  void run()
  {
    const std::vector<Levels::Step> steps = levels.steps_of(problem.initial);
    const std::array<std::vector<Levels::Step>, 2> given{levels.steps_of(problem.left),
                                                         levels.steps_of(problem.right)};
    ends[0] = listed = add({0, 0, 0, HUGE_VAL, steps[0].level, steps[0].level}, none, none);
    unsigned int last = ends[0];
    for (std::size_t k = 1; k < steps.size(); ++k) {
      levels.solve(steps[k - 1].level, steps[k].level, waves);
      last = add_waves(steps[k].place, last, last);
    }
    ends[1] = add({problem.length, 0, 0, HUGE_VAL, steps.back().level, steps.back().level}, last, last);
    for (unsigned int front = ends[0]; front != ends[1]; front = links[front].next)
      foresee(front);
    if (problem.is_periodic)
      let_in({true, true});

    for (std::array<std::size_t, 2> next{};;) {
      const auto time_of = [&](const int side) {
        return next[side] < given[side].size() ? given[side][next[side]].place : HUGE_VAL;
      };
      const int side = time_of(0) <= time_of(1) ? 0 : 1;
      const double meeting = meetings.empty() ? HUGE_VAL : meetings.top().time,
                   time = std::min(meeting, time_of(side));
      if (!(time <= problem.duration))
        break;
      // An epoch has so many events, or this share of its fronts. More would slow the search, and fewer take
      // memory.
      constexpr std::size_t least_events = 128, front_share = 64;
      if (time > now && n_events > std::max(least_events, n_living / front_share))
        close_epoch(time);
      now = std::max(now, time);
      if (time < meeting) {
        outside[side] = given[side][next[side]++].level;
        let_in({side == 0, side == 1});
      } else
        meet();
    }
    close_epoch(HUGE_VAL);
  }

private:
  static constexpr unsigned int none = ~0U;
  struct Links {
    unsigned int before, next, next_listed;
  };
  struct Meeting {
    double time;
    unsigned int left, right;

    bool operator<(const Meeting &other) const
    {
      return std::tie(time, left) > std::tie(other.time, other.left);
    }
  };

  /** After a living front, and after one that is listed. */
  unsigned int add(const Front &front, const unsigned int before, const unsigned int listed_before)
  {
    constexpr std::size_t most_fronts = 20'000'000;
    if (fronts.size() >= most_fronts)
      throw entry_error(
          "Problem/Flux",
          "the solution has too many waves to follow. Use a larger Tolerance, or a shorter time");
    const auto number = static_cast<unsigned int>(fronts.size());
    fronts.push_back(front);
    links.push_back({before, before == none ? none : links[before].next,
                     listed_before == none ? none : links[listed_before].next_listed});
    if (before != none)
      links[before].next = number;
    if (links[number].next != none)
      links[links[number].next].before = number;
    if (listed_before != none)
      links[listed_before].next_listed = number;
    ++n_living;
    ++n_events;
    return number;
  }

  /** Returns the last living front up to the new ones. */
  unsigned int add_waves(const double place, unsigned int before, unsigned int listed_before)
  {
    for (const auto &[speed, left, right] : waves)
      before = listed_before = add({place, speed, now, HUGE_VAL, left, right}, before, listed_before);
    return before;
  }

  void remove(const unsigned int front)
  {
    fronts[front].death = now;
    if (links[front].before != none)
      links[links[front].before].next = links[front].next;
    if (links[front].next != none)
      links[links[front].next].before = links[front].before;
    --n_living;
    ++n_events;
  }

  void foresee(const unsigned int left)
  {
    const Front &a = fronts[left], &b = fronts[links[left].next];
    if (const double time = now + std::max(0., b.place(now) - a.place(now)) / (a.speed - b.speed);
        a.speed > b.speed && time <= problem.duration)
      meetings.push({time, left, links[left].next});
  }

  void meet()
  {
    const auto [time, left, right] = meetings.top();
    meetings.pop();
    if (fronts[left].death < HUGE_VAL || links[left].next != right)
      return;
    if (left == ends[0] || right == ends[1]) {
      const int side = left == ends[0] ? 0 : 1;
      remove(side == 0 ? right : left);
      renew(side, side == 0 ? fronts[right].right : fronts[left].left);
      return let_in({side == 0 || problem.is_periodic, side == 1 || problem.is_periodic});
    }
    const unsigned int before = links[left].before;
    const double place = std::clamp(fronts[left].place(now), 0., problem.length);
    remove(left);
    remove(right);
    levels.solve(fronts[left].left, fronts[right].right, waves);
    const unsigned int last = add_waves(place, before, left);
    foresee(before);
    if (last != before)
      foresee(last);
  }

  /** Gives an end another state. The new front is listed next to the old, so that the ends stay outermost. */
  void renew(const int side, const Levels::Index state)
  {
    const unsigned int old = ends[side];
    ends[side] = add({fronts[old].start, 0, now, HUGE_VAL, state, state}, old, old);
    remove(old);
  }

  /** Solves the Riemann problems at some ends. Across periodic ones, each has the other's state outside. */
  void let_in(const std::array<bool, 2> &sides)
  {
    const std::array<Levels::Index, 2> inside{fronts[ends[0]].right, fronts[ends[1]].left};
    if (problem.is_periodic)
      outside = {inside[1], inside[0]};
    for (const int side : {0, 1}) {
      if (!sides[side])
        continue;
      waves.clear();
      if (outside[side] != none)
        levels.solve(side == 0 ? outside[0] : inside[1], side == 0 ? inside[0] : outside[1], waves);
      waves.erase(std::remove_if(waves.begin(), waves.end(),
                                 [&](const Levels::Wave &wave) {
                                   return side == 0 ? wave.speed <= 0 : wave.speed >= 0;
                                 }),
                  waves.end());
      if (side == 0) {
        if (!waves.empty()) {
          renew(0, waves.front().left);
          foresee(add_waves(0, ends[0], ends[0]));
        }
        foresee(ends[0]);
        continue;
      }
      const unsigned int old = ends[1], before = links[old].before;
      if (!waves.empty()) {
        const unsigned int last = add_waves(problem.length, old, old);
        ends[1] = add({problem.length, 0, now, HUGE_VAL, waves.back().right, waves.back().right}, last, last);
        remove(old);
      }
      foresee(before);
    }
  }

  void close_epoch(const double next_start)
  {
    Epoch &epoch = epochs.emplace_back(Epoch{std::exchange(epoch_start, next_start), {}});
    for (unsigned int front = listed; front != none; front = links[front].next_listed)
      if (fronts[front].death > fronts[front].birth)
        epoch.fronts.push_back(front);
    for (unsigned int front = listed = ends[0]; front != none; front = links[front].next)
      links[front].next_listed = links[front].next;
    n_events = 0;
  }

  const LineProblem &problem;
  const Levels &levels;
  std::vector<Front> &fronts;
  std::vector<Epoch> &epochs;
  std::vector<Links> links;
  std::priority_queue<Meeting> meetings;
  std::vector<Levels::Wave> waves;
  std::array<unsigned int, 2> ends{}, outside{none, none};
  unsigned int listed = 0;
  double now = 0, epoch_start = 0;
  std::size_t n_living = 0, n_events = 0;
};

Fronts::Fronts(const LineProblem &problem, const FluxFunction &flux, const std::size_t n_levels)
    : levels(problem, flux, n_levels)
{
  Tracker(problem, *this).run();
}

double Fronts::at(const double place, double time) const
{
  time = std::max(time, 0.);
  const std::vector<unsigned int> &list =
      (std::partition_point(epochs.begin(), epochs.end(),
                            [&](const Epoch &epoch) { return epoch.start <= time; }) -
       1)
          ->fronts;
  // The last living front that is not beyond the place, and the first that is. The left end counts as the
  // former.
  std::size_t low = 0;
  while (!fronts[list[low]].lives(time))
    ++low;
  const Front *next = nullptr;
  for (std::size_t high = list.size(); high - low > 1;) {
    const std::size_t middle = (low + high) / 2;
    std::size_t k = middle;
    while (k < high && !fronts[list[k]].lives(time))
      ++k;
    if (k < high && fronts[list[k]].place(time) <= place && fronts[list[k]].left != fronts[list[k]].right)
      low = k;
    else {
      next = k < high ? &fronts[list[k]] : next;
      high = middle;
    }
  }
  const Front &before = fronts[list[low]];
  const std::vector<double> &values = levels.values;
  const int rise = static_cast<int>(before.right - before.left);
  if (next == nullptr || std::abs(rise) != 1 || static_cast<int>(next->right - next->left) != rise ||
      levels.is_plateau[before.right])
    return values[before.right];
  const double share = (place - before.place(time)) / (next->place(time) - before.place(time));
  return (values[before.right] + values[before.left] + share * (values[next->right] - values[before.left])) /
         2;
}
} // namespace lsnn
