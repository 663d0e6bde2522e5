// Finds thin spots in a function of which only values are known.
//
// 1. Sample it on a lattice.
// 2. On each lattice line, look for jumps, and for crests and troughs that fall off within half of
//    Features::wide.
// 3. Look for hints at which the function differs from its value at the nearest lattice point.
// 4. Outline a box around each such point, unless an earlier box holds it.

#include "transport/lattice_survey.h"

#include "base/range.h"
#include "geometry/features.h"

namespace lsnn
{
namespace
{
/**
 * Sampling takes at most this share of the time, to leave some for outlines, in batches of so many points.
 */
constexpr int lattice_batch = 4096;
constexpr double lattice_time_share = 0.7;

/** A spot must stand out by this share of the values' range, and by this share of their size. */
constexpr double least_spot_height = 2e-3, lattice_rounding = 1e-12;

/** In spacings. It is not quite a half, to avoid the round coordinates at which data tend to jump. */
constexpr double lattice_offset = 0.4871;

/**
 * A crest is thin if this share of its drop over a distance is in the first half. A straight slope has 0.5.
 */
constexpr double thin_drop_share = 0.7;

/** In least heights. A hint is off the lattice, so a smooth function also differs a little there. */
constexpr int hint_contrast = 20;

class LatticeSurvey
{
public:
  LatticeSurvey(const Sampler &sample, const Patch &patch, const double spacing, const Deadline &deadline)
      : sample(sample), patch(patch), deadline(deadline)
  {
    for (unsigned int k = 0; k < patch.n_axes; ++k)
      counts[k] = static_cast<std::size_t>(patch.box.extent.sides()[k] / spacing) + 2;
    strides = {1, counts[0], counts[0] * counts[1]};
    values.assign(strides[2] * counts[2], NAN);
  }

  LatticeFindings run(const std::vector<Vertex> &hints, const double ripples)
  {
    const std::size_t done =
        deadline.share(lattice_time_share)
            .pace(values.size(), lattice_batch, [&](const std::size_t first, const std::size_t count) {
              std::vector<Vertex> points;
              for (std::size_t i = first; i < first + count; ++i)
                points.push_back(point(i));
              std::copy_n(sample(points).begin(), count, &values[first]);
            });
    findings.complete = done == values.size();
    Range range;
    range.include(values);
    findings.size = range.size();
    least_height = std::max(least_spot_height * range.width(), lattice_rounding * range.size());
    least_spot = std::max(least_height, ripples * range.width());

    for (unsigned int k = 0; k < patch.n_axes && range.width() > 0; ++k)
      for (std::size_t i = 0; i < values.size(); ++i)
        if (i / strides[k] % counts[k] == 0)
          scan_line(i, k);
    try_hints(hints);
    return std::move(findings);
  }

private:
  Vertex point(const std::size_t i) const
  {
    Vertex shares{};
    for (unsigned int k = 0; k < patch.n_axes; ++k)
      shares[k] =
          (static_cast<double>(i / strides[k] % counts[k]) + lattice_offset) / static_cast<double>(counts[k]);
    return patch.box.at(shares);
  }

  /** Tries the first point of each crest and trough that stands out from the values nearby. */
  void scan_line(const std::size_t first, const unsigned int axis)
  {
    const auto n = static_cast<long>(counts[axis]);
    const auto near =
        std::lround(std::ceil(Features::wide / 2 * static_cast<double>(n) / patch.box.extent.sides()[axis]));
    const auto at = [&](const long j) { return values[first + std::clamp(j, 0L, n - 1) * strides[axis]]; };
    for (long j = 0; j < n; ++j) {
      const double value = at(j), rise = value - at(j - 1), fall = value - at(j + 1);
      // A step between two points is a jump if it is so many times that before it, or that after it.
      constexpr double jump_contrast = 4;
      if (const double height = std::abs(fall);
          height > least_height &&
          height > jump_contrast * std::min(std::abs(rise), std::abs(at(j + 1) - at(j + 2))) && j > 0 &&
          j + 2 < n)
        findings.jumps.push_back(
            {between(point(first + j * strides[axis]), 0.5, point(first + (j + 1) * strides[axis])), height});
      if (std::isnan(value) || rise * fall < 0 || (rise == 0 && j > 0))
        continue;
      const auto is_steep = [&](const long side) {
        const double drop = value - at(j + side * near);
        return std::abs(drop) > least_spot && drop / (value - at(j + 2 * side * near)) > thin_drop_share;
      };
      if (is_steep(-1) || is_steep(1))
        add_spot_at(point(first + j * strides[axis]));
    }
  }

  /** Tries the hints whose values are far from the nearest lattice point's. */
  void try_hints(const std::vector<Vertex> &hints)
  {
    std::vector<Vertex> own;
    for (const Vertex &hint : hints)
      if (!patch.box.extent.clip(patch.box.turned(hint), {}, {}, 1e-9).empty())
        own.push_back(hint);
    deadline.pace(own.size(), lattice_batch, [&](const std::size_t first, const std::size_t count) {
      const std::vector<double> at_hints = sample({&own[first], &own[first] + count});
      for (std::size_t i = 0; i < count; ++i) {
        const Vertex offset = difference(patch.box.turned(own[first + i]), patch.box.extent.lower);
        std::size_t nearest = 0;
        for (unsigned int k = 0; k < patch.n_axes; ++k) {
          const double share = std::clamp(offset[k] / patch.box.extent.sides()[k], 0., 1 - 1e-9);
          nearest += strides[k] * static_cast<std::size_t>(share * static_cast<double>(counts[k]));
        }
        if (std::abs(at_hints[i] - values[nearest]) > hint_contrast * least_height)
          add_spot_at(own[first + i]);
      }
    });
  }

  void add_spot_at(const Vertex &x)
  {
    // Each spot holds a lattice point. So many fill over 1% of the lattice, and random points meet them.
    constexpr std::size_t most_boxes = 4000;
    if (deadline.has_passed() || findings.boxes.size() >= most_boxes) {
      findings.complete = findings.complete && !deadline.has_passed();
      return;
    }
    if (std::any_of(findings.boxes.rbegin(), findings.boxes.rend(), [&](const TurnedBox &box) {
          return !box.extent.clip(box.turned(x), {}, {}, 1e-9).empty();
        }))
      return;
    if (const auto spot =
            outline([&](const Vertex &y) { return sample({y})[0]; }, x, patch, least_spot, false))
      findings.boxes.push_back(spot->box);
  }

  const Sampler &sample;
  const Patch &patch;
  const Deadline &deadline;
  std::array<std::size_t, 3> counts{1, 1, 1}, strides{};
  std::vector<double> values;
  double least_height = 0, least_spot = 0;
  LatticeFindings findings;
};
} // namespace

LatticeFindings survey_lattice(const Sampler &sample, const Patch &patch, const double spacing,
                               const std::vector<Vertex> &hints, const Deadline &deadline,
                               const double ripples)
{
  return LatticeSurvey(sample, patch, spacing, deadline).run(hints, ripples);
}
} // namespace lsnn
