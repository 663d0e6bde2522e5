#include "mesh/mesh_copies.h"

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/manifold_lib.h>
#include <deal.II/grid/tria.h>

namespace lsnn
{
namespace
{
using dealii::Triangulation;

/**
 * A transfinite manifold works only as the object that its own mesh holds: in a copy of the mesh, the clone
 * finds no cells and refinement throws. This one can be cloned, because it asks the original.
 */
template <int dim>
class BorrowedManifold : public dealii::Manifold<dim>
{
public:
  using Point = dealii::Point<dim>;

  BorrowedManifold(CoarseMesh<dim> owner, const dealii::types::manifold_id id)
      : owner(std::move(owner)), id(id)
  {
  }

  std::unique_ptr<dealii::Manifold<dim>> clone() const override
  {
    return std::make_unique<BorrowedManifold>(owner, id);
  }

  Point get_new_point(const dealii::ArrayView<const Point> &points,
                      const dealii::ArrayView<const double> &weights) const override
  {
    return owner->get_manifold(id).get_new_point(points, weights);
  }

  void get_new_points(const dealii::ArrayView<const Point> &points, const dealii::Table<2, double> &weights,
                      dealii::ArrayView<Point> new_points) const override
  {
    owner->get_manifold(id).get_new_points(points, weights, new_points);
  }

private:
  CoarseMesh<dim> owner;
  dealii::types::manifold_id id;
};

template <int dim>
void copy_manifolds(const CoarseMesh<dim> &original, Triangulation<dim> &copy)
{
  std::set<dealii::types::manifold_id> ids;
  for (const auto &cell : copy.active_cell_iterators()) {
    ids.insert(cell->manifold_id());
    for (const auto &face : cell->face_iterators())
      ids.insert(face->manifold_id());
    for (const unsigned int line : cell->line_indices())
      ids.insert(cell->line(line)->manifold_id());
  }
  ids.erase(dealii::numbers::flat_manifold_id);
  for (const dealii::types::manifold_id id : ids) {
    const dealii::Manifold<dim> &manifold = original->get_manifold(id);
    if (dynamic_cast<const dealii::TransfiniteInterpolationManifold<dim> *>(&manifold) != nullptr)
      copy.set_manifold(id, BorrowedManifold<dim>(original, id));
    else
      copy.set_manifold(id, manifold);
  }
}
} // namespace

template <int dim>
CoarseMesh<dim> coarsest_level(const CoarseMesh<dim> &original)
{
  const auto [vertices, cells, faces] = dealii::GridTools::get_coarse_mesh_description(*original);
  auto copy = std::make_shared<Triangulation<dim>>();
  copy->create_triangulation(vertices, cells, faces);
  copy_manifolds(original, *copy);
  return copy;
}

template <int dim>
CoarseMesh<dim> flatten(const CoarseMesh<dim> &original)
{
  auto copy = std::make_shared<Triangulation<dim>>();
  if (original->n_levels() > 1)
    dealii::GridGenerator::flatten_triangulation(*original, *copy);
  else
    copy->copy_triangulation(*original);
  copy_manifolds(original, *copy);
  return copy;
}

template CoarseMesh<2> coarsest_level(const CoarseMesh<2> &);
template CoarseMesh<3> coarsest_level(const CoarseMesh<3> &);
template CoarseMesh<2> flatten(const CoarseMesh<2> &);
template CoarseMesh<3> flatten(const CoarseMesh<3> &);
} // namespace lsnn
