#include "mesh/cell_checks.h"

#include "base/errors.h"
#include "base/format.h"
#include "mesh/cell_shapes.h"

#include <algorithm>
#include <cmath>
#include <map>

namespace lsnn
{
namespace
{
using Cell = CellList::Cell;
using Vertex = CellList::Vertex;

std::string name_of(const Cell &cell)
{
  return format("%s %zu", shape_of(cell.kind).name, cell.number);
}

[[noreturn]] void refuse(const CellList &list, const Cell &cell, const std::string &cause)
{
  const Vertex center = center_of(list, cell.vertices, shape_of(cell.kind).n_vertices);
  throw error_at(list.source + (cell.line > 0 ? format(":%zu", cell.line) : ""),
                 name_of(cell) + format(" at (%.6g, %.6g", center[0], center[1]) +
                     (list.dimension == 3 ? format(", %.6g) ", center[2]) : ") ") + cause);
}

void check_kinds(const CellList &list)
{
  if (list.cells.empty())
    throw error_at(list.source, "the mesh has no cells");
  for (const Cell &cell : list.cells) {
    const CellShape &shape = shape_of(cell.kind);
    const auto is_missing = [&](const unsigned int v) { return v >= list.vertices.size(); };
    if (shape.dimension != list.dimension ||
        std::any_of(cell.vertices.begin(), cell.vertices.begin() + shape.n_vertices, is_missing))
      throw error_at(list.source, name_of(cell) + " has the wrong dimension or an unknown vertex");
    const std::string advice = ". Mesh the domain with tetrahedra only, or with hexahedra only";
    if (cell.kind > CellKind::hexahedron)
      refuse(list, cell, "cannot be used: prisms and pyramids are not supported" + advice);
    if (list.dimension == 3 && cell.kind != list.cells[0].kind)
      refuse(list, cell, "cannot be in one mesh with " + name_of(list.cells[0]) + advice);
  }
}

/** The determinant of the unit vectors along the edges at vertex `v`; 0 if an edge is lost in rounding. */
double scaled_jacobian(const CellList &list, const Cell &cell, const unsigned int v)
{
  std::array<Vertex, 3> e = {{{}, {}, {0, 0, 1}}};
  const Vertex &from = list.vertices[cell.vertices[v]];
  for (unsigned int i = 0; i < list.dimension; ++i) {
    const Vertex &to = list.vertices[cell.vertices[shape_of(cell.kind).neighbors[v][i]]];
    double shortest = 1e-30;
    for (unsigned int d = 0; d < list.dimension; ++d) {
      e[i][d] = to[d] - from[d];
      shortest = std::max(shortest, 1e-12 * std::abs(from[d]));
    }
    const double length = std::hypot(e[i][0], e[i][1], e[i][2]);
    if (!(length > shortest))
      return 0;
    for (double &component : e[i])
      component /= length;
  }
  double determinant = 0;
  for (unsigned int d = 0; d < 3; ++d)
    determinant += e[0][d] * (e[1][(d + 1) % 3] * e[2][(d + 2) % 3] - e[1][(d + 2) % 3] * e[2][(d + 1) % 3]);
  return determinant;
}

Cell right_handed(const CellList &list, const Cell &cell)
{
  const CellShape &shape = shape_of(cell.kind);
  unsigned int n_negative = 0;
  for (unsigned int v = 0; v < shape.n_vertices; ++v) {
    const double jacobian = scaled_jacobian(list, cell, v);
    if (!(std::abs(jacobian) > 1e-10))
      refuse(list, cell,
             "is degenerate: it has a flat corner or an edge of no length. Mesh the domain again");
    n_negative += jacobian < 0 ? 1 : 0;
  }
  if (n_negative == 0)
    return cell;
  if (n_negative < shape.n_vertices)
    refuse(list, cell,
           "is twisted or not convex. Check the order of its nodes, or mesh with triangles or tetrahedra");
  Cell mirrored = cell;
  for (unsigned int v = 0; v < shape.n_vertices; ++v)
    mirrored.vertices[v] = cell.vertices[shape.mirrored[v]];
  return mirrored;
}

using FaceVertices = std::array<unsigned int, 4>;

struct Face {
  const Cell *cell;
  /** In the order in which a neighbour must list them. */
  FaceVertices from_outside;
  std::size_t n_vertices;
  const Cell *neighbor = nullptr;
};

/** By their sorted vertices. */
using Faces = std::map<FaceVertices, Face>;

Faces match_faces(const CellList &list)
{
  Faces faces;
  for (const Cell &cell : list.cells)
    for (const std::vector<unsigned int> &corners : shape_of(cell.kind).faces) {
      const std::size_t n = corners.size();
      FaceVertices forward = {}, backward = {};
      for (std::size_t i = 0; i < n; ++i)
        forward[i] = backward[n - 1 - i] = cell.vertices[corners[i]];
      // A polygon has no first vertex, but an edge does.
      if (n > 2)
        for (unsigned int *const first : {forward.data(), backward.data()})
          std::rotate(first, std::min_element(first, first + n), first + n);
      FaceVertices key = forward;
      std::sort(key.begin(), key.end());

      const auto [entry, is_new] = faces.try_emplace(key, Face{&cell, backward, n});
      Face &face = entry->second;
      if (is_new)
        continue;
      if (face.neighbor != nullptr)
        refuse(list, cell,
               "shares one face with both " + name_of(*face.cell) + " and " + name_of(*face.neighbor) +
                   ", so the mesh is not a manifold. Remove the overlapping cells");
      if (forward != face.from_outside)
        refuse(list, cell, "overlaps its neighbour, " + name_of(*face.cell) + ". Mesh the domain again");
      face.neighbor = &cell;
    }
  return faces;
}

/**
 * A seam of doubled or hanging nodes would count as boundary, and get inflow values in the middle of the
 * domain. It shows in a boundary face whose centre is another's centre or corner.
 */
void check_seams(const CellList &list, const Faces &faces)
{
  std::map<Vertex, const Cell *> centers;
  const Vertex &origin = list.vertices[list.cells[0].vertices[0]];
  // Keeping 32 bits absorbs the rounding of the centres.
  const auto rounded = [&](const Vertex &point) {
    Vertex result = {};
    for (unsigned int d = 0; d < list.dimension; ++d) {
      int exponent = 0;
      const double mantissa = std::frexp(point[d] - origin[d], &exponent);
      result[d] = std::ldexp(std::round(std::ldexp(mantissa, 32)), exponent - 32);
    }
    return result;
  };
  for (const auto &[key, face] : faces)
    if (face.neighbor == nullptr) {
      const auto [other, is_new] =
          centers.emplace(rounded(center_of(list, face.from_outside, face.n_vertices)), face.cell);
      if (!is_new)
        refuse(list, *face.cell,
               "touches " + name_of(*other->second) +
                   " without sharing its nodes. Merge the doubled nodes (in Gmsh: Coherence Mesh)");
    }
  for (const auto &[key, face] : faces)
    for (std::size_t i = 0; i < face.n_vertices && face.neighbor == nullptr; ++i)
      if (const auto other = centers.find(rounded(list.vertices[face.from_outside[i]]));
          other != centers.end())
        refuse(list, *other->second,
               "has a hanging node of " + name_of(*face.cell) + ". Use a conforming mesh");
}
} // namespace

CellList checked_and_oriented(CellList list)
{
  check_kinds(list);
  for (Cell &cell : list.cells)
    cell = right_handed(list, cell);
  check_seams(list, match_faces(list));
  return list;
}
} // namespace lsnn
