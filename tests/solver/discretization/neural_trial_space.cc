#include <lsnn/input_error.h>
#include <lsnn/neural_trial_space.h>

#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>
#include <deal.II/numerics/data_out.h>

#include <gtest/gtest.h>

namespace lsnn
{
namespace
{
/** relu(x - 0.3) + 2 relu(y) */
Network kinked()
{
  return Network({{{1, 0, 0, 1}, {-0.3, 0}}, {{1, 2}, {0}}});
}

TEST(NeuralTrialSpace, IsAFunctionWithGradients)
{
  const NeuralTrialSpace<2> u(kinked());
  const dealii::Function<2> &function = u;
  EXPECT_DOUBLE_EQ(function.value({0.8, 0.25}), 1);
  EXPECT_EQ(function.gradient({0.1, 0.25}), (dealii::Tensor<1, 2>({0, 2})));
  EXPECT_THROW(NeuralTrialSpace<3>{kinked()}, InputError);
}

/** Returns the number of points. */
int check_data_out(const dealii::Triangulation<2> &mesh, const unsigned int subdivisions)
{
  dealii::DataOut<2> data_out;
  EXPECT_THROW(NeuralTrialSpace<2>(kinked()).add_to(data_out, "u"), InputError);
  data_out.attach_triangulation(mesh);
  NeuralTrialSpace<2>(kinked()).add_to(data_out, "u"); // the function is gone before it is used
  data_out.build_patches(subdivisions);

  std::stringstream text;
  data_out.write_gnuplot(text);
  int n_points = 0;
  for (std::string line; std::getline(text, line);)
    if (double x = 0, y = 0, value = 0; std::istringstream(line) >> x >> y >> value) {
      EXPECT_NEAR(value, std::max(0., x - 0.3) + 2 * y, 1e-5);
      ++n_points;
    }
  return n_points;
}

TEST(NeuralTrialSpace, DataOutEvaluatesItInsideCells)
{
  dealii::Triangulation<2> one_cell, triangles;
  dealii::GridGenerator::hyper_cube(one_cell);
  EXPECT_EQ(check_data_out(one_cell, 10), 121);
  dealii::GridGenerator::subdivided_hyper_cube_with_simplices(triangles, 2);
  EXPECT_GE(check_data_out(triangles, 1), 8 * 3);
}
} // namespace
} // namespace lsnn
