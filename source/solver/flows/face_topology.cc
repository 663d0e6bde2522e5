// 1. Check the numbers, and in 2D turn upright polygons into segments.
// 2. Find the cells that are boxes. Of each other cell, check that every edge is in two of its faces.
// 3. If some cells are not closed, merge vertices that coincide. Then put each hanging vertex into the edges
//    that pass through it, as the top of a cell needs whose side meets two finer cells.

#include "flows/face_topology.h"

#include "base/errors.h"
#include "base/format.h"
#include "base/limits.h"
#include "geometry/box.h"

#include <numeric>

namespace lsnn
{
namespace
{
void check_numbers(const CellList &list)
{
  const FaceList &faces = list.face_list;
  const auto n_cells = static_cast<int>(faces.volumes.size());
  for (const Vertex &vertex : list.vertices)
    if (!(norm(vertex) < limits::mesh_coordinate))
      throw error_at(list.source, "a point has a coordinate that is not finite, or is beyond 1e30");
  for (int cell = 0; cell < n_cells; ++cell)
    if (!(faces.volumes[cell] >= 0 && faces.volumes[cell] < HUGE_VAL))
      throw error_at(list.source, format("cell %d has the volume %g. It must be finite, and 0 or more", cell,
                                         faces.volumes[cell]));
  for (std::size_t i = 0; i < faces.links.size(); ++i)
    if (const auto &[cell, neighbor, boundary] = faces.links[i];
        cell < 0 || cell >= n_cells || neighbor < -1 || neighbor >= n_cells || neighbor == cell)
      throw error_at(list.source,
                     format("%s %zu has the cell %d and the neighbour %d. They must differ, and count the %d "
                            "cells from 0, with -1 for no neighbour",
                            i < faces.n_faces() ? "face" : "the flow inside a cell with the number",
                            i < faces.n_faces() ? i : i - faces.n_faces(), cell, neighbor, n_cells));
  for (std::size_t f = 0; f < faces.n_faces(); ++f)
    if (faces.starts[f + 1] < faces.starts[f] + 2 ||
        std::any_of(&faces.corners[faces.starts[f]], faces.corners.data() + faces.starts[f + 1],
                    [&](const unsigned int corner) { return corner >= list.vertices.size(); }))
      throw error_at(list.source,
                     format("face %zu has too few corners, or one that is not among the points", f));
}

/** The position of a value among the first n, or n. */
unsigned int position_among(const std::array<unsigned int, 8> &values, const unsigned int n,
                            const unsigned int value)
{
  return std::find(values.begin(), values.begin() + n, value) - values.begin();
}
} // namespace

FaceTopology::FaceTopology(const CellList &list, const unsigned int dimension)
    : dimension(dimension), vertices(list.vertices), links(list.face_list.links), rows(links.size()),
      boxes(list.face_list.volumes.size()), starts(list.face_list.starts), corners(list.face_list.corners)
{
  check_numbers(list);
  std::iota(rows.begin(), rows.end(), 0);
  if (dimension == 2)
    flatten(list.source);
  for (std::size_t f = 0; f < n_faces(); ++f)
    if (corners_of(f).size() < dimension)
      throw error_at(list.source, "its faces are lines, so it is a plane mesh. Set Dimension = 2");
  cell_faces = links_by_cell(0, n_faces());
  cell_wells = links_by_cell(n_faces(), links.size());

  std::vector<std::size_t> open = open_cells();
  if (!open.empty() && dimension == 3) {
    merge_vertices();
    // Each pass adds one vertex to an edge, and moves on by one cell around it.
    constexpr int most_passes = 40;
    open = open_cells();
    for (int pass = 0; pass < most_passes && add_hanging_vertices(open); ++pass)
      open = open_cells();
  }
  if (!open.empty())
    throw error_at(list.source, format("the %u faces of cell %zu do not close it. List each face once, also "
                                       "those that nothing flows through",
                                       faces_of(open[0]).size(), open[0]));
}

void FaceTopology::flatten(const std::string &source)
{
  std::vector<unsigned int> ends, upright, level;
  for (Vertex &vertex : vertices)
    vertex[2] = 0;
  for (std::size_t f = 0; f < n_faces(); ++f) {
    const Numbers ring = corners_of(f);
    const auto furthest_from = [&](const unsigned int from) {
      return *std::max_element(ring.begin(), ring.end(), [&](const unsigned int a, const unsigned int b) {
        return norm(difference(vertices[a], vertices[from])) < norm(difference(vertices[b], vertices[from]));
      });
    };
    const unsigned int to = furthest_from(ring[0]), from = furthest_from(to);
    const Vertex line = difference(vertices[to], vertices[from]);
    // The rounding of map coordinates stays below this share of a side.
    constexpr double thinnest = 1e-7;
    const bool is_upright = std::all_of(ring.begin(), ring.end(), [&](const unsigned int corner) {
      return std::abs(cross(line, difference(vertices[corner], vertices[from]))[2]) <=
             thinnest * dot(line, line);
    });
    (is_upright ? upright : level).push_back(f);
    if (is_upright)
      ends.insert(ends.end(), {from, to});
    else if (links[f].neighbor >= 0)
      throw error_at(source,
                     format("cell %d lies on top of cell %d or beneath it, so the model is more than one "
                            "cell thick in z. Set Dimension = 3",
                            links[f].cell, links[f].neighbor));
  }
  std::copy(level.begin(), level.end(), std::copy(upright.begin(), upright.end(), rows.begin()));
  const std::vector<FaceList::Link> listed = links;
  for (std::size_t i = 0; i < links.size(); ++i)
    links[i] = listed[rows[i]];
  corners = std::move(ends);
  starts.resize(upright.size() + 1);
  for (std::size_t f = 0; f < starts.size(); ++f)
    starts[f] = 2 * f;
  merge_vertices();
}

void FaceTopology::merge_vertices()
{
  Box bounds;
  for (const unsigned int corner : corners)
    bounds.include(vertices[corner]);
  // Shares of the bounding box. The offset keeps round coordinates away from the ends of the steps.
  constexpr double resolution = 1e-9, offset = 0.3871;
  std::vector<std::pair<std::array<std::int32_t, 3>, unsigned int>> keys(vertices.size());
  for (unsigned int v = 0; v < keys.size(); ++v) {
    keys[v].second = v;
    for (unsigned int d = 0; d < dimension && bounds.sides()[d] > 0; ++d)
      keys[v].first[d] = static_cast<std::int32_t>(
          std::clamp((vertices[v][d] - bounds.lower[d]) / bounds.sides()[d], -1., 2.) / resolution + offset);
  }
  std::sort(keys.begin(), keys.end());
  std::vector<unsigned int> firsts(keys.size());
  for (std::size_t k = 0; k < keys.size(); ++k)
    firsts[keys[k].second] =
        k > 0 && keys[k].first == keys[k - 1].first ? firsts[keys[k - 1].second] : keys[k].second;
  for (unsigned int &corner : corners)
    corner = firsts[corner];
}

auto FaceTopology::links_by_cell(const std::size_t first, const std::size_t end) const -> Lists
{
  Lists lists{std::vector<unsigned int>(n_cells() + 2), {}};
  const auto for_each = [&](const auto &visit) {
    for (std::size_t i = first; i < end; ++i)
      for (const int cell : {links[i].cell, i < n_faces() ? links[i].neighbor : -1})
        if (cell >= 0)
          visit(cell, i);
  };
  for_each([&](const int cell, std::size_t) { ++lists.starts[cell + 2]; });
  std::partial_sum(lists.starts.begin(), lists.starts.end(), lists.starts.begin());
  lists.items.resize(lists.starts.back());
  for_each([&](const int cell, const std::size_t i) { lists.items[lists.starts[cell + 1]++] = i; });
  return lists;
}

bool FaceTopology::make_box(const std::size_t cell)
{
  const Numbers faces = faces_of(cell);
  const unsigned int n = 1U << (dimension - 1);
  if (faces.size() != 2 * dimension || std::any_of(faces.begin(), faces.end(), [&](const unsigned int f) {
        return corners_of(f).size() != n;
      }))
    return false;
  // The first face is the bottom. An edge that leaves it leads to the top.
  BoxCell &box = boxes[cell];
  box.corners.fill(~0U);
  for (unsigned int k = 0; k < n; ++k)
    box.corners[k ^ (k >> 1U)] = corners_of(faces[0])[k];
  for (const unsigned int f : faces)
    for (unsigned int k = 0; k < n; ++k)
      if (const unsigned int from = position_among(box.corners, n, corners_of(f)[k]); from < n)
        for (const unsigned int to : {corners_of(f)[k + 1], corners_of(f)[k + n - 1]})
          if (position_among(box.corners, n, to) == n)
            box.corners[from + n] = to;

  unsigned int found = 0;
  for (const unsigned int f : faces) {
    std::array<unsigned int, 4> at{};
    for (unsigned int k = 0; k < n; ++k)
      if ((at[k] = position_among(box.corners, 2 * n, corners_of(f)[k])) == 2 * n)
        return false;
    const unsigned int s = at[0] ^ at[1], t = dimension == 3 ? at[0] ^ at[3] : 4, across = 7U ^ s ^ t;
    if (s * t * across != 8 || (dimension == 3 && at[2] != (at[0] ^ s ^ t)))
      return false;
    const unsigned int side = 2 * (across / 2) + ((at[0] & across) != 0 ? 1 : 0);
    found |= 1U << side;
    box.sides[side] = {f, links[f].cell == static_cast<int>(cell) ? links[f].neighbor : links[f].cell,
                       static_cast<std::uint8_t>(at[0]), static_cast<std::uint8_t>(s / 2),
                       static_cast<std::uint8_t>(t / 2)};
  }
  return found + 1 == 1U << (2 * dimension);
}

/** The edges, or in 2D the vertices, that are not in exactly two of the cell's faces. */
auto FaceTopology::open_edges(const std::size_t cell) const -> std::vector<Edge>
{
  std::vector<Edge> edges, open;
  for (const unsigned int f : faces_of(cell))
    for (unsigned int k = 0; k < corners_of(f).size(); ++k) {
      const unsigned int a = corners_of(f)[k], b = corners_of(f)[k + dimension - 2];
      edges.push_back({std::min(a, b), std::max(a, b), f});
    }
  const auto is_before = [](const Edge &a, const Edge &b) {
    return std::tie(a.from, a.to) < std::tie(b.from, b.to);
  };
  std::stable_sort(edges.begin(), edges.end(), is_before);
  for (auto first = edges.begin(); first != edges.end();) {
    const auto last = std::upper_bound(first, edges.end(), *first, is_before);
    if (last - first != 2)
      open.push_back(*first);
    first = last;
  }
  return open;
}

std::vector<std::size_t> FaceTopology::open_cells()
{
  std::vector<std::size_t> open;
  for (std::size_t cell = 0; cell < n_cells(); ++cell) {
    boxes[cell].is_box = make_box(cell);
    if (!boxes[cell].is_box && (faces_of(cell).size() <= dimension || !open_edges(cell).empty()))
      open.push_back(cell);
  }
  return open;
}

/** Returns whether there were any. */
bool FaceTopology::add_hanging_vertices(const std::vector<std::size_t> &cells)
{
  // As a share of the edge's length. The elevations of a layered model are only roughly straight.
  constexpr double largest_gap = 0.1;
  std::map<std::array<unsigned int, 3>, unsigned int> additions;
  for (const std::size_t cell : cells) {
    const std::vector<Edge> edges = open_edges(cell);
    for (const auto &[from, to, face] : edges)
      for (const Edge &other : edges) {
        const unsigned int vertex = other.from == from ? other.to : other.to == from ? other.from : to;
        const Vertex line = difference(vertices[to], vertices[from]),
                     offset = difference(vertices[vertex], vertices[from]);
        if (const double share = dot(offset, line) / dot(line, line);
            vertex != to && share > 0 && share < 1 &&
            norm(along(offset, -share, line)) < largest_gap * std::min(share, 1 - share) * norm(line))
          additions[{face, from, to}] = vertex;
      }
  }
  if (additions.empty())
    return false;
  std::vector<unsigned int> new_starts{0}, new_corners;
  for (unsigned int f = 0; f < n_faces(); ++f) {
    const Numbers ring = corners_of(f);
    for (unsigned int k = 0; k < ring.size(); ++k) {
      new_corners.push_back(ring[k]);
      if (const auto added =
              additions.find({f, std::min(ring[k], ring[k + 1]), std::max(ring[k], ring[k + 1])});
          added != additions.end())
        new_corners.push_back(added->second);
    }
    new_starts.push_back(new_corners.size());
  }
  starts = std::move(new_starts);
  corners = std::move(new_corners);
  return true;
}
} // namespace lsnn
