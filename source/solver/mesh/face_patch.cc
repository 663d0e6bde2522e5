#include "mesh/face_patch.h"

namespace lsnn
{
FacePatch::Shares FacePatch::corner(const unsigned int k) const
{
  return {k == 1 || (k == 2 && n_corners == 4) ? 1. : 0., k >= 2 ? 1. : 0., 0};
}

FacePatch::Shares FacePatch::middle() const
{
  return n_corners == 3 ? Shares{1. / 3, 1. / 3, 0} : Shares{0.5, n_corners == 4 ? 0.5 : 0, 0};
}

/** Differences keep their digits far from the origin. */
Vertex FacePatch::from_first_corner(const Shares &shares) const
{
  using Weights = std::array<double, 4>;
  const double s = shares[0], t = shares[1], arch_s = 4 * s * (1 - s), arch_t = 4 * t * (1 - t);
  const bool is_simplex = n_corners < 4;
  const Weights linear =
      is_simplex ? Weights{1 - s - t, s, t, 0} : Weights{(1 - s) * (1 - t), s * (1 - t), s * t, (1 - s) * t};
  const Weights arches = is_simplex ? Weights{4 * linear[0] * s, 4 * s * t, 4 * t * linear[0], 0}
                                    : Weights{arch_s * (1 - t), arch_t * s, arch_s * t, arch_t * (1 - s)};
  Vertex x = along({}, arch_s * arch_t, dome);
  for (unsigned int k = 0; k < n_corners; ++k)
    x = along(along(x, linear[k], difference(corners[k], corners[0])), arches[k], bows[k]);
  return x;
}

Vertex FacePatch::at(const Shares &shares) const
{
  return along(corners[0], 1, from_first_corner(shares));
}

/** Central differences are exact for a quadratic. A segment's second tangent is the z axis. */
std::array<Vertex, 2> FacePatch::tangents(const Shares &shares) const
{
  const auto slope = [&](const Shares &step) {
    return difference(from_first_corner(along(shares, 0.5, step)),
                      from_first_corner(along(shares, -0.5, step)));
  };
  return {slope({1, 0, 0}), n_corners == 2 ? Vertex{0, 0, 1} : slope({0, 1, 0})};
}

Vertex FacePatch::normal(const Shares &shares) const
{
  const auto [u, v] = tangents(shares);
  return cross(u, v);
}

FacePatch::Shares FacePatch::shares_of(const Vertex &point) const
{
  // Gauss-Newton steps converge quadratically for a point on the patch, so after one this short
  // the error is rounding.
  constexpr double last_step = 1e-8;
  constexpr int most_steps = 30;
  Shares shares = middle();
  for (int i = 0; i < most_steps; ++i) {
    const auto [u, v] = tangents(shares);
    const Vertex n = cross(u, v), miss = difference(difference(point, corners[0]), from_first_corner(shares));
    const Shares step = along({}, 1 / dot(n, n), {dot(cross(miss, v), n), dot(cross(u, miss), n), 0});
    if (!std::isfinite(norm(step)))
      break;
    shares = along(shares, 1, step);
    if (norm(step) < last_step)
      break;
  }
  return shares;
}

double FacePatch::cone_volume(const Vertex &tip) const
{
  const auto flux = [&](const Shares &shares) {
    return dot(along(difference(corners[0], tip), 1, from_first_corner(shares)), normal(shares));
  };
  const double dimension = n_corners == 2 ? 2 : 3;
  if (!is_curved())
    return flux(middle()) / (n_corners == 3 ? 2 : 1) / dimension;
  // The three-point Gauss rule has degree 5, as the flux has. A triangle is a square with one side shrunk.
  const double offset = std::sqrt(0.15);
  const std::array<std::array<double, 2>, 3> rule{
      {{0.5 - offset, 5. / 18}, {0.5, 8. / 18}, {0.5 + offset, 5. / 18}}};
  double sum = 0;
  for (const auto &[s, weight_s] : rule)
    for (const auto &[t, weight_t] : rule) {
      const double width = n_corners == 3 ? 1 - s : 1;
      sum += weight_s * weight_t * width * flux({s, n_corners == 2 ? 0 : width * t, 0});
    }
  return sum / dimension;
}
} // namespace lsnn
