#include "mesh/data_mesh.h"

#include <numeric>

namespace lsnn
{
DataMesh::DataMesh(const CellList &list, const Box &domain)
    : n_axes(list.dimension), has_axis{true, true, list.dimension == 3}, domain(domain),
      vertices(list.vertices)
{
  const std::vector<unsigned int> copies = first_copies(list);
  topology = split_into_simplices(list, copies, true);
  index(copies);
  find_straight_sides();
}

DataMesh::DataMesh(const std::vector<double> &abscissae, const unsigned int axis, const Box &domain)
    : n_axes(1), domain(domain), vertices(abscissae.size())
{
  has_axis[axis] = true;
  // Two rows at one abscissa make a jump.
  std::vector<unsigned int> copies(abscissae.size());
  for (unsigned int v = 0; v < abscissae.size(); ++v) {
    vertices[v][axis] = abscissae[v];
    copies[v] = v > 0 && abscissae[v] == abscissae[v - 1] ? copies[v - 1] : v;
    if (v > 0 && copies[v] == v) {
      topology.corners.push_back({v - 1, v, v, v});
      topology.parents.push_back(v - 1);
    }
  }
  index(copies);
}

void DataMesh::index(const std::vector<unsigned int> &copies)
{
  const std::vector<std::array<int, 4>> neighbors = find_neighbors(topology, copies, n_axes);
  all.resize(neighbors.size());
  std::vector<Box> boxes(all.size());
  for (std::size_t s = 0; s < all.size(); ++s) {
    const Simplices::Corners &corners = topology.corners[s];
    // Unit vectors along the axes that the mesh lacks complete the edges to a basis.
    std::array<Vertex, 3> edges{};
    for (unsigned int d = 0, lacking = n_axes; d < 3; ++d)
      if (!has_axis[d])
        edges[lacking++][d] = 1;
      else
        for (unsigned int k = 0; k < n_axes; ++k)
          edges[k][d] = vertices[corners[k + 1]][d] - vertices[corners[0]][d];
    all[s] = {vertices[corners[0]], {}, neighbors[s]};
    const double volume = dot(edges[0], cross(edges[1], edges[2]));
    for (unsigned int k = 0; k < n_axes; ++k)
      all[s].gradients[k] = along({}, 1 / volume, cross(edges[(k + 1) % 3], edges[(k + 2) % 3]));
    boxes[s] = bounds_of(s);
  }
  tree = BoxTree(boxes);
}

void DataMesh::find_straight_sides()
{
  // All is measured with the domain's box as the unit cube. A polygon whose sides have more than this share
  // of its boundary is too far from a circle to stand for one.
  constexpr double least_share = 0.1, resolution = 500;
  const Vertex sides = domain.sides();
  std::map<std::array<long, 4>, std::pair<AffineFunction, double>> planes;
  double total = 0;
  for (std::size_t s = 0; s < all.size(); ++s)
    for (unsigned int k = 0; k <= n_axes; ++k) {
      if (all[s].neighbors[k] != Simplices::none)
        continue;
      const auto &[a, b, c] = all[s].gradients;
      const Vertex outward = k > 0 ? along({}, -1, all[s].gradients[k - 1]) : along(along(a, 1, b), 1, c);
      const Vertex scaled{outward[0] * sides[0], outward[1] * sides[1], outward[2] * sides[2]};
      AffineFunction height{along({}, 1 / norm(scaled), outward), 0};
      height.offset = -height(vertices[topology.corners[s][k > 0 ? 0 : 1]]);
      const auto rounded = [&](const double value) { return std::lround(resolution * value); };
      const Vertex normal = unit(scaled);
      auto &[plane, area] = planes[{rounded(normal[0]), rounded(normal[1]), rounded(normal[2]),
                                    rounded(height(domain.center()))}];
      const double own = volume_of(s) * norm(scaled);
      plane = height;
      area += own;
      total += own;
    }
  for (const auto &[key, side] : planes)
    if (side.second > least_share * total)
      straight_sides.push_back(side.first);
}

bool DataMesh::crosses_straight_side(const Vertex &from, const Vertex &to, const Vertex &rounding) const
{
  // Text files round their points to a few digits.
  constexpr double few_digits = 1e-4;
  return std::any_of(straight_sides.begin(), straight_sides.end(), [&](const AffineFunction &height) {
    const double slack = few_digits + norm(rounding) * norm(height.slope);
    return std::abs(height(from)) <= slack && height(to) > 2 * slack;
  });
}

Box DataMesh::bounds_of(const std::size_t s) const
{
  Box box;
  for (unsigned int k = 0; k <= n_axes; ++k)
    box.include(vertices[topology.corners[s][k]]);
  for (unsigned int d = 0; d < 3; ++d)
    if (!has_axis[d])
      std::tie(box.lower[d], box.upper[d]) = std::pair(domain.lower[d], domain.upper[d]);
  return box;
}

Vertex DataMesh::center_of(const std::size_t s) const
{
  Vertex center{};
  for (unsigned int k = 0; k <= n_axes; ++k)
    center = along(center, 1. / (n_axes + 1), vertices[topology.corners[s][k]]);
  for (unsigned int d = 0; d < 3; ++d)
    center[d] = has_axis[d] ? center[d] : domain.center()[d];
  return center;
}

double DataMesh::volume_of(const std::size_t s) const
{
  // The gradients are the inverse of the edges.
  const auto &[a, b, c] = all[s].gradients;
  double volume = 1 / (n_axes == 1   ? norm(a)
                       : n_axes == 2 ? 2 * norm(cross(a, b))
                                     : 6 * std::abs(dot(a, cross(b, c))));
  for (unsigned int d = 0; d < 3; ++d)
    volume *= has_axis[d] || domain.sides()[d] == 0 ? 1 : domain.sides()[d];
  return volume;
}

std::vector<Vertex> DataMesh::corners_of(const std::size_t s) const
{
  std::vector<Vertex> corners;
  for (unsigned int k = 0; k <= n_axes; ++k)
    corners.push_back(vertices[topology.corners[s][k]]);
  for (unsigned int d = 0; d < 3; ++d)
    for (std::size_t k = 0, n = has_axis[d] ? 0 : corners.size(); k < n; ++k) {
      corners[k][d] = domain.lower[d];
      if (domain.upper[d] > domain.lower[d])
        corners.emplace_back(Vertex(corners[k]))[d] = domain.upper[d];
    }
  return corners;
}

DataMesh::Coordinates DataMesh::coordinates(const std::size_t s, const Vertex &x) const
{
  const Vertex offset = difference(x, all[s].origin);
  const auto &gradients = all[s].gradients;
  const double a = dot(gradients[0], offset), b = dot(gradients[1], offset), c = dot(gradients[2], offset);
  return {1 - a - b - c, a, b, c};
}

int DataMesh::find(const Vertex &x, int hint, const double slack) const
{
  // A longer walk takes more time than a search of the tree.
  constexpr int longest_walk = 16;
  for (int step = 0; step < longest_walk && hint != Simplices::none; ++step) {
    const Coordinates at = coordinates(hint, x);
    const auto least = std::min_element(at.begin(), at.begin() + n_axes + 1) - at.begin();
    if (at[least] >= -slack)
      return hint;
    hint = at[least] > -longest_walk / 2. ? all[hint].neighbors[least] : Simplices::none;
  }
  return search(x);
}

int DataMesh::find(const Vertex &x) const
{
  // Meshes of different sizes mostly get different slots. Any simplex will do as a start.
  thread_local std::array<int, 13> starts{};
  int &start = starts[all.size() % starts.size()];
  // On a face, the walk would end on the side that it came from. It leaves those points to the search.
  constexpr double well_inside = -1e-10;
  return start = find(x, start < static_cast<int>(all.size()) ? start : Simplices::none, well_inside);
}

int DataMesh::search(const Vertex &point) const
{
  if (!std::isfinite(norm(point)))
    return Simplices::none;
  Vertex x = point, reach{}, rounding{};
  // How far a simplex is extrapolated: by this share of its size, but by no more than this share of the
  // domain's. A table has no curved side, and only rounding to single precision is forgiven.
  constexpr double of_simplex = 0.25, of_domain = 0.015, single_precision = 2e-7;
  for (unsigned int d = 0; d < 3; ++d) {
    x[d] = has_axis[d] ? x[d] : domain.center()[d];
    rounding[d] = single_precision * std::max(std::abs(domain.lower[d]), std::abs(domain.upper[d]));
    reach[d] = n_axes > 1 ? of_domain * domain.sides()[d] : 0;
  }

  int best = Simplices::none;
  const auto holds = [&](const std::size_t s) {
    const Coordinates at = coordinates(s, x);
    best = *std::min_element(at.begin(), at.end()) >= 0 ? static_cast<int>(s) : best;
    return best == Simplices::none;
  };
  if (!tree.for_each([&](const Box &box) { return box.contains(x); }, holds))
    return best;

  const auto is_near = [&](const Box &box) {
    const double size = of_simplex * box.longest_side(n_axes);
    for (unsigned int d = 0; d < 3; ++d)
      if (std::max(box.lower[d] - x[d], x[d] - box.upper[d]) > std::min(size, reach[d]) + rounding[d])
        return false;
    return true;
  };
  double least = HUGE_VAL;
  tree.for_each(is_near, [&](const std::size_t s) {
    // The distance is taken to the point whose negative coordinates are cut off.
    Coordinates at = coordinates(s, x);
    for (double &coordinate : at)
      coordinate = std::max(coordinate, 0.);
    const double sum = std::accumulate(at.begin(), at.end(), 0.);
    Vertex gap{};
    for (unsigned int k = 0; k <= n_axes; ++k)
      gap = along(gap, at[k] / sum, difference(vertices[topology.corners[s][k]], x));
    const double size = of_simplex * bounds_of(s).longest_side(n_axes);
    for (unsigned int d = 0; d < 3; ++d)
      if (gap[d] *= has_axis[d] ? 1 : 0; std::abs(gap[d]) > std::min(size, reach[d]) + rounding[d])
        return true;
    if (norm(gap) < least && !crosses_straight_side(along(x, 1, gap), x, rounding))
      std::tie(least, best) = std::pair(norm(gap), static_cast<int>(s));
    return true;
  });
  return best;
}

bool DataMesh::lies_beside(const std::size_t s, const Vertex &point, const Vertex &normal,
                           const double share) const
{
  for (unsigned int d = 0; d < 3; ++d)
    if (!has_axis[d] && normal[d] != 0)
      return false;
  double lowest = HUGE_VAL, highest = -HUGE_VAL;
  for (unsigned int k = 0; k <= n_axes; ++k) {
    const double height = dot(normal, difference(vertices[topology.corners[s][k]], point));
    std::tie(lowest, highest) = std::pair(std::min(lowest, height), std::max(highest, height));
  }
  return std::min(highest, -lowest) <= share * (highest - lowest);
}

double DataMesh::exit(const Path &path, double end, const MeshCursor &cursor) const
{
  const Coordinates at = coordinates(cursor.simplex, path.c[0]);
  // The negated barycentric coordinates along the path.
  std::array<Polynomial, 4> depths;
  for (unsigned int j = 1; j <= path.degree; ++j) {
    depths[0].c[j] = 0;
    for (unsigned int k = 1; k <= n_axes; ++k)
      depths[0].c[j] -= depths[k].c[j] = -dot(all[cursor.simplex].gradients[k - 1], path.c[j]);
  }
  // Bounds of the curvature are good only on a short stretch, which the tangent's exit provides.
  constexpr double beyond_tangent = 1.5;
  for (unsigned int k = 0; k <= n_axes; ++k)
    if (depths[k].c[1] > 0)
      end = std::min(end, beyond_tangent * (at[k] - cursor.end_of_step(at[k])) / depths[k].c[1]);
  for (unsigned int k = 0; k <= n_axes; ++k) {
    depths[k].c[0] = -at[k];
    depths[k].degree = path.degree;
    end = std::min(end, depths[k].first_reach(-cursor.end_of_step(at[k]), 0, end));
  }
  return end;
}
} // namespace lsnn
