// Cells that cover the frame would miss a thin feature, and would also miss a thin hole that was left for it.
// So the integrand F is split. Take the features' boxes and their shells, the smallest first, and let m_k
// move a point of box k out of it, across its thin side. F_k = F_(k-1) o m_k, with F_0 = F, has nothing left
// of the first k boxes. With n boxes in all,
//
//     F = F_n + (F_0 - F_1) + (F_1 - F_2) + ... + (F_(n-1) - F_n).
//
// The first term is integrated over the frame, and each other one over its box, outside of which it is 0.

#include "verification/volume_rule.h"

#include "verification/feature_shells.h"

namespace lsnn
{
namespace
{
/** The frame's first cells along each axis, and the boxes that those do not resolve. */
struct FirstGrid {
  unsigned int n;
  std::vector<TurnedBox> boxes;
};

/**
 * The terms of boxes that overlap many times are costly, and cancel. If they cover the frame more than once,
 * the grid is made finer, and takes the place of each box that holds so many of its cells.
 */
FirstGrid first_grid(std::vector<TurnedBox> boxes, const unsigned int dimension)
{
  constexpr double cells_in_box = 30, most_cells = 25'000;
  const auto cover = [&] {
    double sum = 0;
    for (const TurnedBox &box : boxes)
      sum += std::ldexp(box.extent.volume(dimension), -static_cast<int>(dimension));
    return sum;
  };
  unsigned int n = dimension == 2 ? 19 : 11;
  while (cover() > 1 && std::pow(2 * n, dimension) < most_cells) {
    n *= 2;
    const auto is_resolved = [&](const TurnedBox &box) {
      return box.extent.volume(dimension) > cells_in_box * std::pow(2. / n, dimension);
    };
    boxes.erase(std::remove_if(boxes.begin(), boxes.end(), is_resolved), boxes.end());
  }
  return {n, std::move(boxes)};
}

template <int dim>
class VolumeIntegrand
{
public:
  using Values = Cubature::Values;

  VolumeIntegrand(const Region<dim> &region, std::vector<TurnedBox> boxes, PointIntegrand<dim> at)
      : region(region), at(std::move(at)), boundary(region.domain.boundary()),
        grid(first_grid(std::move(boxes), dim)), features(with_shells(grid.boxes))
  {
  }

  /** Region 0 is the frame. The boxes follow. */
  void add_first_cells(Cubature &cubature) const
  {

    cubature.add_cells(0, {{0, 0, 0}, {1, 1, 1}}, {grid.n, grid.n, dim == 2 ? 1 : grid.n});
    // A domain that fills little of its frame gets about as many cells as a box does.
    const double filling = region.domain.volume() / boundary.frame_unit() / (1U << dim);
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

    for (std::size_t k = 0; k < features.boxes.size(); ++k) {
      const std::array<std::vector<double>, 3> cuts = cuts_of(k);
      for (std::size_t z = 1; z < cuts[2].size(); ++z)
        for (std::size_t y = 1; y < cuts[1].size(); ++y)
          for (std::size_t x = 1; x < cuts[0].size(); ++x)
            cubature.first_cells.push_back(
                {1 + k,
                 {{cuts[0][x - 1], cuts[1][y - 1], cuts[2][z - 1]}, {cuts[0][x], cuts[1][y], cuts[2][z]}}});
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
          use(i, moved_out(x, features.boxes.size()), 1U << dim);
        continue;
      }
      const std::size_t k = nodes[i].region - 1;
      if (const Vertex x = features.boxes[k].at(nodes[i].x); boundary.surface().holds(x)) {
        const double volume = features.boxes[k].extent.volume(dim);
        use(i, moved_out(x, k), volume);
        use(i, moved_out(x, k + 1), -volume);
      }
    }

    const std::vector<Values> values = at(boundary.to_physical(points));
    for (std::size_t p = 0; p < points.size(); ++p)
      for (std::size_t f = 0; f < Cubature::n_functions; ++f)
        result[uses[p].first][f] += uses[p].second * values[p][f];
    return result;
  }

private:
  static Vertex in_frame(const Vertex &shares) { return Box::whole_frame(dim).at(shares); }

  /**
   * The shares of box k's sides at which its first cells meet. A later box that crosses it gets a cell
   * of its own.
   */
  std::array<std::vector<double>, 3> cuts_of(const std::size_t k) const
  {
    const TurnedBox &box = features.boxes[k];
    const unsigned int across = box.extent.shortest_axis(dim);
    std::array<std::vector<double>, 3> cuts{{{0, 1}, {0, 1}, {0, 1}}};
    // A feature fills a tenth of its box or more.
    cuts[across] = {0, 0.25, 0.5, 0.75, 1};
    constexpr double narrow = 0.05;
    constexpr std::size_t most_cuts = dim == 2 ? 200 : 20;
    features.for_each_near(box.bounds(), [&](const std::size_t later, const TurnedBox &) {
      const TurnedBox &other = features.boxes[later];
      const unsigned int lengthwise = other.extent.longest_axis();
      const Vertex middle = other.at({0.5, 0.5, 0.5}), sides = other.extent.sides();
      const Span chord =
          box.clip(middle, other.axes[lengthwise], {-sides[lengthwise] / 2, sides[lengthwise] / 2});
      if (later <= k || chord.empty())
        return;
      const Vertex crossing =
          box.turned(along(middle, (chord.first + chord.last) / 2, other.axes[lengthwise]));
      for (unsigned int d = 0; d < dim; ++d) {
        double width = 0;
        for (unsigned int j = 0; j < dim; ++j)
          width += std::abs(dot(box.axes[d], other.axes[j])) * (j == lengthwise ? chord.length() : sides[j]);
        for (const double side : {-0.5, -0.1, 0.1, 0.5})
          if (const double share = (crossing[d] + side * width - box.extent.lower[d]) / box.extent.sides()[d];
              width < narrow * box.extent.sides()[d] && share > 0 && share < 1 && cuts[d].size() < most_cuts)
            cuts[d].push_back(share);
      }
    });
    for (std::vector<double> &shares : cuts) {
      std::sort(shares.begin(), shares.end());
      shares.erase(std::unique(shares.begin(), shares.end()), shares.end());
    }
    return cuts;
  }

  /** Applies m_n, and so on down to m_1. A point stays in a box if both ways out of it leave the domain. */
  Vertex moved_out(Vertex x, std::size_t n) const
  {
    while (n > 0) {
      std::size_t next = 0;
      features.for_each_near({x, x}, [&](const std::size_t k, const TurnedBox &) {
        next = k < n ? std::max(next, k + 1) : next;
      });
      if (next == 0)
        break;
      const TurnedBox &box = features.boxes[n = next - 1];
      const unsigned int axis = box.extent.shortest_axis(dim);
      // All points leave by one side if they can, which makes no new jump.
      const double margin = 1e-3 * box.extent.sides()[axis], place = box.turned(x)[axis];
      for (const double target : {box.extent.upper[axis] + margin, box.extent.lower[axis] - margin})
        if (const Vertex y = along(x, target - place, box.axes[axis]); boundary.surface().holds(y)) {
          x = y;
          break;
        }
    }
    return x;
  }

  const Region<dim> &region;
  const PointIntegrand<dim> at;
  const Boundary<dim> &boundary;
  const FirstGrid grid;
  const Features features;
};
} // namespace

template <int dim>
Cubature volume_rule(const Region<dim> &region, std::vector<TurnedBox> boxes, PointIntegrand<dim> integrand)
{
  boxes.insert(boxes.begin(), region.features.boxes.begin(), region.features.boxes.end());
  const VolumeIntegrand<dim> whole(region, std::move(boxes), std::move(integrand));
  Cubature cubature{dim, {}, whole, {}, 0, [](const Cubature::Node &node) { return node.x; }};
  whole.add_first_cells(cubature);
  return cubature;
}

template Cubature volume_rule<2>(const Region<2> &, std::vector<TurnedBox>, PointIntegrand<2>);
template Cubature volume_rule<3>(const Region<3> &, std::vector<TurnedBox>, PointIntegrand<3>);
} // namespace lsnn
