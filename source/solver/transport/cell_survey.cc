// A cell matters by its effect over a unit length of streamline: f / |beta| for the source, and gamma /
// |beta| for the reaction. So a slow layer is a feature, just as a well is. For each such quantity:
//
// 1. find_outliers() marks the cells that lie far beyond what nearly all of their surroundings keep to.
// 2. connect() gathers neighbouring outliers into groups.
// 3. drop_negligible() leaves out groups for as long as the sum of what they could do is small.
// 4. add_boxes() puts tight boxes around the rest.

#include "transport/cell_survey.h"

#include "geometry/features.h"
#include "transport/arrays.h"

#include <numeric>

namespace lsnn
{
namespace
{
/** The simplices of one mesh, in the frame. Those outside of it have no volume. */
struct SurveyedCells {
  const DataMesh &mesh;
  unsigned int dimension;
  std::function<Vertex(const Vertex &)> to_frame;
  Vertex half_width;
  std::vector<Box> bounds{};
  std::vector<double> volumes{};
  /** Unit vectors. */
  std::vector<Vertex> flow{};
};

/**
 * Raises `excess` to how far each cell lies beyond the common values of any box of an n^d lattice
 * that it meets.
 */
void find_outliers(const SurveyedCells &cells, const std::vector<double> &values, const unsigned int n,
                   std::vector<double> &excess)
{
  // A layer across a box fills this share of it, times n, if it is 1/200 of a side thick. Random points meet
  // anything thicker. An outlier lies beyond the others by the share `contrast` of their range.
  constexpr double rare_share = 0.005, contrast = 0.5;
  struct Entry {
    double value, volume;
    std::size_t cell;
  };
  const unsigned int n_z = cells.dimension == 3 ? n : 1;
  std::vector<std::vector<Entry>> boxes(n * n * n_z);
  for (std::size_t s = 0; s < values.size(); ++s) {
    if (!(cells.volumes[s] > 0) || !std::isfinite(values[s]))
      continue;
    std::array<unsigned int, 3> first{}, last{};
    double count = 1;
    for (unsigned int d = 0; d < cells.dimension; ++d) {
      const auto index = [&](const double x) {
        return static_cast<unsigned int>(std::clamp((x + 1) / 2 * n, 0., n - 1.));
      };
      const double rim = 1e-6 * cells.bounds[s].sides()[d];
      std::tie(first[d], last[d]) =
          std::pair(index(cells.bounds[s].lower[d] + rim), index(cells.bounds[s].upper[d] - rim));
      count *= last[d] - first[d] + 1;
    }
    for (unsigned int k = first[2]; k <= last[2]; ++k)
      for (unsigned int j = first[1]; j <= last[1]; ++j)
        for (unsigned int i = first[0]; i <= last[0]; ++i)
          boxes[(k * n + j) * n + i].push_back({values[s], cells.volumes[s] / count, s});
  }

  for (std::vector<Entry> &box : boxes) {
    if (box.empty())
      continue;
    std::sort(box.begin(), box.end(), [](const Entry &a, const Entry &b) { return a.value < b.value; });
    const double total = std::accumulate(
        box.begin(), box.end(), 0., [](const double sum, const Entry &entry) { return sum + entry.volume; });
    const auto first_common = [&](auto entry) {
      for (double sum = 0; (sum += entry->volume) <= n * rare_share * total;)
        ++entry;
      return entry->value;
    };
    const double low = first_common(box.begin()), high = first_common(box.rbegin());
    const double room = contrast * (high - low) + 1e-9 * std::max(-low, high);
    for (const Entry &entry : box)
      if (const double beyond = std::max(entry.value - high, low - entry.value); beyond > room)
        excess[entry.cell] = std::max(excess[entry.cell], beyond);
  }
}

struct CellGroup {
  std::vector<std::size_t> cells;
  /** The integral of the excess, and the area across the flow, both as shares of the frame's. */
  double mass = 0, cross_section = 0;
};

std::vector<CellGroup> connect(const SurveyedCells &cells, const std::vector<double> &excess)
{
  std::vector<CellGroup> groups;
  std::vector<bool> is_taken(excess.size());
  for (std::size_t first = 0; first < excess.size(); ++first) {
    if (excess[first] == 0 || is_taken[first])
      continue;
    CellGroup &group = groups.emplace_back();
    group.cells = {first};
    is_taken[first] = true;
    Box bounds;
    for (std::size_t i = 0; i < group.cells.size(); ++i) {
      const std::size_t s = group.cells[i];
      bounds.include(cells.bounds[s]);
      const double volume = std::ldexp(cells.volumes[s], -static_cast<int>(cells.dimension));
      group.mass += excess[s] * volume;
      group.cross_section += volume;
      for (unsigned int k = 0; k <= cells.mesh.dimension(); ++k)
        if (const int other = cells.mesh[s].neighbors[k];
            other != Simplices::none && excess[other] > 0 && !is_taken[other]) {
          is_taken[other] = true;
          group.cells.push_back(other);
        }
    }
    const Vertex &flow = cells.flow[first], side = bounds.sides();
    const double length =
        std::abs(flow[0]) * side[0] + std::abs(flow[1]) * side[1] + std::abs(flow[2]) * side[2];
    group.cross_section /= (length > 0 ? length : bounds.longest_side()) / 2;
  }
  return groups;
}

/**
 * An excess of `unit` across the frame changes the solution by its own size. `mean` is that
 * of the quantity's magnitude.
 */
void drop_negligible(std::vector<CellGroup> &groups, const double unit, const double mean,
                     const double tolerance)
{
  // A block's first lines meet a wake about as surely as so many random points do.
  constexpr double n_points = 300, tolerance_share = 0.1;
  // The squared error in the group's wake, times the chance that it goes unseen.
  const auto risk = [&](const CellGroup &group) {
    const double height = group.mass / group.cross_section / unit;
    return unit > 0 ? height * height * group.cross_section * std::exp(-n_points * group.cross_section)
                    : HUGE_VAL;
  };
  std::sort(groups.begin(), groups.end(), [&](const CellGroup &a, const CellGroup &b) {
    return std::pair(risk(a), a.cells[0]) < std::pair(risk(b), b.cells[0]);
  });
  const double allowed = tolerance_share * tolerance;
  std::vector<CellGroup> kept;
  double dropped = 0;
  for (CellGroup &group : groups)
    if ((dropped += risk(group)) > allowed * allowed || group.mass > allowed * mean)
      kept.push_back(std::move(group));
  groups = std::move(kept);
}

/** Halves the cells along their box until they fill much of it. */
void add_boxes(const SurveyedCells &cells, const std::vector<std::size_t>::iterator first,
               const std::vector<std::size_t>::iterator last, std::vector<TurnedBox> &boxes)
{
  // The second box lies along the largest face of one simplex.
  std::array<TurnedBox, 2> around;
  const auto &gradients = cells.mesh[*first].gradients;
  Vertex normal{};

  for (const Vertex &gradient : {gradients[0], gradients[1], gradients[2],
                                 along(along(gradients[0], 1, gradients[1]), 1, gradients[2])}) {
    const Vertex in_frame{gradient[0] * cells.half_width[0], gradient[1] * cells.half_width[1],
                          gradient[2] * cells.half_width[2]};
    normal = norm(in_frame) > norm(normal) ? in_frame : normal;
  }
  const auto [u, v] = perpendiculars(normal = unit(normal));
  around[1].axes = {normal, u, cells.dimension == 3 ? v : Vertex{0, 0, 1}};
  double volume = 0;
  for (auto s = first; s != last; ++s) {
    volume += cells.volumes[*s];
    for (const Vertex &corner : cells.mesh.corners_of(*s))
      for (TurnedBox &box : around)
        box.extent.include(box.turned(cells.to_frame(corner)));
  }
  const TurnedBox &box =
      around[around[1].extent.volume(cells.dimension) < 0.5 * around[0].extent.volume(cells.dimension) ? 1
                                                                                                       : 0];
  constexpr double least_filling = 0.15;
  if (last - first == 1 || volume > least_filling * box.extent.volume(cells.dimension))
    return boxes.push_back(box);
  const Vertex &axis = box.axes[box.extent.longest_axis()];
  const auto middle = first + (last - first) / 2;
  std::nth_element(first, middle, last, [&](const std::size_t a, const std::size_t b) {
    return dot(axis, cells.bounds[a].center()) < dot(axis, cells.bounds[b].center());
  });
  add_boxes(cells, first, middle, boxes);
  add_boxes(cells, middle, last, boxes);
}

/** `unit` is as for drop_negligible(). Without one, it is the quantity's own mean. */
void add_cell_spots(const SurveyedCells &cells, const std::vector<double> &values,
                    const std::optional<double> unit, const double tolerance, std::vector<TurnedBox> &boxes)
{
  Range range;
  double sum = 0, volume = 0;
  for (std::size_t s = 0; s < values.size(); ++s)
    if (cells.volumes[s] > 0 && std::isfinite(values[s])) {
      range.include(values[s]);
      sum += cells.volumes[s] * std::abs(values[s]);
      volume += cells.volumes[s];
    }
  if (!(range.width() > 1e-9 * range.size()))
    return;
  std::vector<double> excess(values.size());
  for (const unsigned int n : {1, 8})
    find_outliers(cells, values, n, excess);
  std::vector<CellGroup> groups = connect(cells, excess);
  drop_negligible(groups, unit.value_or(sum / volume), sum / volume, tolerance);
  for (CellGroup &group : groups)
    add_boxes(cells, group.cells.begin(), group.cells.end(), boxes);
}
} // namespace

template <int dim>
CellSpots survey_cells(const Coefficients<dim> &coefficients, const Boundary<dim> &boundary,
                       const FirstLook &look, const double tolerance)
{
  CellSpots spots;
  for (const DataMesh *const mesh : meshes_of(coefficients.formulas_in_volume())) {
    SurveyedCells cells{*mesh, dim, [&](const Vertex &x) { return boundary.to_frame(to_point<dim>(x)); },
                        to_vertex(boundary.half_width())};
    Points<dim> middles(mesh->size());
    for (std::size_t s = 0; s < middles.size(); ++s) {
      middles[s] = to_point<dim>(mesh->center_of(s));
      const Box physical = mesh->bounds_of(s);
      cells.bounds.push_back({cells.to_frame(physical.lower), cells.to_frame(physical.upper)});
      cells.volumes.push_back(Box::whole_frame(dim).contains(cells.bounds[s].center())
                                  ? mesh->volume_of(s) / boundary.frame_unit()
                                  : 0);
    }
    const std::vector<Tensor<1, dim>> velocity = coefficients.unchecked_velocity_at(middles);
    std::vector<double> speeds, reactions, sources;
    coefficients.reaction.unchecked(middles, reactions);
    coefficients.source.unchecked(middles, sources);
    for (std::size_t s = 0; s < middles.size(); ++s) {
      const Vertex flow = boundary.direction_in_frame(velocity[s]);
      speeds.push_back(norm(flow));
      cells.flow.push_back(speeds[s] > 0 ? unit(flow) : Vertex{});
      // The time to cross the frame at this speed. A cell in which nothing flows is left out.
      const double time = std::min(2 / speeds[s], look.times.longest);
      sources[s] *= time;
      reactions[s] *= time;
    }
    const double size = look.scale();
    add_cell_spots(cells, sources, size, tolerance, spots.in_volume);
    add_cell_spots(cells, reactions, look.size > 0 ? size / look.size : 1, tolerance, spots.in_volume);
    add_cell_spots(cells, speeds, std::nullopt, tolerance, spots.in_flow);
  }
  return spots;
}

template CellSpots survey_cells(const Coefficients<2> &, const Boundary<2> &, const FirstLook &, double);
template CellSpots survey_cells(const Coefficients<3> &, const Boundary<3> &, const FirstLook &, double);
} // namespace lsnn
