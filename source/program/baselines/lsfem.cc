// The least-squares finite element method minimises, over continuous Q_k elements,
//
//     L(v) = int (B v - f)^2 + int_inflow |beta.n| (v - g)^2,   B v = beta.grad v + gamma v.
//
// So it solves the symmetric positive definite system
//
//     (B v, B w) + <|beta.n| v, w> = (f, B w) + <|beta.n| g, w>   for all w.
//
// Each cell's part of L(v) is its error indicator.

#include "base/assertion.h"
#include "baselines/cell_operator.h"
#include "baselines/dead_zones.h"
#include "baselines/definite_system.h"
#include "baselines/face_terms.h"
#include "baselines/periodic_faces.h"
#include "baselines/scheme.h"
#include "mesh/deal_ii_versions.h"

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/lac/vector.h>

namespace lsnn
{
namespace
{
namespace trilinos = dealii::TrilinosWrappers;

template <int dim>
class Lsfem final : public Scheme<dim>
{
public:
  using Cells = typename Scheme<dim>::Cells;

  Lsfem(const Transport<dim> &transport, const Mesh<dim> &mesh, const ElementOptions &options)
      : transport(transport), communicator(transport.communicator), options(options), element(options.degree),
        dofs(mesh.triangulation), interior(element, transport.coefficients), faces(element, transport),
        indices(element.n_dofs_per_cell())
  {
    dofs.distribute_dofs(element);
  }

  std::size_t n_unknowns() const override { return dofs.n_dofs(); }

  ElementSolution solve(const Cells &cells, const std::vector<Tile<dim>> &tiles) override
  {
    LSNN_ASSERT(cells.size() == tiles.size(), "each cell has its tile");
    const dealii::IndexSet relevant = dealii::DoFTools::extract_locally_relevant_dofs(dofs);
    deal_ii_versions::reinit(constraints, dofs.locally_owned_dofs(), relevant);
    dealii::DoFTools::make_hanging_node_constraints(dofs, constraints);
    add_periodic_constraints(transport.domain.boundary(), dofs, constraints);
    constraints.close();
    zones.emplace(transport, tiles);

    trilinos::SparseMatrix matrix;
    allocate(relevant, matrix);
    trilinos::MPI::Vector right_side(dofs.locally_owned_dofs(), communicator.get()), solution(right_side);
    communicator.together([&] { assemble(cells, tiles, matrix, right_side); });
    matrix.compress(dealii::VectorOperation::add);
    right_side.compress(dealii::VectorOperation::add);

    if (right_side.l2_norm() > 0)
      solve_definite_system(dim, matrix, right_side, solution, options.solver_iterations);
    constraints.distribute(solution);
    trilinos::MPI::Vector ghosted(dofs.locally_owned_dofs(), relevant, communicator.get());
    ghosted = solution;
    return evaluate(cells, tiles, ghosted);
  }

private:
  void find_indices(const typename Mesh<dim>::Cell &cell)
  {
    typename dealii::DoFHandler<dim>::active_cell_iterator(&dofs.get_triangulation(), cell->level(),
                                                           cell->index(), &dofs)
        ->get_dof_indices(indices);
  }

  template <typename Visit>
  void for_each_inflow_face(const typename Mesh<dim>::Cell &cell, const Tile<dim> &tile, const Visit &visit)
  {
    if (tile.boundary_faces != 0)
      for (const FacePiece<dim> &piece : faces.of(cell))
        if (piece.at_boundary() && faces.reinit(tile, piece))
          visit(piece.own_points);
  }

  void allocate(const dealii::IndexSet &relevant, trilinos::SparseMatrix &matrix) const
  {
    const dealii::IndexSet &owned = dofs.locally_owned_dofs();
    dealii::DynamicSparsityPattern pattern(relevant);
    dealii::DoFTools::make_sparsity_pattern(dofs, pattern, constraints, false);
    dealii::SparsityTools::distribute_sparsity_pattern(pattern, owned, communicator.get(), relevant);
    matrix.reinit(owned, owned, pattern, communicator.get());
  }

  void assemble(const Cells &cells, const std::vector<Tile<dim>> &tiles, trilinos::SparseMatrix &matrix,
                trilinos::MPI::Vector &right_side)
  {
    dealii::FullMatrix<double> cell_matrix(indices.size());
    dealii::Vector<double> cell_side(indices.size());
    for (std::size_t k = 0; k < cells.size(); ++k) {
      cell_matrix = 0;
      cell_side = 0;
      interior.reinit(tiles[k], zones->reaction(k));
      interior.integrate(interior.applied, &cell_matrix(0, 0), cell_side.data());
      for_each_inflow_face(cells[k], tiles[k], [&](const unsigned int point_set) {
        faces.integrate(faces.shapes(point_set), faces.shapes(point_set), 1, &cell_matrix(0, 0));
        faces.integrate_inflow_values(faces.shapes(point_set), cell_side.data());
      });
      find_indices(cells[k]);
      constraints.distribute_local_to_global(cell_matrix, cell_side, indices, matrix, right_side);
    }
  }

  /** The indicator is each cell's part of the functional. */
  ElementSolution evaluate(const Cells &cells, const std::vector<Tile<dim>> &tiles,
                           const trilinos::MPI::Vector &solution)
  {
    ElementSolution result;
    const NodalValues<dim> nodal(element);
    std::vector<double> values;
    for (std::size_t k = 0; k < cells.size(); ++k) {
      find_indices(cells[k]);
      values.resize(indices.size());
      solution.extract_subvector_to(indices, values);
      nodal.append(values.data(), result.nodal_values);

      double &sum = result.indicator.emplace_back();
      interior.reinit(tiles[k], zones->reaction(k));
      for (std::size_t q = 0; q < interior.weights.size() && !zones->is_dead(k); ++q)
        sum += interior.weights[q] *
               std::pow(std::inner_product(values.begin(), values.end(), &interior.applied[q * values.size()],
                                           -interior.source[q]),
                        2);
      for_each_inflow_face(cells[k], tiles[k], [&](const unsigned int point_set) {
        for (std::size_t q = 0; q < faces.influx.size(); ++q)
          sum += faces.influx[q] *
                 std::pow(faces.value(point_set, q, values.data()) - faces.inflow_values[q], 2);
      });
    }
    result.functional =
        communicator.sum(std::accumulate(result.indicator.begin(), result.indicator.end(), 0.));
    return result;
  }

  const Transport<dim> &transport;
  const Communicator communicator;
  const ElementOptions options;
  const dealii::FE_Q<dim> element;
  dealii::DoFHandler<dim> dofs;
  dealii::AffineConstraints<double> constraints;
  std::optional<DeadZones<dim>> zones;
  CellOperator<dim> interior;
  FaceTerms<dim> faces;
  std::vector<dealii::types::global_dof_index> indices;
};
} // namespace

template <int dim>
std::unique_ptr<Scheme<dim>> make_lsfem(const Transport<dim> &transport, const Mesh<dim> &mesh,
                                        const ElementOptions &options)
{
  return std::make_unique<Lsfem<dim>>(transport, mesh, options);
}

template std::unique_ptr<Scheme<2>> make_lsfem(const Transport<2> &, const Mesh<2> &, const ElementOptions &);
template std::unique_ptr<Scheme<3>> make_lsfem(const Transport<3> &, const Mesh<3> &, const ElementOptions &);
} // namespace lsnn
