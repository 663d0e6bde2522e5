// A box is halved for as long as the formula's bounds in it reach beyond the usual values, unless it is small
// and meets a listed box. It is a lost spot once most of its points are that far out. This sees less than the
// survey does, since it takes each formula as a whole, but it has none of the survey's steps.

#include "audit/lost_spots.h"

#include "base/random.h"
#include "base/range.h"
#include "symbolic/enclosure.h"

namespace lsnn
{
namespace
{
/** A wake whose section is a larger share of the domain's is met by the error's random points. */
constexpr double widest_section = 1e-3;

template <int dim>
class LostSpotSearch
{
public:
  /** Gives the points of a box at which the datum is used. */
  using Draw = std::function<Points<dim>(const Box &, unsigned int)>;

  LostSpotSearch(const Coefficient<dim> &datum, const Boundary<dim> &boundary, const Features &listed,
                 Draw draw, const Deadline &deadline)
      : datum(datum), boundary(boundary), listed(listed), draw(std::move(draw)), deadline(deadline)
  {
  }

  /** The spots, each with how far its values reach beyond the usual ones. */
  std::vector<std::pair<Box, double>> run(const std::vector<Box> &roots)
  {
    if (datum.formula() == nullptr || datum.constant() || datum.has_arrays() || roots.empty())
      return {};
    // Nodes of the formula that may be bounded in all, and the halvings below one root that find nothing.
    constexpr double most_work = 2e7, most_halvings = 2000;
    constexpr std::size_t n_usual = 1000;
    for (const Box &root : roots)
      for (const double value : values_in(root, 1 + n_usual / roots.size()))
        usual.include(value);
    const double share =
        most_work / static_cast<double>(datum.formula()->graph.size() * roots.size() * 2 * dim);
    for (const Box &root : roots)
      if (!usual.empty() && !deadline.has_passed()) {
        halvings_left =
            std::min({share, most_halvings, 10 * most_halvings / static_cast<double>(roots.size())});
        search(root, excess_in(root));
      }
    return found;
  }

private:
  /** At those of so many random points that are used, and lie in no listed box. */
  std::vector<double> values_in(const Box &box, const std::size_t n) const
  {
    Points<dim> points;
    for (const Point<dim> &point : draw(box, n))
      if (const Vertex x = boundary.to_frame(point); !meets_listed({x, x}))
        points.push_back(point);
    std::vector<double> values;
    datum.unchecked(points, values);
    return values;
  }

  /** Whether the box is a point in a listed one, or meets one that is not much thinner. */
  bool meets_listed(const Box &box) const
  {
    bool meets = false;
    const Vertex margin{1e-10, 1e-10, 1e-10};
    listed.for_each_near({difference(box.lower, margin), along(box.upper, 1, margin)},
                         [&](const std::size_t i, const TurnedBox &) {
                           meets = meets || box.longest_side() == 0 ||
                                   thinnest_side(box) <= 4 * thinnest_side(listed.boxes[i].extent);
                         });
    return meets;
  }

  double beyond(const double lower, const double upper) const
  {
    return std::max(upper - usual.greatest, usual.least - lower);
  }

  double excess_in(const Box &box)
  {
    const auto physical = [&](const Vertex &x) {
      return to_vertex(boundary.snapped(boundary.to_physical(x)));
    };
    enclose(datum.formula()->graph, {physical(box.lower), physical(box.upper)}, bounds);
    const Enclosure &whole = bounds[datum.formula()->root];
    const double excess = beyond(whole.lower, whole.upper);
    return excess > std::max(usual.width() / 2, 1e-9 * usual.size()) ? excess : 0;
  }

  void search(const Box &box, const double excess)
  {
    if (excess == 0 || --halvings_left < 0 || box.longest_side() < Features::thinnest || meets_listed(box))
      return;
    constexpr unsigned int n_points = 4;
    std::vector<double> far;
    for (const double value : values_in(box, n_points))
      if (beyond(value, value) > excess / 4)
        far.push_back(beyond(value, value));
    if (far.size() + 1 >= n_points) {
      // It is thin unless many points of a box around it, which the error's random points meet, are that far
      // out too.
      constexpr std::size_t n_around = 16;
      const double side = 2 * std::pow(widest_section, 1. / (dim - 1));
      Box around = box;
      for (unsigned int d = 0; d < dim; ++d)
        if (const double margin = (side - box.sides()[d]) / 2; margin > 0 && box.sides()[d] > 0)
          std::tie(around.lower[d], around.upper[d]) =
              std::pair(box.lower[d] - margin, box.upper[d] + margin);
      const std::vector<double> values = values_in(around, n_around);
      if (std::count_if(values.begin(), values.end(), [&](const double value) {
            return beyond(value, value) > excess / 20;
          }) < 0.4 * values.size())
        found.emplace_back(box, *std::min_element(far.begin(), far.end()));
      return;
    }
    // Along the axis that leaves least excess, and of equal ones along the longest.
    std::pair<Box, Box> best;
    std::array<double, 2> left{};
    std::pair least(HUGE_VAL, HUGE_VAL);
    for (unsigned int d = 0; d < dim; ++d)
      if (box.sides()[d] > Features::thinnest / 4) {
        const auto halves = box.halves(d, 0.4871);
        const std::array excesses{excess_in(halves.first), excess_in(halves.second)};
        if (const std::pair rank(std::min(excesses[0], excesses[1]) < excess / 2 ? 0. : 1., -box.sides()[d]);
            rank < least)
          std::tie(least, best, left) = std::tuple(rank, halves, excesses);
      }
    search(best.first, left[0]);
    search(best.second, left[1]);
  }

  const Coefficient<dim> &datum;
  const Boundary<dim> &boundary;
  const Features &listed;
  const Draw draw;
  const Deadline &deadline;
  Range usual;
  double halvings_left = 0;
  std::vector<Enclosure> bounds;
  std::vector<std::pair<Box, double>> found;
};
} // namespace

template <int dim>
LostSpots find_lost_spots(const Coefficients<dim> &data, const Boundary<dim> &boundary,
                          const Features &listed, const double size, const double scale,
                          const double tolerance, const Deadline &deadline)
{
  Random random(0);
  const auto in_box = [&](const Box &box) {
    return box.at({random.uniform(), random.uniform(), random.uniform()});
  };
  const auto inside = [&](const Box &box, const unsigned int n) {
    Points<dim> points;
    for (unsigned int k = 0; k < n; ++k)
      if (const Vertex x = in_box(box); boundary.surface().holds(x))
        points.push_back(boundary.to_physical(x));
    return points;
  };
  // Each point is moved onto the nearest facet.
  const auto entering = [&](const Box &box, const unsigned int n) {
    Points<dim> points;
    for (unsigned int k = 0; k < n; ++k) {
      const Point<dim> point = boundary.to_physical(in_box(box));
      if (const Facet<dim> *const facet = boundary.facet_within(point, box.shortest_side(dim) + 1e-9);
          facet != nullptr && facet->side == Side::open)
        if (const Point<dim> on =
                boundary.snapped(point + (facet->corners[0] - point) * facet->normal * facet->normal);
            flows_in(data.unchecked_velocity_at({on})[0], facet->normal))
          points.push_back(on);
    }
    return points;
  };

  // The roots on the boundary are the boxes around facets that the flow enters, or around runs of them.
  constexpr std::size_t most_roots = 200;
  std::vector<Box> inlets;
  const std::vector<Facet<dim>> &facets = boundary.facets();
  for (std::size_t f = 0, run = 1 + facets.size() / most_roots;
       f < facets.size() && !data.inflow_values.constant(); f += run) {
    Box box;
    for (std::size_t k = f; k < std::min(f + run, facets.size()); ++k)
      box.include(boundary.bounds_in_frame(facets[k]));
    if (!entering(box, 8).empty())
      inlets.push_back(box);
  }

  LostSpots lost;
  const auto note = [&](const Box &box, const auto &height_after, std::vector<TurnedBox> &spots) {
    const Vertex flow = boundary.direction_in_frame(
                     data.unchecked_velocity_at({boundary.to_physical(box.center())})[0]),
                 side = box.sides();
    double section = 0, passage = HUGE_VAL;
    for (unsigned int d = 0; d < dim; ++d) {
      section +=
          std::abs(flow[d]) / norm(flow) * side[(d + 1) % dim] / 2 * (dim == 3 ? side[(d + 2) % 3] / 2 : 1);
      passage = std::min(passage, side[d] / std::abs(flow[d]));
    }
    if (const double error = height_after(passage) / scale * std::sqrt(section);
        section < widest_section && std::isfinite(error) && error > tolerance / 30) {
      lost.error = std::hypot(lost.error, error);
      spots.emplace_back().extent = {along(box.lower, -2, side), along(box.upper, 2, side)};
    }
  };
  for (const auto &[box, height] :
       LostSpotSearch<dim>(data.inflow_values, boundary, listed, entering, deadline).run(inlets))
    note(
        box, [height = height](double) { return height; }, lost.on_inflow);
  const std::vector<Box> frame{Box::whole_frame(dim)};
  for (const auto &[box, height] :
       LostSpotSearch<dim>(data.posed_source, boundary, listed, inside, deadline).run(frame))
    note(
        box, [height = height](const double time) { return height * time; }, lost.in_volume);
  for (const auto &[box, height] : LostSpotSearch<dim>(data.faces ? data.posed_reaction : data.reaction,
                                                       boundary, listed, inside, deadline)
                                       .run(frame))
    note(
        box, [&, height = height](const double time) { return size * std::min(height * time, 1.); },
        lost.in_volume);
  return lost;
}

template LostSpots find_lost_spots(const Coefficients<2> &, const Boundary<2> &, const Features &, double,
                                   double, double, const Deadline &);
template LostSpots find_lost_spots(const Coefficients<3> &, const Boundary<3> &, const Features &, double,
                                   double, double, const Deadline &);
} // namespace lsnn
