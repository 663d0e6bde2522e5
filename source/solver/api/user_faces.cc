#include "api/user_faces.h"

#include "base/errors.h"
#include "mesh/points.h"

#include <deal.II/distributed/tria_base.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping.h>

namespace lsnn
{
// What the ranks tell each other.
struct ListedFace {
  std::array<Vertex, 4> corners;
  unsigned int n_corners;
  FaceList::Link link;
  double flow;
};
struct ListedCell {
  int index;
  double volume, porosity;
  std::optional<int> well;
};

namespace
{
template <int dim>
void list_faces(const FaceFlows<dim> &flows, const typename FaceFlows<dim>::Cell &cell,
                std::vector<ListedFace> &faces)
{
  const auto index = static_cast<int>(cell->global_active_cell_index());
  for (const unsigned int f : cell->face_indices()) {
    const auto face = cell->face(f);
    FaceList::Link link{index, -1, face->at_boundary() ? static_cast<int>(face->boundary_id()) : 0};
    if (!face->at_boundary()) {
      if (face->has_children())
        continue;
      link.neighbor = static_cast<int>(cell->neighbor(f)->global_active_cell_index());
      if (link.neighbor < index && !cell->neighbor_is_coarser(f))
        continue;
    }
    ListedFace &listed = faces.emplace_back(ListedFace{{}, face->n_vertices(), link, flows.outflow(cell, f)});
    for (unsigned int k = 0; k < listed.n_corners; ++k)
      listed.corners[k] = to_vertex(face->vertex(listed.n_corners == 4 ? k ^ (k >> 1U) : k));
  }
}
} // namespace

template <int dim>
std::shared_ptr<const FaceField> field_of(const FaceFlows<dim> &flows, const dealii::Triangulation<dim> &mesh,
                                          const std::vector<Vertex> &periods,
                                          const Communicator &communicator)
{
  if (!flows.outflow)
    throw entry_error("Problem/Face flows", "the function `outflow` is empty");
  const bool has_owners = dynamic_cast<const dealii::parallel::TriangulationBase<dim> *>(&mesh) != nullptr;
  std::vector<ListedFace> faces;
  std::vector<ListedCell> cells;
  communicator.together([&] {
    for (const auto &cell : mesh.active_cell_iterators())
      if (has_owners ? cell->is_locally_owned() : communicator.is_root()) {
        cells.push_back({static_cast<int>(cell->global_active_cell_index()), cell->measure(),
                         flows.porosity ? flows.porosity(cell) : 1,
                         flows.well ? std::optional(static_cast<int>(flows.well(cell))) : std::nullopt});
        list_faces(flows, cell, faces);
      }
  });
  cells = communicator.all_gather(cells);
  if (cells.size() != mesh.n_global_active_cells() || cells.empty())
    throw InputError(
        "the triangulation is empty, or the communicator lacks ranks that it is distributed over");

  const auto list = std::make_shared<CellList>(CellList{"the triangulation", dim, {}, {}});
  list->periods = periods;
  FaceList &listed = list->face_list;
  std::vector<double> values, porosities(cells.size()), net(cells.size()), gross(cells.size());
  for (const ListedFace &face : communicator.all_gather(faces)) {
    for (unsigned int k = 0; k < face.n_corners; ++k) {
      listed.corners.push_back(list->vertices.size());
      list->vertices.push_back(face.corners[k]);
    }
    listed.starts.push_back(listed.corners.size());
    listed.links.push_back(face.link);
    values.push_back(face.flow);
    for (const int cell : {face.link.cell, face.link.neighbor})
      if (cell >= 0) {
        net[cell] += cell == face.link.cell ? face.flow : -face.flow;
        gross[cell] += std::abs(face.flow);
      }
  }
  listed.volumes.resize(cells.size());
  for (const auto &[index, volume, porosity, well] : cells) {
    std::tie(listed.volumes[index], porosities[index]) = std::pair(volume, porosity);
    constexpr double rounding = 1e-12;
    if (well && std::abs(net[index]) > rounding * gross[index]) {
      listed.links.push_back({index, -1, *well});
      values.push_back(-net[index]);
    }
  }
  return std::make_shared<const FaceField>(std::make_shared<const FaceMesh>(list, dim), values, porosities);
}

template <int dim>
FaceFlows<dim> internal::integrate_flows(const dealii::DoFHandler<dim> &dof_handler,
                                         const std::function<double(dealii::types::global_dof_index)> &entry,
                                         const unsigned int first_component)
{
  if (!dof_handler.has_active_dofs() || dof_handler.get_fe().n_components() < first_component + dim)
    throw InputError(
        "face_flows() needs distributed degrees of freedom, with a component for each dimension");
  const dealii::FiniteElement<dim> &element = dof_handler.get_fe();
  const dealii::ReferenceCell shape = element.reference_cell();
  dealii::FEFaceValues<dim> values(
      shape.get_default_linear_mapping<dim>(), element,
      shape.face_reference_cell(0).get_gauss_type_quadrature<dim - 1>(element.degree + 1),
      dealii::update_values | dealii::update_normal_vectors | dealii::update_JxW_values);
  const dealii::FEValuesExtractors::Vector velocity(first_component);
  const auto flows = std::make_shared<std::vector<std::array<double, 2 * dim>>>(
      dof_handler.get_triangulation().n_active_cells());
  std::vector<dealii::types::global_dof_index> indices(element.n_dofs_per_cell());
  for (const auto &cell : dof_handler.active_cell_iterators())
    for (unsigned int f = 0; f < cell->n_faces() && cell->is_locally_owned(); ++f) {
      cell->get_dof_indices(indices);
      values.reinit(cell, f);
      for (const unsigned int i : values.dof_indices())
        for (const unsigned int q : values.quadrature_point_indices())
          (*flows)[cell->active_cell_index()][f] +=
              entry(indices[i]) * values.JxW(q) * (values[velocity].value(i, q) * values.normal_vector(q));
    }
  return {[flows](const typename FaceFlows<dim>::Cell &cell, const unsigned int face) {
    return flows->at(cell->active_cell_index())[face];
  }};
}

template std::shared_ptr<const FaceField> field_of(const FaceFlows<2> &, const dealii::Triangulation<2> &,
                                                   const std::vector<Vertex> &, const Communicator &);
template std::shared_ptr<const FaceField> field_of(const FaceFlows<3> &, const dealii::Triangulation<3> &,
                                                   const std::vector<Vertex> &, const Communicator &);
template FaceFlows<2>
internal::integrate_flows(const dealii::DoFHandler<2> &,
                          const std::function<double(dealii::types::global_dof_index)> &, unsigned int);
template FaceFlows<3>
internal::integrate_flows(const dealii::DoFHandler<3> &,
                          const std::function<double(dealii::types::global_dof_index)> &, unsigned int);
} // namespace lsnn
