#include <lsnn/lsnn.h>

#include "api/field_cells.h"
#include "solver/api/spaces.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_dgp.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_raviart_thomas.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/fe_values.h>
#include <deal.II/lac/block_vector.h>

#include <gtest/gtest.h>

#include <random>
#include <thread>

namespace lsnn::space_tests
{
namespace
{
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
} // namespace
} // namespace lsnn::space_tests
