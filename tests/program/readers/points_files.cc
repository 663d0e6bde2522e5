#include "program/input_fixture.h"
#include "readers/points_file.h"

#include <sstream>

namespace lsnn::input_tests
{
namespace
{
std::vector<double> read_points(const std::string &bytes, const unsigned int dimension = 2)
{
  std::istringstream in(bytes);
  PointsReader reader(in, "p.csv", dimension);
  std::vector<double> all;
  for (std::vector<double> batch; reader.next(batch, 1);)
    all.insert(all.end(), batch.begin(), batch.end());
  return all;
}

TEST(PointsFiles, EveryLayoutGivesTheSamePoints)
{
  for (const char *const file :
       {"0.5,-2\n1e3,0.25\n", "x,y\n0.5,-2\n1000,0.25", "0,5;-2\r\n1000;0,25\r\n", "0.5\t-2\r1000\t0.25\r",
        "0,5\t-2\n1000\t0,25\n", "  0.5   -2\n\n  1000   0.25\n",
        "Survey of 2024\n\nx;y\n0,5;-2\n;\n1000;0,25\n",
        "\xEF\xBB\xBF\"x\",\"y\"\n\"0.5\",\"-2\"\n\"1000\",\"0.25\"\n", "sep=;\n0.5;\u22122\n+1000;0.25\n",
        "name,Y [m],X [m]\n\"a, b\",-2,0.5\nc,0.25,1000\n", "# x y\n0.5 -2\n# a note\n1000 0.25\n",
        "x,y\nm,m\n0.5,-2,,\n1000,0.25,,\n", "u,Points:0,Points:1,Points:2\n7,0.5,-2,0\n7,1000,0.25,0\n",
        "x,y\n-,-\n0.5,-2\n1000,0.25\n", "first,second\n0.5,-2\n1000,0.25\n"})
    EXPECT_EQ(read_points(file), (std::vector<double>{0.5, -2, 1000, 0.25})) << file;
  EXPECT_EQ(read_points("z;x;y\n3;1,5;2\n", 3), (std::vector<double>{1.5, 2, 3}));
}

TEST(PointsFiles, WhatCouldBeMisreadIsRefusedWithItsLine)
{
  const std::vector<std::pair<std::string, std::vector<std::string>>> cases{
      {"", {"p.csv:1", "no points"}},
      {"0,5,0,25\n", {"p.csv:1", "decimal commas"}},
      {"1,2\n3\n", {"p.csv:2", "1 column"}},
      {"1,2\n3,\n", {"p.csv:2", "empty"}},
      {"1,2\nnan,2\n", {"p.csv:2", "not a finite number"}},
      {"1,2\n#N/A,2\n", {"p.csv:2", "not a number"}},
      {"name,x,y\nA,1,2\nTotal,1,2\n", {"p.csv:3", "sums up"}},
      {"1,2\nSecond day\n", {"p.csv:2", "text among the points"}},
      {"1,2\n\"3,4\n", {"p.csv:2", "quote"}},
      {"O.5,2\n3,4\n", {"p.csv:1", "not a row"}},
      {"1,5;2\n1.5;2\n", {"p.csv:2", "different marks"}},
      {"1.250;2\n", {"p.csv:1", "thousands"}},
      {"x,z\n1,2\n", {"p.csv:1", "no column y"}},
      {std::string(100'000, '1'), {"p.csv:1"}}};
  for (const auto &entry : cases)
    EXPECT_TRUE(refuses([&] { read_points(entry.first); }, entry.second)) << entry.first.substr(0, 40);
}
} // namespace
} // namespace lsnn::input_tests
