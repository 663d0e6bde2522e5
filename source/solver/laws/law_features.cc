// The waves from a spot of the width w have speeds within some range of the width c. They first fill the cone
// of those speeds. Then they overtake each other, and stay within about sqrt(c w t) of the characteristic of
// the data around.

#include "laws/law_features.h"

#include "base/random.h"
#include "transport/wakes.h"

namespace lsnn
{
template <int dim>
std::vector<TurnedBox> law_features(const LawSolution<dim> &solution, const Transport<dim> &carrier)
{
  constexpr int n_samples = 64, n_stations = 32;
  const Boundary<dim> &boundary = carrier.domain.boundary();
  const auto data_at = [&](const Vertex &x) {
    std::vector<double> value;
    carrier.coefficients.inflow_values.unchecked({boundary.snapped(boundary.to_physical(x))}, value);
    return value[0];
  };
  std::vector<TurnedBox> boxes;
  Random random(0);
  for (const std::vector<Vertex> &markers : markers_of(solution.spots, dim)) {
    Range values;
    for (int k = 0; k < n_samples; ++k)
      values.include(
          data_at(between(between(markers[0], random.uniform(), markers[random.below(markers.size())]),
                          random.uniform() / 2, markers[random.below(markers.size())])));
    const double around = data_at(markers.back());
    if (!(values.width() > 0) || !std::isfinite(around + values.width()))
      continue;
    values.include(around);
    const Range speeds = solution.speeds_between(values);
    const double usual = solution
                             .speeds_between({std::max(values.least, around - 1e-3 * values.width()),
                                              std::min(values.greatest, around + 1e-3 * values.width())})
                             .least;

    std::vector<Line> lines;
    double width = 0;
    for (const Vertex &marker : markers) {
      const Point<dim> point = boundary.to_physical(along({}, 1 - 1e-9, marker));
      lines.push_back(
          solution.line_through(point, solution.has_one_line() ? HUGE_VAL : solution.duration, true));
      const Tensor<1, dim> offset = point - boundary.to_physical(markers[0]);
      Tensor<1, dim> b = carrier.coefficients.unchecked_velocity_at({point})[0];
      b[dim - 1] = 0;
      width = std::max(
          width, 2 * (std::abs(offset * b) / (b * b + 1e-300) + std::abs(offset[dim - 1]) * speeds.size()));
    }
    std::vector<std::vector<Vertex>> stations;
    for (int k = 0; k <= n_stations; ++k) {
      const double time = solution.duration * std::pow(1. * k / n_stations, 2),
                   spread = 2 * std::sqrt(width * speeds.width() * time);
      std::vector<Vertex> &station = stations.emplace_back();
      for (std::size_t m = 0; m < markers.size(); ++m)
        for (const double way : {std::max(speeds.least * time, usual * time - spread),
                                 std::min(speeds.greatest * time, usual * time + spread)}) {
          const double s = lines[m].origin + way;
          station.push_back(boundary.to_frame(to_point<dim>(
              lines[m].at(solution.is_ring() ? s - lines[m].length * std::floor(s / lines[m].length) : s))));
          station.back()[dim - 1] = markers[m][dim - 1] + 2 * time / solution.duration;
        }
    }
    cover_where_thin(stations, dim, boxes);
  }
  return boxes;
}

template std::vector<TurnedBox> law_features(const LawSolution<2> &, const Transport<2> &);
template std::vector<TurnedBox> law_features(const LawSolution<3> &, const Transport<3> &);
} // namespace lsnn
