#include "laws/profile.h"

#include "base/range.h"

#include <algorithm>
#include <cmath>

namespace lsnn
{
double Profile::at(const double place) const
{
  const std::size_t k = std::upper_bound(places.begin(), places.end(), place) - places.begin();
  if (k == 0 || k == places.size())
    return k == 0 ? values.front() : values.back();
  return values[k - 1] + (place - places[k - 1]) / (places[k] - places[k - 1]) * (values[k] - values[k - 1]);
}

Profile sample_profile(const std::function<std::vector<double>(const std::vector<double> &)> &function,
                       const std::vector<double> &places, const double accuracy, const double shortest)
{
  struct Sample {
    double place, value;
  };
  constexpr std::size_t most_samples = 2'000'000;
  std::vector<double> middles, values = function(places);
  std::vector<Sample> samples;
  std::vector<std::pair<Sample, Sample>> open, next;
  Range range;
  range.include(values);
  for (std::size_t k = 0; k < places.size(); ++k) {
    samples.push_back({places[k], values[k]});
    // A bump between two equal values would be thin, and the places hold those that the survey has found.
    if (k > 0 && values[k] != values[k - 1])
      open.emplace_back(samples[k - 1], samples[k]);
  }

  for (; !open.empty() && samples.size() < most_samples; open.swap(next)) {
    middles.clear();
    for (const auto &[from, to] : open)
      middles.push_back((from.place + to.place) / 2);
    values = function(middles);
    range.include(values);
    next.clear();
    for (std::size_t k = 0; k < open.size(); ++k) {
      const auto &[from, to] = open[k];
      const Sample &middle = samples.emplace_back(Sample{middles[k], values[k]});
      if (std::abs(middle.value - (from.value + to.value) / 2) <= accuracy * range.width())
        continue;
      for (const auto &half : {std::pair(from, middle), std::pair(middle, to)})
        if (half.first.value != half.second.value && half.second.place - half.first.place > shortest)
          next.push_back(half);
    }
  }
  std::sort(samples.begin(), samples.end(),
            [](const Sample &a, const Sample &b) { return a.place < b.place; });

  Profile profile;
  for (std::size_t k = 0; k < samples.size(); ++k) {
    const bool is_inner = k > 0 && k + 1 < samples.size();
    if (is_inner && samples[k - 1].value == samples[k].value && samples[k + 1].value == samples[k].value)
      continue;
    const bool jumps_here = k > 0 && samples[k].place - samples[k - 1].place <= shortest &&
                            std::abs(samples[k].value - samples[k - 1].value) > accuracy * range.width();
    profile.places.push_back(jumps_here && !profile.places.empty() ? profile.places.back()
                                                                   : samples[k].place);
    profile.values.push_back(samples[k].value);
  }
  return profile;
}
} // namespace lsnn
