#include <lsnn/lsnn.h>

#include "optimize/quadratic_model.h"
#include "parallel/communicator.h"
#include "solver/transport_fixture.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/manifold_lib.h>

#include <gtest/gtest.h>

namespace lsnn
{
namespace
{
namespace generator = dealii::GridGenerator;

Problem<2> oblique_jump()
{
  return problem_of<2>({{"1", "0.5"}, "0", "0", "y > 0.5*x + 0.2"}, "y > 0.5*x + 0.2");
}

dealii::Quadrature<2> midpoints()
{
  return dealii::QIterated<2>(dealii::QMidpoint<1>(), 10);
}

Options short_classic_run()
{
  Options options;
  options.strategy = Strategy::classic;
  options.hidden_layers = {4, 4};
  options.classic.restarts = 0;
  options.classic.iterations = 30;
  options.classic.precision = Precision::double_precision;
  return options;
}

void expect_sharp_jump(const dealii::Triangulation<2> &mesh, const double x)
{
  testing::internal::CaptureStdout();
  const Result<2> result = solve(oblique_jump(), mesh, MPI_COMM_WORLD);
  EXPECT_EQ(testing::internal::GetCapturedStdout(), "");
  EXPECT_EQ(result.summary.status, Status::converged);
  EXPECT_LT(result.summary.relative_l2_error, 0.02);
  EXPECT_NEAR(result.solution.value({x, 0.5 * x + 0.21}), 1, 0.02);
  EXPECT_NEAR(result.solution.value({x, 0.5 * x + 0.19}), 0, 0.02);
}

TEST(ParallelLibrary, SolvesOnEveryKindOfTriangulation)
{
  dealii::parallel::distributed::Triangulation<2> ball(MPI_COMM_WORLD);
  generator::hyper_ball(ball);
  ball.refine_global(1);
  if (ball.begin_active()->is_locally_owned())
    ball.begin_active()->set_refine_flag();
  ball.execute_coarsening_and_refinement();
  expect_sharp_jump(ball, 0.7); // outside the coarse cells' polygon

  dealii::Triangulation<2> triangles, transfinite, bent;
  generator::subdivided_hyper_cube_with_simplices(triangles, 2);
  expect_sharp_jump(triangles, 0.5);
  generator::plate_with_a_hole(transfinite, 0.4, 1, 1, 1, 1, 1);
  expect_sharp_jump(transfinite, 0.6);

  generator::hyper_cube(bent);
  bent.refine_global(2);
  dealii::GridTools::transform(
      [](const Point<2> &p) { return Point<2>(p[0] * (1 + 3 * p[1] * (1 - p[1])), p[1]); }, bent);
  const Functional<2> area(problem_of<2>({{"0", "0"}, "1", "1"}), bent, midpoints(), MPI_COMM_WORLD);
  EXPECT_NEAR(area.value(affine_network({0, 0}, 0)), dealii::GridTools::volume(bent), 1e-12);
  expect_sharp_jump(bent, 1.2);
}

TEST(Library, KeepsATriangulationsManifoldsPeriodsAndAnisotropy)
{
  dealii::Triangulation<2> ball, triangles, torus;
  generator::hyper_ball(ball);
  ball.refine_global(1);
  generator::convert_hypercube_to_simplex_mesh(ball, triangles);
  for (const auto &cell : triangles.active_cell_iterators())
    cell->set_manifold_id(dealii::numbers::flat_manifold_id);
  for (const auto &face : triangles.active_face_iterators()) {
    face->set_manifold_id(face->at_boundary() ? 0 : dealii::numbers::flat_manifold_id);
    for (unsigned int v = 0; v < 2 && face->at_boundary(); ++v)
      face->vertex(v) /= face->vertex(v).norm();
  }
  triangles.set_manifold(0, dealii::SphericalManifold<2>());
  EXPECT_NEAR(*solve(problem_of<2>({{"1", "0"}, "0", "0", "1"}), triangles, MPI_COMM_SELF).summary.integral,
              M_PI, 2e-3);

  generator::hyper_cube(torus, 0, 1, true);
  std::vector<dealii::GridTools::PeriodicFacePair<dealii::Triangulation<2>::cell_iterator>> pairs;
  dealii::GridTools::collect_periodic_faces(torus, 2, 3, 1, pairs);
  torus.add_periodicity(pairs);
  torus.refine_global(1);
  const Problem<2> wrapping = problem_of<2>({{"1", "1"}, "0", "0", "y > 0.5"});
  EXPECT_NEAR(solve(wrapping, torus, MPI_COMM_SELF).solution.value({0.4, 0.2}), 1, 0.05);

  dealii::Triangulation<3> slices;
  generator::subdivided_hyper_cube(slices, 2);
  slices.begin_active()->set_refine_flag(dealii::RefinementCase<3>::cut_x);
  slices.execute_coarsening_and_refinement();
  EXPECT_NEAR(*solve(problem_of<3>({{"1", "0", "0"}, "0", "1", "0"}), slices, MPI_COMM_SELF).summary.integral,
              0.5, 2e-3);
}

TEST(ParallelLibrary, RanksMaySolveDifferentProblemsAtOnce)
{
  dealii::Triangulation<3> cube;
  generator::hyper_cube(cube);
  const double height = 1 + Communicator(MPI_COMM_WORLD).rank();
  const Problem<3> problem = problem_of<3>({{"1", "0", "0"}, "0", "0", format("%g*(y > z)", height)});
  EXPECT_NEAR(solve(problem, cube, MPI_COMM_SELF).solution.value({0.9, 0.6, 0.4}), height, 0.02 * height);
}

/** A smooth source that counts its values, and may take its time over each. */
struct CountedSource : dealii::Function<2> {
  double value(const Point<2> &x, unsigned int) const override
  {
    ++n_values;
    for (const Stopwatch watch; watch.seconds() < delay;) {
    }
    return std::sin(3 * x[0]) * std::cos(2 * x[1]);
  }

  double delay = 0;
  mutable std::size_t n_values = 0;
};

Summary solve_with(const std::shared_ptr<CountedSource> &source, const Options &options)
{
  dealii::Triangulation<2> square;
  generator::hyper_cube(square);
  Problem<2> problem = oblique_jump();
  problem.exact_solution = nullptr;
  problem.source = source;
  return solve(problem, square, MPI_COMM_SELF, options).summary;
}

TEST(Library, ASmoothSourceIsEvaluatedSparingly)
{
  const auto source = std::make_shared<CountedSource>();
  EXPECT_EQ(solve_with(source, {}).status, Status::converged);
  EXPECT_LT(source->n_values, 4'000'000);
}

TEST(Library, ATimeLimitCutsTheWorkOnSlowDataAndShowsInTheUncertainty)
{
  const auto source = std::make_shared<CountedSource>();
  source->delay = 1e-3;
  Options options;
  options.time_limit = 0.2;
  const Summary summary = solve_with(source, options);
  EXPECT_EQ(summary.status, Status::time_limit);
  // So many fit into the limit plus 10% and 5 s.
  EXPECT_LT(source->n_values, 5'220);
  EXPECT_GT(summary.error_uncertainty, 0.05);
}

TEST(Library, AFixedPointIterationDoesNotFreeze)
{
  dealii::Triangulation<2> square;
  generator::hyper_cube(square);
  Problem<2> problem = problem_of<2>({{"1", "0"}, "0", "0", "1 + (y > 0.4)"});
  problem.exact_solution = nullptr;
  Options options;
  options.tolerance = 0.05;
  options.adaptive.least_rounds = 1;
  for (int k = 0; k < 9; ++k) {
    const Result<2> result = solve(problem, square, MPI_COMM_SELF, options);
    EXPECT_GT(result.summary.iterations, 0);
    problem.reaction = std::make_shared<NeuralTrialSpace<2>>(result.solution);
    options.initial_network = result.solution.network();
  }
  // u_x + u^2 = 0 has the solution g / (1 + g x).
  EXPECT_NEAR(problem.reaction->value({0.6, 0.2}), 1 / 1.6, 0.03);
  EXPECT_NEAR(problem.reaction->value({0.6, 0.8}), 2 / 2.2, 0.03);
}

TEST(Library, TheFunctionalTakesANetworkOfBlocks)
{
  dealii::Triangulation<2> square;
  generator::hyper_cube(square);
  const Problem<2> problem = problem_of<2>({{"1", "0.5"}, "0", "1", "y - 0.5*x + x"});
  const Network network = solve(problem, square, MPI_COMM_SELF).solution.network();
  ASSERT_GT(network.hidden_layers().size(), 3);
  // The solution is x/2 + y, so without the source each row is 1.
  Functional<2> functional(problem_of<2>({{"1", "0.5"}, "0", "0", "y + 0.5*x"}), square, midpoints(),
                           MPI_COMM_SELF);
  EXPECT_NEAR(functional.value(network), 1, 1e-6);
  std::vector<double> gradient;
  EXPECT_NEAR(functional.value_and_gradient(network, gradient), 1, 1e-5);
  EXPECT_EQ(gradient.size(), network.n_parameters());
}

TEST(ParallelLibrary, TheCallersQuadratureReplacesTheGrid)
{
  dealii::parallel::distributed::Triangulation<2> square(MPI_COMM_WORLD);
  generator::hyper_cube(square);
  square.refine_global(1);
  Options options = short_classic_run();
  const Result<2> given = solve(oblique_jump(), square, midpoints(), MPI_COMM_WORLD, options);
  options.classic.mesh_size = 0.05;
  const Result<2> grid = solve(oblique_jump(), square, MPI_COMM_WORLD, options);

  EXPECT_NEAR(*given.summary.functional, *grid.summary.functional, 1e-9);
  EXPECT_NEAR(
      Functional<2>(oblique_jump(), square, midpoints(), MPI_COMM_WORLD).value(given.solution.network()),
      *given.summary.functional, 1e-12);
  EXPECT_THROW(solve(oblique_jump(), square, midpoints(), MPI_COMM_WORLD, {}), InputError);
}

TEST(ParallelLibrary, TheFunctionalHasItsClosedFormAndItsGradient)
{
  dealii::Triangulation<2> box;
  generator::subdivided_hyper_rectangle(box, {3, 2}, {1, 0}, {3, 1});
  const dealii::QGauss<2> gauss(3);
  const dealii::Quadrature<2> no_product(gauss.get_points(), gauss.get_weights());
  Functional<2> functional(problem_of<2>({{"2", "0"}}), box, no_product, MPI_COMM_WORLD);
  // For v = x + y: the integral of 2^2 over the box, and of 2 (1 + y)^2 over the inflow side.
  EXPECT_NEAR(functional.value(affine_network({1, 1}, 0)), 8 + 14. / 3, 1e-8);

  for (const std::vector<unsigned int> &widths : {std::vector{3U, 4U}, {5U}}) {
    Network network = functional.random_network(widths, 1);
    std::vector<double> gradient;
    EXPECT_NEAR(functional.value_and_gradient(network, gradient), functional.value(network), 1e-9);
    const std::vector<double> parameters = network.parameters();
    for (std::size_t i = 0; i < parameters.size(); ++i) {
      const auto shifted_by = [&](const double shift) {
        std::vector<double> shifted = parameters;
        shifted[i] += shift;
        network.set_parameters(shifted);
        return functional.value(network);
      };
      EXPECT_NEAR(gradient[i], (shifted_by(1e-6) - shifted_by(-1e-6)) / 2e-6, 1e-5);
    }
  }
}

/** Counts the values taken of some data, and throws from a given one on. */
struct Fuse {
  std::size_t count = 0, limit = SIZE_MAX;
};

struct FusedFunction : dealii::Function<2> {
  FusedFunction(const std::vector<double> &slopes, Fuse &fuse)
      : Function(slopes.size()), slopes(slopes), fuse(fuse)
  {
  }
  double value(const Point<2> &x, const unsigned int component) const override
  {
    if (fuse.count++ >= fuse.limit)
      throw std::runtime_error("blown");
    return slopes[component] * (1 + x[1]);
  }

  std::vector<double> slopes;
  Fuse &fuse;
};

TEST(ParallelLibrary, OneRanksExceptionInTheDataFailsAllAtAnyStage)
{
  dealii::Triangulation<2> square;
  generator::hyper_cube(square);
  const Communicator world(MPI_COMM_WORLD);
  Options one_network;
  one_network.adaptive.maximum_blocks = 1;
  for (Options options : {Options(), one_network, short_classic_run()}) {
    options.tolerance = 0.1;
    Fuse fuse;
    Problem<2> problem = oblique_jump();
    problem.velocity = std::make_shared<FusedFunction>(std::vector{1., 0.5}, fuse);
    solve(problem, square, MPI_COMM_WORLD, options);
    const std::size_t total = fuse.count;
    constexpr int n_stages = 8;
    for (int stage = 0; stage <= n_stages; ++stage) {
      fuse = {0, world.rank() == stage % world.size() ? (total - 1) * stage / n_stages : SIZE_MAX};
      EXPECT_THROW(solve(problem, square, MPI_COMM_WORLD, options), std::runtime_error) << stage;
    }
  }
}

TEST(ParallelLibrary, OneRankFactorisesForAll)
{
  // The ranks' models differ, as their LAPACKs' rounding might: (s - 1 - rank)^2.
  const Communicator world(MPI_COMM_WORLD);
  const double best = 1 + world.rank();
  const QuadraticModel model(1, {1, -best, best * best}, world);
  EXPECT_NEAR(model.minimizer({0}).value().at(0), 1, 1e-9);
  EXPECT_NEAR(StepwiseRegression(model, {0}, 1).step().at(0), 1, 1e-9);
}

TEST(ParallelLibrary, WallsAndValuesGoByBoundaryId)
{
  dealii::Triangulation<2> channel;
  generator::hyper_cube(channel, 0, 1, true);
  // A little flow enters through the bottom, which would bring in 9.
  Problem<2> problem = problem_of<2>({{"1", "0.05"}, "0", "0", "9"});
  problem.inflow_values_by_boundary[0] = std::make_shared<dealii::Functions::ConstantFunction<2>>(2);
  EXPECT_NEAR(solve(problem, channel, MPI_COMM_WORLD).solution.value({0.9, 0.01}), 9, 0.2);
  problem.walls = {2, 3};
  const Result<2> result = solve(problem, channel, MPI_COMM_WORLD);
  EXPECT_NEAR(result.solution.value({0.9, 0.01}), 2, 1e-6);
  EXPECT_NEAR(result.summary.boundaries.at("1").flux, 2, 1e-6);
}

TEST(Library, TheVersionsMacrosAgree)
{
  EXPECT_EQ(format("%d.%d.%d", LSNN_VERSION_MAJOR, LSNN_VERSION_MINOR, LSNN_VERSION_PATCH), LSNN_VERSION);
  static_assert(LSNN_VERSION_GTE(0, 1, 9) &&
                !LSNN_VERSION_GTE(LSNN_VERSION_MAJOR, LSNN_VERSION_MINOR + 1, 0));
}

TEST(ParallelLibrary, OneRanksCallbackStopsOrFailsAll)
{
  dealii::Triangulation<2> square;
  generator::hyper_cube(square);
  Options endless;
  endless.tolerance = 0;
  const bool is_root = Communicator(MPI_COMM_WORLD).is_root();
  int rounds = 0;
  Callbacks callbacks{[&](const Progress &) { ++rounds; }, [&] { return is_root && rounds == 2; }};
  EXPECT_EQ(solve(oblique_jump(), square, MPI_COMM_WORLD, endless, callbacks).summary.status,
            Status::interrupted);
  EXPECT_EQ(rounds, 2);

  const auto fail = [&](const Progress &) {
    if (is_root)
      throw std::runtime_error("no");
  };
  EXPECT_THROW(solve(oblique_jump(), square, MPI_COMM_WORLD, endless, {fail, {}}), std::runtime_error);
  const auto throw_number = [&] {
    if (is_root)
      throw 1;
    return false;
  };
  EXPECT_THROW(solve(oblique_jump(), square, MPI_COMM_WORLD, endless, {{}, throw_number}),
               std::runtime_error);
}

/** Undefined outside the unit square. */
struct OnlyVectorValue : dealii::Function<2> {
  OnlyVectorValue() : dealii::Function<2>(2) {}

  void vector_value(const Point<2> &p, dealii::Vector<double> &velocity) const override
  {
    ASSERT_TRUE(std::isfinite(p.norm()));
    velocity[0] = std::max(std::abs(p[0] - 0.5), std::abs(p[1] - 0.5)) < 0.501 ? 1 : std::nan("");
    velocity[1] = p[0];
  }
};

TEST(Library, TakesAVelocityWithOnlyVectorValue)
{
  dealii::Triangulation<2> square;
  generator::hyper_cube(square);
  Problem<2> problem = problem_of<2>({{"0", "0"}, "0", "0", "y > x^2/2 + 0.2"}, "y > x^2/2 + 0.2");
  problem.velocity = std::make_shared<OnlyVectorValue>();
  const Summary summary = solve(problem, square, MPI_COMM_SELF).summary;
  EXPECT_EQ(to_string(summary.status), "converged");
  EXPECT_LT(summary.relative_l2_error, 0.02);
}

TEST(Library, RefusesWhatItCannotUse)
{
  dealii::Triangulation<2> square;
  EXPECT_THROW(solve(oblique_jump(), square, MPI_COMM_SELF), InputError);
  generator::hyper_cube(square);
  EXPECT_THROW(solve(Problem<2>(), square, MPI_COMM_SELF), InputError);
  EXPECT_THROW(solve(problem_of<2>({{"0.5 - y", "x - 0.5"}}), square, MPI_COMM_SELF), InputError);

  std::vector<Options> wrong(4, short_classic_run());
  wrong[0].tolerance = std::nan("");
  wrong[1].hidden_layers = {4, 0};
  wrong[2].classic.mesh_size = -1;
  wrong[3].classic.refinement_interval = 0;
  for (const Options &options : wrong)
    EXPECT_THROW(solve(oblique_jump(), square, MPI_COMM_SELF, options), InputError);
}
} // namespace
} // namespace lsnn
