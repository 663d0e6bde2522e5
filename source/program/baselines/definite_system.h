#pragma once

#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

namespace lsnn
{
/** Solves LSFEM's symmetric positive definite system by CG. Collective; throws a SolverFailure. */
void solve_definite_system(int dim, const dealii::TrilinosWrappers::SparseMatrix &matrix,
                           const dealii::TrilinosWrappers::MPI::Vector &right_side,
                           dealii::TrilinosWrappers::MPI::Vector &solution, unsigned int most_iterations);
} // namespace lsnn
