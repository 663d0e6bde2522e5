// Cells that cover the frame would miss a thin feature, and would also miss a thin hole that was left for it.
// So the integrand F is split. Let F_k be F, but with each point of a box of the k-th shell moved out of that
// box, across its thin side. F_k has nothing thin left on that shell's scale, and with the last shell K,
//
//     F = F_K + (F - F_0) + (F_0 - F_1) + ... + (F_{K-1} - F_K).
//
// The first term is integrated over the frame, and each other one over the boxes of its shell, outside of
// which it is 0. Boxes that overlap share a point by their fineness.

#include "verification/volume_totals.h"

#include "verification/feature_shells.h"

namespace lsnn
{
namespace
{
template <int dim>
class VolumeIntegrand
{
public:
  enum Function : std::size_t { one, value, value_size, made, made_size, gross, stretching, divergence };
  using Values = Cubature::Values;

  VolumeIntegrand(const Transport<dim> &transport, const Course &course)
      : transport(transport), course(course), boundary(transport.domain.boundary()),
        n_boxes(transport.features.boxes.size())
  {
    for (std::vector<TurnedBox> &boxes : shells_of(transport.features.boxes))
      shells.emplace_back(std::move(boxes));
  }

  /** Region 0 is the frame. The boxes of each shell follow. */
  void add_first_cells(Cubature &cubature) const
  {
    constexpr unsigned int n = dim == 2 ? 19 : 11, n_z = dim == 2 ? 1 : n;
    cubature.add_cells(0, {{0, 0, 0}, {1, 1, 1}}, {n, n, n_z});
    // A domain that fills little of its frame gets about as many cells as a box does.
    const double filling = transport.domain.volume() / boundary.frame_unit() / (1U << dim);
    constexpr std::size_t most_cells = 20'000;
    for (unsigned int pass = 0; !boundary.is_box(); ++pass) {
      std::vector<Cubature::Cell> &cells = cubature.first_cells;
      const auto is_outside = [&](const Cubature::Cell &cell) {
        const Box box{in_frame(cell.box.lower), in_frame(cell.box.upper)};
        return !boundary.surface().may_cut(box) && !boundary.surface().holds(box.center());
      };
      cells.erase(std::remove_if(cells.begin(), cells.end(), is_outside), cells.end());
      if (std::ldexp(filling, static_cast<int>(pass)) > 0.4 || 2 * cells.size() > most_cells)
        break;
      for (std::size_t i = 0, end = cells.size(); i < end; ++i) {
        const auto [first, second] = cells[i].box.halves(pass % dim);
        cells[i].box = first;
        cells.push_back({0, second});
      }
    }

    for (std::size_t k = 0; k < shells.size(); ++k)
      for (std::size_t i = 0; i < n_boxes; ++i) {
        // A feature fills a tenth of its box or more.
        std::array<unsigned int, 3> counts{1, 1, 1};
        counts[shells[k].boxes[i].extent.shortest_axis(dim)] = k == 0 ? 4 : 1;
        cubature.add_cells(1 + k * n_boxes + i, {{0, 0, 0}, {1, 1, 1}}, counts);
      }
  }

  std::vector<Values> operator()(const std::vector<Cubature::Node> &nodes) const
  {
    std::vector<Vertex> points;
    std::vector<std::pair<std::size_t, double>> uses; // a node, and the weight of the point in it
    std::vector<Values> result(nodes.size());
    const auto use = [&](const std::size_t node, const Vertex &x, const double weight) {
      points.push_back(x);
      uses.emplace_back(node, weight * boundary.frame_unit());
    };
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      if (nodes[i].region == 0) {
        if (const Vertex x = in_frame(nodes[i].x); boundary.surface().holds(x))
          use(i, moved_out(x, shells.size()), 1U << dim);
        continue;
      }
      const std::size_t k = (nodes[i].region - 1) / n_boxes, b = (nodes[i].region - 1) % n_boxes;
      const Vertex x = shells[k].boxes[b].at(nodes[i].x);
      if (!boundary.surface().holds(x))
        continue;
      const double own = shells[k].fineness(b);
      const double weight =
          shells[k].boxes[b].extent.volume(dim) * own / std::max(own, shells[k].fineness_at(x));
      use(i, moved_out(x, k), weight);
      use(i, moved_out(x, k + 1), -weight);
    }

    const std::vector<Values> values = at(boundary.to_physical(points));
    for (std::size_t p = 0; p < points.size(); ++p)
      for (std::size_t f = 0; f < Cubature::n_functions; ++f)
        result[uses[p].first][f] += uses[p].second * values[p][f];
    return result;
  }

private:
  static Vertex in_frame(const Vertex &shares) { return Box::whole_frame(dim).at(shares); }

  /** Out of the boxes of the shell `n - 1`, if there is a way that stays in the domain. */
  Vertex moved_out(const Vertex &x, const std::size_t n) const
  {
    const auto finest_at = [&](const Vertex &point) {
      const Features &shell = shells[n - 1];
      std::optional<std::size_t> finest;
      shell.for_each_near({point, point}, [&](const std::size_t i, const TurnedBox &) {
        if (!finest || shell.fineness(i) > shell.fineness(*finest))
          finest = i;
      });
      return finest ? &shell.boxes[*finest] : nullptr;
    };
    const TurnedBox *const first = n > 0 ? finest_at(x) : nullptr;
    if (first == nullptr)
      return x;
    constexpr int most_boxes = 6;
    const unsigned int axis = first->extent.shortest_axis(dim);
    const double nearer_side = first->turned(x)[axis] > first->extent.center()[axis] ? 1 : -1;
    for (const double side : {nearer_side, -nearer_side}) {
      const Vertex direction = along({}, side, first->axes[axis]);
      Vertex y = x;
      const TurnedBox *box = first;
      for (int k = 0; k < most_boxes && box != nullptr; ++k, box = finest_at(y))
        y = along(y, std::max(0., box->clip(y, direction, {0, 4}).last) + 1e-3 * first->extent.sides()[axis],
                  direction);
      if (boundary.surface().holds(y))
        return y;
    }
    return x;
  }

  std::vector<Values> at(const Points<dim> &points) const
  {
    const Coefficients<dim> &coefficients = transport.coefficients;
    const std::vector<Trace<dim>> traces = transport.streamlines.trace(points, course);
    std::vector<double> reactions, sources, ahead, behind, divergences(points.size());
    coefficients.reaction.unchecked(points, reactions);
    coefficients.source.unchecked(points, sources);
    for (int d = 0; d < dim; ++d) {
      if (coefficients.velocity[d].constant())
        continue;
      const double step = std::max(1e-8, 1e4 * boundary.surface().tolerance()) * boundary.half_width()[d];
      for (const double sign : {1, -1}) {
        Points<dim> shifted = points;
        for (Point<dim> &point : shifted)
          point[d] += sign * step;
        coefficients.velocity[d].unchecked(shifted, sign > 0 ? ahead : behind);
      }
      for (std::size_t i = 0; i < points.size(); ++i)
        divergences[i] += std::isfinite(ahead[i] - behind[i]) ? (ahead[i] - behind[i]) / (2 * step) : 0;
    }
    std::vector<Values> result(points.size(), Values{1});
    for (std::size_t i = 0; i < points.size(); ++i)
      if (const double u = traces[i].solution(), net = sources[i] - reactions[i] * u; std::isfinite(net))
        result[i] = {1,
                     u,
                     std::abs(u),
                     net,
                     std::abs(net),
                     std::abs(reactions[i] * u),
                     u * divergences[i],
                     divergences[i]};
    return result;
  }

  const Transport<dim> &transport;
  const Course &course;
  const Boundary<dim> &boundary;
  const std::size_t n_boxes;
  std::vector<Features> shells;
};
} // namespace

template <int dim>
std::optional<VolumeTotals> integrate_volume(const Transport<dim> &transport, const Course &course,
                                             const double precision, const Random &random,
                                             const Deadline &deadline)
{
  using F = VolumeIntegrand<dim>;
  const F integrand(transport, course);
  const double noise = transport.streamlines.accuracy().value, volume = transport.domain.volume();
  // Where the source and the reaction cancel, the noise of the streamlines is all that is left of them.
  const auto production_size = [&](const double net, const double gross) {
    return std::max(std::abs(net), 10 * noise * std::abs(gross) / precision);
  };
  const auto aims = [&](const Cubature::Values &rough) {
    Cubature::Values result{};
    result[F::one] = precision * volume;
    result[F::value] = precision * net_size(rough[F::value], rough[F::value_size]);
    result[F::made] =
        precision * production_size(net_size(rough[F::made], rough[F::made_size]), rough[F::gross]);
    return result;
  };
  Cubature cubature{
      dim, {}, std::cref(integrand), aims, std::min(precision, 1e-3), [](const Cubature::Node &node) {
        return node.x;
      }};
  integrand.add_first_cells(cubature);
  const auto sums = cubature.integrate(transport.communicator, random, deadline);
  if (!sums || !((*sums)[F::one].value > 0))
    return std::nullopt;

  // The volume is known, so a constant comes out exactly.
  const Estimate sampled = (*sums)[F::one];
  const auto corrected = [&](const std::size_t function, const std::size_t noisy) {
    const Estimate sum = (*sums)[function];
    return Estimate{
        sum.value * volume / sampled.value,
        std::hypot(sum.deviation, sum.value * sampled.deviation / volume, noise * (*sums)[noisy].value)};
  };
  return VolumeTotals{corrected(F::value, F::value_size),
                      corrected(F::made, F::gross),
                      std::abs((*sums)[F::value_size].value),
                      production_size((*sums)[F::made_size].value, (*sums)[F::gross].value),
                      (*sums)[F::stretching],
                      (*sums)[F::divergence]};
}

template std::optional<VolumeTotals> integrate_volume(const Transport<2> &, const Course &, double,
                                                      const Random &, const Deadline &);
template std::optional<VolumeTotals> integrate_volume(const Transport<3> &, const Course &, double,
                                                      const Random &, const Deadline &);
} // namespace lsnn
