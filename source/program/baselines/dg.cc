#include "base/assertion.h"
#include "baselines/cell_operator.h"
#include "baselines/dead_zones.h"
#include "baselines/face_terms.h"
#include "baselines/scheme.h"
#include "baselines/upwind_system.h"

#include <deal.II/fe/fe_dgq.h>

namespace lsnn
{
namespace
{
/**
 * The upwind discontinuous Galerkin method. On each cell and for each polynomial v,
 * $(\beta\cdot\nabla u + \gamma u - f, v) + \langle |\beta\cdot n| (u - u_{upwind}), v\rangle =
 * 0$ with the second term on its inflow faces. This form needs no divergence of the velocity. The
 * conservative form is integrated by parts instead, so that it holds across jumps of the velocity too.
 */
template <int dim>
class Dg final : public Scheme<dim>
{
public:
  using Cells = typename Scheme<dim>::Cells;

  Dg(const Transport<dim> &transport, const Mesh<dim> &mesh, const ElementOptions &options)
      : transport(transport), mesh(mesh), options(options), element(options.degree),
        n(element.n_dofs_per_cell()), faces(element, transport)
  {
  }

  std::size_t n_unknowns() const override { return n * mesh.triangulation->n_global_active_cells(); }

  ElementSolution solve(const Cells &cells, const std::vector<Tile<dim>> &tiles) override
  {
    LSNN_ASSERT(cells.size() == tiles.size(), "each cell has its tile");
    const DeadZones<dim> zones(transport, tiles);
    UpwindSystem system;
    transport.communicator.together([&] { system = assemble(cells, tiles, zones); });

    places.resize(mesh.triangulation->n_active_cells());
    for (std::size_t k = 0; k < cells.size(); ++k)
      places[cells[k]->active_cell_index()] = k;
    // Sorted, because Aztec wants each rank's ghosts together.
    std::map<std::int64_t, unsigned int> ghost_cells;
    for (const auto &cell : mesh.triangulation->active_cell_iterators())
      if (cell->is_ghost())
        ghost_cells[cell->global_active_cell_index()] = cell->active_cell_index();
    std::vector<std::int64_t> ghosts;
    for (const auto &[global, local] : ghost_cells) {
      places[local] = cells.size() + ghosts.size();
      ghosts.push_back(global);
    }

    const UpwindSolution solution =
        solve_upwind_system(std::move(system), ghosts, options.solver_iterations, transport.communicator);
    if (!solution.converged)
      throw SolverFailure("GMRES", solution.iterations, n_unknowns());

    ElementSolution result;
    const NodalValues<dim> nodal(element);
    transport.communicator.together([&] {
      for (std::size_t k = 0; k < cells.size(); ++k) {
        nodal.append(&solution.values[k * n], result.nodal_values);
        result.indicator.push_back(zones.is_dead(k) ? 0 : squared_jumps(cells[k], tiles[k], solution.values));
      }
    });
    return result;
  }

private:
  UpwindSystem assemble(const Cells &cells, const std::vector<Tile<dim>> &tiles, const DeadZones<dim> &zones)
  {
    UpwindSystem system;
    system.block_size = n;
    system.right_side.resize(cells.size() * n);
    const auto add_block = [&](const typename Mesh<dim>::Cell &cell) {
      system.columns.push_back(cell->global_active_cell_index());
      system.entries.resize(system.entries.size() + n * n);
      return &system.entries[system.entries.size() - n * n];
    };

    using Flow = typename FaceTerms<dim>::Flow;
    const bool is_weak = transport.coefficients.is_conservative && !transport.coefficients.faces;
    CellOperator<dim> interior(element, transport.coefficients, is_weak);
    for (std::size_t k = 0; k < cells.size(); ++k) {
      double *const right_side = &system.right_side[k * n];
      interior.reinit(tiles[k], zones.reaction(k));
      interior.integrate(interior.shapes, add_block(cells[k]), right_side);
      for (const FacePiece<dim> &piece : faces.of(cells[k])) {
        const double *const own = faces.shapes(piece.own_points);
        const bool has_own_term = faces.reinit(tiles[k], piece, is_weak ? Flow::leaving : Flow::entering);
        if (has_own_term)
          faces.integrate(own, own, 1, &system.entries[system.starts.back() * n * n]);
        if (!(is_weak ? faces.reinit(tiles[k], piece, Flow::entering_from_beyond) : has_own_term))
          continue;
        if (piece.at_boundary())
          faces.integrate_inflow_values(own, right_side);
        else
          faces.integrate(own, faces.shapes(piece.neighbor_points), -1, add_block(piece.neighbor));
      }
      system.cells.push_back(cells[k]->global_active_cell_index());
      system.starts.push_back(system.columns.size());
    }
    return system;
  }

  /** The mean squared jump over each face, the one to the inflow values too, times the cell's volume. */
  double squared_jumps(const typename Mesh<dim>::Cell &cell, const Tile<dim> &tile,
                       const std::vector<double> &values)
  {
    const auto value = [&](const auto &of, const unsigned int point_set, const std::size_t q) {
      return faces.value(point_set, q, &values[places[of->active_cell_index()] * n]);
    };
    double sum = 0;
    for (const FacePiece<dim> &piece : faces.of(cell)) {
      if (piece.at_boundary() && !faces.reinit(tile, piece))
        continue;
      for (std::size_t q = 0; q < faces.rule.size(); ++q)
        if (!piece.at_boundary() || faces.influx[q] > 0) {
          const double other =
              piece.at_boundary() ? faces.inflow_values[q] : value(piece.neighbor, piece.neighbor_points, q);
          sum += piece.share * faces.rule.weight(q) * std::pow(value(cell, piece.own_points, q) - other, 2);
        }
    }
    return sum * tile.volume;
  }

  const Transport<dim> &transport;
  const Mesh<dim> &mesh;
  const ElementOptions options;
  const dealii::FE_DGQ<dim> element;
  const std::size_t n;
  FaceTerms<dim> faces;
  /** For each active cell, where its values are in the solution. */
  std::vector<std::size_t> places;
};
} // namespace

template <int dim>
std::unique_ptr<Scheme<dim>> make_dg(const Transport<dim> &transport, const Mesh<dim> &mesh,
                                     const ElementOptions &options)
{
  return std::make_unique<Dg<dim>>(transport, mesh, options);
}

template std::unique_ptr<Scheme<2>> make_dg(const Transport<2> &, const Mesh<2> &, const ElementOptions &);
template std::unique_ptr<Scheme<3>> make_dg(const Transport<3> &, const Mesh<3> &, const ElementOptions &);
} // namespace lsnn
