#include "laws/levels.h"

#include <algorithm>
#include <cmath>
#include <tuple>

namespace lsnn
{
Levels::Levels(const LineProblem &problem, const FluxFunction &flux, const std::size_t n_even)
{
  std::vector<double> marked, resting;
  for (const Profile *const profile : {&problem.initial, &problem.left, &problem.right}) {
    const std::vector<double> &x = profile->places, &u = profile->values;
    for (std::size_t k = 0; k < u.size(); ++k) {
      if (k == 0 || k + 1 == u.size() || x[k - 1] == x[k] || x[k] == x[k + 1] || (u[k] - u[k - 1]) * (u[k + 1] - u[k]) <= 0)
        marked.push_back(u[k]);
      if (k > 0 && u[k] == u[k - 1])
        resting.push_back(u[k]);
    }
  }
  std::sort(marked.begin(), marked.end());
  // Levels that are closer than this share of the spacing would have speeds that are all rounding.
  constexpr double closest = 1e-4;
  const double spacing = (marked.back() - marked.front()) / static_cast<double>(n_even);
  values = {marked.front()};
  for (const double next : marked)
    if (const double from = values.back(); next - from > closest * spacing)
      for (auto n = static_cast<std::size_t>(std::ceil((next - from) / spacing)), k = n; k-- > 0;)
        values.push_back(next - (next - from) * static_cast<double>(k) / static_cast<double>(n));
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
    const double rounding = 1e-3 * (values.back() - values.front()) / static_cast<double>(values.size());
    for (const int way : {1, -1})
      for (Index next = steps.back().level + way; next < values.size() && way * (u[k] - values[next]) >= -rounding && way * (u[k] - u[k - 1]) > 0; next += way) {
        go_to(std::clamp(x[k - 1] + (x[k] - x[k - 1]) * (values[next] - u[k - 1]) / (u[k] - u[k - 1]), done, x[k]), values[next]);
        const double height = values[next] - values[next - way], place = std::clamp(done - excess / height, steps.back().place, done);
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
