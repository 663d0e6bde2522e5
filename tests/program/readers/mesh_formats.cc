#include "app/content_checksum.h"
#include "base/files.h"
#include "base/limits.h"
#include "mesh/linear_cells.h"
#include "program/input_fixture.h"
#include "program/readers/list_measures.h"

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
  const int inlet = list.boundary_names.at("inlet");
  const std::vector<int> ids =
      list.boundary_groups.empty() ? std::vector{inlet} : list.boundary_groups.at(inlet);
  for (const CellList::TaggedFace &face : list.faces)
    EXPECT_EQ(std::count(ids.begin(), ids.end(), face.id) > 0,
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

/** The samples' nodes are evenly spaced, so each is where its layout says only if the order is right. */
TEST_F(MeshFormats, LagrangeCellsHaveTheirNodesInOrder)
{
  for (const char *name : {"order-hexahedron.vtk", "order-quadrilateral.vtk", "order-triangle.vtk"}) {
    const auto list = std::make_shared<const CellList>(read_data_mesh(format_samples / name, 3));
    EXPECT_GT(list->layouts.at(0).degree, 2U) << name;
    EXPECT_EQ(with_low_order_shape(list), list) << name;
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
  EXPECT_EQ(list.material_groups.at(list.material_names.at("Plate")),
            (std::vector{list.material_names.at("A.Plate"), list.material_names.at("B.Plate")}));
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
  const std::string sum = content_checksum(list);
  list.source = "moved";
  ++list.cells[0].line;
  EXPECT_EQ(content_checksum(list), sum);
  ++list.cells[0].material;
  EXPECT_NE(content_checksum(list), sum);
#ifdef LSNN_WITH_VTK
  // As the release that wrote checkpoints of version 2 has it.
  EXPECT_EQ(content_checksum(read_mesh(format_samples / "slab.vti", 2)), "d634722d");
#endif
}

TEST_F(MeshFormats, UnreadFormatsAreNamed)
{
  EXPECT_TRUE(refuses([&] { read_mesh(write("a.mesh", "MFEM mesh v1.0\n"), 2); }, {"PrintVTK"}));
  EXPECT_TRUE(refuses([&] { read_mesh(write("a.txt", "# Created by COMSOL Multiphysics.\n0 1\n"), 2); },
                      {"NASTRAN"}));
  EXPECT_TRUE(refuses([] { parse_mesh(format_sample("slab.vti"), "a", 3); }, {"libvtk9-dev"}));
  EXPECT_TRUE(refuses([&] { read_mesh(write("a.med", "\x89HDF\r\n"), 2); }, {"Gmsh"}));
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

TEST_F(MeshFormats, UnvNastranAndMeditAreWholeOrRefused)
{
  for (const std::string name : {"channel.unv", "channel.bdf", "channel.mesh"}) {
    const std::string bytes = format_sample(name);

    EXPECT_NEAR(listed_measure(read_mesh(write(name, bytes), 2)), 2, 1e-6) << name;

    EXPECT_TRUE(refuses([&] { read_mesh(write(name, bytes.substr(0, bytes.size() * 9 / 10)), 2); }, {name}));
  }
  expect_inlet_at_left(read_mesh(format_samples / "channel.unv", 2));
}

TEST_F(MeshFormats, NastranTakesEveryFormOfFieldAndNumber)
{
  const CellList list =
      parse_mesh("BEGIN BULK\n"
                 "CHEXA   1       7       1       2       3       4       5       6       +A\n"
                 "$ a note\n"
                 "+A      7       8\n"
                 "GRID    1               -1.0    0.0     0.0\n"
                 "GRID    2               +1.0            .0\n"
                 "GRID*   3                               1.D0            30.-1           *B\n"
                 "*B      0.0\n"
                 "grid,4,,-1.,.3+1,0.\n"
                 "GRID\t5\t\t-1.\t0.\t5.E-1\n"
                 "GRID*,6,,1.,0.\n*,.5\n"
                 "GRID    7       0       1.0000003.0000000.500000\n"
                 "GRID,8,0,-1.,3.,.5\nENDDATA\n",
                 "a.bdf", 3);
  EXPECT_NEAR(listed_measure(list), 3, 1e-12);
  EXPECT_EQ(list.cells.at(0).material, 7);
  EXPECT_TRUE(
      refuses([] { parse_mesh("BEGIN BULK\nCQUADX,1,1,1,2,3,4\nENDDATA\n", "a", 2); }, {"a:2", "cquadx"}));
  EXPECT_TRUE(
      refuses([] { parse_mesh("BEGIN BULK\nGRID,1,5,0.,0.,0.\nENDDATA\n", "a", 2); }, {"a:2", "system"}));
}

TEST_F(MeshFormats, MeditAndUnvKeepPrismsPyramidsAndGroups)
{
  EXPECT_NEAR(
      listed_measure(parse_mesh("MeshVersionFormatted 2\nDimension 2\nVertices 3\n0 0 5\n2 0 6\n0 1 7\n"
                                "Corners 1 2\nTriangles 1\n1 2 3 4\nEnd\n",
                                "a", 2)),
      1, 1e-12);
  const std::string medit =
      "MeshVersionFormatted 2\nDimension 3\nVertices 7\n0 0 0 0\n1 0 0 0\n0 1 0 0\n0 0 1 0\n"
      "1 0 1 0\n0 1 1 0\n0 -3 0 0\nPrisms 1\n1 2 3 4 5 6 0\nPyramids 1\n1 2 5 4 7 0\n";
  EXPECT_NEAR(listed_measure(parse_mesh(medit + "End\n", "a", 3)), 1.5, 1e-12);
  EXPECT_TRUE(refuses([&] { parse_mesh(medit + "PrismsP2 0\nEnd\n", "a", 3); }, {"PrismsP2"}));

  std::string unv = "    -1\n  2411\n";
  int node = 0;
  for (const char *place : {"0 0 0", "1.0D0 0 0", "1 1 0", "0 1 0", "0 0 3"})
    unv += std::to_string(++node) + " 1 1 11\n" + place + "\n";
  const CellList list =
      parse_mesh(unv + "    -1\n    -1\n  2412\n1 312 2 1 7 5\n1 2 3 4 5\n2 41 2 1 7 3\n1 4 5\n"
                       "    -1\n    -1\n  2467\n0 0 0 0 0 0 0 1\ninlet\n8 2 0 0\n"
                       "1 0 0 0 0 0 0 2\nfine sand\n7 2 0 0 8 1 0 0\n    -1\n",
                 "a.unv", 3);
  EXPECT_NEAR(listed_measure(list), 1, 1e-12);
  EXPECT_EQ(list.material_names.at("fine sand"), list.cells.at(0).material);
  expect_inlet_at_left(list);
}

TEST_F(MeshFormats, AbaqusSetsKeepTheirScopes)
{
  const std::string part =
      "\n*Nod\n1,0,0\n2,1,0\n3,1,1\n4,0,1\n5,2,0\n6,2,1\n*Elem, ty=CPS4\n1,1,2,3,4\n2,2,5,6,3\n"
      "*Els, els=Both, gen\n1,2\n*Elset, elset=Own\n2\n*End Part\n";
  const std::string model =
      "*Part, name=P" + part + "*Part, name=Q" + part +
      "*Assembly\n*Instance, name=A, part=P\n*End Instance\n*Instance, name=B, part=Q\n0,3\n"
      "*End Instance\n*Elset, elset=Both, instance=A\n1\n*Elset, elset=Hot\nBoth, B.Own, B.1\n"
      "*Surface, name=inlet\nBoth, S4\n";
  const CellList list = parse_mesh(model + "*End Assembly\n", "a", 2);
  const auto count = [&](const std::string &name) {
    const std::vector<int> &ids = list.material_groups.at(list.material_names.at(name));
    return std::count_if(list.cells.begin(), list.cells.end(), [&](const CellList::Cell &cell) {
      return std::count(ids.begin(), ids.end(), cell.material) > 0;
    });
  };
  EXPECT_EQ((std::array{count("Both"), count("A.Both"), count("B.Own"), count("Hot")}),
            (std::array{1L, 2L, 1L, 3L}));
  EXPECT_EQ(list.material_names.count("Own"), 0U);
  EXPECT_EQ(list.faces.size(), 1U);
  EXPECT_TRUE(refuses([&] { parse_mesh(model + "Cold, S1\n", "a", 2); }, {"no element set 'Cold'"}));
}

TEST_F(MeshFormats, LegacyVtkKeepsColoursBitsNanAndAllDigits)
{
  const CellList list =
      parse_mesh("# vtk DataFile Version 3.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 3 float\n"
                 "0 5400000.125 0 1 5400000.125 0 0 5400000.25 0\nCELLS 1 4\n3 0 1 2\nCELL_TYPES 1\n5\n"
                 "POINT_DATA 3\nSCALARS a double\nLOOKUP_TABLE default\n1 nan 3\n"
                 "COLOR_SCALARS b 1\n1 0 0.5\nSCALARS c bit\nLOOKUP_TABLE default\n0 1 1\n",
                 "a", 2);
  EXPECT_EQ(listed_measure(list), 0.0625);
  EXPECT_TRUE(std::isnan(list.arrays.at(0).values[1]));
  EXPECT_EQ(list.arrays.at(1).values, (std::vector{1., 0., 0.5}));
  EXPECT_EQ(list.arrays.at(2).values, (std::vector{0., 1., 1.}));
}

TEST_F(MeshFormats, UcdKeepsItsArrays)
{
  const CellList list =
      parse_mesh("3 1 2 1 0\n1 0 0 0\n2 1 0 0\n3 0 1 0\n7 0 tri 1 2 3\n1 2\nU, m/s\n1 1 2\n2 3 4\n"
                 "3 5 6\n1 1\nk,\n7 9\n",
                 "a.inp", 2);
  EXPECT_EQ(list.arrays.at(0).values, (std::vector<double>{1, 2, 3, 4, 5, 6}));
  EXPECT_TRUE(list.arrays.at(1).name == "k" && list.arrays[1].values == std::vector{9.});
}
} // namespace
} // namespace lsnn::input_tests
