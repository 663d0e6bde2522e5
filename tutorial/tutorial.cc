// A band of dye enters a bent channel and fades on its way round. We solve for it with a network, measure the
// error with deal.II's own tools, and write the network beside its finite element interpolant.
#include <lsnn/lsnn.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/numerics/data_out.h>
#include <deal.II/numerics/vector_tools.h>

#include <iostream>

using namespace dealii;

// The data are ordinary deal.II functions. The velocity has one component for each coordinate.
struct Rotation : Function<2> {
  Rotation() : Function<2>(2) {}

  double value(const Point<2> &p, const unsigned int component) const override
  {
    return component == 0 ? -p[1] : p[0];
  }
};

// With reaction 1/2, this is the solution. The solver reads it only where the flow enters, and finds that
// part of the boundary by itself.
struct Band : Function<2> {
  double value(const Point<2> &p, const unsigned int /*component*/) const override
  {
    return std::abs(p.norm() - 0.7) < 0.15 ? std::exp(-0.5 * std::atan2(p[1], p[0])) : 0;
  }
};

int main(int argc, char **argv)
{
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  const bool speaks = Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;

  // The solver takes only the domain from this mesh. The refinement is for our own elements below.
  parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  GridGenerator::quarter_hyper_shell(triangulation, Point<2>(), 0.3, 1.1);
  triangulation.refine_global(4);

  lsnn::Problem<2> problem;
  problem.velocity = std::make_shared<Rotation>();
  problem.reaction = std::make_shared<Functions::ConstantFunction<2>>(0.5);
  problem.inflow_values = std::make_shared<Band>();

  lsnn::Options options;
  options.tolerance = 0.02;

  // The library prints nothing. It reports through a callback, on every rank.
  lsnn::Callbacks callbacks;
  callbacks.progress = [&](const lsnn::Progress &progress) {
    if (speaks && progress.error)
      std::cout << progress.phase << ": error " << *progress.error << '\n';
  };

  const lsnn::Result<2> result = lsnn::solve(problem, triangulation, MPI_COMM_WORLD, options, callbacks);
  const lsnn::NeuralTrialSpace<2> &u = result.solution;

  // From here on, the network is a deal.II function like any other. We interpolate it ...
  const MappingQ<2> mapping(2);
  DoFHandler<2> dof_handler(triangulation);
  dof_handler.distribute_dofs(FE_DGQ<2>(1));
  LinearAlgebra::distributed::Vector<double> field(dof_handler.locally_owned_dofs(), MPI_COMM_WORLD);
  const auto norm_of = [&](const Function<2> &function) {
    Vector<double> cellwise(triangulation.n_active_cells());
    VectorTools::integrate_difference(mapping, dof_handler, field, function, cellwise,
                                      QIterated<2>(QMidpoint<1>(), 24), VectorTools::L2_norm);
    return VectorTools::compute_global_error(triangulation, cellwise, VectorTools::L2_norm);
  };
  const double size = norm_of(u); // the field is still zero
  VectorTools::interpolate(mapping, dof_handler, u, field);
  const double interpolation_error = norm_of(u) / size;

  // ... and draw it. add_to() evaluates the network at each patch point, so its jumps
  // stay sharp inside cells.
  DataOut<2> data_out;
  data_out.attach_dof_handler(dof_handler);
  data_out.add_data_vector(field, "interpolant");
  u.add_to(data_out, "network");
  data_out.build_patches(mapping, 8, DataOut<2>::curved_inner_cells);
  data_out.write_vtu_in_parallel("band.vtu", MPI_COMM_WORLD);

  if (speaks) {
    lsnn::write_network(u.network(), "band.json");
    std::cout << result.summary.reason << '\n'
              << "network: " << result.summary.unknowns << " weights, error "
              << result.summary.relative_l2_error << '\n'
              << "interpolant: " << dof_handler.n_dofs() << " unknowns, off the network by "
              << interpolation_error << '\n';
  }
  return result.summary.status == lsnn::Status::converged ? 0 : 1;
}
