// Water enters a slab of rock through two inlets in its left side, and leaves through the right. Which inlet
// feeds each point? We compute the flow with deal.II, give the water of one inlet the value 1 and that of the
// other 0, and let lsnn carry those values along. Nothing diffuses, so the divide between them stays sharp.
#include <lsnn/lsnn.h>

#include <deal.II/base/mpi.h>
#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>
#include <deal.II/lac/sparse_matrix.h>
#include <deal.II/numerics/data_out.h>

#include <fstream>
#include <iostream>

using namespace dealii;

// The boundary ids.
constexpr types::boundary_id wall = 0, lower_inlet = 1, upper_inlet = 2, outlet = 3;

// Wavy beds, with a tight lens in the middle that the water must go round.
double permeability(const Point<2> &p)
{
  const double beds = std::sin(9 * p[1] + 2 * std::sin(3 * p[0]));
  const double lens = std::exp(-std::pow((p[0] - 1) / 0.3, 2) - std::pow((p[1] - 0.45) / 0.15, 2));
  return std::exp(beds - 3 * lens);
}

void make_slab(Triangulation<2> &triangulation)
{
  GridGenerator::subdivided_hyper_rectangle(triangulation, {40, 20}, Point<2>(0, 0), Point<2>(2, 1));
  for (const auto &face : triangulation.active_face_iterators()) {
    const Point<2> middle = face->center();
    if (middle[0] > 2 - 1e-9)
      face->set_boundary_id(outlet);
    else if (middle[0] < 1e-9 && middle[1] < 0.3)
      face->set_boundary_id(lower_inlet);
    else if (middle[0] < 1e-9 && middle[1] > 0.6)
      face->set_boundary_id(upper_inlet);
  }
}

// Darcy's law, q / k + grad p = 0, with div q = 0. The pressure is 1 at the inlets and 0 at the outlet. Each
// face has one unknown, its flow, so what leaves a cell enters the next: no streamline ends inside the rock.
Vector<double> compute_flow(const DoFHandler<2> &dof_handler)
{
  const FiniteElement<2> &element = dof_handler.get_fe();
  const unsigned int n = element.n_dofs_per_cell();
  std::vector<types::global_dof_index> indices(n), on_face(1);

  AffineConstraints<double> closed_faces;
  DynamicSparsityPattern couplings(dof_handler.n_dofs());
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    cell->get_dof_indices(indices);
    for (const auto row : indices)
      couplings.add_entries(row, indices.begin(), indices.end());
    for (const auto &face : cell->face_iterators())
      if (face->boundary_id() == wall) {
        face->get_dof_indices(on_face);
        closed_faces.add_line(on_face[0]);
      }
  }
  closed_faces.close();
  SparsityPattern pattern;
  pattern.copy_from(couplings);
  SparseMatrix<double> matrix(pattern);
  Vector<double> flow(dof_handler.n_dofs());

  FEValues<2> inside(element, QGauss<2>(2), update_values | update_gradients | update_JxW_values);
  FEFaceValues<2> side(element, QGauss<1>(1), update_values | update_normal_vectors | update_JxW_values);
  const FEValuesExtractors::Vector q(0);
  const FEValuesExtractors::Scalar p(2);
  for (const auto &cell : dof_handler.active_cell_iterators()) {
    FullMatrix<double> block(n, n);
    Vector<double> push(n);
    const double resistance = 1 / permeability(cell->center());
    inside.reinit(cell);
    for (const unsigned int k : inside.quadrature_point_indices())
      for (unsigned int i = 0; i < n; ++i)
        for (unsigned int j = 0; j < n; ++j)
          block(i, j) += inside.JxW(k) * (resistance * inside[q].value(i, k) * inside[q].value(j, k) -
                                          inside[q].divergence(i, k) * inside[p].value(j, k) -
                                          inside[p].value(i, k) * inside[q].divergence(j, k));
    for (const auto &face : cell->face_iterators())
      if (face->boundary_id() == lower_inlet || face->boundary_id() == upper_inlet) {
        side.reinit(cell, face);
        for (unsigned int i = 0; i < n; ++i)
          push[i] -= side[q].value(i, 0) * side.normal_vector(0) * side.JxW(0);
      }
    cell->get_dof_indices(indices);
    closed_faces.distribute_local_to_global(block, push, indices, matrix, flow);
  }
  SparseDirectUMFPACK().solve(matrix, flow);
  return flow;
}

int main(int argc, char **argv)
{
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);

  // The flow is so small a problem that every rank computes it. They share the work on the transport.
  Triangulation<2> triangulation;
  make_slab(triangulation);
  DoFHandler<2> dof_handler(triangulation);
  dof_handler.distribute_dofs(FESystem<2>(FE_RaviartThomas<2>(0), 1, FE_DGQ<2>(0), 1));
  const Vector<double> flow = compute_flow(dof_handler);

  // The mask leaves out the pressure. This velocity is affine on each cell, so lsnn traces it exactly.
  lsnn::Problem<2> problem;
  problem.velocity =
      lsnn::field(dof_handler, flow, dof_handler.get_fe().component_mask(FEValuesExtractors::Vector(0)));
  problem.walls = {wall};
  problem.inflow_values_by_boundary[lower_inlet] = std::make_shared<Functions::ConstantFunction<2>>(0.);
  problem.inflow_values_by_boundary[upper_inlet] = std::make_shared<Functions::ConstantFunction<2>>(1.);
  const lsnn::Result<2> result = lsnn::solve(problem, triangulation, MPI_COMM_WORLD);

  // A simulator wants a number for each cell. The projection onto constants is the share that the upper inlet
  // feeds, however the divide crosses the cell.
  DoFHandler<2> cells(triangulation);
  cells.distribute_dofs(FE_DGQ<2>(0));
  Vector<double> shares, rock(triangulation.n_active_cells());
  lsnn::project(result.solution, cells, shares);

  if (Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0) {
    for (const auto &cell : triangulation.active_cell_iterators())
      rock[cell->active_cell_index()] = permeability(cell->center());
    DataOut<2> data_out;
    data_out.attach_dof_handler(dof_handler);
    data_out.add_data_vector(flow, std::vector<std::string>{"flow_x", "flow_y", "pressure"});
    data_out.add_data_vector(rock, "permeability");
    data_out.add_data_vector(cells, shares, "share_of_cell");
    result.solution.add_to(data_out, "from_upper_inlet");
    data_out.build_patches(6);
    std::ofstream file("darcy.vtu");
    data_out.write_vtu(file);

    // At the outlet, the flow is all the water, and the flux is the water with the value 1.
    const auto &leaving = result.summary.boundaries.at(std::to_string(outlet));
    const double upper_share = leaving.flux / leaving.flow;
    std::cout << result.summary.reason << '\n'
              << "lower inlet: " << 100 * (1 - upper_share) << "% of the outflow\n"
              << "upper inlet: " << 100 * upper_share << "% of the outflow\n";
  }
  return result.summary.status == lsnn::Status::converged ? 0 : 1;
}
