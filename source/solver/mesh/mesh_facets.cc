#include "mesh/mesh_facets.h"

#include "mesh/cell_shapes.h"
#include "mesh/face_patch.h"

#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>
#include <deal.II/grid/tria_iterator.h>

namespace lsnn
{
namespace
{
using dealii::Triangulation;

template <int dim, typename Visit>
void for_each_boundary_face(const Triangulation<dim> &mesh, const Visit &visit)
{
  for (const auto &cell : mesh.active_cell_iterators())
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary())
        visit(cell, face);
}

template <int dim, typename Cell, typename Face>
Tensor<1, dim> outward_normal(const Cell &cell, const Face &face)
{
  Tensor<1, dim> normal;
  if constexpr (dim == 2)
    normal = dealii::cross_product_2d(face->vertex(1) - face->vertex(0));
  else
    normal = dealii::cross_product_3d(face->vertex(3) - face->vertex(0), face->vertex(2) - face->vertex(1));
  return normal / std::copysign(normal.norm(), normal * (face->center() - cell->center()));
}

/** How far the true face stands off the flat facets that replace it. */
template <int dim, typename Cell, typename Face>
double bulge(const Cell &cell, const Face &face)
{
  const Tensor<1, dim> normal = outward_normal<dim>(cell, face);
  return std::abs(normal * (face->center(true) - face->center())) +
         std::abs(normal * (face->vertex(0) - face->center()));
}

/** Refines along the boundary until its faces are flat to 1e-7 of the domain, or too many. */
template <int dim>
void resolve_boundary(Triangulation<dim> &mesh)
{
  constexpr std::size_t most_faces = dim == 2 ? 8'000 : 30'000;
  for (;;) {
    std::size_t n_faces = 0;
    double largest = 0, size = 0;
    for_each_boundary_face(mesh, [&](const auto &cell, const auto &face) {
      ++n_faces;
      largest = std::max(largest, bulge<dim>(cell, face));
      size = std::max(size, face->center().distance(mesh.get_vertices()[0]));
    });
    if (largest <= 1e-7 * size || (n_faces << (dim - 1U)) > most_faces)
      return;
    for_each_boundary_face(mesh, [](const auto &cell, const auto &) { cell->set_refine_flag(); });
    mesh.execute_coarsening_and_refinement();
  }
}

/**
 * The facets of a curved boundary are moved out by their bulge, so that they enclose the domain. Otherwise a
 * streamline that follows a curved wall would cross them, and be taken for inflow.
 */
template <int dim>
std::vector<Facet<dim>> shifted_facets(const Triangulation<dim> &mesh)
{
  std::vector<Tensor<1, dim>> shifts(mesh.n_vertices());
  std::vector<double> distances(mesh.n_vertices());
  const auto is_flat = [](const auto &cell, const auto &face) {
    return bulge<dim>(cell, face) <= 1e-10 * face->diameter();
  };
  for_each_boundary_face(mesh, [&](const auto &cell, const auto &face) {
    if (const double distance = bulge<dim>(cell, face); !is_flat(cell, face))
      for (const unsigned int v : face->vertex_indices()) {
        shifts[face->vertex_index(v)] += distance * outward_normal<dim>(cell, face);
        distances[face->vertex_index(v)] = std::max(distances[face->vertex_index(v)], 1.5 * distance);
      }
  });
  // A flat side that ends at a curved one stays in its plane, where its data may be defined.
  for_each_boundary_face(mesh, [&](const auto &cell, const auto &face) {
    const Tensor<1, dim> normal = outward_normal<dim>(cell, face);
    if (is_flat(cell, face))
      for (const unsigned int v : face->vertex_indices())
        if (Tensor<1, dim> &shift = shifts[face->vertex_index(v)];
            std::abs(shift * normal) < 0.5 * shift.norm())
          shift -= shift * normal * normal;
  });
  Points<dim> vertices = mesh.get_vertices();
  for (std::size_t v = 0; v < vertices.size(); ++v)
    if (shifts[v].norm() > 0)
      vertices[v] += distances[v] / shifts[v].norm() * shifts[v];

  std::vector<Facet<dim>> facets;
  for_each_boundary_face(mesh, [&](const auto &cell, const auto &face) {
    for (int first = 0; first < dim - 1; ++first) {
      Facet<dim> facet;
      facet.id = static_cast<int>(face->boundary_id());
      for (int i = 0; i < dim; ++i)
        facet.corners[i] = vertices[face->vertex_index(first + i)];
      const Tensor<1, dim> edge = facet.corners[1] - facet.corners[0];
      if constexpr (dim == 2)
        facet.normal = dealii::cross_product_2d(edge);
      else
        facet.normal = dealii::cross_product_3d(edge, facet.corners[2] - facet.corners[0]);
      facet.normal /= std::copysign(facet.normal.norm(), facet.normal * outward_normal<dim>(cell, face));
      facets.push_back(facet);
    }
  });
  return facets;
}

/** Sums the cones from one vertex over the boundary faces, each taken to second order. */
template <int dim>
double enclosed_volume(const Triangulation<dim> &mesh, const bool curved)
{
  const Vertex tip = to_vertex(mesh.begin_active()->vertex(0));
  double volume = 0;
  for_each_boundary_face(mesh, [&](const auto &cell, const auto &face) {
    FacePatch patch;
    patch.n_corners = face->n_vertices();
    for (unsigned int k = 0; k < patch.n_corners; ++k)
      patch.corners[k] = to_vertex(face->vertex(listed_position[k]));
    const auto bow = [](const auto &line) { return to_vertex<dim>(line->center(true) - line->center()); };
    if constexpr (dim == 2)
      patch.bows[0] = curved ? bow(face) : Vertex{};
    else if (curved) {
      constexpr std::array<unsigned int, 4> lines_around = {2, 1, 3, 0};
      for (unsigned int k = 0; k < 4; ++k)
        patch.bows[k] = bow(face->line(lines_around[k]));
      patch.dome = difference(to_vertex(face->center(true, true)), patch.at(patch.middle()));
    }
    const bool is_outward = dot(patch.normal(patch.middle()), to_vertex(outward_normal<dim>(cell, face))) > 0;
    volume += (is_outward ? 1 : -1) * patch.cone_volume(tip);
  });
  return volume;
}
} // namespace

template <int dim>
bool has_curved_boundary(const Triangulation<dim> &mesh)
{
  bool curved = false;
  for_each_boundary_face(mesh, [&](const auto &, const auto &face) {
    const auto bends = [](const auto &part) {
      return part->center(true).distance(part->center()) > 1e-8 * part->diameter();
    };
    curved = curved || bends(face);
    if constexpr (dim == 3)
      for (const unsigned int line : face->line_indices())
        curved = curved || bends(face->line(line));
  });
  return curved;
}

template <int dim>
Enclosure<dim> enclosure_of(const Triangulation<dim> &mesh, const bool curved)
{
  if (!curved)
    return {shifted_facets(mesh), enclosed_volume(mesh, false)};
  Triangulation<dim> refined;
  refined.copy_triangulation(mesh);
  resolve_boundary(refined);
  return {shifted_facets(refined), enclosed_volume(refined, true)};
}

template bool has_curved_boundary(const Triangulation<2> &);
template bool has_curved_boundary(const Triangulation<3> &);
template Enclosure<2> enclosure_of(const Triangulation<2> &, bool);
template Enclosure<3> enclosure_of(const Triangulation<3> &, bool);
} // namespace lsnn
