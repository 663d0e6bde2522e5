#include "laws/levels.h"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace lsnn
{
namespace
{
/** The data's median, and their mean distance from it. The initial data and each end's count equally. */
std::pair<double, double> typical_of(const LineProblem &problem)
{
  std::vector<std::pair<double, double>> parts;
  double total = 0;
  for (const Profile *const profile : {&problem.initial, &problem.left, &problem.right}) {
    const std::vector<double> &x = profile->places, &u = profile->values;
    for (std::size_t k = 1; k < x.size() && x.back() > x[0]; ++k)
      total += parts.emplace_back((u[k] + u[k - 1]) / 2, (x[k] - x[k - 1]) / (x.back() - x[0])).second;
  }
  std::sort(parts.begin(), parts.end());
  double median = 0, below = 0, distance = 0;
  for (auto part = parts.begin(); part != parts.end() && below < total / 2; below += part++->second)
    median = part->first;
  for (const auto &[value, share] : parts)
    distance += share / total * std::abs(value - median);
  return {median, distance};
}
} // namespace

Levels::Levels(const LineProblem &problem, const FluxFunction &flux, const std::size_t n_even)
{
  std::vector<double> marked, resting;
  for (const Profile *const profile : {&problem.initial, &problem.left, &problem.right}) {
    const std::vector<double> &x = profile->places, &u = profile->values;
    for (std::size_t k = 0; k < u.size(); ++k) {
      if (k == 0 || k + 1 == u.size() || x[k - 1] == x[k] || x[k] == x[k + 1] ||
          (u[k] - u[k - 1]) * (u[k + 1] - u[k]) <= 0)
        marked.push_back(u[k]);
      if (k > 0 && u[k] == u[k - 1])
        resting.push_back(u[k]);
    }
  }
  std::sort(marked.begin(), marked.end());
  // Levels that are closer than this share of the spacing would have speeds that are all rounding.
  constexpr double closest = 1e-4;
  // A tall, thin spot soon becomes a low wave, so then the levels crowd about the usual value.
  constexpr double even_distances = 20, most_crowding = 1e4;
  const auto [median, distance] = typical_of(problem);
  const double scale =
      std::max({even_distances * distance, (marked.back() - marked.front()) / most_crowding, 1e-300});
  const auto graded = [&, median = median](const double value) {
    return std::asinh((value - median) / scale);
  };
  const double spacing = (graded(marked.back()) - graded(marked.front())) / static_cast<double>(n_even);
  values = {marked.front()};
  for (const double next : marked)
    if (const double from = graded(values.back()), way = graded(next) - from; way > closest * spacing) {
      const auto n = static_cast<std::size_t>(std::ceil(way / spacing));
      for (std::size_t k = 1; k < n; ++k)
        values.push_back(median +
                         scale * std::sinh(from + way * static_cast<double>(k) / static_cast<double>(n)));
      values.push_back(next);
    }
  fluxes = flux(values);

  is_plateau.resize(values.size());
  for (const double value : resting)
    is_plateau[nearest(value)] = true;
  n_convex = n_concave = {0, 0};
  for (Index k = 1; k + 1 < values.size(); ++k) {
    const double bend = speed(k, k + 1) - speed(k - 1, k);
    n_convex.push_back(n_convex.back() + (bend > 0 ? 1 : 0));
    n_concave.push_back(n_concave.back() + (bend < 0 ? 1 : 0));
  }
}

auto Levels::nearest(const double value) const -> Index
{
  const Index above = std::lower_bound(values.begin(), values.end() - 1, value) - values.begin();
  return above > 0 && value - values[above - 1] < values[above] - value ? above - 1 : above;
}

auto Levels::steps_of(const Profile &profile) const -> std::vector<Step>
{
  const std::vector<double> &x = profile.places, &u = profile.values;
  if (x.empty())
    return {};
  std::vector<Step> steps{{0, nearest(u[0])}};
  // Up to `done`, the integral of the data exceeds that of the steps by `excess`.
  double excess = 0;
  for (std::size_t k = 1; k < x.size(); ++k) {
    if (x[k] == x[k - 1]) {
      if (nearest(u[k]) != steps.back().level)
        steps.push_back({x[k], nearest(u[k])});
      continue;
    }
    double done = x[k - 1], value = u[k - 1];
    const auto go_to = [&](const double place, const double there) {
      excess += (place - done) * ((value + there) / 2 - values[steps.back().level]);
      std::tie(done, value) = std::pair(place, there);
    };
    // A turn of the data may fall short of its level by rounding.
    const Index own = nearest(u[k]);
    const double rounding =
        1e-3 * (values[std::min<std::size_t>(own + 1, values.size() - 1)] - values[own > 0 ? own - 1 : 0]);
    for (const int way : {1, -1})
      for (Index next = steps.back().level + way;
           next < values.size() && way * (u[k] - values[next]) >= -rounding && way * (u[k] - u[k - 1]) > 0;
           next += way) {
        go_to(std::clamp(x[k - 1] + (x[k] - x[k - 1]) * (values[next] - u[k - 1]) / (u[k] - u[k - 1]), done,
                         x[k]),
              values[next]);
        const double height = values[next] - values[next - way],
                     place = std::clamp(done - excess / height, steps.back().place, done);
        excess -= (done - place) * height;
        steps.push_back({place, next});
      }
    go_to(x[k], u[k]);
  }
  return steps;
}

void Levels::solve(const Index left, const Index right, std::vector<Wave> &waves) const
{
  waves.clear();
  const int way = left < right ? 1 : -1;
  const std::vector<Index> &corners = left < right ? n_convex : n_concave;
  if (left != right && corners[std::max(left, right)] == corners[std::min(left, right) + 1])
    return waves.push_back({speed(left, right), left, right});
  for (Index k = left; k != right; k += way) {
    Wave wave{speed(k, k + way), k, k + way};
    for (; !waves.empty() && waves.back().speed >= wave.speed; waves.pop_back())
      wave = {speed(waves.back().left, wave.right), waves.back().left, wave.right};
    waves.push_back(wave);
  }
}
} // namespace lsnn
