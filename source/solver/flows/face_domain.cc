#include "flows/face_domain.h"

#include "base/errors.h"

#include <set>

namespace lsnn
{
namespace
{
/** Boxes stay whole. Other cells are cut around their middles, into a pyramid on each quadrilateral, and
 * simplices. */
CellList ordinary_cells(const FaceMesh &mesh)
{
  const bool is_plane = mesh.dimension == 2;
  CellList list{mesh.list->source, mesh.dimension, mesh.vertices, {}};
  const auto add_vertex = [&](const Vertex &x) {
    list.vertices.push_back(x);
    return static_cast<unsigned int>(list.vertices.size() - 1);
  };
  std::map<unsigned int, unsigned int> tips;
  for (std::size_t cell = 0; cell < mesh.n_cells(); ++cell) {
    if (const auto &c = mesh.boxes[cell].corners; mesh.boxes[cell].is_box) {
      list.cells.push_back(
          is_plane
              ? CellList::Cell{CellKind::quadrilateral, {c[0], c[1], c[3], c[2]}, cell}
              : CellList::Cell{CellKind::hexahedron, {c[0], c[1], c[3], c[2], c[4], c[5], c[7], c[6]}, cell});
      continue;
    }
    const unsigned int middle = add_vertex(mesh.middle_of_cell(cell));
    for (const unsigned int face : mesh.faces_of(cell)) {
      const Numbers ring = mesh.corners_of(face);
      if (ring.size() <= 4) {
        constexpr std::array kinds{CellKind::triangle, CellKind::tetrahedron, CellKind::pyramid};
        CellList::Cell &piece = list.cells.emplace_back(CellList::Cell{kinds[ring.size() - 2], {}, cell});
        *std::copy(ring.begin(), ring.end(), piece.vertices.begin()) = middle;
        continue;
      }
      if (tips.count(face) == 0)
        tips[face] = add_vertex(mesh.middle_of_face(face));
      for (unsigned int k = 0; k < ring.size(); ++k)
        list.cells.push_back({CellKind::tetrahedron, {ring[k], ring[k + 1], tips[face], middle}, cell});
    }
  }
  return list;
}
} // namespace

CellList tags_of(const FaceMesh &mesh)
{
  std::set<int> ids;
  for (const FaceList::Link &link : mesh.links)
    if (link.neighbor < 0)
      ids.insert(link.boundary);
  CellList tags;
  int spare = ids.empty() ? 0 : *ids.rbegin();
  for (const auto &[name, listed] : mesh.list->face_list.names) {
    std::set<int> members;
    std::copy_if(listed.begin(), listed.end(), std::inserter(members, members.end()),
                 [&](const int id) { return ids.count(id) > 0; });
    if (members.empty())
      continue;
    const int group =
        members.size() == 1 && tags.boundary_groups.count(*members.begin()) == 0 ? *members.begin() : ++spare;
    tags.boundary_names[name] = group;
    tags.boundary_groups[group].assign(members.begin(), members.end());
  }
  return tags;
}

template <int dim>
Domain<dim> domain_of(const std::shared_ptr<const FaceMesh> &mesh)
{
  std::vector<Facet<dim>> facets;
  facets.reserve(mesh->patches.size());
  double volume = 0;
  for (const FaceMesh::Patch &patch : mesh->patches) {
    Facet<dim> &facet = facets.emplace_back();
    std::transform(patch.corners.begin(), patch.corners.begin() + dim, facet.corners.begin(), to_point<dim>);
    facet.normal = to_point<dim>(unit(patch.area));
    facet.id = mesh->links[patch.face].boundary;
    volume += dot(patch.area, difference(patch.corners[0], mesh->bounds.lower)) / dim;
  }
  if (!(volume > 0))
    throw error_at(
        mesh->list->source,
        "the faces without a neighbour enclose nothing. Give the boundary's faces the neighbour -1");
  Domain<dim> domain(std::move(facets), tags_of(*mesh), mesh->n_cells(), volume,
                     [mesh] { return ordinary_cells(*mesh); });
  domain.periods = mesh->list->periods;
  for (std::size_t i = mesh->n_faces(); i < mesh->links.size(); ++i)
    if (domain.wells.count(mesh->links[i].boundary) == 0)
      domain.wells[mesh->links[i].boundary] = mesh->middle_of_cell(mesh->links[i].cell);
  return domain;
}

template Domain<2> domain_of(const std::shared_ptr<const FaceMesh> &);
template Domain<3> domain_of(const std::shared_ptr<const FaceMesh> &);
} // namespace lsnn
