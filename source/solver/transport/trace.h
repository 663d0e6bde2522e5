#pragma once

#include "mesh/boundary.h"
#include "transport/path_integrals.h"
#include "transport/way.h"

#include <cstring>
#include <limits>

namespace lsnn
{
enum class TraceEnd {
  length_reached,
  inflow,   ///< `known` holds the inflow value, and the attenuation is 0; downstream, this is the outflow
  damped,   ///< reaction has wiped out what comes from further upstream; the attenuation is 0
  stuck,    ///< the flow stops or never ends, and nothing damps it
  unreached ///< nothing arrives, or not within the longest travel time; see TravelTimes
};

/** The solution at a point that is unreached: a NaN that can be told from those of stuck streamlines. */
inline double unreached_value()
{
  return std::nan("1");
}
inline bool is_unreached(const double value)
{
  const double mark = unreached_value();
  return std::memcmp(&value, &mark, sizeof mark) == 0; // NOLINT(bugprone-suspicious-memory-comparison)
}

/**
 * A piece of streamline, followed upstream from a point x. However it ends, the solution satisfies
 * u(x) = attenuation * u(foot) + known.
 */
template <int dim>
struct Trace {
  using End = TraceEnd;

  Point<dim> foot;
  /** $\exp(-\int\gamma\,dt)$ */
  double attenuation = 1;
  /** The integral of the attenuated source. */
  double known = 0;
  /** The same integral for the source 1: the travel time, if there is no reaction. */
  double exposure = 0;
  double length = 0, time = 0;
  End end = End::length_reached;
  /** The id of the face at which it has left, if the velocity comes from faces. */
  int boundary = 0;
  /** If set, the tracer appends its steps. The CellTracer does not. */
  Way *way = nullptr;

  /**
   * For a trace of infinite length. A stuck one gives NaN, unless it is a loop that damps by half or more.
   */
  double solution() const
  {
    if (end == End::unreached)
      return unreached_value();
    return attenuation < 0.5 ? known / (1 - attenuation) : std::numeric_limits<double>::quiet_NaN();
  }

  /**
   * Goes on over a piece with these integrals, this length and this duration. The foot is left to the caller.
   */
  void advance(const PathIntegrals &integrals, const double distance, const double duration)
  {
    known += attenuation * integrals.source;
    exposure += attenuation * integrals.exposure;
    attenuation *= integrals.attenuation;
    length += distance;
    time += duration;
  }
};

/** Which piece of a streamline is wanted. */
struct Course {
  enum class Metric {
    physical,
    frame ///< each side of the bounding box has the length 2
  };

  /** A trace covers 98% to 100% of this arc length, unless it ends before. */
  double length = HUGE_VAL;
  Metric metric = Metric::physical;
  /** Downstream, only the foot, the length and the attenuation mean anything. */
  bool downstream = false;
  /**
   * If positive, the size of the solution upstream. A trace is then damped away only once what it may still
   * gather is small beside its own value, or beside `least_size` if that is larger.
   */
  double upstream_size = 0, least_size = 0;
  /** For how long the streamline has been followed before. */
  double age = 0;

  // Streamlines sets these.
  /** A trace ends once it has taken `time`, and is watched for circling once it has taken `circling_time`. */
  double time = HUGE_VAL, circling_time = HUGE_VAL;
  /** Steps that cells and walls may take, beyond the usual ones. */
  unsigned int further_steps = 0;

  /** The share of `length` that a trace may fall short, which spares it an exact last step. */
  static constexpr double slack = 0.02;
  /** A trace that needs more steps is stuck. */
  unsigned int most_steps() const { return (length < HUGE_VAL ? 5'000 : 20'000) + further_steps; }
  /** A solution that grows by more has no meaning in doubles. */
  static constexpr double largest_growth = 1e100;
};

/**
 * Only a trace that starts in the sliver between a cell and the boundary's facets can get out of the frame.
 */
inline bool has_escaped(const Vertex &x)
{
  constexpr double frame_with_margin = 1.002; // The frame ends at 1, and rounding must not count as escape.
  return std::max({std::abs(x[0]), std::abs(x[1]), std::abs(x[2])}) > frame_with_margin;
}

/** How well streamlines are followed. */
struct TracingAccuracy {
  /** The error of one step's end, in the frame. */
  double position = 1e-8;
  /** The relative error of one step's integrals. */
  double value = 1e-6;
  /** A streamline is not followed further once its attenuation is below this. */
  double attenuation = 1e-7;
  /** exp(a) counts as constant where a is this far below its peak, and tanh(a) as near to 1. */
  double negligible_exponent = 26;
};

/** When a point counts as unreached. With neither limit, a streamline without a start is a mistake. */
struct TravelTimes {
  /** The flow may take this long to get to a point. */
  double longest = HUGE_VAL;
  /**
   * A streamline that is older than this, and goes round and round, is closed. One that is only slow is not.
   */
  double circling = HUGE_VAL;

  bool leave_some_unreached() const { return std::min(longest, circling) < HUGE_VAL; }
};
} // namespace lsnn
