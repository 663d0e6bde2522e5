// Conjugate gradients, preconditioned by a factorisation if the system is of a size that suits it, and
// otherwise by ML's smoothed aggregation with a large coarsest level.

#include "baselines/definite_system.h"

#include "baselines/solver_failure.h"
#ifdef LSNN_WITH_CHOLMOD
#include "baselines/cholesky.h"
#endif

#include <deal.II/lac/solver_cg.h>
#include <deal.II/lac/trilinos_precondition.h>

#include <Amesos.h>
#include <ml_MultiLevelPreconditioner.h>

namespace lsnn
{
namespace
{
namespace trilinos = dealii::TrilinosWrappers;

bool has_mumps()
{
  return Amesos().Query("Mumps");
}

/** The most unknowns that are factorised. Fill-in grows much faster in 3D, and KLU works on one rank. */
constexpr int most_mumps_2d = 2'500'000, most_mumps_3d = 10'000, most_klu_2d = 300'000, most_klu_3d = 2'000;

/**
 * The operator is a diffusion along the flow only, for which aggregation needs hundreds of iterations, and
 * more on finer meshes. So ML's coarsest level, which is solved directly, is as large as
 * a factorisation can bear.
 */
int largest_direct(const Coupling coupling)
{
  if (coupling == Coupling::space)
    return has_mumps() ? most_mumps_3d : most_klu_3d;
  // Aggregation fails on fluxes through faces, so those are factorised at any size that their scheme allows.
  return has_mumps() ? most_mumps_2d : most_klu_2d;
}

/**
 * Couplings below this share of the diagonal do not join aggregates. The smoother is a
 * polynomial of this degree.
 */
constexpr int smoother_degree = 2;
constexpr double aggregation_threshold = 0.02;

Teuchos::ParameterList multigrid_settings(const Coupling coupling, const bool use_mumps)
{
  Teuchos::ParameterList list;
  ML_Epetra::SetDefaults("SA", list);
  list.set("ML output", 0).set("initialize random seed", true);
  list.set("aggregation: type", "Uncoupled").set("aggregation: threshold", aggregation_threshold);
  list.set("smoother: type", "Chebyshev").set("smoother: sweeps", smoother_degree);
  list.set("coarse: max size", largest_direct(coupling));
  list.set("coarse: type", use_mumps ? "Amesos-MUMPS" : "Amesos-KLU");
  return list;
}

/** Stands in for ML where that would have one level only: ML cannot tell MUMPS which ordering to use. */
class Factorization
{
public:
  explicit Factorization(const trilinos::SparseMatrix &matrix)
  {
    // Epetra_LinearProblem takes nothing that is const. Amesos only reads the matrix and the right side.
    problem.SetOperator(const_cast<Epetra_CrsMatrix *>(&matrix.trilinos_matrix()));
    solver.reset(Amesos().Create("Mumps", problem));
    const int all_ranks = -3, minimum_degree = 0;
    Teuchos::ParameterList list;
    list.set("MaxProcs", all_ranks);
    list.sublist("mumps").set("ICNTL(7)", minimum_degree);
    solver->SetParameters(list);
    exists = solver->SymbolicFactorization() == 0 && solver->NumericFactorization() == 0;
  }

  void vmult(trilinos::MPI::Vector &result, const trilinos::MPI::Vector &vector) const
  {
    problem.SetLHS(&result.trilinos_vector());
    problem.SetRHS(const_cast<Epetra_MultiVector *>(&vector.trilinos_vector()));
    solver->Solve();
  }

  bool exists = false;

private:
  mutable Epetra_LinearProblem problem;
  std::unique_ptr<Amesos_BaseSolver> solver;
};

/** The residual relative to the right side, far below any error of the discretisation. */
constexpr double cg_tolerance = 1e-10;

/** MUMPS is slow to start, so KLU takes systems of up to this many unknowns. */
constexpr std::size_t least_mumps_2d = 5'000, least_mumps_3d = 2'000;
} // namespace

void solve_definite_system(const Coupling coupling, const trilinos::SparseMatrix &matrix,
                           const trilinos::MPI::Vector &right_side, trilinos::MPI::Vector &solution,
                           const unsigned int most_iterations)
{
  const std::size_t n = matrix.m();
  const auto iterate = [&](const auto &preconditioner) {
    dealii::SolverControl control(most_iterations, cg_tolerance * right_side.l2_norm(), false, false);
    try {
      dealii::SolverCG<trilinos::MPI::Vector>(control).solve(matrix, solution, right_side, preconditioner);
    } catch (const dealii::ExceptionBase &) {
      throw SolverFailure("CG", most_iterations, n);
    }
  };

  const bool is_small = n <= static_cast<std::size_t>(largest_direct(coupling));
#ifdef LSNN_WITH_CHOLMOD
  if (is_small && matrix.trilinos_matrix().Comm().NumProc() == 1)
    if (const Cholesky factorization(matrix); factorization.exists)
      return iterate(factorization);
#endif
  const bool use_mumps = n > (coupling == Coupling::plane ? least_mumps_2d : least_mumps_3d) && has_mumps();
  if (use_mumps && is_small)
    if (const Factorization factorization(matrix); factorization.exists)
      return iterate(factorization);

  Teuchos::ParameterList settings = multigrid_settings(coupling, use_mumps);
  trilinos::PreconditionAMG multigrid;
  multigrid.initialize(matrix, settings);
  iterate(multigrid);
}
} // namespace lsnn
