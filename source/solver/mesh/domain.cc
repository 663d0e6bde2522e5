#include "mesh/domain.h"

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
std::vector<Facet<dim>> facets_of(const Triangulation<dim> &coarse_mesh, const bool curved)
{
  Triangulation<dim> refined;
  if (curved) {
    refined.copy_triangulation(coarse_mesh);
    resolve_boundary(refined);
  }
  const Triangulation<dim> &mesh = curved ? refined : coarse_mesh;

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
} // namespace

template <int dim>
Domain<dim>::Domain(CoarseMesh<dim> mesh_)
    : mesh(std::move(mesh_)), curved(has_curved_boundary(*mesh)), surface(facets_of(*mesh, curved))
{
}

template <int dim>
unsigned int Domain<dim>::n_cells() const
{
  return mesh->n_active_cells();
}

template <int dim>
Frame Domain<dim>::frame() const
{
  Frame result;
  for (int d = 0; d < dim; ++d) {
    result.center.push_back((surface.upper()[d] + surface.lower()[d]) / 2);
    result.half_width.push_back((surface.upper()[d] - surface.lower()[d]) / 2);
  }
  return result;
}

template class Domain<2>;
template class Domain<3>;
} // namespace lsnn
