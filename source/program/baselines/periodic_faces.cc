#include "baselines/periodic_faces.h"

#include "base/errors.h"

#include <deal.II/dofs/dof_tools.h>
#include <deal.II/grid/grid_tools.h>

namespace lsnn
{
namespace
{
template <int dim>
unsigned int main_axis(const Tensor<1, dim> &shift)
{
  return std::max_element(&shift[0], &shift[0] + dim,
                          [](double a, double b) { return std::abs(a) < std::abs(b); }) -
         &shift[0];
}

/**
 * Each translation once. The faces that the k-th starts from get the boundary id 2k + 1, and their images
 * 2k + 2.
 */
template <int dim>
std::vector<Tensor<1, dim>> translations_of(const Boundary<dim> &boundary)
{
  std::vector<Tensor<1, dim>> shifts;
  for (const Facet<dim> &facet : boundary.facets())
    if (facet.shift[main_axis(facet.shift)] > 0 && std::count(shifts.begin(), shifts.end(), facet.shift) == 0)
      shifts.push_back(facet.shift);
  return shifts;
}

template <typename MeshType, int dim>
auto periodic_pairs(const MeshType &mesh, const Boundary<dim> &boundary)
{
  std::vector<dealii::GridTools::PeriodicFacePair<typename MeshType::cell_iterator>> pairs;
  dealii::types::boundary_id id = 1;
  for (Tensor<1, dim> offset : translations_of(boundary)) {
    const unsigned int axis = main_axis(offset);
    offset[axis] = 0;
    dealii::GridTools::collect_periodic_faces(mesh, id, id + 1, axis, pairs, offset);
    id += 2;
  }
  return pairs;
}
} // namespace

template <int dim>
void join_periodic_faces(const Boundary<dim> &boundary, dealii::Triangulation<dim> &mesh)
{
  const std::vector<Tensor<1, dim>> shifts = translations_of(boundary);
  if (shifts.empty())
    return;
  std::size_t n_faces = 0;
  for (const auto &cell : mesh.cell_iterators_on_level(0))
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary()) {
        const Facet<dim> &facet = boundary.facet_at(face->center(), face->center() - cell->center());
        dealii::types::boundary_id id = 0;
        for (unsigned int k = 0; k < shifts.size(); ++k)
          id = facet.shift == shifts[k] ? 2 * k + 1 : facet.shift == -shifts[k] ? 2 * k + 2 : id;
        face->set_boundary_id(id);
        n_faces += id > 0 ? 1 : 0;
      }
  decltype(periodic_pairs(mesh, boundary)) pairs;
  try {
    pairs = periodic_pairs(mesh, boundary);
  } catch (const dealii::ExceptionBase &) {
    pairs.clear();
  }
  if (2 * pairs.size() != n_faces)
    throw entry_error(
        "Domain/Periodic",
        "DG and LSFEM need the same faces on both of the sides that are joined. Mesh them alike, "
        "as Gmsh's Periodic does, or use LSNN, which does not.");
  mesh.add_periodicity(pairs);
}

template <int dim>
void add_periodic_constraints(const Boundary<dim> &boundary, const dealii::DoFHandler<dim> &dofs,
                              dealii::AffineConstraints<double> &constraints)
{
  dealii::DoFTools::make_periodicity_constraints<dim, dim>(periodic_pairs(dofs, boundary), constraints);
}

template void join_periodic_faces(const Boundary<2> &, dealii::Triangulation<2> &);
template void add_periodic_constraints(const Boundary<2> &, const dealii::DoFHandler<2> &,
                                       dealii::AffineConstraints<double> &);
template void join_periodic_faces(const Boundary<3> &, dealii::Triangulation<3> &);
template void add_periodic_constraints(const Boundary<3> &, const dealii::DoFHandler<3> &,
                                       dealii::AffineConstraints<double> &);
} // namespace lsnn
