#include <lsnn/input_error.h>
#include <lsnn/solve.h>

#include "api/user_faces.h"
#include "api/user_functions.h"
#include "api/user_mesh.h"
#include "base/threads.h"
#include "equations/make_equation.h"
#include "flows/face_domain.h"
#include "methods/driver.h"
#include "methods/option_checks.h"
#include "transport/face_data.h"

namespace lsnn
{
namespace
{
template <int dim>
Result<dim> solve_on(const Problem<dim> &problem, const dealii::Triangulation<dim> &triangulation,
                     const dealii::Quadrature<dim> *const quadrature, const MPI_Comm communicator,
                     Options options, const Callbacks &callbacks)
{
  check_options(options, dim);
  check_support(problem, options, true);
  const Communicator ranks = ranks_of(communicator);
  if (problem.face_flows && (problem.velocity || quadrature != nullptr))
    throw InputError("face flows take the place of the velocity, and cannot have a given quadrature");
  const auto field = problem.face_flows
                         ? field_of(*problem.face_flows, triangulation, periods_of(triangulation), ranks)
                         : nullptr;
  Domain<dim> domain = field ? domain_of<dim>(field->mesh) : domain_of(triangulation, communicator);
  const Threads threads(!may_share_functions(problem) ? 1
                        : options.threads > 0         ? options.threads
                        : ranks.size() == 1           ? Threads::n_cores()
                                                      : 1);
  std::vector<Vertex> hints = in_small_cells(triangulation, domain.boundary(), ranks);
  Problem<dim> adapted = adapt_functions(problem, domain);
  if (field)
    adapted.velocity = std::make_shared<const FaceVelocity<dim>>(field);
  const Driver<dim> driver(std::move(domain), adapted, ranks, options, std::move(hints));

  GivenTiles<dim> tiles;
  if (quadrature != nullptr) {
    tiles = tiles_with_rule(*driver.equation->linear(), triangulation, *quadrature);
    options.classic.mesh_size = mean_spacing(*tiles, ranks);
  }
  Hooks hooks;
  hooks.progress = callbacks.progress;
  hooks.interrupt = callbacks.interrupt;
  MethodResult<dim> result = driver.train(hooks, tiles);
  return {std::move(result.summary), NeuralTrialSpace<dim>(std::move(*result.network))};
}
} // namespace

template <int dim>
Result<dim> solve(const Problem<dim> &problem, const dealii::Triangulation<dim> &triangulation,
                  const MPI_Comm communicator, const Options &options, const Callbacks &callbacks)
{
  return solve_on<dim>(problem, triangulation, nullptr, communicator, options, callbacks);
}

template <int dim>
Result<dim> solve(const Problem<dim> &problem, const dealii::Triangulation<dim> &triangulation,
                  const dealii::Quadrature<dim> &quadrature, const MPI_Comm communicator,
                  const Options &options, const Callbacks &callbacks)
{
  if (options.strategy != Strategy::classic || options.classic.refinement != Refinement::uniform)
    throw InputError("a given quadrature fixes the points, so it needs Strategy::classic and "
                     "Refinement::uniform. Leave it out to let the solver place them.");
  return solve_on(problem, triangulation, &quadrature, communicator, options, callbacks);
}

template Result<2> solve(const Problem<2> &, const dealii::Triangulation<2> &, MPI_Comm, const Options &,
                         const Callbacks &);
template Result<3> solve(const Problem<3> &, const dealii::Triangulation<3> &, MPI_Comm, const Options &,
                         const Callbacks &);
template Result<2> solve(const Problem<2> &, const dealii::Triangulation<2> &, const dealii::Quadrature<2> &,
                         MPI_Comm, const Options &, const Callbacks &);
template Result<3> solve(const Problem<3> &, const dealii::Triangulation<3> &, const dealii::Quadrature<3> &,
                         MPI_Comm, const Options &, const Callbacks &);
} // namespace lsnn
