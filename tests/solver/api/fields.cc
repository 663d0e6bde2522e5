#include <lsnn/lsnn.h>

#include "api/field_cells.h"
#include "network/block_layers.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/shared_tria.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_q.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/block_vector.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <gtest/gtest.h>

#include <random>
#include <thread>

namespace lsnn
{
namespace
{
namespace field_tests
{
using dealii::DoFHandler;
using dealii::Point;
using dealii::Triangulation;
using dealii::Vector;
using Distributed = dealii::LinearAlgebra::distributed::Vector<double>;

enum class Cells { square, distorted, curved, simplices };

/** The unit cube, with hanging nodes unless it has simplices. The curved mesh is a part of a shell. */
template <int dim>
void make_mesh(Triangulation<dim> &mesh, const Cells cells)
{
  if (cells == Cells::simplices)
    return dealii::GridGenerator::subdivided_hyper_cube_with_simplices(mesh, 3);
  if (cells == Cells::curved)
    dealii::GridGenerator::quarter_hyper_shell(mesh, Point<dim>(), 0.4, 1, 3);
  else
    dealii::GridGenerator::subdivided_hyper_cube(mesh, 2);
  if (cells == Cells::distorted)
    mesh.begin_active()->vertex((1 << dim) - 1) +=
        0.12 * Point<dim>::unit_vector(0) - 0.09 * Point<dim>::unit_vector(1);
  mesh.begin_active()->set_refine_flag();
  mesh.execute_coarsening_and_refinement();
}

template <int dim>
struct Space {
  Space(const Cells cells, const dealii::FiniteElement<dim> &element)
      : mapping(
            element.reference_cell().template get_default_mapping<dim, dim>(cells == Cells::curved ? 2 : 1))
  {
    make_mesh(mesh, cells);
    dofs.reinit(mesh);
    dofs.distribute_dofs(element);
    vector.reinit(dofs.n_dofs());
    for (unsigned int i = 0; i < vector.size(); ++i)
      vector[i] = std::sin(1. + i * i);
  }

  Triangulation<dim> mesh;
  std::unique_ptr<dealii::Mapping<dim>> mapping;
  DoFHandler<dim> dofs;
  Vector<double> vector;
};

template <int dim>
std::shared_ptr<const CellList> affine_cells_of(const Cells cells, const dealii::FiniteElement<dim> &element)
{
  const Space<dim> space(cells, element);
  return dynamic_cast<const FieldCells &>(*field(*space.mapping, space.dofs, space.vector)).affine_cells();
}

template <int dim>
void expect_values_of_deal_ii(const Cells cells, const dealii::FiniteElement<dim> &element)
{
  SCOPED_TRACE(element.get_name() + " on mesh " + std::to_string(static_cast<int>(cells)));
  const Space<dim> space(cells, element);
  const auto function = field(space.dofs, space.vector, *space.mapping);
  // Curved cells overlap a little at hanging nodes, so these points keep away from the faces.
  const auto rule = element.reference_cell().template get_gauss_type_quadrature<dim>(2);
  dealii::FEValues<dim> values(*space.mapping, element, rule,
                               dealii::update_values | dealii::update_quadrature_points);
  std::vector<Vector<double>> expected(rule.size(), Vector<double>(element.n_components())), found = expected;
  std::vector<double> list(rule.size());
  double worst = 0;
  for (const auto &cell : space.dofs.active_cell_iterators()) {
    values.reinit(cell);
    values.get_function_values(space.vector, expected);
    function->vector_value_list(values.get_quadrature_points(), found);
    for (unsigned int c = 0; c < element.n_components(); ++c) {
      function->value_list(values.get_quadrature_points(), list, c);
      for (unsigned int q = 0; q < rule.size(); ++q)
        for (const double value : {found[q][c], list[q], function->value(values.quadrature_point(q), c)})
          worst = std::max(std::abs(value - expected[q][c]) / (1 + expected[q].l2_norm()), worst);
    }
    ASSERT_LT(worst, 1e-10);
  }
}

template <int dim>
void expect_values_of_all_elements()
{
  for (const Cells cells : {Cells::square, Cells::distorted, Cells::curved}) {
    expect_values_of_deal_ii(cells,
                             dealii::FESystem<dim>(dealii::FE_Q<dim>(2), dim, dealii::FE_DGP<dim>(1), 1));
    expect_values_of_deal_ii(cells, dealii::FE_DGQ<dim>(3));
    expect_values_of_deal_ii(cells, dealii::FE_RaviartThomas<dim>(0));
  }
  expect_values_of_deal_ii(Cells::simplices, dealii::FE_SimplexP<dim>(2));
}

TEST(Field, HasTheValuesOfDealII)
{
  expect_values_of_all_elements<2>();
  expect_values_of_all_elements<3>();
}

TEST(Field, ListsItsCellsOnlyIfItIsAffineOnThem)
{
  EXPECT_TRUE(affine_cells_of(Cells::square, dealii::FE_RaviartThomas<3>(0)));
  EXPECT_TRUE(affine_cells_of(Cells::distorted, dealii::FE_DGQ<2>(0)));
  EXPECT_TRUE(affine_cells_of(Cells::simplices, dealii::FE_SimplexP<3>(1)));
  EXPECT_FALSE(affine_cells_of(Cells::square, dealii::FE_Q<2>(1)));
  EXPECT_FALSE(affine_cells_of(Cells::distorted, dealii::FE_RaviartThomas<2>(0)));
  EXPECT_FALSE(affine_cells_of(Cells::distorted, dealii::FE_DGQ<3>(0)));
  EXPECT_FALSE(affine_cells_of(Cells::curved, dealii::FE_DGQ<2>(0)));
  EXPECT_FALSE(affine_cells_of(Cells::simplices, dealii::FE_SimplexP<2>(2)));
}

/** Sets the owned entries of a nodal element to x + 2y. */
template <typename VectorType>
void set_to_plane(const DoFHandler<2> &dofs, VectorType &vector)
{
  std::vector<dealii::types::global_dof_index> indices(4);
  for (const auto &cell : dofs.active_cell_iterators())
    if (cell->is_locally_owned()) {
      cell->get_dof_indices(indices);
      for (unsigned int v = 0; v < 4; ++v)
        if (dofs.locally_owned_dofs().is_element(indices[v]))
          vector(indices[v]) = cell->vertex(v)[0] + 2 * cell->vertex(v)[1];
    }
}

TEST(Field, OutlivesItsArgumentsAndReachesALittleBeyondTheMesh)
{
  std::shared_ptr<const dealii::Function<2>> plane;
  {
    Space<2> space(Cells::distorted, dealii::FE_Q<2>(1));
    set_to_plane(space.dofs, space.vector);
    plane = field(space.dofs, space.vector);
  }
  for (const Point<2> &x : {Point<2>(1, 1), {0, 0.5}, {1.1, 0.3}, {-0.05, -0.05}})
    EXPECT_NEAR(plane->value(x), x[0] + 2 * x[1], 1e-12);
  for (const Point<2> &x : {Point<2>(3, 0.5), {NAN, 0}, {HUGE_VAL, 0}})
    EXPECT_TRUE(std::isnan(plane->value(x)));

  const auto list = dynamic_cast<const FieldCells &>(*plane).affine_cells();
  ASSERT_TRUE(list && list->is_patchwork && list->cells.size() == 7 && list->vertices.size() == 28);
  for (std::size_t v = 0; v < list->vertices.size(); ++v)
    EXPECT_NEAR(list->arrays[0].values[v], list->vertices[v][0] + 2 * list->vertices[v][1], 1e-12);
}

TEST(Field, FindsTheCellsOfASteeplyGradedMesh)
{
  Triangulation<2> mesh;
  dealii::GridGenerator::subdivided_hyper_cube(mesh, 2);
  for (int level = 0; level < 16; ++level) {
    mesh.begin_active(level)->set_refine_flag();
    mesh.execute_coarsening_and_refinement();
  }
  DoFHandler<2> dofs(mesh);
  dofs.distribute_dofs(dealii::FE_DGQ<2>(0));
  Vector<float> numbers(dofs.n_dofs());
  std::iota(numbers.begin(), numbers.end(), 0.F);
  const auto function = field(dofs, numbers);
  for (const auto &cell : dofs.active_cell_iterators())
    EXPECT_EQ(function->value(cell->center()), cell->dof_index(0));
}

TEST(Field, SelectsComponentsAndServesSeveralThreads)
{
  const Space<2> space(Cells::distorted, dealii::FESystem<2>(dealii::FE_Q<2>(1), 3));
  dealii::BlockVector<double> blocks(3, space.vector.size() / 3);
  blocks = space.vector;
  const auto whole = field(space.dofs, space.vector);
  const auto part = field(space.dofs, blocks, dealii::ComponentMask(std::vector<bool>{true, false, true}));
  ASSERT_EQ(part->n_components, 2U);
  const auto compare = [&](const unsigned int seed) {
    std::mt19937 random(seed);
    std::uniform_real_distribution<double> coordinate;
    std::vector<double> expected(1), found(1);
    for (int k = 0; k < 1000; ++k) {
      const std::vector<Point<2>> points{{coordinate(random), coordinate(random)}};
      whole->value_list(points, expected, 2);
      part->value_list(points, found, 1);
      ASSERT_NEAR(found[0], expected[0], 1e-13);
    }
  };
  std::thread other(compare, 1);
  compare(2);
  other.join();
  EXPECT_THROW(field(space.dofs, blocks, dealii::ComponentMask(2, true)), InputError);
  EXPECT_THROW(field(space.dofs, blocks, dealii::ComponentMask(3, false)), InputError);
}

/** Runs `check` on a shared and a distributed triangulation. */
template <typename Check>
void on_parallel_meshes(const Check &check)
{
  using Shared = dealii::parallel::shared::Triangulation<2>;
  Shared shared(MPI_COMM_WORLD, Triangulation<2>::none, true, Shared::partition_zorder);
  dealii::parallel::distributed::Triangulation<2> distributed(MPI_COMM_WORLD);
  for (Triangulation<2> *const mesh : std::array<Triangulation<2> *, 2>{&shared, &distributed}) {
    make_mesh(*mesh, Cells::square);
    mesh->refine_global(1);
    DoFHandler<2> dofs(*mesh);
    dofs.distribute_dofs(dealii::FE_Q<2>(1));
    Distributed vector(dofs.locally_owned_dofs(), MPI_COMM_WORLD);
    check(dofs, vector);
  }
}

TEST(ParallelField, IsWholeOnEveryRank)
{
  on_parallel_meshes([](const DoFHandler<2> &dofs, Distributed &vector) {
    set_to_plane(dofs, vector);
    const auto plane = field(dofs, vector);
    const dealii::QGauss<2> rule(9);
    for (const Point<2> &x : rule.get_points())
      EXPECT_NEAR(plane->value(x), x[0] + 2 * x[1], 1e-13);
    const bool is_root = dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0;
    EXPECT_THROW(field(dofs, Vector<double>(dofs.n_dofs() + (is_root ? 1 : 0))), InputError);
  });
}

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
  const auto block = [](const double from, const double to, const double value) {
    return BlockPiece{{{from, -HUGE_VAL, 0}, {to, HUGE_VAL, 0}},
                      {{{0, 0}, {1}}, {{1}, {0}}, {{1, 1}, {0, -1}}, {{0.5, -0.5}, {value - 0.5}}}};
  };
  const Network network(
      BlockLayers::join({{0.5, 0.5}, {0.5, 0.5}}, {block(-HUGE_VAL, -0.4, 1), block(-0.4, HUGE_VAL, 3)}));
  ASSERT_NE(BlockLayers::of(network), nullptr);
  Space<2> space(Cells::square, dealii::FE_DGQ<2>(0));
  project(NeuralTrialSpace<2>(network), space.dofs, space.vector);
  for (const auto &cell : space.dofs.active_cell_iterators()) {
    const double left = cell->vertex(0)[0], right = cell->vertex(1)[0];
    EXPECT_NEAR(space.vector[cell->dof_index(0)], 1 + 2 * std::clamp((right - 0.3) / (right - left), 0., 1.),
                1e-9);
  }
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
} // namespace field_tests
} // namespace
} // namespace lsnn
