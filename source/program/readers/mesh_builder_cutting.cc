// Turns polygons, polyhedra and elements with collapsed edges into the kinds of cells that a CellList has.
#include "base/format.h"
#include "readers/mesh_builder.h"

#include <algorithm>
#include <cmath>

namespace lsnn
{
namespace
{
/** Two heights in a layer of cells are equal if they differ by less than this share of its thickness. */
constexpr double layer_tolerance = 1e-5;

void drop_collapsed_edges(MeshBuilder::Vertices &polygon)
{
  polygon.erase(std::unique(polygon.begin(), polygon.end()), polygon.end());
  if (polygon.size() > 1 && polygon.front() == polygon.back())
    polygon.pop_back();
}

/** A vertex outside `base` that an edge joins to `vertex`, or NumberMap::none. */
unsigned int vertex_above(const unsigned int vertex, const MeshBuilder::Vertices &base,
                          const std::vector<MeshBuilder::Vertices> &faces)
{
  for (const MeshBuilder::Vertices &face : faces)
    for (std::size_t i = 0; i < face.size(); ++i)
      if (face[i] == vertex)
        for (const unsigned int other :
             {face[(i + 1) % face.size()], face[(i + face.size() - 1) % face.size()]})
          if (std::find(base.begin(), base.end(), other) == base.end())
            return other;
  return NumberMap::none;
}
} // namespace

unsigned int MeshBuilder::add_mean(const Vertices &corners)
{
  check_node_count(0);
  CellList::Vertex mean = {};
  for (unsigned int d = 0; d < 3; ++d) {
    // Summing differences keeps a coordinate exact that all corners share.
    for (const unsigned int corner : corners)
      mean[d] += position(corner)[d] - position(corners[0])[d];
    mean[d] = position(corners[0])[d] + mean[d] / corners.size();
  }
  means.emplace_back(list.vertices.size(), corners);
  list.vertices.push_back(mean);
  return means.back().first;
}

unsigned int MeshBuilder::polygon_center(Vertices corners)
{
  std::sort(corners.begin(), corners.end());
  const auto [entry, is_new] = polygon_centers.try_emplace(std::move(corners));
  if (is_new)
    entry->second = add_mean(entry->first);
  return entry->second;
}

void MeshBuilder::store_polygon(Cells &cells, const ElementLabel &label, const Vertices &corners)
{
  if (corners.size() <= 4) {
    store(cells, label, corners.size() == 3 ? CellKind::triangle : CellKind::quadrilateral, corners);
    return;
  }
  const unsigned int center = polygon_center(corners);
  for (std::size_t i = 0; i < corners.size(); ++i)
    store(cells, label, CellKind::triangle, {corners[i], corners[(i + 1) % corners.size()], center});
}

void MeshBuilder::add_polygon(const ElementLabel &label, Vertices corners)
{
  drop_collapsed_edges(corners);
  if (corners.size() >= 3)
    store_polygon(surfaces, label, corners);
  else if (list.dimension == 2)
    in.fail_at(label.line,
               format("element %zu is degenerate: it has fewer than 3 different corners. Repair the mesh",
                      label.number));
}

bool MeshBuilder::store_if_standard(const ElementLabel &label, const std::vector<Vertices> &faces,
                                    const std::size_t n_corners)
{
  struct Standard {
    CellKind kind;
    std::size_t n_corners, n_triangles, n_quadrilaterals, n_in_base;
  };
  const auto has_size = [](const std::size_t n) {
    return [n](const Vertices &face) { return face.size() == n; };
  };
  const std::size_t n_triangles = std::count_if(faces.begin(), faces.end(), has_size(3));
  const std::size_t n_quadrilaterals = std::count_if(faces.begin(), faces.end(), has_size(4));
  for (const Standard &standard :
       {Standard{CellKind::tetrahedron, 4, 4, 0, 3}, Standard{CellKind::pyramid, 5, 4, 1, 4},
        Standard{CellKind::prism, 6, 2, 3, 3}, Standard{CellKind::hexahedron, 8, 0, 6, 4}}) {
    if (standard.n_corners != n_corners || standard.n_triangles != n_triangles ||
        standard.n_quadrilaterals != n_quadrilaterals || n_triangles + n_quadrilaterals != faces.size())
      continue;
    const Vertices &base = *std::find_if(faces.begin(), faces.end(), has_size(standard.n_in_base));
    Vertices corners = base;
    for (std::size_t i = 0; corners.size() < n_corners; ++i) {
      const unsigned int above = vertex_above(base[i], base, faces);
      if (above == NumberMap::none || std::count(corners.begin(), corners.end(), above) > 0)
        return false;
      corners.push_back(above);
    }
    store(volumes, label, standard.kind, corners);
    return true;
  }
  return false;
}

bool MeshBuilder::is_on_bottom(const unsigned int vertex) const
{
  const auto [bottom, top] = *layer;
  return std::abs(position(vertex)[2] - bottom) <= layer_tolerance * (top - bottom);
}

void MeshBuilder::store_bottom(const ElementLabel &label, const std::vector<Vertices> &faces,
                               const Vertices &corners)
{
  if (!layer) {
    const auto [lowest, highest] =
        std::minmax_element(corners.begin(), corners.end(),
                            [&](const auto a, const auto b) { return position(a)[2] < position(b)[2]; });
    layer = {{position(*lowest)[2], position(*highest)[2]}};
  }
  const double top = (*layer)[1], tolerance = layer_tolerance * (top - (*layer)[0]);
  const std::size_t n_on_top = std::count_if(corners.begin(), corners.end(), [&](const unsigned int vertex) {
    return std::abs(position(vertex)[2] - top) < tolerance;
  });
  for (const Vertices &face : faces)
    if (face.size() == n_on_top && 2 * n_on_top == corners.size() &&
        std::all_of(face.begin(), face.end(),
                    [&](const unsigned int vertex) { return is_on_bottom(vertex); })) {
      store_polygon(volumes, label, face);
      return;
    }
  in.fail_at(label.line,
             format("element %zu has a volume, but Dimension is 2. Set Dimension = 3, or use a 2D mesh",
                    label.number));
}

void MeshBuilder::add_polyhedron(const ElementLabel &label, std::vector<Vertices> faces)
{
  Vertices corners;
  for (Vertices &face : faces) {
    drop_collapsed_edges(face);
    corners.insert(corners.end(), face.begin(), face.end());
  }
  faces.erase(
      std::remove_if(faces.begin(), faces.end(), [](const Vertices &face) { return face.size() < 3; }),
      faces.end());
  std::sort(corners.begin(), corners.end());
  corners.erase(std::unique(corners.begin(), corners.end()), corners.end());
  if (faces.size() < 4 || corners.size() < 4)
    in.fail_at(label.line,
               format("element %zu is degenerate: it has fewer than 4 faces. Repair the mesh", label.number));

  if (list.dimension == 2) {
    store_bottom(label, faces, corners);
    return;
  }
  if (store_if_standard(label, faces, corners.size()))
    return;
  const unsigned int center = add_mean(corners);
  for (Vertices &face : faces)
    if (face.size() <= 4) {
      face.push_back(center);
      store(volumes, label, face.size() == 4 ? CellKind::tetrahedron : CellKind::pyramid, face);
    } else {
      const unsigned int middle = polygon_center(face);
      for (std::size_t i = 0; i < face.size(); ++i)
        store(volumes, label, CellKind::tetrahedron, {face[i], face[(i + 1) % face.size()], middle, center});
    }
}
} // namespace lsnn
