// The yardstick for our baselines: arctan-layer as one would first write it with deal.II. Serial, UMFPACK,
// and a quarter of the cells refined in each cycle. Usage: plain_elements dg|lsfem DEGREE MOST_UNKNOWNS
#include "base/stopwatch.h"

#include <deal.II/base/multithread_info.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_interface_values.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_refinement.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/dynamic_sparsity_pattern.h>
#include <deal.II/lac/sparse_direct.h>

namespace
{
using namespace dealii;

constexpr double reaction = 0.1;

Tensor<1, 2> velocity(const Point<2> &p)
{
  return Point<2>(p[1] + 1, -p[0]) / std::hypot(p[0], p[1] + 1);
}

double exact(const Point<2> &p)
{
  const double r = std::hypot(p[0], p[1] + 1);
  return std::exp(reaction * r * std::atan2(p[1] + 1, p[0])) * std::atan((r - 1.5) / 1e-10) / 4;
}

class Cycle
{
public:
  Cycle(const DoFHandler<2> &dofs, const bool dg)
      : dofs(dofs), dg(dg), n(dofs.get_fe().n_dofs_per_cell()), indices(n), solution(dofs.n_dofs()),
        in_cell(dofs.get_fe(), QGauss<2>(dofs.get_fe().degree + 1), flags | update_gradients),
        on_face(dofs.get_fe(), QGauss<1>(dofs.get_fe().degree + 2), flags | update_normal_vectors),
        between(dofs.get_fe(), QGauss<1>(dofs.get_fe().degree + 1), flags | update_normal_vectors)
  {
    DynamicSparsityPattern couplings(dofs.n_dofs());
    DoFTools::make_hanging_node_constraints(dofs, constraints);
    constraints.close();
    if (dg)
      DoFTools::make_flux_sparsity_pattern(dofs, couplings);
    else
      DoFTools::make_sparsity_pattern(dofs, couplings, constraints, false);
    SparsityPattern pattern;
    pattern.copy_from(couplings);
    SparseMatrix<double> matrix(pattern);
    for (const auto &cell : dofs.active_cell_iterators())
      add_cell(cell, matrix);
    if (dg)
      for_each_interface([&](const auto &, const auto &) { add_flux(matrix); });
    SparseDirectUMFPACK().solve(matrix, solution);
    constraints.distribute(solution);
  }

  /** The squared jumps for DG, and the functional for LSFEM. */
  Vector<double> indicator()
  {
    Vector<double> result(dofs.get_triangulation().n_active_cells());
    if (dg)
      for_each_interface([&](const auto &cell, const auto &neighbor) {
        std::vector<double> jumps(between.n_quadrature_points);
        between.get_jump_in_function_values(solution, jumps);
        for (unsigned int q = 0; q < jumps.size(); ++q)
          for (const auto &side : {cell, neighbor})
            result[side->active_cell_index()] += jumps[q] * jumps[q] * between.JxW(q);
      });
    else
      for (const auto &cell : dofs.active_cell_iterators()) {
        enter(cell);
        for (const unsigned int q : in_cell.quadrature_point_indices())
          result[cell->active_cell_index()] +=
              in_cell.JxW(q) * std::pow(combine([&](auto i) { return applied(i, q); }), 2);
        for_each_inflow_point(cell, [&](const unsigned int q, const double influx) {
          const double value = combine([&](auto i) { return on_face.shape_value(i, q); });
          result[cell->active_cell_index()] +=
              influx * std::pow(value - exact(on_face.quadrature_point(q)), 2);
        });
      }
    return result;
  }

  double relative_error()
  {
    FEValues<2> fine(dofs.get_fe(), QIterated<2>(QGauss<1>(2), 5), flags);
    double error = 0, norm = 0;
    for (const auto &cell : dofs.active_cell_iterators()) {
      fine.reinit(cell);
      cell->get_dof_indices(indices);
      for (const unsigned int q : fine.quadrature_point_indices()) {
        const double u = exact(fine.quadrature_point(q));
        error += fine.JxW(q) * std::pow(combine([&](auto i) { return fine.shape_value(i, q); }) - u, 2);
        norm += fine.JxW(q) * u * u;
      }
    }
    return std::sqrt(error / norm);
  }

private:
  using Cell = DoFHandler<2>::active_cell_iterator;

  void enter(const Cell &cell)
  {
    in_cell.reinit(cell);
    cell->get_dof_indices(indices);
    flow.clear();
    for (const Point<2> &point : in_cell.get_quadrature_points())
      flow.push_back(velocity(point));
  }

  double applied(const unsigned int i, const unsigned int q) const
  {
    return flow[q] * in_cell.shape_grad(i, q) + reaction * in_cell.shape_value(i, q);
  }

  template <typename Shape>
  double combine(const Shape &shape) const
  {
    double sum = 0;
    for (unsigned int i = 0; i < n; ++i)
      sum += solution[indices[i]] * shape(i);
    return sum;
  }

  template <typename Visit>
  void for_each_inflow_point(const Cell &cell, const Visit &visit)
  {
    for (const unsigned int f : cell->face_indices())
      if (cell->at_boundary(f)) {
        on_face.reinit(cell, f);
        for (const unsigned int q : on_face.quadrature_point_indices())
          visit(q, std::max(0., -(velocity(on_face.quadrature_point(q)) * on_face.normal_vector(q))) *
                       on_face.JxW(q));
      }
  }

  /** Each once, from its finer side. */
  template <typename Visit>
  void for_each_interface(const Visit &visit)
  {
    constexpr unsigned int whole = numbers::invalid_unsigned_int;
    for (const auto &cell : dofs.active_cell_iterators())
      for (const unsigned int f : cell->face_indices()) {
        if (cell->at_boundary(f) || cell->face(f)->has_children() ||
            (!cell->neighbor_is_coarser(f) && f % 2 == 0))
          continue;
        const Cell neighbor = cell->neighbor(f);
        between.reinit(cell, f, whole, neighbor, cell->neighbor_face_no(f),
                       cell->neighbor_is_coarser(f) ? cell->neighbor_of_coarser_neighbor(f).second : whole);
        visit(cell, neighbor);
      }
  }

  void add_cell(const Cell &cell, SparseMatrix<double> &matrix)
  {
    FullMatrix<double> block(n);
    Vector<double> side(n);
    enter(cell);
    for (const unsigned int q : in_cell.quadrature_point_indices())
      for (unsigned int i = 0; i < n; ++i)
        for (unsigned int j = 0; j < n; ++j)
          block(i, j) += (dg ? in_cell.shape_value(i, q) : applied(i, q)) * applied(j, q) * in_cell.JxW(q);
    for_each_inflow_point(cell, [&](const unsigned int q, const double influx) {
      for (unsigned int i = 0; i < n; ++i) {
        side[i] += influx * on_face.shape_value(i, q) * exact(on_face.quadrature_point(q));
        for (unsigned int j = 0; j < n; ++j)
          block(i, j) += influx * on_face.shape_value(i, q) * on_face.shape_value(j, q);
      }
    });
    constraints.distribute_local_to_global(block, side, indices, matrix, solution);
  }

  void add_flux(SparseMatrix<double> &matrix) const
  {
    FullMatrix<double> block(2 * n);
    for (unsigned int q = 0; q < between.n_quadrature_points; ++q) {
      const double outflux =
          velocity(between.get_quadrature_points()[q]) * between.normal(q) * between.JxW(q);
      for (unsigned int i = 0; i < 2 * n; ++i)
        for (unsigned int j = 0; j < 2 * n; ++j)
          block(i, j) -=
              outflux * between.shape_value(outflux < 0, i, q) * between.jump_in_shape_values(j, q);
    }
    matrix.add(between.get_interface_dof_indices(), block);
  }

  const UpdateFlags flags = update_values | update_quadrature_points | update_JxW_values;
  const DoFHandler<2> &dofs;
  const bool dg;
  const unsigned int n;
  std::vector<types::global_dof_index> indices;
  std::vector<Tensor<1, 2>> flow;
  AffineConstraints<double> constraints;
  Vector<double> solution;
  FEValues<2> in_cell;
  FEFaceValues<2> on_face;
  FEInterfaceValues<2> between;
};
} // namespace

int main(int argc, char **argv)
{
  if (argc != 4)
    return 2;
  MultithreadInfo::set_thread_limit(1);
  const bool dg = std::string(argv[1]) == "dg";
  const int degree = std::stoi(argv[2]);
  const std::unique_ptr<FiniteElement<2>> element = dg ? FE_DGQ<2>(degree).clone() : FE_Q<2>(degree).clone();

  const lsnn::Stopwatch clock;
  double measuring = 0;
  Triangulation<2> mesh;
  GridGenerator::hyper_cube(mesh);
  mesh.refine_global(4);
  DoFHandler<2> dofs(mesh);
  for (dofs.distribute_dofs(*element); dofs.n_dofs() <= std::stoul(argv[3]); dofs.distribute_dofs(*element)) {
    Cycle cycle(dofs, dg);
    const double seconds = clock.seconds() - measuring;
    std::printf("%u %.6g %.4f\n", dofs.n_dofs(), cycle.relative_error(), seconds);
    measuring = clock.seconds() - seconds;
    GridRefinement::refine_and_coarsen_fixed_number(mesh, cycle.indicator(), 0.25, 0);
    mesh.execute_coarsening_and_refinement();
  }
}
