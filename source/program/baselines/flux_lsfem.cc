// The flux least-squares method of Liu and Zhang (arXiv:1807.01524). With the flux sigma = beta u, the
// equation is div sigma + (gamma - div beta) u = f. Only the normal part of sigma must be continuous, so u
// may jump along streamlines. Over the lowest Raviart-Thomas space and piecewise
// constants, the method minimises
//
//     int |sigma - beta u|^2 + side^2 int (div sigma + (gamma - div beta) u - f)^2,
//
// with sigma.n = beta.n g on the inflow boundary.
//
// 1. Each cell eliminates its own u (flux_cell.h). That leaves a definite system for one flux on each face.
// 2. After the solve, each cell recovers u. Its part of the functional is its error indicator.

#include "baselines/constrained_system.h"
#include "baselines/dead_zones.h"
#include "baselines/flux_cell.h"
#include "baselines/scheme.h"

#include <deal.II/fe/fe_face.h>

namespace lsnn
{
namespace
{
/**
 * The outward flux through a cell's face, for a unit of the face's unknown. That unknown is the flux out of
 * the coarser cell, or of the one with the lower id, and the children of a face share it evenly. This holds
 * on any mesh, however its faces are turned, and so FE_FaceQ does the numbering in place of FE_RaviartThomas.
 */
template <int dim>
double outward_share(const typename Mesh<dim>::Cell &cell, const unsigned int f)
{
  if (cell->at_boundary(f) && !cell->has_periodic_neighbor(f))
    return 1;
  const auto neighbor = cell->neighbor_or_periodic_neighbor(f);
  if (neighbor->level() < cell->level())
    return -1. / (1U << (dim - 1));
  if (neighbor->has_children())
    return 1;
  return (neighbor == cell ? f % 2 == 0 : cell->id() < neighbor->id()) ? 1 : -1;
}

template <int dim>
class FluxLsfem final : public Scheme<dim>
{
public:
  using Cells = typename Scheme<dim>::Cells;

  FluxLsfem(const Transport<dim> &transport, const Mesh<dim> &mesh, const ElementOptions &options)
      : transport(transport), options(options), dofs(*mesh.triangulation), local(transport)
  {
    dofs.distribute_dofs(element);
  }

  std::size_t n_unknowns() const override
  {
    return dofs.n_dofs() + dofs.get_triangulation().n_global_active_cells();
  }

  ElementSolution solve(const Cells &cells, const std::vector<Tile<dim>> &tiles) override
  {
    const DeadZones<dim> zones(transport, tiles);
    ConstrainedSystem<dim> system(dofs, transport);
    transport.communicator.together([&] {
      for (std::size_t k = 0; k < cells.size(); ++k) {
        local.reinit(tiles[k], zones.reaction(k));
        assemble(cells[k], system);
      }
    });
    system.solve(dim == 2 ? Coupling::plane : Coupling::faces_in_space, options.solver_iterations);

    ElementSolution result;
    transport.communicator.together([&] {
      for (std::size_t k = 0; k < cells.size(); ++k) {
        local.reinit(tiles[k], zones.reaction(k));
        const std::vector<double> &unknowns = system.solution_on(cells[k]);
        typename FluxCell<dim>::Fluxes fluxes;
        for (int f = 0; f < n_faces; ++f)
          fluxes[f] = local.given[f].value_or(outward_share<dim>(cells[k], f) * unknowns[f]);
        result.nodal_values.push_back(local.value(fluxes));
        result.indicator.push_back(zones.is_dead(k) ? 0 : std::max(local.functional(fluxes), 0.));
      }
    });
    result.functional =
        transport.communicator.sum(std::accumulate(result.indicator.begin(), result.indicator.end(), 0.));
    return result;
  }

private:
  static constexpr int n_faces = FluxCell<dim>::n_faces;

  /** A given flux moves to the right side, and its unknown is left with the equation 0. */
  void assemble(const typename Mesh<dim>::Cell &cell, ConstrainedSystem<dim> &system)
  {
    const auto matrix = local.matrix();
    typename FluxCell<dim>::Fluxes shares, known;
    for (int f = 0; f < n_faces; ++f) {
      shares[f] = local.given[f] ? 0 : outward_share<dim>(cell, f);
      known[f] = local.given[f].value_or(0);
    }
    const auto right_side = local.right_side() - matrix * known;
    for (int i = 0; i < n_faces; ++i) {
      cell_side[i] = shares[i] * right_side[i];
      for (int j = 0; j < n_faces; ++j)
        cell_matrix(i, j) = shares[i] * matrix[i][j] * shares[j];
      if (local.given[i])
        cell_matrix(i, i) = 1;
    }
    system.add(cell, cell_matrix, cell_side);
  }

  const Transport<dim> &transport;
  const ElementOptions options;
  const dealii::FE_FaceQ<dim> element{0};
  dealii::DoFHandler<dim> dofs;
  FluxCell<dim> local;
  dealii::FullMatrix<double> cell_matrix = dealii::FullMatrix<double>(n_faces);
  dealii::Vector<double> cell_side = dealii::Vector<double>(n_faces);
};
} // namespace

template <int dim>
std::unique_ptr<Scheme<dim>> make_flux_lsfem(const Transport<dim> &transport, const Mesh<dim> &mesh,
                                             const ElementOptions &options)
{
  return std::make_unique<FluxLsfem<dim>>(transport, mesh, options);
}

template std::unique_ptr<Scheme<2>> make_flux_lsfem(const Transport<2> &, const Mesh<2> &,
                                                    const ElementOptions &);
template std::unique_ptr<Scheme<3>> make_flux_lsfem(const Transport<3> &, const Mesh<3> &,
                                                    const ElementOptions &);
} // namespace lsnn
