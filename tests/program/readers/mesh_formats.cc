#include "base/files.h"
#include "base/limits.h"
#include "program/input_fixture.h"
#include "program/readers/list_measures.h"
#include "readers/cell_list_bytes.h"
#include "readers/mesh_file.h"

namespace lsnn::input_tests
{
namespace
{
using MeshFormats = InScratchDirectory;
const std::filesystem::path format_samples = LSNN_SOURCE_DIR "/tests/samples/meshes/formats";

std::string format_sample(const std::string &name)
{
  return read_file(format_samples / name, limits::mesh_file_bytes);
}

void expect_inlet_at_left(const CellList &list)
{
  ASSERT_EQ(list.boundary_names.count("inlet"), 1U);
  for (const CellList::TaggedFace &face : list.faces)
    EXPECT_EQ(face.id == list.boundary_names.at("inlet"),
              center_of(list, face.vertices, face.n_vertices)[0] == 0);
}

/** The samples have U = (x, y, z) on points, and 0.5 and 1.5 on the cells of their two halves. */
void expect_slab(const std::string &name, const unsigned int dimension)
{
  SCOPED_TRACE(name);
  const CellList list = read_data_mesh(format_samples / name, dimension);
  EXPECT_NEAR(listed_measure(list), 2, 1e-12);
  int n_found = 0;
  for (const CellList::Array &array : list.arrays)
    if (array.name == "U") {
      ++n_found;
      for (const CellList::Cell &cell : list.cells)
        for (unsigned int v = 0; v < shape_of(cell.kind).n_vertices; ++v)
          for (unsigned int d = 0; d < 3; ++d)
            EXPECT_NEAR(array.values.at(3 * cell.vertices[v] + d), list.vertices[cell.vertices[v]][d], 1e-12);
    } else if (array.name == "mid x") {
      ++n_found;
      for (std::size_t c = 0; c < list.cells.size(); ++c)
        EXPECT_EQ(array.values.at(c),
                  center_of(list, list.cells[c].vertices, shape_of(list.cells[c].kind).n_vertices)[0] < 1
                      ? 0.5
                      : 1.5);
    }
  EXPECT_EQ(n_found, 2);
}

TEST_F(MeshFormats, GmshGivesTagsNamesAndPeriods)
{
  for (const char *name : {"channel-22.msh", "channel-40.msh", "channel-41.msh", "channel-partitioned.msh"}) {
    SCOPED_TRACE(name);
    const CellList list = read_mesh(format_samples / name, 2);
    EXPECT_NEAR(listed_measure(list), 2, 1e-12);
    expect_inlet_at_left(list);
    EXPECT_EQ(list.material_names, (std::map<std::string, int>{{"water", 7}}));
    // Debian's Gmsh writes no $Periodic into this sample in format 2.2.
    if (std::string(name) != "channel-22.msh") {
      EXPECT_EQ(list.periods, (std::vector<CellList::Vertex>{{0, 1, 0}}));
    }
  }
  for (const char *name :
       {"channel-split_1.msh", "channel-split_2.msh", "channel-split-22_1.msh", "channel-split-22_2.msh"})
    EXPECT_TRUE(refuses([&] { read_mesh(format_samples / name, 2); }, {"only partition"})) << name;
}

TEST_F(MeshFormats, GmshGivesTheLastStepAndRefusesRotations)
{
  const std::string square =
      "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n4\n10 0 0 0\n20 1 0 0\n30 1 1 0\n9000000 0 1 0\n"
      "$EndNodes\n$Elements\n3\n1 1 0 10 20\n5 2 0 10 20 30\n3 2 0 10 30 9000000\n$EndElements\n";
  const CellList list =
      parse_mesh(square + "$ElementData\n1\n\"a b\"\n0\n3\n0 1 1\n5 9\n$EndElementData\n"
                          "$ElementData\n1\n\"a b\"\n0\n3\n1 1 3\n1 0\n3 2\n5 1\n$EndElementData\n"
                          "$NodeData\n1\n\"p\"\n1\n0.5\n3\n0 1 1\n20 4\n$EndNodeData\n",
                 "a.msh", 2);
  ASSERT_EQ(list.arrays.size(), 2U);
  EXPECT_EQ(list.arrays[0].name, "a b");
  EXPECT_EQ(list.arrays[0].values, (std::vector<double>{1, 2}));
  EXPECT_EQ(list.arrays[1].values.at(1), 4);
  EXPECT_TRUE(std::isnan(list.arrays[1].values.at(3)));
  EXPECT_EQ(
      parse_mesh(square + "$Periodic\n1\n1 2 1\n2\n20 10\n30 9000000\n$EndPeriodic\n", "a.msh", 2).periods,
      (std::vector<CellList::Vertex>{{1, 0, 0}}));
  EXPECT_TRUE(refuses(
      [&] { parse_mesh(square + "$Periodic\n1\n1 2 1\n2\n10 10\n9000000 20\n$EndPeriodic\n", "a.msh", 2); },
      {"rotation"}));
}

TEST_F(MeshFormats, MiddleNodesLieInTheMiddle)
{
  for (const char *name :
       {"../box-tetrahedra-order-2.vtk", "../box-hexahedra-order-2.inp", "../trapezoid-mixed-order-2.msh",
        "order-hexahedron-27.vtk", "order-wedge-18.vtk", "order-pyramid-13.vtk", "order-tetrahedra.msh",
        "order-prisms.msh", "order-hexahedra.msh"}) {
    const CellList list = read_data_mesh(format_samples / name, 3);
    EXPECT_FALSE(list.edge_nodes.empty());
    const auto expect_central = [&](const auto &nodes) {
      for (const auto &node : nodes)
        for (unsigned int d = 0; d < list.dimension; ++d)
          EXPECT_NEAR(list.vertices[node.vertex][d], center_of(list, node.corners, node.corners.size())[d],
                      1e-9)
              << name;
    };
    expect_central(list.edge_nodes);
    expect_central(list.face_nodes);
  }
}

TEST_F(MeshFormats, LagrangeCellsAreCutIntoEqualOnes)
{
  for (const auto &[name, measure] :
       {std::pair("hexahedron", 1. / 27), {"quadrilateral", 1. / 9}, {"triangle", 0.02}}) {
    const CellList list = read_data_mesh(format_samples / ("order-" + std::string(name) + ".vtk"), 3);
    for (const CellList::Cell &cell : list.cells)
      EXPECT_NEAR(listed_measure(list, cell), measure, 1e-7) << name;
  }
}

TEST_F(MeshFormats, LegacyVtkKeepsItsArraysThroughCutting)
{
  for (const unsigned int dimension : {2, 3}) {
    expect_slab("slab-mixed.vtk", dimension);
    const CellList list = read_mesh(format_samples / "slab-mixed.vtk", dimension);
    ASSERT_EQ(list.faces.size(), 1U);
    EXPECT_EQ(list.faces[0].id, 5);
    EXPECT_EQ(list.faces[0].n_vertices, 2 * dimension - 2);
    EXPECT_EQ(list.cells.back().material, 7);
  }
}

TEST_F(MeshFormats, AbaqusMovesItsNodes)
{
  const std::string element = "*Element, type=DCC2D4, elset=Plate\n1, 1, 2, 3, 4\n";
  const std::string rectangle = "*Node\n1, 0, 0\n2, 2.D0,\n3, 2, 1\n4, , 1\n" + element;
  const auto expect_at = [](const CellList::Vertex &found, const CellList::Vertex &expected) {
    for (unsigned int d = 0; d < 3; ++d)
      EXPECT_NEAR(found[d], expected[d], 1e-12);
  };
  const std::string polar = "\n1,1,0\n2,2,0\n3,2,30\n4,1,30\n" + element;
  for (const char *const start : {"*Node, system=C", "*Node, system=S"})
    EXPECT_NEAR(listed_measure(parse_mesh(start + polar, "a", 2)), 0.75, 1e-12);
  expect_at(parse_mesh("*System\n1,1,0, 1,2,0\n" + rectangle, "a", 2).vertices[2], {0, 3, 0});

  const CellList list = parse_mesh(
      "*Part, name=P\n" + rectangle +
          "*End Part\n*Assembly\n*Instance, name=A, part=P\n*End Instance\n"
          "*Instance, name=B, part=P\n5, 0, 0\n0,0,0, 0,0,1, 90\n*End Instance\n*Node\n1, 3, 0.5\n"
          "*Elset, elset=inlet_S4, internal, instance=A, generate\n1, 1, 1\n*Surface, type=ELEMENT, "
          "name=inlet\ninlet_S4, S4\n*End Assembly\n",
      "a", 2);
  ASSERT_EQ(list.cells.size(), 2U);
  expect_at(list.vertices[list.cells[1].vertices[2]], {-1, 7, 0});
  EXPECT_EQ(list.material_names, (std::map<std::string, int>{{"Plate", 1}}));
  expect_inlet_at_left(list);
  expect_inlet_at_left(read_mesh(format_samples / "channel.inp", 2));
  EXPECT_TRUE(refuses([&] { parse_mesh(rectangle + "*NMAP, nset=a\n", "a", 2); }, {"a:8:", "moves"}));
}

TEST_F(MeshFormats, ACollapsedHexahedronBecomesWhatIsLeft)
{
  const std::string start =
      "*Node\n1,0,0,0\n2,1,0,0\n3,0,1,0\n4,0,0,1\n5,1,0,1\n6,0,1,1\n*Element, type=C3D8\n1,";
  for (const auto &[nodes, kind, volume] : {std::tuple("1,2,3,3,4,5,6,6\n", CellKind::prism, 0.5),
                                            {"1,2,5,4,3,3,3,3\n", CellKind::pyramid, 1. / 3},
                                            {"1,2,3,3,4,4,4,4\n", CellKind::tetrahedron, 1. / 6}}) {
    const CellList list = parse_mesh(start + nodes, "a", 3);
    EXPECT_EQ(list.cells.at(0).kind, kind);
    EXPECT_NEAR(listed_measure(list), volume, 1e-12);
  }
}

TEST_F(MeshFormats, TheChecksumSeesOnlyTheContent)
{
  CellList list = read_mesh(format_samples / "channel-41.msh", 2);
  const std::string bytes = to_bytes(list), sum = content_checksum(list);
  EXPECT_EQ(to_bytes(cell_list_from_bytes(bytes)), bytes);
  expect_inlet_at_left(cell_list_from_bytes(bytes));
  EXPECT_THROW(cell_list_from_bytes(bytes.substr(0, bytes.size() - 1)), std::runtime_error);
  list.source = "moved";
  ++list.cells[0].line;
  EXPECT_EQ(content_checksum(list), sum);
  ++list.cells[0].material;
  EXPECT_NE(content_checksum(list), sum);
}

TEST_F(MeshFormats, UnreadFormatsAreNamed)
{
  EXPECT_TRUE(refuses([&] { read_mesh(write("a.mesh", "MFEM mesh v1.0\n"), 2); }, {"PrintVTK"}));
  EXPECT_TRUE(refuses([&] { read_mesh(write("a.txt", "# Created by COMSOL Multiphysics.\n0 1\n"), 2); },
                      {"NASTRAN"}));
  EXPECT_TRUE(refuses([] { parse_mesh(format_sample("slab.vti"), "a", 3); }, {"libvtk9-dev"}));
  EXPECT_TRUE(refuses([] { parse_mesh(format_sample("channel.unv"), "a", 2); }, {"libgmsh-dev"}));
}

TEST_F(MeshFormats, VtkReadsItsFormats)
{
#ifndef LSNN_WITH_VTK
  GTEST_SKIP() << "built without VTK";
#endif
  for (const char *name :
       {"slab.vti", "slab-points.vtk", "slab.pvtu", "slab.exo", "slab-mixed.vtu", "blocks.vtm"})
    for (const unsigned int dimension : {2, 3})
      expect_slab(name, dimension);
  expect_inlet_at_left(read_mesh(format_samples / "blocks.vtm", 3));

  for (const char *name : {"slab.vti", "slab-points.vtk", "slab.exo", "slab-mixed.vtu"})
    for (const double share : {0.3, 0.6, 0.7}) {
      const std::string bytes = format_sample(name);
      EXPECT_TRUE(refuses([&] { read_mesh(write(name, bytes.substr(0, share * bytes.size())), 3); }, {name}))
          << name << share;
    }
  const std::string exodus = format_sample("slab.exo");
  EXPECT_TRUE(
      refuses([&] { read_mesh(write("a.e", exodus.substr(0, exodus.size() - 8)), 3); }, {"truncated"}));
  for (const char *name : {"slab.pvtu", "blocks.vtm"})
    EXPECT_TRUE(refuses([&] { read_mesh(write(name, format_sample(name)), 3); }, {name, "VTK"}));
  EXPECT_TRUE(refuses(
      [&] {
        read_mesh(write("a.vti", "<VTKFile type=\"ImageData\"><ImageData WholeExtent=\"0 999 0 999 0 999\">"),
                  3);
      },
      {"more than"}));
}

TEST_F(MeshFormats, GmshReadsOtherFormatsAndRunsNoScript)
{
#ifndef LSNN_WITH_GMSH
  GTEST_SKIP() << "built without Gmsh";
#endif
  for (const std::string name : {"channel.unv", "channel.bdf", "channel.mesh"}) {
    const std::string bytes = format_sample(name);
    write(name + ".opt", "Printf(\"ran\") > \"" + (directory / "ran").string() + "\";\n");
    EXPECT_NEAR(listed_measure(read_mesh(write(name, bytes), 2)), 2, 1e-6) << name;
    EXPECT_FALSE(std::filesystem::exists("ran"));
    EXPECT_TRUE(refuses([&] { read_mesh(write(name, bytes.substr(0, bytes.size() * 9 / 10)), 2); }, {name}));
  }
  expect_inlet_at_left(read_mesh(format_samples / "channel.unv", 2));
}
} // namespace
} // namespace lsnn::input_tests
