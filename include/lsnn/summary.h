#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace lsnn
{
/** Why a solve ended. There is a result in every case. */
enum class Status {
  converged,         ///< The reported errors meet the tolerance.
  schedule_finished, ///< The classic strategy ran its schedule.
  budget_exhausted,  ///< The tolerance was not met within the bounded work.
  time_limit,        ///< Options::time_limit ran out.
  interrupted,       ///< The caller asked to stop.
  unconfirmed        ///< The tolerance seems met, but Summary::reason gives a cause for doubt.
};

/** What errors are measured against. */
enum class ErrorReference {
  exact,          ///< Problem::exact_solution
  characteristics ///< The equation integrated along each sample point's streamline.
};

/** The words of summary.json, such as "budget exhausted". */
std::string to_string(Status status);
/** The word of summary.json. */
std::string to_string(ErrorReference reference);

/** The state of a running solve. */
struct Progress {
  std::string phase;                ///< Such as "restart 3/10" or "training".
  std::uint64_t iteration = 0;      ///< Iterations so far, over all phases.
  std::size_t unknowns = 0;         ///< The size of the present approximation.
  double seconds = 0;               ///< Wall time spent solving, without measuring.
  std::optional<double> functional; ///< The discrete functional.
  std::optional<double> error;      ///< The relative \f$L^2\f$ error, if it was just measured.
  std::optional<double> share_done; ///< From 0 to 1, if the total work is known.
};

/** The three relative errors that Cai, Choi and Liu tabulate, by the midpoint rule on the uniform grid. */
struct GridErrors {
  double l2 = 0;                     ///< \f$\|u-v\| / \|u\|\f$
  double graph_norm = 0;             ///< The same in the graph norm, with the difference quotient of \f$v\f$.
  double functional_ratio = 0;       ///< \f$\sqrt{L(v;f) / L(v;0)}\f$
  std::optional<double> mesh_size{}; ///< The grid's \f$h\f$.
};

/** What the true solution carries through one boundary, with \f$n\f$ outward. Both are 0 for a wall. */
struct BoundaryFlow {
  double flow = 0; ///< \f$\int\beta\cdot n\f$
  double flux = 0; ///< \f$\int u\,\beta\cdot n\f$, with the inflow values for \f$u\f$ where the flow enters.
  std::optional<double> flux_uncertainty{};   ///< The standard deviation of `flux`.
  std::optional<double> flux_from_solution{}; ///< The flux with the method's own result for \f$u\f$.
  std::vector<double> place{};                ///< A point near the boundary's middle, for its label.
};

/**
 * The balance of the true solution. If the flow is free of divergence, outflow equals inflow plus production.
 */
struct Balance {
  double inflow = 0;     ///< \f$\int g\,|\beta\cdot n|\f$ where the flow enters.
  double outflow = 0;    ///< \f$\int u\,\beta\cdot n\f$ where it leaves.
  double production = 0; ///< \f$\int f - \gamma u\f$ over the part of the domain that is reached.
  std::optional<double> inflow_uncertainty{};     ///< The standard deviation of `inflow`.
  std::optional<double> outflow_uncertainty{};    ///< That of `outflow`.
  std::optional<double> production_uncertainty{}; ///< That of `production`.
};

/** One check of the audit, which holds the reference against the raw data by a second route. */
struct AuditCheck {
  double figure = 0;  ///< A relative discrepancy.
  double limit = 0;   ///< What it may be.
  bool passed = true; ///< Whether it is no more than that.
};

/** The value of a Quantity. */
struct QuantityValue {
  double value = 0;                      ///< That of the true solution.
  double uncertainty = 0;                ///< Its standard deviation.
  double tolerance = 0;                  ///< The relative one that it was held to.
  std::optional<double> from_solution{}; ///< What the method's own result gives.
};

/** How long the water that leaves through a boundary has been in the domain, weighted by the flow. */
struct TravelTimeFigures {
  double mean = 0; ///< The mean.
  double p10 = 0;  ///< A tenth of the water is younger.
  double p50 = 0;  ///< The median.
  double p90 = 0;  ///< A tenth of it is older.
  /** The times below which 0.5%, 1.5%, and so on up to 99.5% of it lie. */
  std::vector<double> quantiles{};
  /** For each of those, the share of the swept pore volume that such water has passed through. */
  std::vector<double> storage{};
};

/** What the flow alone does. Boundaries and wells go by their names, or else by their ids in digits. */
struct Diagnostics {
  double pore_volume = 0; ///< Of the whole domain.
  /** `allocation[from][to]` is the flow from one boundary to another. */
  std::map<std::string, std::map<std::string, double>> allocation{};
  std::map<std::string, TravelTimeFigures> travel_times{}; ///< For each boundary that water leaves through.
  TravelTimeFigures overall{};                             ///< For all that leaves.
  /** Of the flow-capacity curve: 0 if all water takes equally long, and near 1 if most goes through little of
   * the volume. */
  double lorenz = 0;
  /** The largest standard deviation of these figures, each relative to what doc/quantities.md says. */
  double uncertainty = 0;
  std::map<std::string, std::vector<unsigned int>> ids{}; ///< Those that each name stands for.
};

/** What a solve achieved. */
struct Summary {
  Status status = Status::converged; ///< Why it ended.
  std::string reason;                ///< The same in words, with the figures.
  std::size_t unknowns = 0;          ///< Weights and biases, or degrees of freedom.
  std::uint64_t iterations = 0;      ///< Optimiser steps, or refinement cycles.
  double seconds = 0;                ///< Wall time solving.
  double seconds_measuring = 0;      ///< Wall time measuring errors.

  double relative_l2_error = 0; ///< Over the domain, never at the training points; absolute if \f$u = 0\f$.
  double error_uncertainty = 0; ///< The standard deviation of that sampled figure.
  ErrorReference error_reference = ErrorReference::characteristics; ///< What stands for \f$u\f$.
  double overshoot = 0; ///< How far the result leaves the range of \f$u\f$, as a share of that range.
  std::optional<double>
      relative_graph_error;              ///< In the norm \f$(\|v\|^2 + \|\beta\cdot\nabla v\|^2)^{1/2}\f$.
  std::optional<double> functional;      ///< The discrete functional on the final partition.
  std::optional<GridErrors> grid_errors; ///< For the classic strategy on its own grid, unless interrupted.

  std::vector<std::string> warnings; ///< What the user should know about this result.
  std::vector<Progress> history;     ///< The course of the solve.

  std::optional<double> relative_l1_error; ///< Like relative_l2_error. A jump weighs far less in it.
  /**
   * The \f$L^2\f$ error over the norm of \f$u\f$ minus its mean; relative_l2_error if \f$u\f$ is constant.
   */
  std::optional<double> error_over_variation;

  // Only the adaptive strategy has these.
  std::optional<std::size_t> blocks;          ///< The boxes that have a network of their own.
  std::optional<std::size_t> trained_weights; ///< Those of the unknowns that training sets.
  /** The share of the functional's rows that end on the inflow boundary or are damped away. */
  std::optional<double> rows_at_inflow;

  std::optional<double> integral;  ///< Of the true solution, over the part of the domain that is reached.
  std::optional<double> unreached; ///< The share of the domain that nothing reaches in time.
  /** For each boundary, by its name, or else by its id in digits. */
  std::map<std::string, BoundaryFlow> boundaries;
  std::optional<Balance> balance; ///< The sums over all boundaries but periodic ones.

  std::optional<double>
      seconds_total; ///< All of the method's wall time, with the survey, measuring and the audit.
  std::optional<double> integral_uncertainty;    ///< The standard deviation of `integral`.
  std::optional<double> integral_from_solution;  ///< The integral of the method's own result.
  std::optional<double> graph_error_uncertainty; ///< The standard deviation of `relative_graph_error`.
  std::optional<double> longest_travel_time;     ///< The one that was given or chosen, if it is finite.
  /**
   * By name: "streamlines", "features", "balance", "walls", "range", "flows", "quantities", "godunov" and
   * "levels". A converged result has passed all.
   */
  std::map<std::string, AuditCheck> audit;

  /** By name. One that has no value, as at a point that nothing reaches, is missing, with a warning. */
  std::map<std::string, QuantityValue> quantities;
  /** With a flux: by which share the result's integral at the last time is off from what conservation
   * demands. */
  std::optional<double> drift;
  std::optional<Diagnostics> diagnostics; ///< If Options::diagnostics asks for them.
};
} // namespace lsnn
