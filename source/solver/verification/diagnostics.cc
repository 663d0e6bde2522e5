#include "verification/diagnostics.h"

#include "transport/particles.h"
#include "transport/sides.h"

#include <numeric>

namespace lsnn
{
/** A particle that leaves, and the flow that it stands for. */
struct Parcel {
  Passage passage;
  double flow;
};

namespace
{
/** Of the water that leaves through some boundaries. */
class Outflow
{
public:
  /** The parcels of one of so many equal samples. */
  void add(const std::vector<Parcel> &more, const double n_samples = 1)
  {
    for (const auto &[passage, flow] : more) {
      parcels.emplace_back(passage.time, flow / n_samples);
      origins[passage.boundary] += flow / n_samples;
      total += flow / n_samples;
      swept += flow / n_samples * passage.time;
    }
  }

  /** It also sums `lorenz`: twice the area between the diagonal and the curve of the flow against the volume.
   */
  TravelTimeFigures figures()
  {
    constexpr int n_steps = 200;
    std::sort(parcels.begin(), parcels.end());
    std::vector<double> times, volumes;
    double flow = 0, volume = 0;
    lorenz = -1;
    for (const auto &[time, part] : parcels) {
      const double share = part / total, own = swept > 0 ? part * time / swept : share;
      lorenz += (2 * flow + share) * own;
      while (times.size() < n_steps && static_cast<double>(times.size()) <= n_steps * (flow + share)) {
        volumes.push_back(volume + own * (static_cast<double>(times.size()) / n_steps - flow) / share);
        times.push_back(time);
      }
      flow += share;
      volume += own;
    }
    TravelTimeFigures result{swept / total, times[n_steps / 10], times[n_steps / 2], times[9 * n_steps / 10]};
    for (int k = 1; k < n_steps; k += 2) {
      result.quantiles.push_back(times[k]);
      result.storage.push_back(volumes[k]);
    }
    return result;
  }

  std::map<int, double> origins;
  double total = 0, swept = 0, lorenz = 0;

private:
  std::vector<std::pair<double, double>> parcels;
};

template <int dim>
std::vector<Parcel> draw_parcels(const BoundaryRule<dim> &rule, const Particles<dim> &particles, const int id,
                                 const std::size_t count, const Random &random,
                                 const Communicator &communicator)
{
  std::vector<Parcel> parcels;
  communicator.together([&] {
    const auto draws = rule.draw(id, count, random);
    Points<dim> points;
    std::vector<double> lots, flows;
    for (std::size_t i = draws.size() * communicator.rank() / communicator.size();
         i < draws.size() * (communicator.rank() + 1) / communicator.size(); ++i)
      if (const auto &[node, lot] = draws[i];
          node.is_open && node.flow > rule.negligible_flow() / static_cast<double>(draws.size())) {
        points.push_back(node.inside);
        lots.push_back(lot);
        flows.push_back(node.flow);
      }
    const std::vector<Passage> passages = particles.follow(points, lots, false);
    for (std::size_t i = 0; i < points.size(); ++i)
      if (passages[i].boundary != Passage::nowhere)
        parcels.push_back({passages[i], flows[i]});
  });
  return communicator.all_gather(parcels);
}

/**
 * The largest relative standard deviation of the mean of independent samples, over their figures. Percentiles
 * take the most particles by far, so theirs is scaled down if the tolerance is tighter than they are held to.
 */
double scatter_of(const std::vector<std::vector<Parcel>> &samples, const double tolerance)
{
  constexpr double tightest_percentile = 0.005;
  std::vector<Outflow> outflows(samples.size());
  std::set<int> origins;
  for (std::size_t k = 0; k < samples.size(); ++k) {
    outflows[k].add(samples[k]);
    if (samples[k].empty())
      return 0;
    for (const auto &[origin, flow] : outflows[k].origins)
      origins.insert(origin);
  }
  std::vector<std::vector<double>> figures;
  for (Outflow &outflow : outflows) {
    const TravelTimeFigures times = outflow.figures();
    figures.push_back({times.mean, times.p10, times.p50, times.p90});
    for (const int origin : origins)
      figures.back().push_back(outflow.origins[origin]);
  }
  const auto n = static_cast<double>(samples.size());
  double largest = 0;
  for (std::size_t j = 0; j < figures[0].size(); ++j) {
    double mean = 0, square = 0;
    for (const std::vector<double> &own : figures)
      mean += own[j] / n;
    for (const std::vector<double> &own : figures)
      square += std::pow(own[j] - mean, 2) / (n * (n - 1));
    if (const double size = std::max(mean, j < 4 ? figures[0][0] / 10 : outflows[0].total / 4); size > 0)
      largest = std::max(largest, std::sqrt(square) / size *
                                      (j > 0 && j < 4 ? std::min(1., tolerance / tightest_percentile) : 1));
  }
  return largest;
}
} // namespace

template <int dim>
Diagnostics diagnose(const Transport<dim> &transport, const BoundaryRule<dim> &rule, const double tolerance,
                     const Random &random, const Deadline &deadline)
{
  // The samples of an outlet, their first and their largest size, and the particles of all outlets.
  constexpr std::size_t n_samples = 6, first_count = 500, largest_count = 256'000, most_particles = 4'000'000;
  const Communicator &communicator = transport.communicator;
  const Particles<dim> particles(transport);
  const CellList::Groups groups = transport.domain.boundary_groups();
  std::map<int, std::vector<std::vector<Parcel>>> samples;
  for (const auto &[group, ids] : groups)
    for (const int id : ids)
      samples[id].resize(n_samples);

  Diagnostics result{transport.pore_volume()};
  Outflow all;
  for (auto &[id, own] : samples) {
    double scatter = 0;
    for (std::size_t count = first_count;;) {
      for (std::size_t k = 0; k < n_samples; ++k)
        own[k] = draw_parcels(rule, particles, id, count, random.stream(id).stream(count + k), communicator);
      scatter = scatter_of(own, tolerance);
      // The error falls a little faster than with the root of the count.
      const double wanted =
          static_cast<double>(count) * std::clamp(std::pow(3.3 * scatter / tolerance, 1.5), 2., 16.);
      const std::size_t next = std::min(
          {static_cast<std::size_t>(wanted), largest_count, most_particles / n_samples / samples.size()});
      if (scatter <= tolerance / 3 || next < 3 * count / 2 ||
          communicator.max(deadline.has_passed() ? 1 : 0) > 0)
        break;
      count = next;
    }
    result.uncertainty = std::max(result.uncertainty, scatter);
    for (const std::vector<Parcel> &sample : own)
      all.add(sample, n_samples);
  }
  if (all.total > 0) {
    result.overall = all.figures();
    result.lorenz = all.lorenz;
  }

  for (const auto &[group, ids] : groups) {
    const std::string to = boundary_name(transport.domain, group);
    result.ids[to].assign(ids.begin(), ids.end());
    Outflow outflow;
    for (const int id : ids)
      for (const std::vector<Parcel> &sample : samples[id])
        outflow.add(sample, n_samples);
    if (outflow.total > 0)
      result.travel_times[to] = outflow.figures();
    for (const auto &[from, members] : groups)
      for (const auto &[origin, flow] : outflow.origins)
        if (std::binary_search(members.begin(), members.end(), origin))
          result.allocation[boundary_name(transport.domain, from)][to] += flow;
  }
  return result;
}

template Diagnostics diagnose(const Transport<2> &, const BoundaryRule<2> &, double, const Random &,
                              const Deadline &);
template Diagnostics diagnose(const Transport<3> &, const BoundaryRule<3> &, double, const Random &,
                              const Deadline &);
} // namespace lsnn
