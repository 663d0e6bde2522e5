#include <lsnn/lsnn.h>

#include "network/block_layers.h"
#include "solver/api/spaces.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q_iso_q1.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>

#include <gtest/gtest.h>

namespace lsnn::space_tests
{
namespace
{
/** It is 1 where from < normal.x < to, and 0 elsewhere, with ramps 1e-6 wide. */
template <int dim>
NeuralTrialSpace<dim> beam(const Point<dim> &normal, const double from, const double to)
{
  constexpr double width = 1e-6;
  Layer first;
  for (const double place : {from - width / 2, from + width / 2, to - width / 2, to + width / 2}) {
    for (int d = 0; d < dim; ++d)
      first.weights.push_back(normal[d]);
    first.biases.push_back(-place);
  }
  return NeuralTrialSpace<dim>(Network({first, {{1 / width, -1 / width, -1 / width, 1 / width}, {0}}}));
}

/** The integral of the function times x. */
template <int dim>
double first_moment(const dealii::Mapping<dim> &mapping, const DoFHandler<dim> &dofs,
                    const Vector<double> &vector)
{
  dealii::FEValues<dim> values(
      mapping, dofs.get_fe(), dofs.get_fe().reference_cell().template get_gauss_type_quadrature<dim>(3),
      dealii::update_values | dealii::update_JxW_values | dealii::update_quadrature_points);
  std::vector<double> u(values.n_quadrature_points);
  double sum = 0;
  for (const auto &cell : dofs.active_cell_iterators()) {
    values.reinit(cell);
    values.get_function_values(vector, u);
    for (unsigned int q = 0; q < u.size(); ++q)
      sum += u[q] * values.quadrature_point(q)[0] * values.JxW(q);
  }
  return sum;
}

/** Since x is in the space, the projection keeps the integral against x, which has a closed form. */
template <int dim>
void expect_moments_of_beams(const Cells cells, const dealii::FiniteElement<dim> &element,
                             const double tolerance)
{
  SCOPED_TRACE(element.get_name());
  Space<dim> space(cells, element);
  Point<dim> oblique;
  for (int d = 0; d < dim; ++d)
    oblique[d] = 1;
  for (const auto &[from, to] : {std::pair(0.31, 0.83), {0.7, 0.701}}) {
    project(beam(oblique, from, to), space.dofs, space.vector);
    const double in_corner = (std::pow(to, dim + 1) - std::pow(from, dim + 1)) / (dim == 2 ? 6 : 24);
    EXPECT_NEAR(first_moment(*space.mapping, space.dofs, space.vector) / in_corner, 1, tolerance);
    project(beam(Point<dim>::unit_vector(0), from, to), space.dofs, space.vector);
    EXPECT_NEAR(first_moment(*space.mapping, space.dofs, space.vector) / ((to * to - from * from) / 2), 1,
                tolerance);
  }
}

TEST(Projection, KeepsTheMomentsOfWideAndThinBeams)
{
  expect_moments_of_beams(Cells::square, dealii::FE_Q<2>(3), 1e-5);
  expect_moments_of_beams(Cells::square, dealii::FE_Q<3>(1), 1e-5);
  expect_moments_of_beams(Cells::square, dealii::FE_DGP<3>(1), 1e-5);
  expect_moments_of_beams(Cells::distorted, dealii::FE_Q<2>(1), 1e-3);
  expect_moments_of_beams(Cells::simplices, dealii::FE_SimplexP<2>(2), 1e-5);
  expect_moments_of_beams(Cells::simplices, dealii::FE_SimplexDGP<3>(1), 1e-5);
}

/** The ramp's ends lie on lines of the lattice, so the network is in the space, and the projection is itself.
 */
TEST(Projection, KnowsElementsThatArePolynomialsInPieces)
{
  Triangulation<2> mesh;
  dealii::GridGenerator::hyper_cube(mesh);
  DoFHandler<2> dofs(mesh);
  dofs.distribute_dofs(dealii::FE_Q_iso_Q1<2>(4));
  const NeuralTrialSpace<2> ramp(Network({{{1, 0, 1, 0}, {-0.25, -0.5}}, {{4, -4}, {0}}}));
  Vector<double> vector;
  project(ramp, dofs, vector);
  const auto function = field(dofs, vector);
  for (const double x : {0.1, 0.3, 0.45, 0.6, 0.9})
    EXPECT_NEAR(function->value({x, 0.4}), ramp.value({x, 0.4}), 1e-9);
}

/** A rule on the part of a cell where normal.x > place: lines along the first axis, cut by bisection. */
template <int dim>
dealii::Quadrature<dim> rule_beyond(const std::function<bool(const Point<dim> &)> &is_beyond)
{
  const dealii::QIterated<dim - 1> across(dealii::QGauss<1>(2), dim == 2 ? 100 : 12);
  const dealii::QGauss<1> gauss(4);
  std::vector<Point<dim>> points;
  std::vector<double> weights;
  for (unsigned int k = 0; k < across.size(); ++k) {
    Point<dim> xi;
    for (int d = 1; d < dim; ++d)
      xi[d] = across.point(k)[d - 1];
    const auto beyond_at = [&](const double share) { return xi[0] = share, is_beyond(xi); };
    const bool starts_beyond = beyond_at(0);
    double low = beyond_at(1) == starts_beyond ? 1 : 0, high = 1;
    while (high - low > 1e-6)
      (beyond_at((low + high) / 2) == starts_beyond ? low : high) = (low + high) / 2;
    const double start = starts_beyond ? 0 : low, length = starts_beyond ? low : 1 - low;
    for (unsigned int q = 0; q < gauss.size(); ++q) {
      xi[0] = start + length * gauss.point(q)[0];
      points.push_back(xi);
      weights.push_back(across.weight(k) * gauss.weight(q) * length);
    }
  }
  return {points, weights};
}

/** The relative L2 distance from the projection of a jump that rule_beyond() gives, cell by cell. */
template <int dim>
double distance_from_exact(const Cells cells, const Point<dim> &normal, const double place)
{
  const dealii::FE_DGQ<dim> element(1);
  Space<dim> space(cells, element);
  project(*space.mapping, beam(normal, place, 10), space.dofs, space.vector);
  const unsigned int n = element.n_dofs_per_cell();
  const auto flags = dealii::update_values | dealii::update_JxW_values;
  dealii::FEValues<dim> whole(*space.mapping, element, dealii::QGauss<dim>(5), flags);
  double error = 0, size = 0;
  for (const auto &cell : space.dofs.active_cell_iterators()) {
    dealii::FEValues<dim> part(*space.mapping, element, rule_beyond<dim>([&](const Point<dim> &xi) {
      return normal * space.mapping->transform_unit_to_real_cell(cell, xi) > place;
    }),
                               flags);
    part.reinit(cell);
    whole.reinit(cell);
    dealii::FullMatrix<double> mass(n), inverse(n);
    Vector<double> load(n), exact(n), found(n);
    for (unsigned int i = 0; i < n; ++i) {
      for (const unsigned int q : part.quadrature_point_indices())
        load[i] += part.shape_value(i, q) * part.JxW(q);
      for (unsigned int j = 0; j < n; ++j)
        for (const unsigned int q : whole.quadrature_point_indices())
          mass(i, j) += whole.shape_value(i, q) * whole.shape_value(j, q) * whole.JxW(q);
    }
    inverse.invert(mass);
    inverse.vmult(exact, load);
    cell->get_dof_values(space.vector, found);
    found -= exact;
    error += mass.matrix_norm_square(found);
    size += mass.matrix_norm_square(exact);
  }
  return std::sqrt(error / size);
}

TEST(Projection, IsWithinATenthOfAPercentAtAJump)
{
  for (const Cells cells : {Cells::square, Cells::distorted, Cells::curved})
    EXPECT_LT(distance_from_exact<2>(cells, {1, -0.4}, 0.33), 1e-3);
  for (const Cells cells : {Cells::square, Cells::distorted})
    EXPECT_LT(distance_from_exact<3>(cells, {1, -0.4, 0.3}, 0.43), 1e-3);
}

TEST(Projection, FollowsTheSeamsOfBlocks)
{
  // The blocks have the values 1 and 3, and meet at x = 0.3.
  BlockTree tree(2);
  tree.split(0, 0);
  tree[0].range = {1, 1};
  tree[1].range = {3, 3};
  const Network network = BlockNetwork{{{0.3, 0.5}, {0.7, 0.5}}, tree}.to_network();
  Space<2> space(Cells::square, dealii::FE_DGQ<2>(0));
  project(NeuralTrialSpace<2>(network), space.dofs, space.vector);
  for (const auto &cell : space.dofs.active_cell_iterators()) {
    const double left = cell->vertex(0)[0], right = cell->vertex(1)[0];
    EXPECT_NEAR(space.vector[cell->dof_index(0)], 1 + 2 * std::clamp((right - 0.3) / (right - left), 0., 1.),
                1e-9);
  }
}

TEST(Projection, FollowsACurvedJump)
{
  // In the frame, the value is (1 + x^2) / 2 above the parabola y = 0.6 x^2 - 0.3, and 0 below.
  BlockTree tree(2);
  tree[0].range = {0, 1};
  tree[0].network.heads = {
      {}, {{{0, 1e9, 0}, 0.3e9}, {}, {2, {-0.6e9, 0, 0}}}, {}, {{{}, 0.5}, {}, {2, {0.5, 0, 0}}}};
  Space<2> space(Cells::square, dealii::FE_DGQ<2>(0));
  project(NeuralTrialSpace<2>(BlockNetwork{{{0.5, 0.5}, {0.5, 0.5}}, tree}.to_network()), space.dofs,
          space.vector);
  double integral = 0;
  for (const auto &cell : space.dofs.active_cell_iterators())
    integral += cell->measure() * space.vector[cell->dof_index(0)];
  EXPECT_NEAR(integral, (1.3 + 0.7 / 3 - 0.6 / 5) / 4, 1e-7);
}

TEST(ParallelProjection, AgreesWithTheSerialOne)
{
  const NeuralTrialSpace<2> u = beam<2>({1, -0.4}, 0.13, 0.42);
  Space<2> space(Cells::square, dealii::FE_Q<2>(1));
  space.mesh.refine_global(1);
  space.dofs.distribute_dofs(dealii::FE_Q<2>(1));
  project(u, space.dofs, space.vector);
  const auto serial = field(space.dofs, space.vector);
  on_parallel_meshes([&](const DoFHandler<2> &dofs, Distributed &vector) {
    Vector<float> whole;
    project(u, dofs, vector);
    project(u, dofs, whole);
    const dealii::QGauss<2> rule(9);
    for (const auto &parallel : {field(dofs, vector), field(dofs, whole)})
      for (const Point<2> &x : rule.get_points())
        EXPECT_NEAR(parallel->value(x), serial->value(x), 1e-6);
    Distributed empty;
    EXPECT_THROW(project(u, dofs, empty), InputError);
  });
}

TEST(Projection, RefusesAVectorValuedElement)
{
  Space<2> space(Cells::square, dealii::FE_RaviartThomas<2>(0));
  EXPECT_THROW(project(beam<2>({1, 0}, 0, 1), space.dofs, space.vector), InputError);
}
} // namespace
} // namespace lsnn::space_tests
