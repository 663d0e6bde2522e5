#include "mesh/coarse_mesh.h"

#include "mesh/cell_checks.h"
#include "mesh/cell_shapes.h"
#include "mesh/cell_splitting.h"
#include "mesh/deal_ii_message.h"
#include "mesh/patch_manifold.h"
#include "mesh/skin.h"

#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/tria.h>

namespace lsnn
{
namespace
{
using dealii::Triangulation;

template <int dim>
void order_consistently(std::vector<dealii::CellData<dim>> &cells)
{
  try {
    std::vector<dealii::CellData<dim>> ordered = cells;
    dealii::GridTools::consistently_order_cells(ordered);
    cells = std::move(ordered);
  } catch (const dealii::ExceptionBase &) {
    // Some hexahedral meshes have no such order, and in 3D deal.II can do without.
    if (dim == 2)
      throw;
  }
}

template <int dim>
std::shared_ptr<Triangulation<dim>> triangulation_of(const CellList &hypercubes)
{
  Points<dim> vertices(hypercubes.vertices.size());
  for (std::size_t v = 0; v < vertices.size(); ++v)
    vertices[v] = to_point<dim>(hypercubes.vertices[v]);
  std::vector<dealii::CellData<dim>> cells(hypercubes.cells.size());
  for (std::size_t c = 0; c < cells.size(); ++c) {
    for (unsigned int v = 0; v < 1U << dim; ++v)
      cells[c].vertices[v] = hypercubes.cells[c].vertices[listed_position[v]];
    cells[c].material_id = std::max(hypercubes.cells[c].material, 0);
  }

  auto mesh = std::make_shared<Triangulation<dim>>();
  try {
    order_consistently(cells);
    mesh->create_triangulation(vertices, cells, dealii::SubCellData());
  } catch (const dealii::ExceptionBase &error) {
    throw error_at(hypercubes.source,
                   "the cells do not form a mesh. deal.II says: " + deal_ii_message(error));
  }
  return mesh;
}

/**
 * Gives each boundary face the id of the skin's face that it is a part of, and its shape if that is curved.
 */
template <int dim>
void mark_boundary(Triangulation<dim> &mesh, const CellList &list, const Skin &skin, const Hypercubes &split)
{
  for (const auto &cell : mesh.active_cell_iterators())
    for (const auto &face : cell->face_iterators()) {
      if (!face->at_boundary())
        continue;
      std::vector<unsigned int> corners;
      for (const unsigned int v : face->vertex_indices())
        for (const unsigned int corner : split.spans[face->vertex_index(v)])
          corners.push_back(corner);
      const unsigned int parent = split.parents[cell->active_cell_index()];
      const SkinFace *const whole = skin.face_with(parent, corners);
      if (whole == nullptr)
        throw cell_error(list, list.cells[parent], "is too distorted to be cut up. Mesh the domain again");
      face->set_boundary_id(whole->id);
      if (const FacePatch patch = patch_of(list, skin, *whole); patch.is_curved()) {
        const dealii::types::manifold_id id = whole - skin.faces.data();
        mesh.set_manifold(id, PatchManifold<dim>(patch));
        face->set_all_manifold_ids(id);
      }
    }
}

/** Gives each edge of the boundary that a manifold bends a node of second order. */
template <int dim>
void list_curved_edges(const Triangulation<dim> &mesh, CellList &list)
{
  std::map<std::array<unsigned int, 2>, Point<dim>> middles;
  const auto add = [&](const auto &line) {
    const auto [low, high] = std::minmax({line->vertex_index(0), line->vertex_index(1)});
    if (line->center(true).distance(line->center()) > 1e-8 * line->diameter())
      middles[{low, high}] = line->center(true);
  };
  for (const auto &face : mesh.active_face_iterators())
    if (face->at_boundary()) {
      if constexpr (dim == 2)
        add(face);
      else
        for (const unsigned int line : face->line_indices())
          add(face->line(line));
    }
  for (const auto &[corners, middle] : middles) {
    list.edge_nodes.push_back({corners, static_cast<unsigned int>(list.vertices.size())});
    list.vertices.push_back(to_vertex(middle));
  }
}
} // namespace

template <int dim>
CoarseMesh<dim> make_coarse_mesh(const CellList &list, const Skin &skin)
{
  if (skin.flaw)
    throw InputError(*skin.flaw);
  const Hypercubes split = split_into_hypercubes(list, skin);
  const auto mesh = triangulation_of<dim>(split.list);
  mark_boundary(*mesh, list, skin, split);
  return mesh;
}

template <int dim>
CoarseMesh<dim> make_coarse_mesh(const CellList &list)
{
  check_kinds(list, dim);
  return make_coarse_mesh<dim>(list, find_skin(list));
}

template <int dim>
CellList list_cells(const Triangulation<dim> &mesh, const std::string &source)
{
  CellList list = {source, dim, {}, {}};
  for (const Point<dim> &point : mesh.get_vertices())
    list.vertices.push_back(to_vertex(point));
  list.cells.reserve(mesh.n_active_cells());
  for (const auto &cell : mesh.active_cell_iterators()) {
    const bool is_hypercube = cell->reference_cell().is_hyper_cube();
    CellList::Cell &listed = list.cells.emplace_back();
    listed.kind = dim == 2                  ? (is_hypercube ? CellKind::quadrilateral : CellKind::triangle)
                  : is_hypercube            ? CellKind::hexahedron
                  : cell->n_vertices() == 4 ? CellKind::tetrahedron
                  : cell->n_vertices() == 5 ? CellKind::pyramid
                                            : CellKind::prism;
    listed.number = cell->active_cell_index();
    listed.material = static_cast<int>(cell->material_id());
    const bool is_lexicographic = is_hypercube || listed.kind == CellKind::pyramid;
    for (const unsigned int v : cell->vertex_indices())
      listed.vertices[is_lexicographic ? listed_position[v] : v] = cell->vertex_index(v);
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary() && face->boundary_id() != 0) {
        CellList::TaggedFace &tagged = list.faces.emplace_back();
        tagged.n_vertices = face->n_vertices();
        tagged.id = static_cast<int>(face->boundary_id());
        for (const unsigned int v : face->vertex_indices())
          tagged.vertices[tagged.n_vertices == 4 ? listed_position[v] : v] = face->vertex_index(v);
      }
  }
  if (!mesh.all_reference_cells_are_hyper_cube())
    list_curved_edges(mesh, list);
  return list;
}

template CoarseMesh<2> make_coarse_mesh<2>(const CellList &, const Skin &);
template CoarseMesh<3> make_coarse_mesh<3>(const CellList &, const Skin &);
template CoarseMesh<2> make_coarse_mesh<2>(const CellList &);
template CoarseMesh<3> make_coarse_mesh<3>(const CellList &);
template CellList list_cells(const Triangulation<2> &, const std::string &);
template CellList list_cells(const Triangulation<3> &, const std::string &);
} // namespace lsnn
