#include "methods/option_checks.h"

#include "base/errors.h"
#include "base/format.h"
#include "base/limits.h"
#include "network/curved_terms.h"

#include <cmath>

namespace lsnn
{
namespace
{
void require(const bool condition, const std::string &entry, const std::string &cause)
{
  if (!condition)
    throw entry_error(entry, cause);
}

/** A parameter file cannot hold such values, but a program can. */
void check_ranges(const Options &options)
{
  const ClassicOptions &classic = options.classic;
  require(options.tolerance >= 0, "Tolerance", "this must be 0 or more");
  require(options.time_limit >= 0, "Time limit", "this must be 0 or more");
  for (const auto &[entry, value] : {std::pair("Adaptive/Budget", options.adaptive.budget),
                                     {"Classic/Mesh size", classic.mesh_size},
                                     {"Classic/Difference step", classic.difference_step},
                                     {"Classic/Learning rate", classic.learning_rate},
                                     {"Classic/Inflow weight", classic.inflow_weight},
                                     {"Classic/Refinement interval", classic.refinement_interval}})
    require(value > 0 && std::isfinite(value), format("LSNN/%s", entry), "this must be positive and finite");
  require(classic.gauss_points >= 1 && classic.gauss_points <= 10, "LSNN/Classic/Gauss points",
          "this must be from 1 to 10");
}
} // namespace

void check_widths(const std::vector<unsigned int> &hidden_layers, const unsigned int dimension)
{
  bool fits = hidden_layers.size() <= limits::hidden_layers;
  double n_inputs = dimension, n_parameters = 0;
  for (const unsigned int width : hidden_layers) {
    fits = fits && width >= 1 && width <= limits::width;
    n_parameters += width * (n_inputs + 1);
    n_inputs = width;
  }
  require(fits && n_parameters + n_inputs + 1 <= limits::dense_parameters, "LSNN/Hidden layers",
          format("a network may have %zu layers of 1 to %zu neurons, and %zu weights", limits::hidden_layers,
                 limits::width, limits::dense_parameters));
}

void check_options(const Options &options, const unsigned int dimension)
{
  const std::vector<unsigned int> &widths = options.hidden_layers;
  check_ranges(options);
  check_widths(widths, dimension);
  require(options.strategy != Strategy::adaptive || widths.empty() || widths[0] >= dimension,
          "LSNN/Hidden layers",
          format("the adaptive strategy needs at least %u neurons in the first layer. "
                 "Widen it, or set Strategy = classic.",
                 dimension));
  require(options.adaptive.step >= 0 && options.adaptive.step <= 0.5, "LSNN/Adaptive/Step",
          "this is a share of the domain's longest side, above 0 and at most 0.5, or auto");
  require(options.adaptive.degree <= highest_head_degree, "LSNN/Adaptive/Degree",
          format("the limit is %u", highest_head_degree));
  require(options.adaptive.degree <= 1 || (options.strategy == Strategy::adaptive && widths.empty() &&
                                           options.adaptive.maximum_blocks != 1),
          "LSNN/Adaptive/Degree",
          "only blocks have polynomials. One network, or the classic strategy, needs 1 or auto.");
  require(options.adaptive.maximum_blocks <= limits::blocks, "LSNN/Adaptive/Maximum blocks",
          format("the limit is %zu", limits::blocks));
  require(options.strategy != Strategy::adaptive || widths.empty() || options.adaptive.maximum_blocks <= 1,
          "LSNN/Adaptive/Maximum blocks",
          "Hidden layers that are given make one network. Set one of them to "
          "auto.");
  if (const auto &initial = options.initial_network) {
    require(initial->dimension() == dimension, "LSNN/Initial network",
            format("the network is for %uD, but the problem is in %uD", initial->dimension(), dimension));
    require(widths.empty() || (initial->degree() == 1 && widths == initial->hidden_layers()),
            "LSNN/Hidden layers",
            "these are not the widths of the Initial network. Set them to auto to take "
            "the network's.");
    require(initial->degree() == 1 ||
                (options.strategy == Strategy::adaptive && options.adaptive.maximum_blocks != 1),
            "LSNN/Initial network",
            "it has polynomials, which only blocks can hold. Make it with LSNN/Adaptive/Degree = 1.");
  }
}
} // namespace lsnn
