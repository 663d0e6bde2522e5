#include "parameters/entries.h"
#include "program/input_fixture.h"

#include <deal.II/base/function_parser.h>
#include <deal.II/base/parameter_handler.h>
#include <deal.II/base/point.h>

#include <random>

namespace lsnn::input_tests
{
namespace
{
/** Writes formulas with few parentheses, so that precedence and associativity decide their values. */
class FormulaGenerator
{
public:
  std::string formula(const int depth)
  {
    std::string text = comparison(depth);
    while (one_in(5))
      text += pick({" & ", " | "}) + comparison(depth);
    if (depth > 0 && one_in(6))
      text += " ? " + formula(depth - 1) + " : " + formula(depth - 1);
    return text;
  }

private:
  std::string comparison(const int depth)
  {
    std::string text = arithmetic(depth);
    if (one_in(5))
      text += pick({"<", " > ", "<=", ">=", " == ", "!="}) + arithmetic(depth);
    return text;
  }

  std::string arithmetic(const int depth)
  {
    std::string text = operand(depth);
    while (one_in(2))
      text += pick({"+", " - ", "*", "/", "^"}) + operand(depth);
    return text;
  }

  std::string operand(const int depth)
  {
    std::string text = pick({"", "", "", "", "-", "+"});
    if (depth == 0 || one_in(2))
      return text + pick({"x", "y", "z", "x", "y", "a", "_e", "2", "3", "0.3", ".75", "1.", "12e-1"});
    // Sums inside these two would leave deal.II's range of int, or be cancelled by muparser's formula.
    if (one_in(20))
      return text + pick({"int", "asinh"}) + pick({"(3*x)", "(-2.5)", "(y)"});

    unsigned int n_arguments = 1;
    if (one_in(2))
      text +=
          pick(split("sin cos tan asin acos atan sinh cosh tanh acosh atanh log2 log10 log ln exp sqrt sign "
                     "rint abs ceil floor cot sec csc erfc",
                     ' '));
    else if (!one_in(3)) {
      const std::string name = pick({"if", "if", "pow", "atan2", "min", "max", "sum", "avg"});
      n_arguments = name == "if" ? 3 : name == "pow" || name == "atan2" ? 2 : 1 + random() % 3;
      text += name;
    }
    for (unsigned int i = 0; i < n_arguments; ++i)
      text += (i == 0 ? "(" : ",") + formula(depth - 1);
    return text + ")";
  }

  bool one_in(const unsigned int n) { return random() % n == 0; }
  std::string pick(const std::vector<std::string> &options) { return options[random() % options.size()]; }

  std::mt19937 random{7};
};

bool nearly_equal(const double a, const double b, const double tolerance)
{
  return a == b || (std::isnan(a) && std::isnan(b)) ||
         std::abs(a - b) <= tolerance * (1 + std::min(std::abs(a), std::abs(b)));
}

TEST(AgreementWithDealII, RandomFormulasKeepTheirValues)
{
  constexpr std::size_t n_points = 9;
  const Constants constants = {{"a", 0.6}};
  FormulaGenerator generator;
  std::mt19937 random(3);
  std::uniform_real_distribution<double> coordinate(-0.5, 1.5);
  int n_finite = 0;
  for (int trial = 0; trial < 3000; ++trial) {
    const std::string text = generator.formula(trial % 3);
    dealii::FunctionParser<3> reference;
    reference.initialize("x,y,z", text, constants);

    std::vector<double> points(3 * n_points);
    std::generate(points.begin(), points.end(), [&] { return coordinate(random); });
    std::vector<double> values(n_points);
    Expression(text, 3, constants).evaluate(points.data(), n_points, values.data());

    for (std::size_t i = 0; i < n_points; ++i) {
      const dealii::Point<3> point(points[3 * i], points[3 * i + 1], points[3 * i + 2]);
      const double expected = reference.value(point);
      // The two round differently, so ill-conditioned values cannot be compared.
      if (!nearly_equal(expected, reference.value(point * (1 + 1e-13)), 1e-9))
        continue;
      n_finite += std::isfinite(expected) ? 1 : 0;
      EXPECT_TRUE(nearly_equal(values[i], expected, 1e-9))
          << text << " at " << point << ": " << values[i] << " against " << expected;
    }
  }
  EXPECT_GT(n_finite, 15000);
}

class DealIIFiles : public InScratchDirectory
{
protected:
  /** Calls `action` with the entry's own name, inside its subsection. */
  template <typename Action>
  void at(const std::string &path, const Action &action)
  {
    const std::vector<std::string> names = split(path, '/');
    for (std::size_t i = 0; i + 1 < names.size(); ++i)
      handler.enter_subsection(names[i]);
    action(names.back());
    for (std::size_t i = 0; i + 1 < names.size(); ++i)
      handler.leave_subsection();
  }

  dealii::ParameterHandler handler;
};

TEST_F(DealIIFiles, AreReadInEveryStyleThatParameterHandlerWrites)
{
  using dealii::ParameterHandler;
  const ParameterValues original = read_parameters(LSNN_SOURCE_DIR "/prm/classic/sphere.prm", {});
  for (const Entry &entry : entries())
    at(entry.path, [&](const std::string &name) {
      handler.declare_entry(name, entry.default_value, dealii::Patterns::Anything(), entry.documentation);
    });
  handler.parse_input_from_string(print_parameters(original));

  for (const auto style : {ParameterHandler::PRM, ParameterHandler::ShortPRM, ParameterHandler::JSON,
                           ParameterHandler::ShortJSON}) {
    std::ostringstream out;
    handler.print_parameters(out, style);
    EXPECT_EQ(read_parameters(write("written", out.str()), {}).values, original.values) << out.str();
  }
}
} // namespace
} // namespace lsnn::input_tests
