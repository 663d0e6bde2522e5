#include "program/input_fixture.h"
#include "readers/table_file.h"

namespace lsnn::input_tests
{
namespace
{
using TableFiles = InScratchDirectory;

TEST_F(TableFiles, EveryLayoutGivesTheSameProfile)
{
  for (const char *const file :
       {"y,u\n0,1\n0.5,2\n0.5,3\n", "Profile along y\n\nu (m/s);Y [m]\r\n1;0\r\n2;0,5\r\n3;0,5\r\n",
        "y\tu\n0.5\t3\n0.5\t2\n0\t1", "# y [m] u [m/s]\n0 1\n0.5 2\n0.5 3\n",
        "y,u\n-,1/s\n0.5,2\n0,1\n0.5,3\n", "# y,u\n0 1\n#0.2 5\n0.5 2\n0.5 3\n",
        "note,y,u\n\"#1\",0,1\n# B,0.2,5\n\"two\nlines\",0.5,2\n\"a \"\"b\"\"\",0.5,3\n",
        "probe,x,y,u\nA,7,0,1\nB,7,0.5,2\nC,7,0.5,3\n"}) {
    SCOPED_TRACE(file);
    EXPECT_TRUE(is_table(write("a.dat", file)));
    const Table table = parse_table(file, "a", 3);
    EXPECT_EQ(table.axis, 1U);
    EXPECT_EQ(table.abscissae, (std::vector<double>{0, 0.5, 0.5}));
    EXPECT_EQ(table.columns, (decltype(table.columns){{"u", {1, 2, 3}}}));
  }
  const Table history = parse_table("Time [s],T\n0,1\n1,2\n", "a", 3);
  EXPECT_TRUE(history.is_time && history.axis == 2 && history.columns.at(0).first == "T");
  EXPECT_FALSE(is_table(LSNN_SOURCE_DIR "/tests/samples/meshes/formats/channel.unv"));
}

TEST_F(TableFiles, WhatCouldBeMisreadIsRefusedWithItsLine)
{
  const std::vector<std::pair<std::string, std::vector<std::string>>> cases{
      {"0,1\n", {"a:1", "header"}},
      {"x,y,u\n0,0,1\n1,1,1\n", {"a:1", "vary"}},
      {"z,u\n0,1\n", {"a:1", "Dimension"}},
      {"y,u\n0,1\n1,\n", {"a:3", "empty"}},
      {"y,u\n0,#N/A\n1,2\n", {"a:2", "not a number"}},
      {"y,u\n0,5,1\n", {"a:2", "3 columns"}},
      {"y,u\n0,1\nTotal,1\n", {"a:3", "sums up"}},
      {"y;u\n1.250;2\n", {"a:2", "thousands"}},
      {"probe,y,u\nA,0,0\n#2,1,1\n", {"a:3", "may be a comment"}},
      {"probe,y,u\n#1,0,0\nB,1,1\n", {"a:2", "may be a comment"}},
      {"y,u,u\n0,1,2\n", {"a:1", "two columns"}}};
  for (const auto &entry : cases)
    EXPECT_TRUE(refuses([&] { parse_table(entry.first, "a", 2); }, entry.second)) << entry.first;
}
} // namespace
} // namespace lsnn::input_tests
