#include "base/files.h"
#include "base/format.h"
#include "base/limits.h"
#include "mesh/coarse_mesh.h"
#include "program/input_fixture.h"
#include "readers/mesh_file.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_interface_values.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_out.h>

#include <random>

namespace lsnn::input_tests
{
namespace
{
const std::filesystem::path samples = LSNN_SOURCE_DIR "/tests/samples/meshes";

std::string bytes_of(const std::filesystem::path &name)
{
  return read_file(samples / name, limits::mesh_file_bytes);
}

std::vector<std::string> samples_of(const std::string &prefix)
{
  std::vector<std::string> names;
  for (const auto &entry : std::filesystem::directory_iterator(samples))
    if (const std::string name = entry.path().filename(); name.rfind(prefix, 0) == 0)
      names.push_back(name);
  std::sort(names.begin(), names.end());
  EXPECT_FALSE(names.empty());
  return names;
}

template <int dim>
CoarseMesh<dim> mesh_of(const std::string &bytes, const std::string &name = "a.inp")
{
  return make_coarse_mesh<dim>(parse_mesh(bytes, name, dim));
}

/** Measures the mesh as the solvers use it: in p4est, refined, and with both sides of each face agreeing. */
template <int dim>
void expect_measures(const CoarseMesh<dim> &coarse, const double volume, const double boundary,
                     const double tolerance = 1e-10)
{
  using namespace dealii;
  parallel::distributed::Triangulation<dim> mesh(MPI_COMM_SELF);
  mesh.copy_triangulation(*coarse);
  mesh.refine_global(1);
  const FE_DGQ<dim> element(0);
  DoFHandler<dim> dofs(mesh);
  dofs.distribute_dofs(element);
  FEValues<dim> values(element, QGauss<dim>(2), update_JxW_values);
  FEInterfaceValues<dim> sides(element, QGauss<dim - 1>(2), update_JxW_values | update_quadrature_points);
  double cells = 0, faces = 0, gap = 0;
  for (const auto &cell : dofs.active_cell_iterators()) {
    values.reinit(cell);
    for (const double weight : values.get_JxW_values())
      cells += weight;
    for (const unsigned int f : cell->face_indices())
      if (cell->at_boundary(f)) {
        sides.reinit(cell, f);
        for (const double weight : sides.get_JxW_values())
          faces += weight;
      } else {
        constexpr unsigned int whole = numbers::invalid_unsigned_int;
        sides.reinit(cell, f, whole, cell->neighbor(f), cell->neighbor_of_neighbor(f), whole);
        for (unsigned int q = 0; q < sides.n_quadrature_points; ++q)
          gap = std::max(gap, sides.get_fe_face_values(0).quadrature_point(q).distance(
                                  sides.get_fe_face_values(1).quadrature_point(q)));
      }
  }
  EXPECT_NEAR(cells, volume, tolerance * volume);
  EXPECT_NEAR(faces, boundary, tolerance * boundary);
  EXPECT_LT(gap, 1e-12);
}

TEST(MeshFiles, SamplesHaveTheirMeasures)
{
  for (const std::string &name : samples_of("trapezoid-")) {
    SCOPED_TRACE(name);
    expect_measures<2>(mesh_of<2>(bytes_of(name), name), 14, 16);
  }
  for (const std::string &name : samples_of("box-")) {
    SCOPED_TRACE(name);
    expect_measures<3>(mesh_of<3>(bytes_of(name), name), 6, 22);
  }
  expect_measures<2>(mesh_of<2>(bytes_of(LSNN_SOURCE_DIR "/prm/problems/plate-with-hole.msh")), 1.92,
                     6 + 0.8 * std::sqrt(2));
}

template <int dim>
void read_back(const double volume, const double boundary)
{
  dealii::Triangulation<dim> mesh;
  dealii::GridGenerator::hyper_L(mesh);
  mesh.begin()->face(0)->set_boundary_id(1);
  dealii::GridOut out;
  out.set_flags(dealii::GridOutFlags::Ucd(true, true, true));
  for (const auto format : {dealii::GridOut::ucd, dealii::GridOut::msh, dealii::GridOut::vtk}) {
    std::ostringstream text;
    out.write(mesh, text, format);
    expect_measures<dim>(mesh_of<dim>(text.str()), volume, boundary);
  }
}

TEST(MeshFiles, ReadsWhatDealIIWrites)
{
  read_back<2>(3, 8);
  read_back<3>(7, 24);
}

TEST(MeshFiles, EncodingsAndLineEndsDoNotMatter)
{
  for (const char *name : {"trapezoid-triangles-41.msh", "trapezoid-meshio-51.vtk", "trapezoid-mixed.inp",
                           "trapezoid-ucd.inp"}) {
    std::string windows = "\xEF\xBB\xBF", mac, utf16 = "\xFF\xFE";
    for (const char c : bytes_of(name)) {
      windows += c == '\n' ? "\r\n" : std::string(1, c);
      mac += c == '\n' ? '\r' : c;
      utf16 += {c, '\0'};
    }
    for (const std::string &bytes : {windows, mac, utf16, mac.substr(0, mac.size() - 1)})
      expect_measures<2>(mesh_of<2>(bytes, name), 14, 16);
  }
}

TEST(MeshFiles, ATruncatedFileIsRefusedOrWhole)
{
  for (const unsigned int dim : {2, 3})
    for (const std::string &name : samples_of(dim == 2 ? "trapezoid-" : "box-")) {
      const std::string bytes = bytes_of(name);
      const CellList whole = parse_mesh(bytes, name, dim);
      for (std::size_t size = 0; size < bytes.size(); ++size)
        try {
          const CellList cut = parse_mesh(bytes.substr(0, size), name, dim);
          // Abaqus has neither counts nor an end mark, so a cut between two elements leaves a valid file.
          ASSERT_TRUE(cut.cells.size() == whole.cells.size() || bytes[0] == '*') << name << " at " << size;
          ASSERT_EQ(cut.vertices, whole.vertices) << name << " at " << size;
          ASSERT_EQ(cut.cells.back().vertices, whole.cells.at(cut.cells.size() - 1).vertices)
              << name << " at " << size;
        } catch (const InputError &error) {
          ASSERT_EQ(std::string(error.what()).rfind(name + ":", 0), 0U) << error.what();
        }
    }
}

TEST(MeshFiles, AGarbledFileThrowsOnlyInputErrors)
{
  const std::vector<std::string> pieces = {
      "",     "0",   "1", "7", " ", "\n", "-", "nan", "1e300", "4000000000", "18446744073709551615",
      "\xFF", {'\0'}};
  std::mt19937 random(1);
  for (const unsigned int dim : {2, 3})
    for (const std::string &name : samples_of(dim == 2 ? "trapezoid-" : "box-"))
      for (int trial = 0; trial < 300; ++trial) {
        std::string bytes = bytes_of(name);
        const std::size_t position = random() % bytes.size(), length = random() % 3;
        bytes.replace(position, length, pieces[random() % pieces.size()]);
        try {
          dim == 2 ? void(mesh_of<2>(bytes, name)) : void(mesh_of<3>(bytes, name));
        } catch (const InputError &error) {
          ASSERT_EQ(std::string(error.what()).rfind(name + ":", 0), 0U) << error.what();
        }
      }
}

TEST(MeshFiles, RefusesTheWrongFile)
{
  EXPECT_TRUE(refuses([] { mesh_of<2>(" \n"); }, {"a.inp:1:", "empty"}));
  EXPECT_TRUE(refuses([] { mesh_of<2>("<?xml"); }, {"a.inp:1:", "meshio convert"}));
  EXPECT_TRUE(refuses([] { mesh_of<2>("$MeshFormat\n3 0 8\n"); }, {"a.inp:2:", "msh41"}));
  EXPECT_TRUE(refuses([] { mesh_of<2>("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"); }, {"$Elements"}));
  EXPECT_TRUE(refuses([] { mesh_of<2>("*Include, input=b.inp\n"); }, {"flat file"}));
  EXPECT_TRUE(refuses([] { mesh_of<2>(bytes_of("box.geo"), "box.geo"); }, {"gmsh -2"}));
  EXPECT_TRUE(refuses([] { mesh_of<2>(bytes_of("box-hexahedra.msh")); }, {"Set Dimension = 3"}));
  EXPECT_TRUE(refuses([] { mesh_of<2>(bytes_of("surface.msh")); }, {"z varies"}));
  EXPECT_TRUE(refuses([] { mesh_of<3>(bytes_of("surface.msh")); }, {"only surface elements"}));
  EXPECT_NO_THROW(mesh_of<3>(bytes_of("prisms.msh")));
}

/** Node 1 + x + 3y + 9z is at (x, y, z) for coordinates of 0, 1 and 2; node 28 doubles node 2. */
std::string on_lattice(const std::string &elements)
{
  std::string text = "*Node\n";
  for (int i = 0; i < 27; ++i)
    text += format("%d, %d, %d, %d\n", i + 1, i % 3, i / 3 % 3, i / 9);
  return text + "28, 1, 0, 0\n*Element, type=" + elements + "\n";
}

TEST(MeshFiles, NamesTheCellThatCannotBeUsed)
{
  const auto plane = [](const char *elements) { return [=] { mesh_of<2>(on_lattice(elements)); }; };
  EXPECT_TRUE(refuses(plane("CPS3\n7, 1, 2, 3"), {"a.inp:31: triangle 7 at (1, 0)", "degenerate"}));
  EXPECT_TRUE(refuses(plane("CPS3\n7, 1, 2, 99"), {"a.inp:31:", "node 99"}));
  EXPECT_TRUE(refuses(plane("CPS4\n7, 1, 2, 4, 5"), {"quadrilateral 7", "not convex"}));
  EXPECT_TRUE(refuses(plane("CPS3\n1, 4, 5, 1\n2, 4, 5, 7\n3, 4, 5, 8"), {"triangle 3", "manifold"}));
  EXPECT_TRUE(refuses(plane("CPS3\n1, 4, 5, 7\n2, 4, 5, 8"), {"triangle 2", "overlaps"}));
  EXPECT_TRUE(refuses(plane("CPS3\n1, 1, 2, 5\n2, 28, 3, 5"), {"doubled nodes"}));
  EXPECT_TRUE(refuses(plane("CPS3\n1, 2, 8, 4\n2, 2, 6, 5\n3, 5, 6, 8"), {"triangle 1", "hanging"}));
  EXPECT_TRUE(refuses(
      [] { mesh_of<3>(on_lattice("C3D8\n1, 1,2,5,4,10,11,14,13\n*Element, type=C3D4\n2, 2,3,5,11")); },
      {"tetrahedron 2", "hexahedron 1"}));
}

TEST(CoarseMesh, TurnsInvertedCellsOver)
{
  expect_measures<3>(mesh_of<3>(on_lattice("C3D8\n1, 1,4,5,2,10,13,14,11\n2, 15,6,3,12,14,5,2,11")), 2, 10);
  expect_measures<3>(mesh_of<3>(on_lattice("C3D4\n1, 1,4,2,10")), 1. / 6, 1.5 + std::sqrt(0.75));
}

TEST(CoarseMesh, TakesCellsThatTouchInACornerOrAnEdge)
{
  expect_measures<2>(mesh_of<2>(on_lattice("CPS4\n1, 1,2,5,4\n2, 5,6,9,8")), 2, 8);
  expect_measures<3>(mesh_of<3>(on_lattice("C3D8\n1, 1,2,5,4,10,11,14,13\n2, 5,6,9,8,14,15,18,17")), 2, 12);
}

TEST(CoarseMesh, TakesHexahedraWhoseEdgesCannotBeOriented)
{
  // A ring of square section, which turns by half a turn on the way round.
  constexpr unsigned int n = 64;
  const double pi = dealii::numbers::PI;
  CellList ring = {"ring", 3, {}, {}};
  for (unsigned int i = 0; i < n; ++i) {
    CellList::Cell &cell = ring.cells.emplace_back(CellList::Cell{CellKind::hexahedron});
    for (unsigned int v = 0; v < 4; ++v) {
      const double around = 2 * pi * i / n, turn = around / 2 + v * pi / 2, radius = 10 + std::cos(turn);
      ring.vertices.push_back({radius * std::cos(around), radius * std::sin(around), std::sin(turn)});
      cell.vertices[v] = 4 * i + v;
      cell.vertices[v + 4] = i + 1 < n ? 4 * (i + 1) + v : (v + 2) % 4;
    }
  }
  expect_measures<3>(make_coarse_mesh<3>(ring), 40 * pi, 80 * std::sqrt(2) * pi, 0.01);
}

TEST(CoarseMesh, GeneratorsGiveUnrefinedHypercubes)
{
  expect_measures<2>(generate_mesh<2>("subdivided_hyper_cube_with_simplices", "2 : 0 : 3 : false"), 9, 12);
  expect_measures<3>(
      generate_mesh<3>("subdivided_hyper_rectangle_with_simplices", "2,1,2 : 0,0,0 : 1,2,3 : false"), 6, 22);
  for (const char *wrong : {"0 : 0 : 1 : false", "2 : 1 : 1 : false", "2 : 0"})
    EXPECT_TRUE(refuses([&] { generate_mesh<2>("subdivided_hyper_cube_with_simplices", wrong); },
                        {"Generator arguments"}));
  const double pi = dealii::numbers::PI;
  for (const char *n_cells : {"96", "192"}) {
    const CoarseMesh<3> shell =
        generate_mesh<3>("hyper_shell", format("0,0,0 : 1 : 2 : %s : false", n_cells));
    EXPECT_EQ(shell->n_levels(), 1U);
    expect_measures<3>(shell, 28 * pi / 3, 20 * pi, 0.04);
  }
}

TEST(CoarseMesh, ArgumentsThatDealIIWouldMisreadAreRefused)
{
  const std::string box = "subdivided_hyper_rectangle";
  expect_measures<2>(generate_mesh<2>(box, "0.5,1.5; 0.3,0.7 : 0,0 : 2,1 : false"), 2, 6);
  for (const std::array<std::string, 3> &wrong :
       {std::array<std::string, 3>{box, "2.5,2 : 0,0 : 2,1 : false", "whole"},
        {box, "4 : 0,0 : 2,1 : false", "2 numbers"},
        {box, "4;2 : 0,0 : 2,1 : false", "add up to 4"},
        {"hyper_rectangle", "0,0,0 : 1,1,1 : false", "Dimension is 2"},
        {"hyper_shell", "0,0 : 1 : 0.5 : 0 : false", "inner radius"},
        {"hyper_ball", "0,0 : 1", "centre : radius"}})
    EXPECT_TRUE(refuses([&] { generate_mesh<2>(wrong[0], wrong[1]); }, {wrong[2]}));
}

TEST(CoarseMesh, TransfiniteManifoldsSurviveACopy)
{
  const double pi = dealii::numbers::PI, area = 2.2 * 0.41 - 0.0025 * pi, length = 5.22 + 0.1 * pi;
  const std::string arguments = "0.03 : 2 : 2 : false";
  expect_measures<2>(generate_mesh<2>("channel_with_cylinder", arguments), area, length, 1e-3);
  expect_measures<3>(generate_mesh<3>("channel_with_cylinder", arguments), 0.41 * area,
                     0.41 * length + 2 * area, 1e-3);
}
} // namespace
} // namespace lsnn::input_tests
