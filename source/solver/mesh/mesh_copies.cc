#include "mesh/mesh_copies.h"

#include "mesh/cell_shapes.h"
#include "mesh/cell_splitting.h"
#include "mesh/pinches.h"
#include "mesh/points.h"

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

/** The active cells of `mesh`, with all their ids, on the vertices that `list` gives them. */
template <int dim>
std::shared_ptr<Triangulation<dim>> reconnected(const Triangulation<dim> &mesh, const CellList &list)
{
  std::vector<Point<dim>> vertices(list.vertices.size());
  std::transform(list.vertices.begin(), list.vertices.end(), vertices.begin(), to_point<dim>);
  std::vector<dealii::CellData<dim>> cells(list.cells.size());
  for (std::size_t c = 0; c < cells.size(); ++c)
    for (unsigned int v = 0; v < 1U << dim; ++v)
      cells[c].vertices[v] = list.cells[c].vertices[listed_position[v]];
  auto copy = std::make_shared<Triangulation<dim>>();
  copy->create_triangulation(vertices, cells, dealii::SubCellData());

  auto to = copy->begin_active();
  for (const auto &from : mesh.active_cell_iterators()) {
    to->set_material_id(from->material_id());
    to->set_manifold_id(from->manifold_id());
    for (const unsigned int line : from->line_indices())
      to->line(line)->set_manifold_id(from->line(line)->manifold_id());
    for (const unsigned int f : from->face_indices()) {
      to->face(f)->set_manifold_id(from->face(f)->manifold_id());
      if (from->at_boundary(f))
        to->face(f)->set_boundary_id(from->face(f)->boundary_id());
    }
    ++to;
  }
  return copy;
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

template <int dim>
CoarseMesh<dim> without_pinches(const CoarseMesh<dim> &original)
{
  CellList list = list_cells(*original, "the triangulation");
  check_cell_count(list, list.cells.size());
  const bool has_pinched_vertex = !separate_fans(list).empty();
  Triangulation<dim> refined;
  if (has_pinched_edge(list)) {
    check_cell_count(list, list.cells.size() << dim);
    refined.copy_triangulation(*original);
    refined.refine_global(1);
    list = list_cells(refined, list.source);
    separate_fans(list);
  } else if (!has_pinched_vertex)
    return original;
  const auto copy = reconnected(refined.n_levels() > 0 ? refined : *original, list);
  copy_manifolds(original, *copy);
  return copy;
}

template CoarseMesh<2> without_pinches(const CoarseMesh<2> &);
template CoarseMesh<3> without_pinches(const CoarseMesh<3> &);
template CoarseMesh<2> coarsest_level(const CoarseMesh<2> &);
template CoarseMesh<3> coarsest_level(const CoarseMesh<3> &);
template CoarseMesh<2> flatten(const CoarseMesh<2> &);
template CoarseMesh<3> flatten(const CoarseMesh<3> &);
} // namespace lsnn
