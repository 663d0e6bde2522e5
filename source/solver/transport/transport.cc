#include "transport/transport.h"

#include "base/range.h"
#include "transport/wakes.h"

namespace lsnn
{
namespace
{
/** Rank 0's clock may cut a search short, so it alone searches. */
template <int dim>
Survey shared_survey(const Transport<dim> &transport, const Demands &demands)
{
  const Communicator &communicator = transport.communicator;
  Survey survey;
  communicator.on_root([&] {
    survey = survey_data(transport.coefficients, transport.domain.boundary(), demands.hints,
                         demands.deadline.share(0.6));
  });
  return {communicator.all_gather(survey.on_inflow), communicator.all_gather(survey.in_volume),
          communicator.min(survey.complete ? 1 : 0) > 0};
}

Features axis_parallel(const std::vector<TurnedBox> &spots)
{
  std::vector<TurnedBox> boxes(spots.size());
  for (std::size_t i = 0; i < spots.size(); ++i)
    boxes[i].extent = spots[i].bounds();
  return Features(boxes);
}

/** The solution's range as a share of its size, from some streamlines: an offset makes it small. */
template <int dim>
double relief(const Streamlines<dim> &streamlines, const Transport<dim> &transport, const Deadline &deadline)
{
  const Boundary<dim> &boundary = transport.domain.boundary();
  Points<dim> points = boundary.to_physical(boundary.surface().scattered_points(48));
  for (const auto *spots : {&transport.survey.on_inflow, &transport.survey.in_volume})
    for (std::size_t i = 0; i < spots->size(); i += 1 + spots->size() / 8)
      if (const Vertex x = along({}, 1 - 1e-9, (*spots)[i].at({0.5, 0.5, 0.5})); boundary.surface().holds(x))
        points.push_back(boundary.to_physical(x));
  Range range;
  for (const Trace<dim> &trace : streamlines.trace(points, {4, Course::Metric::frame}, deadline))
    range.include(trace.solution());
  return range.size() > 0 && std::isfinite(range.width()) ? range.width() / range.size() : 1;
}

/**
 * A jump that is misplaced by d adds sqrt(d / w) to the relative error of a feature of width w. So positions
 * follow the square of the tolerance, and values the tolerance itself.
 */
template <int dim>
TracingAccuracy accuracy_for(const Transport<dim> &transport, const Demands &demands)
{
  const double tolerance = demands.tolerance > 0 ? std::min(demands.tolerance, 0.02) : 0.002;
  TracingAccuracy accuracy{
      std::clamp(0.01 * tolerance * tolerance * transport.survey.thinnest(), 1e-13, 1e-6),
      std::max(1e-3 * tolerance, 1e-12), std::max(1e-3 * tolerance * tolerance, 1e-12)};

  double share = 1;
  // Only attenuation multiplies an offset, and so errs in proportion to it.
  if (transport.coefficients.reaction.constant() != 0.)
    transport.communicator.on_root([&] {
      const Streamlines<dim> rough(transport.coefficients, transport.domain.boundary(), accuracy,
                                   axis_parallel(transport.survey.in_volume));
      share = std::min(1., relief(rough, transport, demands.deadline.share(0.3)));
    });
  share = transport.communicator.min(share);
  accuracy.value = std::max(accuracy.value * share, 1e-11);
  accuracy.attenuation = std::min(accuracy.attenuation, accuracy.value);
  return accuracy;
}

template <int dim>
Features shared_features(const Transport<dim> &transport, const Deadline &deadline)
{
  std::vector<TurnedBox> boxes;
  transport.communicator.on_root([&] {
    boxes = follow_wakes(transport.survey, transport.streamlines, transport.domain.boundary(), deadline);
  });
  return Features(transport.communicator.all_gather(boxes));
}
} // namespace

template <int dim>
Transport<dim>::Transport(Domain<dim> domain_, Coefficients<dim> coefficients_,
                          const Communicator &communicator, const Demands &demands)
    : domain(std::move(domain_)), coefficients(std::move(coefficients_)), communicator(communicator),
      survey(shared_survey(*this, demands)),
      streamlines(coefficients, domain.boundary(), accuracy_for(*this, demands),
                  axis_parallel(survey.in_volume)),
      features(shared_features(*this, demands.deadline))
{
}

template <int dim>
bool Transport<dim>::has_only_formulas() const
{
  std::vector<const Coefficient<dim> *> data = coefficients.in_volume();
  data.push_back(&coefficients.inflow_values);
  return std::all_of(data.begin(), data.end(), [](const auto *datum) { return datum->formula() != nullptr; });
}

template <int dim>
double Transport<dim>::noise() const
{
  return coefficients.reaction.constant() == 0. ? 1e-13 : 100 * streamlines.accuracy().value;
}

template struct Transport<2>;
template struct Transport<3>;
} // namespace lsnn
