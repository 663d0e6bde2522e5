#include "mesh/hanging_nodes.h"

#include "mesh/cell_checks.h"
#include "mesh/cell_shapes.h"
#include "mesh/flat_faces.h"

#include <set>

// On a curved mesh, hanging nodes lie off the coarse face, so nearness alone cannot tell its cover from the
// far side of a narrow gap. But a cover is also connected, and has all the coarse face's corners.

namespace lsnn
{
namespace
{
/** Whether `fine` is smaller than `coarse`, faces it, and has its middle over it and within `reach`. */
bool lies_over(const CellList &list, const FlatFaces::Face &fine, const FlatFaces::Face &coarse,
               const double reach)
{
  // The cosine of 60 degrees, and a share of the area that is well between a half and the whole.
  constexpr double facing = 0.5, largest_part = 0.9;
  if (dot(fine.normal, coarse.normal) > -facing || fine.area > largest_part * coarse.area ||
      std::abs(dot(difference(fine.middle, coarse.middle), coarse.normal)) > reach)
    return false;
  for (unsigned int k = 0; k < coarse.corners.size; ++k) {
    const unsigned int from = coarse.corners[k], to = coarse.corners[k + 1];
    const Vertex edge = difference(position_of(list, to), position_of(list, from));
    const Vertex inward = list.dimension == 2 ? edge : cross(coarse.normal, edge);
    if (dot(inward, difference(fine.middle, position_of(list, from))) <= 0)
      return false;
  }
  return true;
}

/** The finer faces that cover face `f` and are connected with one of `vertices`, or none. */
std::set<unsigned int> cover_of(const CellList &list, const Skin &skin, const FlatFaces &flat,
                                const unsigned int f, std::vector<unsigned int> vertices)
{
  // As shares of the diameter. A third of a circle stands 0.29 off its chord. Outside a patchwork, a wider
  // sliver is taken for a hole.
  const double reach = (list.is_patchwork ? 0.3 : 0.03) * flat.faces[f].diameter;
  // Seen from the coarse face, a cover with curved edges may lack this share of its area.
  constexpr double most_missing = 0.3;
  const FlatFaces::Face &coarse = flat.faces[f];
  std::set<unsigned int> cover;
  double area = 0;
  for (std::size_t i = 0; i < vertices.size(); ++i)
    flat.for_each_at(vertices[i], [&](const unsigned int g) {
      const FlatFaces::Face &fine = flat.faces[g];
      if (skin.faces[g].cell != skin.faces[f].cell && lies_over(list, fine, coarse, reach) &&
          cover.insert(g).second) {
        vertices.insert(vertices.end(), fine.corners.begin(), fine.corners.end());
        area -= fine.area * dot(fine.normal, coarse.normal);
      }
    });
  return area < (1 - most_missing) * coarse.area ? std::set<unsigned int>{} : cover;
}

/**
 * Face `f` and its cover, in that order, or nothing. A viewer's file may subdivide each cell, and then only
 * the parts of a coarse face together share all its corners with their covers. Those parts are taken along.
 */
std::vector<unsigned int> joint_at(const CellList &list, const Skin &skin, const FlatFaces &flat,
                                   const unsigned int f)
{
  // The normals of a warped face's parts are within about 25 degrees.
  constexpr double aligned = 0.9;
  const FlatFaces::Face &first = flat.faces[f];
  std::vector<std::pair<unsigned int, std::vector<unsigned int>>> parts{
      {f, {first.corners.begin(), first.corners.end()}}};
  std::set<unsigned int> seen{f}, common;
  std::vector<unsigned int> joint;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    const unsigned int part = parts[i].first;
    const std::set<unsigned int> cover = cover_of(list, skin, flat, part, parts[i].second);
    if (cover.empty())
      continue;
    joint.push_back(part);
    joint.insert(joint.end(), cover.begin(), cover.end());
    std::vector<unsigned int> vertices;
    for (const unsigned int g : cover)
      vertices.insert(vertices.end(), flat.faces[g].corners.begin(), flat.faces[g].corners.end());
    for (const unsigned int v : flat.faces[part].corners) {
      if (std::count(vertices.begin(), vertices.end(), v) > 0)
        common.insert(v);
      else if (list.is_patchwork)
        flat.for_each_at(v, [&](const unsigned int next) {
          if (dot(flat.faces[next].normal, first.normal) > aligned && seen.insert(next).second)
            parts.emplace_back(next, vertices);
        });
    }
  }
  return common.size() < first.corners.size ? std::vector<unsigned int>{} : joint;
}

/**
 * Where a curved edge bulges far, fine faces lie beside the coarse one, and are left over inside the domain.
 * They form a loose sheet: the area vectors of a closed boundary would cancel, and theirs add up.
 */
void cover_loose_sheets(const FlatFaces &flat, std::vector<bool> &is_covered)
{
  std::vector<bool> is_seen = is_covered;
  for (unsigned int first = 0; first < flat.faces.size(); ++first) {
    if (is_seen[first])
      continue;
    is_seen[first] = true;
    std::vector<unsigned int> sheet{first};
    Vertex sum{};
    double area = 0;
    for (std::size_t i = 0; i < sheet.size(); ++i) {
      const FlatFaces::Face &face = flat.faces[sheet[i]];
      sum = along(sum, face.area, face.normal);
      area += face.area;
      for (const unsigned int v : face.corners)
        flat.for_each_at(v, [&](const unsigned int next) {
          if (!is_seen[next])
            sheet.push_back(next);
          is_seen[next] = true;
        });
    }
    for (const unsigned int f : sheet)
      is_covered[f] = norm(sum) > area / 2;
  }
}

/** By their ends, the edges that no other face runs along the other way, each with its face. */
using OpenEdges = std::multimap<std::pair<unsigned int, unsigned int>, SkinFace>;

OpenEdges open_edges_of(const Skin &skin)
{
  OpenEdges edges;
  for (const SkinFace &face : skin.faces)
    for (unsigned int k = 0; k < face.corners.size; ++k) {
      const unsigned int from = skin.copies[face.corners[k]], to = skin.copies[face.corners[k + 1]];
      if (const auto back = edges.find({to, from}); back != edges.end())
        edges.erase(back);
      else
        edges.emplace(std::pair(from, to), face);
    }
  return edges;
}

/**
 * Where a coarse face of the boundary meets finer ones, the open edges form a loop: out along the long edge,
 * and back along the short ones. A fan of triangles fills it.
 */
void close_cracks(const CellList &list, Skin &skin)
{
  // A crack narrower than this share of the coordinates is rounding, which the seams of a Surface close.
  constexpr double rounding = 1e-14;
  const auto step = [&](const unsigned int from, const unsigned int to) {
    return difference(list.vertices[to], list.vertices[from]);
  };
  OpenEdges edges = open_edges_of(skin);
  std::vector<std::pair<double, OpenEdges::key_type>> longest_first;
  for (const auto &[ends, face] : edges)
    longest_first.emplace_back(-norm(step(ends.first, ends.second)), ends);
  std::sort(longest_first.begin(), longest_first.end());
  for (const auto &[minus_length, ends] : longest_first) {
    const auto long_edge = edges.find(ends);
    if (long_edge == edges.end())
      continue;
    const SkinFace face = long_edge->second;
    edges.erase(long_edge);
    const unsigned int start = ends.first;
    const double least_area = rounding * -minus_length * (norm(list.vertices[start]) - minus_length);
    for (unsigned int at = ends.second; at != start;) {
      const auto detour = [&](const OpenEdges::value_type &edge) {
        return -dot(unit(step(at, edge.first.second)), step(at, start));
      };
      // As many open edges leave a vertex as reach it, so there is a next one.
      const auto edge = std::min_element(edges.lower_bound({at, 0}), edges.lower_bound({at + 1, 0}),
                                         [&](const auto &a, const auto &b) { return detour(a) < detour(b); });
      const unsigned int next = edge->first.second;
      edges.erase(edge);
      if (norm(cross(step(start, next), step(start, at))) > least_area)
        skin.faces.push_back({{{start, next, at}, 3}, face.cell, face.id});
      at = next;
    }
  }
}
} // namespace

void join_at_hanging_nodes(const CellList &list, Skin &skin)
{
  const FlatFaces flat(list, skin);
  std::vector<bool> is_covered(skin.faces.size());
  for (unsigned int f = 0; f < skin.faces.size(); ++f)
    for (const unsigned int g : joint_at(list, skin, flat, f)) {
      is_covered[g] = true;
      if (g == f || (list.is_patchwork && skin.flaw))
        continue;
      skin.flaw = cell_error(list, list.cells[skin.faces[f].cell],
                             "has a hanging node or a cut face where it meets " +
                                 name_of(list.cells[skin.faces[g].cell]) + ". Use a conforming mesh");
      if (!list.is_patchwork)
        throw InputError(*skin.flaw);
    }

  if (list.is_patchwork)
    cover_loose_sheets(flat, is_covered);

  std::size_t n_kept = 0;
  for (std::size_t f = 0; f < skin.faces.size(); ++f)
    if (!is_covered[f])
      skin.faces[n_kept++] = skin.faces[f];
  skin.faces.resize(n_kept);
  if (list.dimension == 3 && n_kept < is_covered.size())
    close_cracks(list, skin);
  skin.n_fillers = skin.faces.size() - n_kept;
}
} // namespace lsnn
