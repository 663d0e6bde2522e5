#include "mesh/cell_checks.h"

#include "base/format.h"
#include "geometry/vertex.h"
#include "mesh/cell_shapes.h"

namespace lsnn
{
namespace
{
/** The determinant of the unit vectors along the edges at vertex `v`; 0 if an edge is lost in rounding. */
double scaled_jacobian(const CellList &list, const CellList::Cell &cell, const unsigned int v)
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
    const double length = norm(e[i]);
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

} // namespace

std::string name_of(const CellList::Cell &cell)
{
  return format("%s %zu", shape_of(cell.kind).name, cell.number);
}

std::string place_in(const CellList &list, const Vertex &point)
{
  return format("(%.9g, %.9g", point[0], point[1]) +
         (list.dimension == 3 ? format(", %.9g)", point[2]) : ")");
}

InputError cell_error(const CellList &list, const CellList::Cell &cell, const std::string &cause)
{
  const Vertex center = center_of(list, cell.vertices, shape_of(cell.kind).n_vertices);
  return error_at(list.source + (cell.line > 0 ? format(":%zu", cell.line) : ""),
                  name_of(cell) + " at " + place_in(list, center) + " " + cause);
}

void check_kinds(const CellList &list, const unsigned int dimension)
{
  if (list.dimension != dimension)
    throw error_at(list.source, format("the mesh is %uD, but Dimension is %u", list.dimension, dimension));
  if (list.cells.empty())
    throw error_at(list.source, "the mesh has no cells");
  const auto is_missing = [&](const unsigned int v) { return v >= list.vertices.size(); };
  for (const CellList::Cell &cell : list.cells) {
    const CellShape &shape = shape_of(cell.kind);
    if (shape.dimension != list.dimension ||
        std::any_of(cell.vertices.begin(), cell.vertices.begin() + shape.n_vertices, is_missing))
      throw error_at(list.source, name_of(cell) + " has the wrong dimension or an unknown vertex");
  }
}

double signed_volume(const CellList &list, const CellList::Cell &cell)
{
  // The cone over a bilinear face has the volume of that over a flat one with the same middle and diagonals.
  const Vertex tip = position_of(list, cell.vertices[0]);
  double volume = 0;
  for (const std::vector<unsigned int> &face : shape_of(cell.kind).faces) {
    std::array<Vertex, 4> x{};
    Vertex middle{};
    for (std::size_t k = 0; k < face.size(); ++k) {
      x[k] = difference(position_of(list, cell.vertices[face[k]]), tip);
      middle = along(middle, 1. / face.size(), x[k]);
    }
    volume += list.dimension == 2
                  ? cross(x[0], x[1])[2] / 2
                  : dot(middle, cross(difference(x[2], x[0]), difference(x[face.size() - 1], x[1]))) / 6;
  }
  return volume;
}

const char *shape_flaw(const CellList &list, const CellList::Cell &cell)
{
  // A corner whose edges span less than this share of a right-angled corner's volume is flat.
  constexpr double flat = 1e-10;
  const CellShape &shape = shape_of(cell.kind);
  unsigned int n_negative = 0;
  for (unsigned int v = 0; v < shape.n_vertices; ++v) {
    const double jacobian = scaled_jacobian(list, cell, v);
    if (!(std::abs(jacobian) > flat))
      return "is degenerate: it has a flat corner or an edge of no length. Mesh the domain again";
    n_negative += jacobian < 0 ? 1 : 0;
  }
  return n_negative % shape.n_vertices == 0
             ? nullptr
             : "is twisted or not convex. Check the order of its nodes, or mesh with triangles or tetrahedra";
}
} // namespace lsnn
