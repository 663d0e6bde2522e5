// One random problem, posed by formulas, by arrays and by a caller's functions. The three tracers and the
// audit's Runge-Kutta method share no arithmetic, so each checks the others.

#include "audit/runge_kutta.h"
#include "solver/mesh/lists.h"
#include "solver/transport_fixture.h"
#include "transport/arrays.h"

#include <gtest/gtest.h>

namespace lsnn
{
namespace
{
/** Affine fields, which a mesh holds exactly. `s` runs from `low` to `high` across the square. */
struct AffineFields {
  AffineFields(const double low, const double high, Random &random)
  {
    const double share = random.uniform(0.6, 0.9);
    functions = {
        {"a", {{random.uniform(-0.3, 0.3), random.uniform(-0.3, 0.3), 0}, 1}},
        {"b", {{random.uniform(-0.5, 0.5), random.uniform(-0.5, 0.5), 0}, random.uniform(-0.5, 0.5)}},
        {"s", {{share * (high - low), (1 - share) * (high - low), 0}, low}}};
  }

  Definitions as_formulas() const
  {
    Definitions result;
    for (const auto &[name, f] : functions)
      result[name] = Expression(format("%.17g + (%.17g)*x + (%.17g)*y", f.offset, f.slope[0], f.slope[1]), 2)
                         .operations();
    return result;
  }

  Definitions as_arrays() const
  {
    mesh_tests::ListBuilder builder(2);
    builder.fill_grid(CellKind::triangle, 4, {}, 0.25);
    const auto source = source_of(std::make_shared<const CellList>(builder.list), {{0, 0, 0}, {1, 1, 0}});
    Definitions result;
    for (const auto &[name, f] : functions) {
      const auto array = std::make_shared<CellList::Array>(CellList::Array{name, false, 1, {}});
      for (const Vertex &x : builder.list.vertices)
        array->values.push_back(f(x));
      result[name] = formula_of(std::make_shared<const MeshArray>(source, array, 0));
    }
    return result;
  }

  std::map<std::string, AffineFunction> functions;
};

Problem<2> problem_in(const Definitions &fields, const std::string &reaction, const std::string &source)
{
  Settings settings;
  settings.velocity = {Expression("a", 2, {}, fields), Expression("b", 2, {}, fields)};
  settings.reaction = Expression(reaction, 2, {}, fields);
  settings.source = Expression(source, 2, {}, fields);
  settings.inflow_values = Expression("0", 2);
  return make_problem<2>(settings);
}

/** Returns whether the arrays went to the tracer of cells. */
bool expect_agreement(const std::string &reaction, const std::string &source, const double low,
                      const double high, Random random)
{
  const AffineFields fields(low, high, random);
  const Problem<2> formulas = problem_in(fields.as_formulas(), reaction, source);
  Points<2> points;
  for (int i = 0; i < 12; ++i)
    points.emplace_back(i < 6 ? 0.999 : random.uniform(), random.uniform());

  const Domain<2> square = unit_square();
  const Coefficients<2> data(formulas);
  const Features none;
  const Deadline never;
  const auto follow = [&](const double source_error) {
    return RungeKutta<2>{data, square.boundary(), none, never, 1e-12, 1e-9, source_error, 1. / 256}.follow(
        points, HUGE_VAL, 100'000);
  };
  Range rough;
  for (const auto &state : follow(1e300))
    rough.include(state.source);
  EXPECT_GT(rough.size(), 0) << source;
  const auto plain = follow(1e-9 * rough.size());

  bool has_cells = false;
  for (const auto &[way, problem] : {std::pair("formulas", formulas),
                                     {"arrays", problem_in(fields.as_arrays(), reaction, source)},
                                     {"functions", opaque(formulas)}}) {
    const Transport<2> transport(square, Coefficients<2>(problem), Communicator(MPI_COMM_SELF), {1e-3});
    has_cells = has_cells || transport.cell_tracer != nullptr;
    const std::vector<Trace<2>> traces = transport.streamlines.trace(points);
    for (std::size_t i = 0; i < points.size(); ++i)
      EXPECT_NEAR(traces[i].solution(), plain[i].source, 2e-4 * rough.size())
          << way << ": reaction " << reaction << ", source " << source << ", s from " << low << " to "
          << high;
  }
  return has_cells;
}

TEST(ThreeWays, AgreeOnEveryFunctionOverItsWholeRange)
{
  // Each function on all of its domain that has no pole, and far out on its tails.
  const std::vector<std::tuple<std::string, double, double>> cases{
      {"sin(s)", -20, 20},
      {"cos(s)", -20, 20},
      {"tan(s)", 1.6, 4.7},
      {"cot(s)", -3.1, -0.03},
      {"sec(s)", 1.6, 4.7},
      {"csc(s)", 0.03, 3.1},
      {"asin(s)", -1, 1},
      {"acos(s)", -1, 1},
      {"atan(s)", -300, 300},
      {"sinh(s)", -40, 40},
      {"cosh(s)", -40, 40},
      {"1/cosh(s)^2", -60, 60},
      {"tanh(s)", -100, 100},
      {"1/(1 + exp(s))", -800, 800},
      {"asinh(s)", -1e3, 1e3},
      {"acosh(s)", 1, 50},
      {"atanh(s)", -0.999, 0.999},
      {"exp(s)", -60, 5},
      {"1e14*exp(s)", -45, -30},
      {"1e40*exp(s)", -200, -92},
      {"exp(-s^2)", -50, 50},
      {"log(s)", 1e-4, 100},
      {"ln(s)", 1, 1e6},
      {"log2(s)", 1e-3, 9},
      {"log10(s)", 1e-3, 9},
      {"sqrt(s)", 0, 9},
      {"sqrt(s^2)", -3, 3},
      {"abs(s)", -3, 3},
      {"sign(s)", -1, 2},
      {"floor(s)", -4, 4},
      {"ceil(s)", -4, 4},
      {"rint(s)", -4, 4},
      {"int(s)", -4, 4},
      {"erf(s)", -40, 40},
      {"erfc(s)", -9, 9},
      {"1e15*erfc(s)", 5.5, 9},
      {"pow(s, 2.5)", 0, 9},
      {"s^11", -2, 2},
      {"s^(-3)", -9, -0.1},
      {"2^s", -70, 9},
      {"(1 + y)^s", -9, 9},
      {"atan2(s, y - 0.4)", -1, 1},
      {"atan2(y + 0.1, s)", -9, 9},
      {"if(s, 1, 2)", -2, 2},
      {"s > 0.3 ? s : -1", -1, 1},
      {"min(s, 0.2, y)", -1, 1},
      {"max(s, -y)", -2, 1},
      {"sum(s, y) + avg(s, 1)", -1, 1},
      {"(s >= 0 && s <= 1) + (s < -1 || s > 2)", -3, 3},
      {"(s & y + 1) + (s | 0)", -2, 2},
      {"(floor(s) == 1) - (floor(s) != -1)", -3, 3},
      {"min(0.3/s, 1)", 0, 1}};
  for (std::size_t k = 0; k < cases.size(); ++k) {
    const auto &[text, low, high] = cases[k];
    expect_agreement("0.5", text, low, high, Random(k));
    expect_agreement(format("3*(%s)^2/(1 + (%s)^2)", text.c_str(), text.c_str()), "1", low, high, Random(~k));
  }
}

TEST(ThreeWays, AgreeWithTheTracerOfCells)
{
  for (std::uint64_t seed = 0; seed < 4; ++seed) {
    EXPECT_TRUE(expect_agreement("0", "s", -1, 3, Random(seed)));
    EXPECT_TRUE(expect_agreement(seed % 2 == 0 ? "20" : "-3", "1", 0, 1, Random(seed)));
  }
}

TEST(ThreeWays, AgreeOnManySmallSources)
{
  Random random(0);
  std::string boxes = "0", bells = "0";
  for (int k = 0; k < 30; ++k) {
    const double x = random.uniform(), y = random.uniform();
    boxes += format(" + (max(abs(s - %g), abs(y - %g)) < 0.05)", x, y);
    bells += format(" - exp(-((s - %g)^2 + (y - %g)^2)/4e-4)", x, y);
  }
  expect_agreement(boxes, bells, 0, 1, random);
}
} // namespace
} // namespace lsnn
