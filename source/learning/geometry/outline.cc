#include "geometry/outline.h"

#include "base/assertion.h"
#include "geometry/features.h"

#include <tuple>

// A point lies in a thin spot if, along some axis, the function falls away from it within a short distance on
// both sides, and then levels off.
//
// 1. flank() halves the distance along a ray for as long as most of the drop remains, which gives its reach.
// 2. profile() joins the two flanks of an axis. The thinnest profile runs across the spot.
// 3. An oblique film looks thin along several axes, so turn_along_film() turns the axes into it.
// 4. The box spans the reaches along all axes.

namespace lsnn
{
namespace
{
/** What a function does on a ray from a point. */
struct Flank {
  /** By how much it is lower at the distance `reach`. */
  double drop = 0, reach = 0;
  /** Most of the drop happens near the point. */
  bool is_steep = false;
  /** The function's domain ends near the point. */
  bool is_closed = false;
};

/** Both flanks along one axis. */
struct Profile {
  Flank back, front;

  double width() const { return back.reach + front.reach; }
  double drop() const { return front.is_steep ? front.drop : back.drop; }
  bool is_thin() const
  {
    return (back.is_steep && front.is_steep && back.drop * front.drop > 0) ||
           (back.is_steep && front.is_closed) || (back.is_closed && front.is_steep);
  }
};

class Outliner
{
public:
  Outliner(const FrameFunction &function, const double least_height)
      : function(function), least_height(least_height)
  {
  }

  Profile profile(const Vertex &point, const Vertex &axis) const
  {
    const double value = function(point);
    return {flank(point, value, along({}, -1, axis)), flank(point, value, axis)};
  }

  /** The middle of the chord along `axis`, at half of the spot's height. */
  Vertex middle(const Vertex &point, const Vertex &axis, const Profile &profile, const double level) const
  {
    // So many halvings place an edge to about 1e-9 of the spot's width.
    constexpr int n_bisections = 30;
    const auto edge = [&](double outside) {
      double inside = 0;
      for (int i = 0; i < n_bisections; ++i) {
        const double t = (inside + outside) / 2;
        ((function(along(point, t, axis)) - level) * profile.drop() > 0 ? inside : outside) = t;
      }
      return inside;
    };
    return along(point, (edge(-2 * profile.width()) + edge(2 * profile.width())) / 2, axis);
  }

private:
  Flank flank(const Vertex &point, const double value, const Vertex &direction) const
  {
    // Over half the distance, a slope keeps half of its drop, and a flank that has levelled off keeps all.
    constexpr double levelled = 0.75;
    const auto drop_at = [&](const double distance) {
      return value - function(along(point, distance, direction));
    };
    Flank result;
    result.reach = std::max(0., Box::whole_frame(3).clip(point, direction, {0, Features::wide}).last);
    while (std::isnan(result.drop = drop_at(result.reach)) && result.reach > Features::thinnest)
      result.reach /= 2;
    result.is_closed = result.reach < Features::wide / 2;
    for (const double share : {0.71, 0.53, 0.31})
      if (const double drop = std::abs(result.drop) <= least_height ? drop_at(share * result.reach) : 0;
          std::abs(drop) > least_height)
        std::tie(result.drop, result.reach) = std::pair(drop, share * result.reach);
    while (std::abs(result.drop) > least_height && result.reach > Features::thinnest / 4) {
      // A point may have fallen into a neighbouring spot, so a few nearer ones are tried too.
      constexpr int most_tries = 4;
      double distance = result.reach, nearer = 0;
      for (int k = 0; k < most_tries && !(nearer / result.drop >= levelled); ++k)
        nearer = drop_at(distance /= 2);
      if (!(nearer / result.drop >= levelled))
        break;
      result = {nearer, distance, true, result.is_closed};
    }
    // Halving leaves the reach up to twice too long, and a tight box spares points.
    double inside = result.reach / 2;
    // A few bisections look for the least distance that still has this share of the drop.
    constexpr int n_tightenings = 3;
    constexpr double whole_drop = 0.97;
    for (int i = 0; i < n_tightenings && result.is_steep; ++i) {
      const double middle = (inside + result.reach) / 2;
      (drop_at(middle) / result.drop > whole_drop ? result.reach : inside) = middle;
    }
    return result;
  }

  const FrameFunction &function;
  double least_height;
};

Vertex without(const Vertex &v, const Vertex &direction)
{
  return along(v, -dot(v, direction), direction);
}

/** Turns the other thin axes into the spot's mid-surface, and moves the point onto that. */
void turn_along_film(const Outliner &outliner, const std::array<Profile, 3> &profiles,
                     const unsigned int across, const double level, Vertex &point,
                     std::array<Vertex, 3> &axes)
{
  point = outliner.middle(point, axes[across], profiles[across], level);
  const unsigned int first = (across + 1) % 3, second = (across + 2) % 3;
  for (const unsigned int k : {first, second})
    if (profiles[k].is_thin()) {
      const Profile lengthwise = outliner.profile(point, axes[k]);
      const double shift =
          lengthwise.front.reach > lengthwise.back.reach ? lengthwise.front.reach : -lengthwise.back.reach;
      // The second point is the reach over this divisor away, so that it is still in the film.
      constexpr int shift_divisor = 4;
      const Vertex next = outliner.middle(along(point, shift / shift_divisor, axes[k]), axes[across],
                                          profiles[across], level);
      if (norm(difference(next, point)) > 0)
        axes[k] = unit(difference(next, point));
    }
  axes[second] = unit(without(axes[second], axes[first]));
  axes[across] = unit(without(without(axes[across], axes[first]), axes[second]));
}
} // namespace

std::optional<ThinSpot> outline(const FrameFunction &function, const Vertex &start, const Patch &patch,
                                const double least_height, const bool may_turn)
{
  LSNN_ASSERT(patch.n_axes <= 3, "a patch has at most three axes");
  const Outliner outliner(function, least_height);
  std::array<Profile, 3> profiles;
  unsigned int n_thin = 0, across = 0;
  for (unsigned int k = 0; k < patch.n_axes; ++k) {
    profiles[k] = outliner.profile(start, patch.box.axes[k]);
    if (profiles[k].is_thin() && (++n_thin == 1 || profiles[k].width() < profiles[across].width()))
      across = k;
  }
  if (n_thin == 0 || profiles[across].width() < Features::thinnest)
    return std::nullopt;

  ThinSpot spot{patch.box, std::abs(profiles[across].drop())};
  Vertex point = start;
  if (n_thin > 1 && may_turn) {
    turn_along_film(outliner, profiles, across, function(start) - profiles[across].drop() / 2, point,
                    spot.box.axes);
    for (unsigned int k = 0; k < patch.n_axes; ++k)
      profiles[k] = outliner.profile(point, spot.box.axes[k]);
  }
  const Vertex center = spot.box.turned(point);
  for (unsigned int k = 0; k < patch.n_axes; ++k) {
    // The margin takes in the tails of a smooth bump.
    // It is the width over this divisor.
    constexpr int margin_divisor = 4;
    const double margin = profiles[k].is_thin() ? profiles[k].width() / margin_divisor : 0;
    spot.box.extent.lower[k] = center[k] - profiles[k].back.reach - margin;
    spot.box.extent.upper[k] = center[k] + profiles[k].front.reach + margin;
  }
  // Turning can lead out of a spot that is no film.
  const bool is_lost = spot.box.extent.clip(spot.box.turned(start), {}, {}, 1e-12).empty() ||
                       std::none_of(profiles.begin(), profiles.end(),
                                    [](const Profile &profile) { return profile.is_thin(); });
  return may_turn && is_lost ? outline(function, start, patch, least_height, false) : spot;
}
} // namespace lsnn
