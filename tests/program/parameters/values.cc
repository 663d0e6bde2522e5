#include "parameters/kinds.h"
#include "program/input_fixture.h"

#include <cmath>

namespace lsnn::input_tests
{
namespace
{
using ParameterValue = InScratchDirectory;

TEST_F(ParameterValue, IsGivenItsCanonicalSpelling)
{
  const std::vector<std::vector<std::string>> cases = {
      {"LSNN/Classic/Iterations", "2e5", "200000"},
      {"LSNN/Classic/Iterations", "+1.5E3", "1500"},
      {"Seed", "18446744073709551615", "18446744073709551615"},
      {"LSNN/Classic/Difference step", "1/8", "0.125"},
      {"LSNN/Classic/Precision", "Double", "double"},
      {"LSNN/Hidden layers", "5-5", "5, 5"},
      {"LSNN/Hidden layers", "5,5", "5, 5"},
      {"LSNN/Hidden layers", "2-5-5-1", "5, 5"},
      {"LSNN/Hidden layers", "2–300–1", "300"},
      {"LSNN/Hidden layers", "2, 5, 1", "2, 5, 1"},
      {"LSNN/Hidden layers", "Auto", "auto"},
      {"Domain/Generator", "Hyper l", "hyper_L"},
      {"Domain/Generator arguments", "−1:1:True", "-1 : 1 : true"},
      {"Domain/Generator arguments", "0,0 : 2,1 : no", "0, 0 : 2, 1 : false"},
      {"Domain/Generator arguments", "", ""},
      {"Problem/Velocity", "-y;x;", "-y; x"},
      {"Output directory", "\"my runs\"", "my runs"}};
  for (const auto &row : cases)
    EXPECT_EQ(set(row[0] + "=" + row[1]).values.at(row[0]), row[2]);
  EXPECT_EQ(make_settings(set(" lsnn / classic / GAUSS  points = 3")).options.classic.gauss_points, 3U);
  EXPECT_EQ(set("LSNN/Hidden layers=2, 5, 1").warnings.size(), 1U);
}

TEST_F(ParameterValue, IsRefusedWithItsCause)
{
  const std::vector<std::vector<std::string>> cases = {
      {"LSNN/Classic/Iterations", "-1", "negative"},
      {"LSNN/Classic/Iterations", "2.5", "not a whole number"},
      {"LSNN/Classic/Iterations", "200.000", "thousands separator"},
      {"LSNN/Classic/Iterations", "5e9", "too large"},
      {"LSNN/Classic/Iterations", "nan", "not a whole number"},
      {"LSNN/Classic/Gauss points", "11", "from 1 to 10"},
      {"LSNN/Classic/Mesh size", "0", "greater than 0"},
      {"Seed", "18446744073709551616", "too large"},
      {"Seed", "", "whole number"},
      {"Tolerance", "0,02", "'0.02'"},
      {"Tolerance", "inf", "not a number"},
      {"Tolerance", "1/0", "finite"},
      {"Tolerance", "{1}", "braces"},
      {"LSNN/Hidden layers", "5, -5", "negative"},
      {"LSNN/Hidden layers", "0", "too small"},
      {"LSNN/Hidden layers", "3-5-5-1", "Dimension is 2"},
      {"LSNN/Hidden layers", "1e6", "too large"},
      {"LSNN/Hidden layers", "1e5, 1e5", "limit"},
      {"Domain/Generator", "hypercube", "'hyper_cube'"},
      {"Problem/Velocity", "1, 0", "separated by ';'"},
      {"Problem/Velocity", "1; 0; 0", "3 components but Dimension is 2"},
      {"Problem/Velocity", "1; z", "component 2"},
      {"Problem/Constants", "a=0,5, b=1", "'0.5'"},
      {"Problem/Constants", "a=b, b=1", "defined earlier"},
      {"Problem/Constants", "a=x", "cannot depend"},
      {"Problem/Constants", "x=1", "coordinate"},
      {"Problem/Constants", "a=sqrt(-1)", "not a number"},
      {"Problem/Constants", "a", "name=value"}};
  for (const auto &row : cases)
    EXPECT_TRUE(refuses([&] { set(row[0] + "=" + row[1]); }, {"--set: " + row[0] + ": ", row[2]})) << row[1];
  EXPECT_TRUE(refuses([&] { set("Seed"); }, {"--set", "no '='"}));
  EXPECT_TRUE(refuses([&] { set("Iterations=1"); }, {"--set", "'LSNN/Classic/Iterations'"}));
}

TEST_F(ParameterValue, ConstantsAreFormulasInEarlierOnes)
{
  const Settings settings = make_settings(
      read("subsection Problem\nset Source = b*x\nset Constants = a=43/64, b=pow(2,0.5)*a\nend"));
  EXPECT_DOUBLE_EQ(value_at(settings.source, {2, 0}), 2 * std::sqrt(2.) * 43 / 64);
  EXPECT_FALSE(settings.exact_solution);
}

TEST(ParameterKinds, ReadTruthValuesAndListsOfChoices)
{
  const Settings settings;
  std::vector<std::string> warnings;
  const ValueContext context{settings, warnings};
  EXPECT_TRUE(kinds::boolean().parse("yes", context));
  EXPECT_FALSE(kinds::boolean().parse("False", context));
  const auto list = kinds::choice_list<int>({{"one", 1}, {"two", 2}});
  EXPECT_EQ(list.print(list.parse("Two one,two", context)), "two, one");
  EXPECT_TRUE(refuses([&] { list.parse("one, tow", context); }, {"'two'"}));
  EXPECT_TRUE(refuses([&] { list.parse("", context); }, {"missing"}));
}
} // namespace
} // namespace lsnn::input_tests
