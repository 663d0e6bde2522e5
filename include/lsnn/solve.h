#pragma once

#include <lsnn/neural_trial_space.h>
#include <lsnn/options.h>
#include <lsnn/problem.h>
#include <lsnn/summary.h>

#include <deal.II/base/quadrature.h>
#include <deal.II/grid/tria.h>

#include <mpi.h>

#include <functional>

namespace lsnn
{
/**
 * How a caller follows and stops a solve. Each may be empty. They run on every rank, and
 * must not communicate.
 */
struct Callbacks {
  /** Gets the state after each round, or a few times a second. */
  std::function<void(const Progress &)> progress;
  /** Once this is true on any rank, the solve returns its best network as Status::interrupted. */
  std::function<bool()> interrupt;
};

/** What solve() returns, the same on every rank. */
template <int dim>
struct Result {
  Summary summary;                ///< Why the solve ended, and how good the solution is.
  NeuralTrialSpace<dim> solution; ///< The trained network, in the triangulation's coordinates.
};

/**
 * Solves \f$\beta\cdot\nabla u + \gamma u = f\f$ for `dim` 2 or 3. Collective, and silent.
 *
 * The triangulation only describes the domain, through its coarse cells and manifolds, and is left as it is.
 * It may be serial (the same on every rank), shared or distributed, and may have simplices.
 *
 * @throws InputError on all ranks if the options, the mesh or the data cannot be used, or if the solution is
 * not unique.
 * @throws std::runtime_error on all ranks if a function or a callback throws anything else on one.
 */
template <int dim>
Result<dim> solve(const Problem<dim> &problem, const dealii::Triangulation<dim> &triangulation,
                  MPI_Comm communicator, const Options &options = {}, const Callbacks &callbacks = {});

/**
 * The classic strategy with the caller's integration points: `quadrature` on each active cell, as in
 * Functional. That replaces ClassicOptions::mesh_size and ClassicOptions::quadrature.
 *
 * @throws InputError also unless Options::strategy is classic and ClassicOptions::refinement is uniform.
 */
template <int dim>
Result<dim> solve(const Problem<dim> &problem, const dealii::Triangulation<dim> &triangulation,
                  const dealii::Quadrature<dim> &quadrature, MPI_Comm communicator, const Options &options,
                  const Callbacks &callbacks = {});
} // namespace lsnn
