#include "program/input_fixture.h"
#include "text/text.h"

#include <cmath>
#include <random>

namespace lsnn::input_tests
{
namespace
{
double value(const std::string &text, const double x = 0.3, const double y = 0.7)
{
  return value_at(Expression(text, 2), {x, y});
}

std::string repeat(const std::string &text, const int n)
{
  std::string result;
  for (int i = 0; i < n; ++i)
    result += text;
  return result;
}

TEST(Expression, AcceptsWhatPeopleType)
{
  EXPECT_EQ(value("x>0&&y>0"), 1);
  EXPECT_EQ(value("x>0&&y>0", 1, -1), 0);
  EXPECT_EQ(value("x>0||y>0&&x<0"), 1);
  EXPECT_EQ(value("-x**2", 3), -9);
  EXPECT_EQ(value("−x\u00A0–\u00A01e−1", 2), -2.1);
  EXPECT_EQ(value("2×x ≤ 1"), 1);
  EXPECT_EQ(value("sqrt (4)"), 2);
  for (const char *pi : {"pi", "Pi", "_pi", "π"})
    EXPECT_EQ(value(pi), std::acos(-1.));
}

TEST(Expression, RefusesWithCauseAndFix)
{
  const std::vector<std::pair<std::string, std::vector<std::string>>> cases = {
      {"0,5*x", {"decimal comma", "'0.5'"}},
      {"2*(0,5+x)", {"decimal comma", "'0.5'"}},
      {"sin(0,5)", {"takes 1 argument", "'0.5'"}},
      {"if(x<0,5,1,0)", {"takes 3 arguments", "'0.5'"}},
      {"if(x=0.7,1,2)", {"assign", "'=='"}},
      {"0.6<x<0.7", {"chain", "&&"}},
      {"0.6 < x + 1 <= 0.7", {"chain"}},
      {"2x", {"'2*x'"}},
      {"2π", {"'2*pi'"}},
      {"(x+1)(y+1)", {"operator is missing"}},
      {"sqr(x)", {"unknown function", "'sqrt'"}},
      {"arctan(x)", {"'atan'"}},
      {"X", {"unknown name", "'x'"}},
      {"x+z", {"Dimension = 2"}},
      {"{x+1}*2", {"parentheses"}},
      {"x; y", {"one component"}},
      {"x>0 and y>0", {"'&&'"}},
      {"rand()", {"another value"}},
      {"rand_seed(1)", {"another value"}},
      {"sin x", {"parentheses"}},
      {"max()", {"at least 1"}},
      {"max(1,)", {"missing"}},
      {"(x", {"never closed"}},
      {"x)", {"has no '('"}},
      {"x?1", {"lacks its ':'"}},
      {"x+", {"missing"}},
      {"", {"missing"}},
      {"1e999", {"range"}},
      {repeat("x+", 20000) + "x", {"limit"}},
      {repeat("(", 9000), {"limit"}},
      {repeat("-", 9000) + "x", {"limit"}},
      {repeat("x^", 9000) + "x", {"limit"}},
      {repeat("x?1:", 4000) + "x", {"limit"}},
      {repeat("sin(", 4000), {"limit"}}};
  for (const auto &mistake : cases)
    EXPECT_TRUE(refuses([&] { value(mistake.first); }, mistake.second)) << mistake.first.substr(0, 40);
  EXPECT_TRUE(refuses([] { Expression("aplha*x", 2, {{"alpha", 1}}); }, {"'alpha'"}));
}

TEST(Expression, WarnsOfACommaThatMayBeDecimal)
{
  EXPECT_EQ(value("max(0,5*x)", 2), 10);
  for (const char *text : {"max(0,5*x)", "max(0, 5, x)", "max(x,0,5*y)", "if(x>0,1,0)"})
    EXPECT_EQ(Expression(text, 2).warning(), "") << text;
  for (const char *text : {"max(x,0,5)", "min(0,5*x, y)"})
    EXPECT_NE(Expression(text, 2).warning().find("'0.5'"), std::string::npos) << text;
}

TEST(Expression, IgnoresTheBranchNotTaken)
{
  EXPECT_EQ(value("if(x > 0, sqrt(x), 2)", -1), 2);
  EXPECT_EQ(value("x == 0 ? 1 : sin(x)/x", 0), 1);
}

TEST(Expression, KnowsWhenItIsConstant)
{
  EXPECT_EQ(Expression().constant(), 0.);
  EXPECT_EQ(Expression("if(a > 1, 2*a, x)", 2, {{"a", 3}}).constant(), 6.);
  EXPECT_FALSE(Expression("y", 2).constant());
}

TEST(Expression, EvaluatesBatchesOfEverySizeWithManyLiveValues)
{
  std::string terms = "(x+0)";
  for (int k = 1; k < 300; ++k)
    terms += "+(x+" + std::to_string(k) + ")";
  const Expression many("(y+" + terms + ") - (z+" + terms + ")/2", 3);
  const Expression coordinate("z", 3);
  for (const std::size_t n : {0, 1, 2, 127, 128, 129, 1000}) {
    std::vector<double> points(3 * n);
    for (std::size_t i = 0; i < points.size(); ++i)
      points[i] = static_cast<double>(i);
    std::vector<double> values(n + 1, -1);
    std::vector<double> z(n);
    many.evaluate(points.data(), n, values.data());
    coordinate.evaluate(points.data(), n, z.data());
    for (std::size_t i = 0; i < n; ++i) {
      ASSERT_EQ(z[i], points[3 * i + 2]);
      ASSERT_EQ(values[i], points[3 * i + 1] - z[i] / 2 + (300 * points[3 * i] + 299 * 150) / 2);
    }
    EXPECT_EQ(values[n], -1);
  }
}

TEST(Expression, EvaluatesOrRefusesAnySequenceOfTokens)
{
  const std::vector<std::string> tokens =
      split("x y 0 5 1e . , , ( ( ) ) + - * ^ < = & ? : if( max( sin( \xE2 \x88", ' ');
  std::mt19937 random(1);
  int n_accepted = 0;
  for (int trial = 0; trial < 20000; ++trial) {
    std::string text;
    for (auto n = random() % 8; n > 0; --n)
      text += tokens[random() % tokens.size()];
    n_accepted += refuses([&] { value(text); }, {}) ? 0 : 1;
  }
  EXPECT_GT(n_accepted, 100);
}
} // namespace
} // namespace lsnn::input_tests
