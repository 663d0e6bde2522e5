// A Transport is prepared in the order of its members:
//
// 1. Mark walls and periodic sides, choose the travel times, and survey the data for thin spots.
// 2. Choose the streamlines' accuracy from the tolerance and the thinnest spot.
// 3. Follow the spots downstream, which gives the thin features of the solution.

#include "transport/transport.h"

#include "base/range.h"
#include "symbolic/enclosure.h"
#include "transport/face_data.h"
#include "transport/face_survey.h"
#include "transport/sides.h"
#include "transport/wakes.h"

namespace lsnn
{
namespace
{
/** Shares of the time that is left, so that the later steps of the preparation get some too. */
constexpr double look_time_share = 0.3, survey_time_share = 0.6, range_time_share = 0.3;

/**
 * Streamlines and the survey serve a relative error of at most 0.02, and assume one if no tolerance is given.
 */
double served_tolerance(const Demands &demands)
{
  constexpr double loosest = 0.02, assumed = 0.002, careful_share = 0.1;
  return (demands.tolerance > 0 ? std::min(demands.tolerance, loosest) : assumed) *
         (demands.is_careful ? careful_share : 1);
}

template <int dim>
FirstLook shared_look(const Transport<dim> &transport, const Demands &demands)
{
  std::vector<FirstLook> look(1);
  transport.communicator.on_root([&] {
    look[0] = take_first_look(transport.domain, transport.coefficients, transport.cell_tracer,
                              demands.deadline.share(look_time_share));
  });
  return transport.communicator.from_first(look)[0];
}

/** Rank 0's clock may cut a search short, so it alone searches. */
template <int dim>
Survey shared_survey(const Transport<dim> &transport, const Demands &demands)
{
  const Communicator &communicator = transport.communicator;
  Survey survey;
  communicator.on_root([&] {
    survey = survey_data(transport.coefficients, transport.domain.boundary(), transport.look, demands.hints,
                         served_tolerance(demands), demands.deadline.share(survey_time_share));
    survey.on_inflow.insert(survey.on_inflow.end(), demands.on_inflow.begin(), demands.on_inflow.end());
    survey.in_volume.insert(survey.in_volume.end(), demands.in_volume.begin(), demands.in_volume.end());
  });
  return {communicator.all_gather(survey.on_inflow), communicator.all_gather(survey.in_volume),
          communicator.all_gather(survey.in_flow), communicator.all_gather(survey.jumps),
          communicator.min(survey.complete ? 1 : 0) > 0};
}

/**
 * A rough range is enough: it comes from so many scattered points, and about so many spots of each kind,
 * traced over this length in the frame.
 */
constexpr int range_points = 48, range_spots = 8, range_length = 4;

/** The solution's range as a share of its size, from some streamlines: an offset makes it small. */
template <int dim>
double relative_range(const Streamlines<dim> &streamlines, const Transport<dim> &transport,
                      const Deadline &deadline)
{
  const Boundary<dim> &boundary = transport.domain.boundary();
  Points<dim> points = boundary.to_physical(boundary.surface().scattered_points(range_points));
  for (const auto *spots : {&transport.survey.on_inflow, &transport.survey.in_volume})
    for (std::size_t i = 0; i < spots->size(); i += 1 + spots->size() / range_spots)
      if (const Vertex x = along({}, 1 - 1e-9, (*spots)[i].at({0.5, 0.5, 0.5})); boundary.surface().holds(x))
        points.push_back(boundary.to_physical(x));
  Range range;
  for (const Trace<dim> &trace : streamlines.trace(points, {range_length, Course::Metric::frame}, deadline))
    range.include(trace.solution());
  return range.size() > 0 && std::isfinite(range.width()) ? range.width() / range.size() : 1;
}

/**
 * With this factor, a step's misplacement of a jump costs a tenth of the tolerance. The bounds
 * are in the frame.
 */
constexpr double position_share = 0.01, finest_position = 1e-13, coarsest_position = 1e-6;

/**
 * One step may err by this share of the tolerance, since steps add up. The relative
 * floors stay above rounding.
 */
constexpr double value_share = 1e-3, finest_value = 1e-12, finest_offset_value = 1e-11;

/**
 * The logarithm of how many times the strongest reaction outruns a typical speed. An exponential in the data
 * is negligible only if it still is after being multiplied by that.
 */
template <int dim>
double log_stiffness(const Transport<dim> &transport)
{
  const Boundary<dim> &boundary = transport.domain.boundary();
  const Formula *const reaction = transport.coefficients.reaction.formula();
  if (reaction == nullptr || transport.coefficients.reaction.constant())
    return 0;
  constexpr unsigned int n_lines = 16;
  double slowest = HUGE_VAL;
  transport.communicator.on_root([&] {
    for (const Tensor<1, dim> &velocity : transport.coefficients.unchecked_velocity_at(
             boundary.to_physical(boundary.surface().scattered_points(n_lines))))
      if (const double speed = norm(boundary.direction_in_frame(velocity)); speed > 0)
        slowest = std::min(slowest, speed);
  });
  const Enclosure bounds = enclose(*reaction, {to_vertex(boundary.lower()), to_vertex(boundary.upper())});
  // Bounds may be infinite where the reaction is not.
  constexpr double largest = 1e30;
  return std::log1p(
      std::min(largest, std::max(-bounds.lower, bounds.upper) / transport.communicator.min(slowest)));
}

/**
 * A jump that is misplaced by d adds sqrt(d / w) to the relative error of a feature of width w. So positions
 * follow the square of the tolerance, and values the tolerance itself.
 */
template <int dim>
TracingAccuracy accuracy_for(const Transport<dim> &transport, const Demands &demands)
{
  const double tolerance = served_tolerance(demands);
  TracingAccuracy accuracy{std::clamp(position_share * tolerance * tolerance * transport.survey.thinnest(),
                                      finest_position, coarsest_position),
                           std::max(value_share * tolerance, finest_value),
                           std::max(value_share * tolerance * tolerance, finest_value)};

  // That is 1e-100.
  constexpr double careful_exponent = 230;
  accuracy.negligible_exponent =
      demands.is_careful ? careful_exponent : accuracy.negligible_exponent + log_stiffness(transport);

  double share = 1;
  // Only attenuation multiplies an offset, and so errs in proportion to it.
  if (transport.coefficients.reaction.constant() != 0. && !transport.coefficients.kinetics)
    transport.communicator.on_root([&] {
      const Streamlines<dim> rough(transport.coefficients, transport.domain.boundary(), accuracy,
                                   transport.look.times, transport.cell_tracer,
                                   Features(transport.survey.in_volume));
      share = std::min(1., relative_range(rough, transport, demands.deadline.share(range_time_share)));
    });
  share = transport.communicator.min(share);
  accuracy.value = std::max(accuracy.value * share, finest_offset_value);
  accuracy.attenuation = std::min(accuracy.attenuation, accuracy.value);
  return accuracy;
}

template <int dim>
Features shared_features(const Transport<dim> &transport, const Deadline &deadline)
{
  std::vector<TurnedBox> boxes;
  transport.communicator.on_root([&] {
    const Boundary<dim> &boundary = transport.domain.boundary();
    boxes = follow_wakes(transport.survey, transport.streamlines, boundary, deadline);
    const std::vector<TurnedBox> streams =
        squeezed_streams(transport.coefficients, transport.streamlines, boundary, deadline);
    boxes.insert(boxes.end(), streams.begin(), streams.end());
  });
  return Features(transport.communicator.all_gather(boxes));
}

/** Without reaction, a constant is carried with only rounding. With it, the errors of many steps add up. */
constexpr int noise_in_step_errors = 100;
constexpr double rounding_noise = 1e-13;
} // namespace

template <int dim>
Transport<dim>::Transport(Domain<dim> domain_, Coefficients<dim> coefficients_,
                          const Communicator &communicator, const Demands &demands)
    : Region<dim>{with_sides(std::move(domain_), coefficients_, communicator), communicator},
      coefficients(std::move(coefficients_)),
      cell_tracer(CellTracer<dim>::make(coefficients, this->domain.boundary())),
      look(shared_look(*this, demands)), survey(shared_survey(*this, demands)),
      streamlines(coefficients, this->domain.boundary(), accuracy_for(*this, demands), look.times,
                  cell_tracer, Features(survey.in_volume),
                  JumpMap(survey.jumps, dim, static_cast<std::size_t>(lattice_points[dim]),
                          served_tolerance(demands), path_intervals))
{
  this->features = shared_features(*this, demands.deadline);
  this->follows_cells = coefficients.is_computed_flow;
  if (coefficients.faces)
    this->planes = planes_of(coefficients.faces->mesh, this->domain.boundary());
}

template <int dim>
bool Transport<dim>::has_only_formulas() const
{
  std::vector<const Coefficient<dim> *> data =
      coefficients.faces ? std::vector{&coefficients.posed_reaction, &coefficients.posed_source}
                         : coefficients.in_volume();
  data.push_back(&coefficients.inflow_values);
  return std::all_of(data.begin(), data.end(), [&](const auto *datum) {
    return datum->formula() != nullptr || (coefficients.faces && has_cell_values(*datum));
  });
}

template <int dim>
double Transport<dim>::noise() const
{
  return coefficients.reaction.constant() == 0. && !coefficients.kinetics
             ? rounding_noise
             : noise_in_step_errors * streamlines.accuracy().value;
}

template <int dim>
double Transport<dim>::pore_volume() const
{
  return coefficients.faces ? coefficients.faces->field.pore_volume : this->domain.volume();
}

template struct Transport<2>;
template struct Transport<3>;
} // namespace lsnn
