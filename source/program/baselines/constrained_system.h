#pragma once

#include "baselines/definite_system.h"
#include "baselines/periodic_faces.h"
#include "discretization/mesh.h"
#include "mesh/deal_ii_versions.h"

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/sparsity_tools.h>
#include <deal.II/lac/vector.h>

namespace lsnn
{
/**
 * A symmetric positive definite system, summed from cells, on a space with hanging nodes and periodic sides.
 */
template <int dim>
class ConstrainedSystem
{
public:
  using Cell = typename Mesh<dim>::Cell;

  /** Collective. */
  ConstrainedSystem(const dealii::DoFHandler<dim> &dofs, const Transport<dim> &transport)
      : dofs(dofs), indices(dofs.get_fe().n_dofs_per_cell()), values(indices.size())
  {
    MPI_Comm communicator = transport.communicator.get();
    const dealii::IndexSet &owned = dofs.locally_owned_dofs();
    const dealii::IndexSet relevant = dealii::DoFTools::extract_locally_relevant_dofs(dofs);
    deal_ii_versions::reinit(constraints, owned, relevant);
    dealii::DoFTools::make_hanging_node_constraints(dofs, constraints);
    add_periodic_constraints(transport.domain.boundary(), dofs, constraints);
    constraints.close();

    dealii::DynamicSparsityPattern pattern(relevant);
    dealii::DoFTools::make_sparsity_pattern(dofs, pattern, constraints, false);
    dealii::SparsityTools::distribute_sparsity_pattern(pattern, owned, communicator, relevant);
    matrix.reinit(owned, owned, pattern, communicator);
    right_side.reinit(owned, communicator);
    ghosted.reinit(owned, relevant, communicator);
  }

  void add(const Cell &cell, const dealii::FullMatrix<double> &cell_matrix,
           const dealii::Vector<double> &cell_side)
  {
    find_indices(cell);
    constraints.distribute_local_to_global(cell_matrix, cell_side, indices, matrix, right_side);
  }

  /** Collective; throws a SolverFailure. */
  void solve(const Coupling coupling, const unsigned int most_iterations)
  {
    matrix.compress(dealii::VectorOperation::add);
    right_side.compress(dealii::VectorOperation::add);
    dealii::TrilinosWrappers::MPI::Vector solution;
    solution.reinit(right_side);
    if (right_side.l2_norm() > 0)
      solve_definite_system(coupling, matrix, right_side, solution, most_iterations);
    constraints.distribute(solution);
    ghosted = solution;
  }

  /** Valid until the next call. */
  const std::vector<double> &solution_on(const Cell &cell)
  {
    find_indices(cell);
    ghosted.extract_subvector_to(indices, values);
    return values;
  }

private:
  void find_indices(const Cell &cell)
  {
    typename dealii::DoFHandler<dim>::active_cell_iterator(&dofs.get_triangulation(), cell->level(),
                                                           cell->index(), &dofs)
        ->get_dof_indices(indices);
  }

  const dealii::DoFHandler<dim> &dofs;
  dealii::AffineConstraints<double> constraints;
  dealii::TrilinosWrappers::SparseMatrix matrix;
  dealii::TrilinosWrappers::MPI::Vector right_side, ghosted;
  std::vector<dealii::types::global_dof_index> indices;
  std::vector<double> values;
};
} // namespace lsnn
