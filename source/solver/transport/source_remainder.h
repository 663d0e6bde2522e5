#pragma once

#include "formula/expression_program.h"
#include "geometry/features.h"
#include "geometry/polynomial.h"
#include "transport/jump_map.h"

namespace lsnn
{
/** One step of a streamline, in the parameter of its series. */
struct RemainderStep {
  /** In physical coordinates. */
  Path path;
  double end;
  /** The attenuation is this polynomial times exp(-decay t). */
  Polynomial attenuation;
  double decay;
  /** The size of what else the trace gathers, in the same unit as the result. */
  double scale;
};

/**
 * A source with earlier solutions in it, as f = f0 + (f - f0), where f0 has 0 in their place. Series follow
 * f0 exactly. This integrates the rest over their steps, by Simpson's rule on panels that are halved at its
 * jumps.
 */
class SourceRemainder
{
public:
  /** Null unless all that the source samples are solutions. */
  static std::unique_ptr<const SourceRemainder> of(const Formula *source, unsigned int dimension,
                                                   const Box &bounds);

  /** `thin` and `jumps` say where panels must be short. `accuracy` is that of one step, and relative. */
  std::vector<double> integrate(const std::vector<RemainderStep> &steps, const Features &thin,
                                const JumpMap &jumps, double accuracy) const;

  Formula without_solutions;

private:
  /** The longest panel from this parameter on. */
  double panel_length(const RemainderStep &step, double t, const Features &thin, const JumpMap &jumps) const;

  unsigned int dimension = 2;
  Box bounds;
  std::optional<Program> rest;
};
} // namespace lsnn
