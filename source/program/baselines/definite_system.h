#pragma once

#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

namespace lsnn
{
/** What joins the unknowns, which decides how large a system can be factorised. */
enum class Coupling { plane, space, faces_in_space };

/** Solves LSFEM's symmetric positive definite system by CG. Collective; throws a SolverFailure. */
void solve_definite_system(Coupling coupling, const dealii::TrilinosWrappers::SparseMatrix &matrix,
                           const dealii::TrilinosWrappers::MPI::Vector &right_side,
                           dealii::TrilinosWrappers::MPI::Vector &solution, unsigned int most_iterations);
} // namespace lsnn
