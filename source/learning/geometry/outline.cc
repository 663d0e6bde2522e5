#include "geometry/outline.h"

#include "geometry/features.h"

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
    const auto edge = [&](double outside) {
      double inside = 0;
      for (int i = 0; i < 30; ++i) {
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
    while (std::abs(result.drop) > least_height && result.reach > Features::thinnest / 4) {
      const double nearer = drop_at(result.reach / 2);
      if (!(nearer / result.drop >= levelled))
        break;
      result = {nearer, result.reach / 2, true, result.is_closed};
    }
    // Halving leaves the reach up to twice too long, and a tight box spares points.
    double inside = result.reach / 2;
    for (int i = 0; i < 3 && result.is_steep; ++i) {
      const double middle = (inside + result.reach) / 2;
      (drop_at(middle) / result.drop > 0.97 ? result.reach : inside) = middle;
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
      const Vertex next =
          outliner.middle(along(point, shift / 4, axes[k]), axes[across], profiles[across], level);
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
    const double margin = profiles[k].is_thin() ? profiles[k].width() / 4 : 0;
    spot.box.extent.lower[k] = center[k] - profiles[k].back.reach - margin;
    spot.box.extent.upper[k] = center[k] + profiles[k].front.reach + margin;
  }
  return spot;
}
} // namespace lsnn
