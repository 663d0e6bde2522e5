#include "mesh/domain.h"

#include "mesh/cell_checks.h"
#include "mesh/cell_shapes.h"
#include "mesh/cell_splitting.h"
#include "mesh/contacts.h"
#include "mesh/linear_cells.h"
#include "mesh/mesh_copies.h"
#include "mesh/mesh_facets.h"
#include "mesh/skin_facets.h"

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>

#include <mutex>
#include <set>

namespace lsnn
{
template <int dim>
struct Domain<dim>::Shared {
  /** Each returns the facets of the boundary. */
  std::vector<Facet<dim>> take(CoarseMesh<dim> given);
  std::vector<Facet<dim>> take(const std::shared_ptr<const CellList> &given);

  bool is_curved = false, is_fine = false;
  unsigned int n_cells = 0;
  double volume = 0;
  std::map<std::string, int> boundary_names;
  CellList::Groups boundary_groups;
  /** A domain comes either from this mesh, or from a list with this skin. */
  CoarseMesh<dim> given_mesh;
  Skin skin;
  /** Or else it makes its list by this. */
  std::function<CellList()> make_list;

  /** Guards the two that are made on first use. */
  std::mutex mutex;
  CoarseMesh<dim> mesh;
  std::shared_ptr<const CellList> list;
};

template <int dim>
std::vector<Facet<dim>> Domain<dim>::Shared::take(CoarseMesh<dim> given)
{
  if (!given->all_reference_cells_are_hyper_cube())
    return take(std::make_shared<const CellList>(list_cells(*given, "the triangulation")));
  given_mesh = std::move(given);
  is_curved = has_curved_boundary(*given_mesh);
  // The straight faces of a curved mesh may cross where the true ones do not.
  if (!is_curved) {
    const CellList straight = list_cells(*given_mesh, "the triangulation");
    check_contacts(straight, unchecked_skin(straight), Slits::allowed);
  }
  n_cells = given_mesh->n_active_cells();
  is_fine = is_fine_mesh(n_cells, dim);
  if (!is_fine) {
    mesh = without_pinches<dim>(given_mesh);
    is_fine = is_fine_mesh(mesh->n_active_cells(), dim);
    n_cells = is_fine ? n_cells : mesh->n_active_cells();
  }
  Enclosure<dim> enclosure = enclosure_of(*given_mesh, is_curved);
  volume = enclosure.volume;
  return std::move(enclosure.facets);
}

template <int dim>
std::vector<Facet<dim>> Domain<dim>::Shared::take(const std::shared_ptr<const CellList> &given)
{
  check_kinds(*given, dim);
  list = with_low_order_shape(given);
  skin = find_skin(*list);
  boundary_names = list->boundary_names;
  boundary_groups = list->boundary_groups;
  is_fine = skin.flaw || is_fine_mesh(count_hypercubes(*list), dim);
  for (const SkinFace &face : skin.faces) {
    const FacePatch patch = patch_of(*list, skin, face);
    volume += patch.cone_volume(position_of(*list, skin.faces[0].corners[0]));
    if (!patch.is_curved())
      continue;
    is_curved = true;
    // Only the boundary has a manifold, so refinement would fold a thin cell that its face bends far into.
    const Vertex bend =
        difference(patch.at(patch.middle()), center_of(*list, face.corners, face.corners.size));
    is_fine = is_fine || -dot(bend, unit(patch.normal(patch.middle()))) > depth_of(*list, face, patch);
  }
  if (!is_fine)
    try {
      mesh = make_coarse_mesh<dim>(*list, skin);
    } catch (const InputError &error) {
      skin.flaw = error;
    }
  is_fine = !mesh || is_fine_mesh(mesh->n_active_cells(), dim);
  n_cells = is_fine ? list->cells.size() : mesh->n_active_cells();
  return is_fine ? skin_facets<dim>(*list, skin) : enclosure_of(*mesh, is_curved).facets;
}

template <int dim>
Domain<dim>::Domain(CoarseMesh<dim> mesh)
    : shared(std::make_shared<Shared>()), surface(shared->take(std::move(mesh)))
{
}

template <int dim>
Domain<dim>::Domain(const std::shared_ptr<const CellList> &list)
    : periods(list->periods), shared(std::make_shared<Shared>()), surface(shared->take(list))
{
}

template <int dim>
Domain<dim>::Domain(std::vector<Facet<dim>> facets, const CellList &tags, const unsigned int n_cells,
                    const double volume, const std::function<CellList()> &make_list)
    : shared(std::make_shared<Shared>()), surface(std::move(facets))
{
  shared->is_fine = true;
  shared->n_cells = n_cells;
  shared->volume = volume;
  shared->boundary_names = tags.boundary_names;
  shared->boundary_groups = tags.boundary_groups;
  shared->make_list = make_list;
}

template <int dim>
const dealii::Triangulation<dim, dim> &Domain<dim>::coarse_mesh() const
{
  const CellList *const late_list = shared->make_list ? &cells() : nullptr;
  const std::lock_guard lock(shared->mutex);
  if (shared->mesh)
    return *shared->mesh;
  if (late_list != nullptr)
    shared->skin = find_skin(*late_list);
  if (shared->given_mesh)
    shared->mesh = without_pinches<dim>(shared->given_mesh);
  else if (shared->skin.flaw && surface.is_box()) {
    const auto box = std::make_shared<dealii::Triangulation<dim>>();
    dealii::GridGenerator::hyper_rectangle(*box, surface.lower(), surface.upper());
    shared->mesh = box;
  } else
    shared->mesh = make_coarse_mesh<dim>(*shared->list, shared->skin);
  return *shared->mesh;
}

template <int dim>
const CellList &Domain<dim>::cells() const
{
  const std::lock_guard lock(shared->mutex);
  if (!shared->list)
    shared->list = std::make_shared<const CellList>(
        shared->make_list ? shared->make_list() : list_cells(*shared->given_mesh, "the triangulation"));
  return *shared->list;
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

template <int dim>
bool Domain<dim>::is_curved() const
{
  return shared->is_curved;
}

template <int dim>
bool Domain<dim>::is_fine() const
{
  return shared->is_fine;
}

template <int dim>
unsigned int Domain<dim>::n_cells() const
{
  return shared->n_cells;
}

template <int dim>
double Domain<dim>::volume() const
{
  return shared->volume;
}

template <int dim>
const std::map<std::string, int> &Domain<dim>::boundary_names() const
{
  return shared->boundary_names;
}

template <int dim>
CellList::Groups Domain<dim>::boundary_groups() const
{
  std::set<int> ids, ungrouped;
  for (const Facet<dim> &facet : surface.facets())
    ids.insert(facet.id);
  for (const auto &[id, place] : wells)
    ids.insert(id);
  ungrouped = ids;
  CellList::Groups groups;
  for (const auto &[group, members] : shared->boundary_groups)
    for (const int id : members)
      if (ids.count(id) > 0) {
        groups[group].push_back(id);
        ungrouped.erase(id);
      }
  for (const int id : ungrouped)
    groups[id] = {id};
  return groups;
}

template class Domain<2>;
template class Domain<3>;
} // namespace lsnn
