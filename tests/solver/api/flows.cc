#include <lsnn/lsnn.h>

#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/numerics/vector_tools.h>

#include <gtest/gtest.h>

namespace lsnn
{
namespace
{
/** The water's age, and its mean where it leaves through the side with the id 1. */
template <int dim>
Problem<dim> age_in(FaceFlows<dim> flows)
{
  Problem<dim> problem;
  problem.face_flows = std::move(flows);
  problem.source = formula<dim>("1");
  problem.quantities["age"] = Quantity<dim>::mean(1, 1e-3);
  return problem;
}

TEST(LibraryFlows, ComeFromARaviartThomasField)
{
  dealii::Triangulation<2> mesh;
  dealii::GridGenerator::subdivided_hyper_cube(mesh, 4, 0, 1, true);
  const dealii::FE_RaviartThomas<2> element(0);
  dealii::DoFHandler<2> dofs(mesh);
  dofs.distribute_dofs(element);
  dealii::AffineConstraints<double> constraints;
  constraints.close();
  dealii::Vector<double> field(dofs.n_dofs());
  dealii::VectorTools::project(dofs, constraints, dealii::QGauss<2>(2), *formula<2>("1 + x; -y"), field);

  const Result<2> result = solve(age_in(face_flows(dofs, field)), mesh, MPI_COMM_SELF);
  EXPECT_EQ(result.summary.status, Status::converged);
  EXPECT_NEAR(result.summary.quantities.at("age").value, 0.5, 1e-3);
  EXPECT_NEAR(result.solution.value({0.5, 0.1}), std::log(1.5), 0.02);
}

TEST(ParallelLibraryFlows, ComeFromEachFaceOfARefinedMesh)
{
  dealii::parallel::distributed::Triangulation<3> mesh(MPI_COMM_WORLD);
  dealii::GridGenerator::subdivided_hyper_cube(mesh, 2, 0, 1, true);
  for (const auto &cell : mesh.active_cell_iterators())
    if (cell->is_locally_owned() && cell->center().norm() < 0.5)
      cell->set_refine_flag();
  mesh.execute_coarsening_and_refinement();
  FaceFlows<3> flows{[](const FaceFlows<3>::Cell &cell, const unsigned int face) {
    return face < 2 ? (face == 0 ? -2 : 2) * cell->face(face)->measure() : 0.;
  }};
  flows.porosity = [](const FaceFlows<3>::Cell &) { return 0.3; };
  const Result<3> result = solve(age_in(flows), mesh, MPI_COMM_WORLD);
  EXPECT_EQ(result.summary.status, Status::converged);
  EXPECT_NEAR(result.summary.quantities.at("age").value, 0.15, 1e-6);

  flows.outflow = [](const FaceFlows<3>::Cell &, const unsigned int face) { return face == 1 ? 1. : 0.; };
  EXPECT_THROW(solve(age_in(flows), mesh, MPI_COMM_WORLD), InputError);
}

TEST(LibraryLaws, HoldAShock)
{
  dealii::Triangulation<2> mesh;
  dealii::GridGenerator::hyper_cube(mesh);
  Problem<2> problem;
  problem.flux = formula<2>("u^2/2");
  problem.velocity = formula<2>("1; 1");
  problem.inflow_values = formula<2>("x < 0.2");
  const Result<2> result = solve(problem, mesh, MPI_COMM_SELF);
  EXPECT_EQ(result.summary.status, Status::converged);
  EXPECT_NEAR(result.solution.value({0.49, 0.6}), 1, 0.02);
  EXPECT_NEAR(result.solution.value({0.51, 0.6}), 0, 0.02);
}
} // namespace
} // namespace lsnn
