#include "baselines/finite_elements.h"

#include "base/errors.h"
#include "baselines/element_mesh.h"
#include "baselines/piecewise_polynomial.h"
#include "baselines/scheme.h"

/*
 * The adaptive loop of the baselines: solve, measure the error along characteristics as LSNN does, mark the
 * cells that hold the bulk of the method's own indicator, and refine them.
 */
namespace lsnn
{
namespace
{
/** A refinement that adds less than this factor of unknowns is not worth a solve. */
constexpr double least_growth = 1.3;

template <int dim>
std::unique_ptr<Scheme<dim>> make_scheme(const Transport<dim> &transport, const Method method,
                                         const Mesh<dim> &mesh, const ElementOptions &options)
{
  if (options.formulation == Formulation::flux)
    return make_flux_lsfem(transport, mesh, options);
  return (method == Method::dg ? make_dg<dim> : make_lsfem<dim>)(transport, mesh, options);
}

/** The flux formulation has only a direct solver, whose memory grows quickly in 3D. */
constexpr std::uint64_t most_flux_unknowns_3d = 300'000;

template <int dim>
ElementOptions within_limits(ElementOptions options)
{
  if (dim == 3 && options.formulation == Formulation::flux)
    options.maximum_unknowns = std::min(options.maximum_unknowns, most_flux_unknowns_3d);
  return options;
}

/**
 * The indicator above which cells are refined: enough of them to hold the share `bulk` of its sum, but at
 * most `most_cells`. It comes from a histogram, so that rounding, and with it the number of ranks, hardly
 * ever changes the marking.
 */
double refinement_threshold(const std::vector<double> &indicator, const double bulk, const double most_cells,
                            const Communicator &communicator)
{
  constexpr std::size_t bins_per_octave = 16, n_bins = 60 * bins_per_octave;
  const double largest =
      communicator.max(indicator.empty() ? 0 : *std::max_element(indicator.begin(), indicator.end()));
  if (largest == 0)
    return -1;

  // Offset by half a bin, so that the cells that tie with the largest are not at an edge.
  const auto edge = [&](const std::size_t bin) {
    return largest * std::exp2((0.5 - static_cast<double>(bin)) / bins_per_octave);
  };
  std::vector<double> counts(n_bins), sums(n_bins);
  for (const double value : indicator) {
    const auto bin =
        static_cast<std::size_t>(std::min(0.5 - bins_per_octave * std::log2(value / largest), n_bins - 1.));
    counts[bin] += 1;
    sums[bin] += value;
  }
  communicator.sum(counts);
  communicator.sum(sums);

  const double total = std::accumulate(sums.begin(), sums.end(), 0.);
  std::size_t bin = 0;
  for (double count = 0, sum = 0; bin < n_bins && sum < bulk * total && count + counts[bin] <= most_cells;
       ++bin) {
    count += counts[bin];
    sum += sums[bin];
  }
  return edge(std::max<std::size_t>(bin, 1));
}

/** Returns false if there is no room for a refinement that is worth a solve. */
template <int dim>
bool refine(Mesh<dim> &mesh, const MethodResult<dim> &last, const Method method,
            const ElementOptions &options, const Communicator &communicator)
{
  const double growth =
      static_cast<double>(options.maximum_unknowns) / static_cast<double>(last.summary.unknowns);
  const bool uniform = options.refinement == Refinement::uniform;
  if (growth < (uniform ? 1U << (dim - 1) : least_growth))
    return false;

  // Keeping neighbours within one level refines further cells.
  constexpr double marked_share = 0.75;
  const double room =
      marked_share * (growth - 1) / ((1U << dim) - 1) * mesh.triangulation->n_global_active_cells();
  const double bulk = method == Method::dg ? 0.9 : 0.8; // the quickest for each, on arctan-layer
  const double threshold = uniform ? -1 : refinement_threshold(last.indicator, bulk, room, communicator);
  const std::vector<typename Mesh<dim>::Cell> cells = mesh.owned_cells();
  double marked = 0;
  for (std::size_t k = 0; k < cells.size(); ++k)
    if (last.indicator[k] > threshold && cells[k]->level() < deepest_level<dim>) {
      cells[k]->set_refine_flag();
      ++marked;
    }
  // Spares the memory of a mesh that is sure to be too large.
  marked = communicator.sum(marked);
  if (marked == 0 ||
      1 + marked * ((1U << dim) - 1) / mesh.triangulation->n_global_active_cells() > least_growth * growth)
    return false;
  mesh.triangulation->execute_coarsening_and_refinement();
  return true;
}

/**
 * Refines until the cells resolve the thin spots of the data, or until there are `most_cells`. An indicator
 * cannot ask for what no quadrature point has seen.
 */
template <int dim>
void resolve_data(const Transport<dim> &transport, const double most_cells, Mesh<dim> &mesh)
{
  std::vector<TurnedBox> spots = transport.survey.in_volume;
  spots.insert(spots.end(), transport.survey.on_inflow.begin(), transport.survey.on_inflow.end());
  std::vector<Box> bounds;
  bounds.reserve(spots.size());
  for (const TurnedBox &spot : spots)
    bounds.push_back(spot.bounds());
  const BoxTree tree(bounds);
  while (!spots.empty()) {
    std::vector<typename Mesh<dim>::Cell> cells = mesh.owned_cells(), coarse;
    const std::vector<Tile<dim>> tiles = mesh.tiles_of(cells);
    for (std::size_t k = 0; k < cells.size(); ++k) {
      const Box tight = tiles[k].bounds_in_frame(transport.domain.boundary());
      const Box box{along(tight.lower, -1e-9, {1, 1, 1}), along(tight.upper, 1e-9, {1, 1, 1})};
      const auto is_resolved = [&](const std::size_t i) {
        return spots[i].near(box).extent.empty() || box.longest_side() < thinnest_side(spots[i].extent) / 3;
      };
      if (!tree.for_each([&](const Box &other) { return other.meets(box); }, is_resolved) &&
          cells[k]->level() < deepest_level<dim>)
        coarse.push_back(cells[k]);
    }
    const double marked = transport.communicator.sum(static_cast<double>(coarse.size()));
    if (marked == 0 || mesh.triangulation->n_global_active_cells() + marked * (2U << dim) > most_cells)
      return;
    for (const auto &cell : coarse)
      cell->set_refine_flag();
    mesh.triangulation->execute_coarsening_and_refinement();
  }
}

/** A baseline has no state to save: resuming repeats its cycles. */
std::optional<Status> early_stop(Monitor &monitor)
{
  try {
    monitor.poll();
    return std::nullopt;
  } catch (const EarlyStop &stop) {
    return stop.status;
  }
}
} // namespace

template <int dim>
void check_baseline(const Transport<dim> &transport, const Method method, const ElementOptions &options)
{
  if (method == Method::lsfem && transport.coefficients.faces)
    throw entry_error("Methods", "lsfem cannot take Face flows. Use dg, which can");
  if (options.formulation == Formulation::flux && options.degree != 1)
    throw entry_error("LSFEM/Degree", "the flux formulation has only the lowest order, which is Degree = 1");
  const Mesh<dim> mesh = element_mesh(transport, 0);
  if (const std::size_t n = make_scheme(transport, method, mesh, options)->n_unknowns();
      n > options.maximum_unknowns)
    throw entry_error(method == Method::dg ? "DG/Maximum unknowns" : "LSFEM/Maximum unknowns",
                      format("the unrefined mesh already has %zu. Allow at least that many.", n));
}

template <int dim>
MethodResult<dim> solve_with_elements(const Transport<dim> &transport, const Method method,
                                      const MethodOptions &all_options, Verifier<dim> &verifier,
                                      Monitor &monitor)
{
  ElementOptions wanted = all_options.of(method);
  if (method == Method::lsfem && wanted.formulation != Formulation::flux &&
      transport.coefficients.follows_speed_jumps()) {
    monitor.warn("a conserved u jumps where the speed does, and continuous elements cannot. "
                 "LSFEM/Formulation = flux is used.");
    std::tie(wanted.formulation, wanted.degree) = std::pair(Formulation::flux, 1);
  }
  const ElementOptions options = within_limits<dim>(wanted);
  const unsigned int degree = options.formulation == Formulation::flux ? 0 : options.degree;
  const double affordable_cells =
      static_cast<double>(options.maximum_unknowns) / std::pow(2 * std::pow(options.degree + 1, 2), dim / 2.);
  // Coarser meshes cost next to nothing, and tell next to nothing.
  constexpr double first_cells = dim == 2 ? 256 : 512;
  // The first solve cannot be cut short, so its mesh must suit the time limit.
  constexpr double cells_per_second = 2e4;
  // Errors of finite elements are spread along a jump, and need a large first sample.
  constexpr double first_lines = 4000;
  Mesh<dim> mesh = element_mesh(transport, std::min(first_cells, affordable_cells));
  if (options.refinement != Refinement::uniform)
    resolve_data(transport,
                 std::min(affordable_cells / 2,
                          all_options.time_limit > 0 ? cells_per_second * all_options.time_limit : HUGE_VAL),
                 mesh);

  MethodResult<dim> result;
  Summary &summary = result.summary;
  summary.status = Status::budget_exhausted;
  // A factorisation costs more for each unknown from cycle to cycle, by this factor when last seen.
  double error = 0, seconds_per_unknown = 0, slowing = 1;
  do {
    const auto scheme = make_scheme(transport, method, mesh, options);
    if (scheme->n_unknowns() > options.maximum_unknowns && summary.iterations > 0)
      break;
    // A cycle cannot be cut short, so none is begun that would overrun the time limit.
    const double expected_seconds = slowing * seconds_per_unknown * static_cast<double>(scheme->n_unknowns());
    if (transport.communicator.max(expected_seconds - monitor.deadline(Overtime::finishing).seconds_left()) >
            0 &&
        summary.iterations > 0) {
      summary.status = Status::time_limit;
      break;
    }
    const Stopwatch cycle;
    const std::vector<typename Mesh<dim>::Cell> cells = mesh.owned_cells();
    std::vector<Tile<dim>> tiles = element_tiles(mesh, cells);
    ElementSolution solution;
    try {
      solution = scheme->solve(cells, tiles);
    } catch (const SolverFailure &failure) {
      if (summary.iterations == 0)
        throw;
      summary.reason = failure.what() + std::string(" The result of the mesh before is kept.");
      monitor.warn(failure.what());
      return result;
    }
    result.solution = piecewise_polynomial(std::move(tiles), degree, std::move(solution.nodal_values));
    result.indicator = std::move(solution.indicator);
    summary.unknowns = scheme->n_unknowns();
    summary.functional = solution.functional;
    const double before =
        std::exchange(seconds_per_unknown, cycle.seconds() / static_cast<double>(summary.unknowns));
    slowing = before > 0 ? std::max(1., seconds_per_unknown / before) : 1;

    const Verdict verdict = monitor.measuring([&] {
      return verifier.judge(result.solution, Random(all_options.seed).stream(summary.iterations),
                            monitor.deadline(Overtime::finishing), first_lines);
    });
    error = verdict.error.relative_l2;
    ++summary.iterations;
    monitor.report({"cycle " + std::to_string(summary.iterations),
                    summary.iterations,
                    summary.unknowns,
                    0,
                    solution.functional,
                    error,
                    {}});
    summary.status =
        verdict.meets_tolerance ? Status::converged : early_stop(monitor).value_or(summary.status);
  } while (summary.status == Status::budget_exhausted &&
           refine(mesh, result, method, options, transport.communicator));

  summary.reason = summary.status == Status::converged
                       ? format("the error is below the tolerance of %g", all_options.tolerance)
                       : format("the error is about %.2g, against a tolerance of %g, and no finer mesh fits "
                                "within Maximum unknowns.",
                                error, all_options.tolerance);
  if (summary.status == Status::budget_exhausted &&
      options.maximum_unknowns < all_options.of(method).maximum_unknowns)
    summary.reason +=
        " In 3D, the flux formulation takes at most " + std::to_string(most_flux_unknowns_3d) + ".";
  return result;
}

template void check_baseline(const Transport<2> &, Method, const ElementOptions &);
template void check_baseline(const Transport<3> &, Method, const ElementOptions &);
template MethodResult<2> solve_with_elements(const Transport<2> &, Method, const MethodOptions &,
                                             Verifier<2> &, Monitor &);
template MethodResult<3> solve_with_elements(const Transport<3> &, Method, const MethodOptions &,
                                             Verifier<3> &, Monitor &);
} // namespace lsnn
