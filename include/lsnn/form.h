#pragma once

namespace lsnn
{
/** Which quantity the flow carries. The two are the same where \f$\beta\f$ has no divergence. */
enum class Form {
  advective,   ///< \f$\beta\cdot\nabla u + \gamma u = f\f$: a concentration or an age.
  conservative ///< \f$\nabla\cdot(\beta u) + \gamma u = f\f$: a density, which rises where the flow slows.
};
} // namespace lsnn
