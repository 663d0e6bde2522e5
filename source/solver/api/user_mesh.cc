#include "api/user_mesh.h"

#include "discretization/mesh.h"
#include "mesh/mesh_copies.h"

#include <lsnn/input_error.h>

#include <deal.II/base/mpi.h>

namespace lsnn
{
namespace
{
template <int dim>
bool is_parallel(const dealii::Triangulation<dim> &mesh)
{
  return dynamic_cast<const dealii::parallel::TriangulationBase<dim> *>(&mesh) != nullptr;
}

/** Whether the boundary lies where refinement put it. If not, the coarse cells describe another domain. */
template <int dim>
bool follows_coarse_cells(const dealii::Triangulation<dim> &mesh)
{
  for (const auto &cell : mesh.cell_iterators())
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary() && face->has_children()) {
        const Point<dim> middle = face->child(0)->vertex(face->n_vertices() - 1);
        // In 3D the middle of a curved face depends on how deal.II weights its edges.
        const double room = 1e-8 * face->diameter() + 0.5 * face->center(true).distance(face->center());
        double distance =
            std::min(middle.distance(face->center(true)), middle.distance(face->center(true, true)));
        // Anisotropic refinement halves a face through the middles of two edges.
        if constexpr (dim == 3)
          for (unsigned int line = 0; line < face->n_lines() && face->n_children() == 2; ++line)
            distance = std::min(distance, middle.distance(face->line(line)->center(true)));
        if (distance > room)
          return false;
      }
  return true;
}

template <int dim>
CoarseMesh<dim> domain_mesh(const dealii::Triangulation<dim> &mesh, const Communicator &communicator)
{
  if (communicator.max(mesh.n_levels()) == 0)
    throw InputError("the triangulation is empty");
  if (communicator.max(mesh.n_levels() == 0 || mesh.n_global_coarse_cells() != mesh.n_cells(0) ? 1 : 0) > 0)
    throw InputError("every rank needs all coarse cells, which a fully distributed triangulation lacks. Pass "
                     "the serial one that it was made from.");
  CoarseMesh<dim> borrowed(&mesh, [](const auto *) {});
  if (!mesh.all_reference_cells_are_hyper_cube())
    return borrowed; // The domain lists its cells, and keeps no reference to it.
  if (communicator.max(follows_coarse_cells(mesh) ? 0 : 1) == 0)
    return coarsest_level<dim>(borrowed);
  if (is_parallel(mesh) || mesh.has_hanging_nodes())
    throw InputError("the triangulation's boundary was moved after refinement, so its coarse cells do not "
                     "describe the domain. Move the vertices before refining, or attach a manifold.");
  return flatten<dim>(borrowed);
}

/** Callers often set boundary ids after refining, and then the coarse cells' faces do not have them. */
template <int dim>
void take_active_ids(const dealii::Triangulation<dim> &mesh, const Communicator &communicator,
                     Domain<dim> &domain)
{
  struct PlainFacet {
    std::array<Vertex, dim> corners;
    Vertex outward;
    int id;
  };
  std::vector<PlainFacet> own;
  bool differs = false;
  for (const auto &cell : mesh.active_cell_iterators())
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary() && (is_parallel(mesh) ? cell->is_locally_owned() : communicator.is_root())) {
        const Tensor<1, dim> outward = face->center() - cell->center();
        const auto id = static_cast<int>(face->boundary_id());
        differs = differs || domain.boundary().facet_at(face->center(), outward).id != id;
        for (int first = 0; first < dim - 1; ++first) {
          own.push_back({{}, to_vertex(outward), id});
          for (int k = 0; k < dim; ++k)
            own.back().corners[k] = to_vertex(face->vertex(first + k));
        }
      }
  if (communicator.max(differs ? 1 : 0) == 0)
    return;

  std::vector<Facet<dim>> facets;
  for (const auto &[corners, outward, id] : communicator.all_gather(own)) {
    const Vertex normal = cross(difference(corners[1], corners[0]),
                                dim == 2 ? Vertex{0, 0, 1} : difference(corners[dim - 1], corners[0]));
    Facet<dim> &facet = facets.emplace_back();
    std::transform(corners.begin(), corners.end(), facet.corners.begin(), to_point<dim>);
    facet.normal = to_point<dim>(normal) / std::copysign(norm(normal), dot(normal, outward));
    facet.id = id;
  }
  Boundary<dim> active(facets);
  // A curved boundary keeps its own facets, which are finer.
  if (domain.is_curved()) {
    facets = domain.boundary().facets();
    for (Facet<dim> &facet : facets)
      facet.id = active.facet_at(facet.center(), facet.normal).id;
    active = Boundary<dim>(facets);
  }
  domain.boundary() = std::move(active);
}
} // namespace

template <int dim>
std::vector<Vertex> periods_of(const dealii::Triangulation<dim> &mesh)
{
  std::vector<Vertex> periods;
  for (const auto &[side, partner] : mesh.get_periodic_face_map()) {
    const auto &other = partner.first;
    if (side.first->level() > 0 || other.first->level() > 0)
      continue;
    const auto from = side.first->face(side.second), to = other.first->face(other.second);
    const Tensor<1, dim> period = to->center() - from->center();
    const double rounding = 1e-6 * from->diameter();
    for (const unsigned int v : from->vertex_indices()) {
      double distance = HUGE_VAL;
      for (const unsigned int w : to->vertex_indices())
        distance = std::min(distance, to->vertex(w).distance(from->vertex(v) + period));
      if (distance > rounding)
        throw InputError("add_periodicity() has joined faces by a rotation or a reflection, but only "
                         "translations are supported. Pass a triangulation of the whole domain.");
    }
    if (std::none_of(periods.begin(), periods.end(), [&](const Vertex &known) {
          return std::min((to_point<dim>(known) - period).norm(), (to_point<dim>(known) + period).norm()) <=
                 rounding;
        }))
      periods.push_back(to_vertex(period));
  }
  return periods;
}

template <int dim>
std::vector<Vertex> in_small_cells(const dealii::Triangulation<dim> &mesh, const Boundary<dim> &boundary,
                                   const Communicator &communicator)
{
  std::vector<Vertex> middles;
  for (const auto &cell : mesh.active_cell_iterators()) {
    if (is_parallel(mesh) ? !cell->is_locally_owned() : !communicator.is_root())
      continue;
    Box bounds;
    for (const unsigned int v : cell->vertex_indices())
      bounds.include(boundary.to_frame(cell->vertex(v)));
    if (bounds.shortest_side(dim) > 2 / lattice_points[dim])
      continue;
    middles.push_back(boundary.to_frame(cell->center()));
    for (const auto &face : cell->face_iterators())
      if (face->at_boundary())
        middles.push_back(boundary.to_frame(face->center()));
  }
  return communicator.gather(middles);
}

Communicator ranks_of(const MPI_Comm communicator)
{
  if (!dealii::Utilities::MPI::job_supports_mpi())
    throw InputError("MPI is not running. Start main() with a dealii::Utilities::MPI::MPI_InitFinalize.");
  return Communicator(communicator);
}

template <int dim>
Domain<dim> domain_of(const dealii::Triangulation<dim> &mesh, const MPI_Comm communicator)
{
  const Communicator ranks = ranks_of(communicator);
  Domain<dim> domain(domain_mesh(mesh, ranks));
  domain.periods = periods_of(mesh);
  if (mesh.all_reference_cells_are_hyper_cube())
    take_active_ids(mesh, ranks, domain);
  return domain;
}

template <int dim>
std::vector<Tile<dim>> tiles_with_rule(const Transport<dim> &transport,
                                       const dealii::Triangulation<dim> &mesh,
                                       const dealii::Quadrature<dim> &rule)
{
  if (!mesh.all_reference_cells_are_hyper_cube())
    throw InputError("a given quadrature needs a mesh of quadrilaterals or hexahedra");
  if (rule.size() == 0 || *std::min_element(rule.get_weights().begin(), rule.get_weights().end()) < 0)
    throw InputError("the quadrature needs points, and no negative weight");

  const Communicator &communicator = transport.communicator;
  const bool has_owners = is_parallel(mesh);
  std::vector<typename Mesh<dim>::Cell> cells;
  for (const auto &cell : mesh.active_cell_iterators())
    if (has_owners ? cell->is_locally_owned()
                   : 1ULL * cell->active_cell_index() * communicator.size() / mesh.n_active_cells() ==
                         1ULL * communicator.rank())
      cells.push_back(cell);
  if (communicator.sum(static_cast<double>(cells.size())) !=
      static_cast<double>(mesh.n_global_active_cells()))
    throw InputError("the communicator must have the ranks that the triangulation is distributed over");

  std::vector<Tile<dim>> tiles = make_tiles<dim>(cells, mapping_of(transport.domain));
  const auto shared_rule = std::make_shared<const dealii::Quadrature<dim>>(rule);
  for (Tile<dim> &tile : tiles)
    tile.rule = shared_rule;
  return tiles;
}

template <int dim>
double mean_spacing(const std::vector<Tile<dim>> &tiles, const Communicator &communicator)
{
  std::vector<double> sums{volume_of(tiles, Team::alone()),
                           tiles.empty() ? 0. : static_cast<double>(tiles.size() * tiles[0].rule->size())};
  communicator.sum(sums);
  return std::pow(sums[0] / sums[1], 1. / dim);
}

template std::vector<Vertex> periods_of(const dealii::Triangulation<2> &);
template std::vector<Vertex> periods_of(const dealii::Triangulation<3> &);
template Domain<2> domain_of(const dealii::Triangulation<2> &, MPI_Comm);
template std::vector<Vertex> in_small_cells(const dealii::Triangulation<2> &, const Boundary<2> &,
                                            const Communicator &);
template Domain<3> domain_of(const dealii::Triangulation<3> &, MPI_Comm);
template std::vector<Vertex> in_small_cells(const dealii::Triangulation<3> &, const Boundary<3> &,
                                            const Communicator &);
template std::vector<Tile<2>> tiles_with_rule(const Transport<2> &, const dealii::Triangulation<2> &,
                                              const dealii::Quadrature<2> &);
template std::vector<Tile<3>> tiles_with_rule(const Transport<3> &, const dealii::Triangulation<3> &,
                                              const dealii::Quadrature<3> &);
template double mean_spacing(const std::vector<Tile<2>> &, const Communicator &);
template double mean_spacing(const std::vector<Tile<3>> &, const Communicator &);
} // namespace lsnn
