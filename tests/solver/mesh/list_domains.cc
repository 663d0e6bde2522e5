#include "base/random.h"
#include "solver/mesh/lists.h"

namespace lsnn::mesh_tests
{
namespace
{
TEST(ListDomains, MixedCellsConformAndKeepTheirTags)
{
  for (const int n : {1, 12})
    for (const CellKind kind :
         {CellKind::tetrahedron, CellKind::hexahedron, CellKind::prism, CellKind::pyramid}) {
      ListBuilder b(3);
      b.fill_grid(kind, n);
      if (kind == CellKind::prism || kind == CellKind::pyramid)
        b.fill_grid(CellKind::hexahedron, n, {1. * n, 0, 0});
      const double length = kind < CellKind::prism ? n : 2 * n;
      b.list.faces = {{{b.vertex({length, 0, 0}), b.vertex({length, 1, 0}), b.vertex({length, 1, 1}),
                        b.vertex({length, 0, 1})},
                       4,
                       7},
                      {{b.vertex({length, 0, 0}), b.vertex({length, 1, 0}), b.vertex({length, 1, 1})}, 3, 7}};
      const Domain<3> domain = b.domain<3>();
      EXPECT_EQ(domain.is_fine(), n > 1 && kind != CellKind::hexahedron);
      EXPECT_TRUE(domain.boundary().is_box());
      EXPECT_NEAR(domain.volume(), length * n * n, 1e-9);
      EXPECT_NEAR(facet_area(domain, 7), kind == CellKind::tetrahedron ? 0.5 : 1, 1e-12);
      EXPECT_NEAR(n == 1 ? volume_in_p4est(domain) : length, length, 1e-12);
    }
}

TEST(ListDomains, AFrustumAndAWarpedCellHaveTheirVolumes)
{
  ListBuilder frustum(3), warped(3);
  frustum.add(CellKind::hexahedron,
              {{0, 0, 0}, {2, 0, 0}, {2, 2, 0}, {0, 2, 0}, {0, 0, 3}, {1, 0, 3}, {1, 1, 3}, {0, 1, 3}});
  EXPECT_NEAR(frustum.domain<3>().volume(), 7, 1e-13);
  warped.fill(CellKind::hexahedron, {});
  warped.list.vertices[warped.vertex({1, 1, 1})][2] = 2;
  EXPECT_NEAR(warped.domain<3>().volume(), 1.25, 1e-13);
  EXPECT_NEAR(Domain<3>(make_coarse_mesh<3>(warped.list)).volume(), 1.25, 1e-13);
}

TEST(ListDomains, AFineMeshMayHaveABadCell)
{
  for (const CellKind kind : {CellKind::hexahedron, CellKind::tetrahedron}) {
    ListBuilder b(3);
    b.fill_grid(kind, 19);
    b.fill(kind, {19, 0, 0});
    b.list.vertices[b.vertex({5, 5, 5})] = {6.1, 5.6, 5.6};
    const Domain<3> domain = b.domain<3>();
    EXPECT_NEAR(domain.volume(), 19 * 19 * 19 + 1, 1e-7);
    expect_refusal([&] { domain.coarse_mesh(); }, kind == CellKind::hexahedron ? "not convex" : "overlaps");
  }
}

/** The unit square or cube, with each point raised by x (1 - x) y. */
template <int dim>
void check_arch(const CellKind kind, const int n)
{
  ListBuilder b(dim);
  b.fill_grid(kind, n);
  std::map<std::array<unsigned int, 2>, unsigned int> middles;
  for (const CellList::Cell &cell : b.list.cells)
    for (unsigned int k = 0; k < shape_of(kind).n_vertices; ++k)
      for (const unsigned int next : shape_of(kind).neighbors[k])
        if (const unsigned int from = cell.vertices[k], to = cell.vertices[next]; from < to)
          middles[{from, to}] = b.vertex(between(b.list.vertices[from], 0.5, b.list.vertices[to]));
  for (const auto &[corners, node] : middles)
    b.list.edge_nodes.push_back({corners, node});
  for (Vertex &x : b.list.vertices)
    x = along({}, 1. / n, x);
  EXPECT_FALSE(b.domain<dim>().is_curved());
  for (Vertex &x : b.list.vertices)
    x[1] += x[0] * (1 - x[0]) * x[1];
  const Domain<dim> domain = b.domain<dim>();
  EXPECT_TRUE(domain.is_curved());
  EXPECT_EQ(domain.is_fine(), n > 2);
  EXPECT_NEAR(domain.volume(), 7. / 6, 1e-12);
  const double arc = (std::sqrt(2) + std::asinh(1)) / 2;
  EXPECT_NEAR(facet_area(domain), 3 + arc + (dim == 3 ? 7. / 3 : 0), 5e-3);
  EXPECT_NEAR(n > 2 ? 7. / 6 : Domain<dim>(make_coarse_mesh<dim>(b.list)).volume(), 7. / 6, 1e-6);
}

TEST(ListDomains, FacesOfSecondOrderAreCurved)
{
  check_arch<2>(CellKind::quadrilateral, 1);
  check_arch<2>(CellKind::triangle, 2);
  check_arch<2>(CellKind::triangle, 30);
  check_arch<3>(CellKind::tetrahedron, 2);
  check_arch<3>(CellKind::tetrahedron, 7);
  check_arch<3>(CellKind::prism, 9);
}

template <int dim>
void check_patchwork()
{
  const CellKind kind = dim == 2 ? CellKind::quadrilateral : CellKind::hexahedron;
  ListBuilder b(dim);
  b.list.is_patchwork = true;
  b.fill(kind, {});
  b.fill_grid(kind, 8, {1, 0, 0}, 0.125);
  b.fill_grid(kind, 2, {2, 0, 0}, 0.5);
  EXPECT_TRUE(b.domain<dim>().is_fine());
  EXPECT_NEAR(volume_in_p4est(b.domain<dim>()), 3, 1e-12);

  // Bent into a part of a ring, and rounded to single precision.
  for (Vertex &x : b.list.vertices)
    x = {static_cast<float>((2 + x[0]) * std::cos(x[1] / 2)),
         static_cast<float>((2 + x[0]) * std::sin(x[1] / 2)), x[2]};
  const Domain<dim> ring = b.domain<dim>();
  EXPECT_NEAR(ring.volume(), (25 * 2 * std::sin(0.25) - 4 * std::sin(0.5)) / 2, 1e-5);
  expect_refusal([&] { ring.coarse_mesh(); }, "hanging");
  const Boundary<dim> &boundary = ring.boundary();
  Random random(1);
  for (int i = 0; i < 200; ++i) {
    const double angle = random.uniform(0.01, 0.49), z = random.uniform();
    const auto at = [&](const double r) {
      return boundary.to_frame(to_point<dim>({r * std::cos(angle), r * std::sin(angle), z}));
    };
    EXPECT_EQ(boundary.surface().parts_inside(at(1), at(6)).size(), 1U);
    // This passes through the sliver, also where that reaches the top and the bottom.
    Vertex below = at(2.97), above = below;
    below[2] = -(above[2] = 2);
    EXPECT_TRUE(dim == 2 || boundary.surface().parts_inside(below, above).size() == 1);
  }
}

TEST(ListDomains, APatchworkIsJoinedAtHangingNodes)
{
  check_patchwork<2>();
  check_patchwork<3>();
}

TEST(ListDomains, SubdividedCellsAreJoinedAcrossASliver)
{
  // The fine side bends away from the coarse one, whose middle vertex it does not share.
  ListBuilder b(2);
  b.list.is_patchwork = true;
  b.fill_grid(CellKind::quadrilateral, 3, {-12, 0, 0}, 4);
  b.fill_grid(CellKind::quadrilateral, 6, {}, 2);
  for (std::size_t v = 36; v < b.list.vertices.size(); ++v)
    if (Vertex &x = b.list.vertices[v]; x[0] == 0)
      x[0] = 0.1 * (6 - std::abs(x[1] - 6));
  EXPECT_TRUE(b.domain<2>().boundary().is_box());
}

TEST(ListDomains, PartsThatTouchAreRefused)
{
  for (const double gap : {0., 1e-3}) {
    ListBuilder flat(2), solid(3);
    flat.fill(CellKind::quadrilateral, {});
    flat.fill(CellKind::triangle, {1 + gap, 0.9, 0});
    solid.fill(CellKind::hexahedron, {});
    solid.fill(CellKind::tetrahedron, {1 + gap, 0.9, 0.8});
    if (gap > 0) {
      EXPECT_NEAR(flat.domain<2>().volume() + solid.domain<3>().volume(), 4, 1e-12);
      continue;
    }
    expect_refusal([&] { flat.domain<2>(); }, "near (1, 0.95)");
    expect_refusal([&] { solid.domain<3>(); }, "near (1, 0.9");
  }
  for (const double warp : {0., 0.05, -0.05}) {
    const Vertex a{0, 0, 0}, b{1, 0, 0}, c{1, 1, warp}, d{0, 1, 0}, up{0.5, 0.5, 1}, down{0.5, 0.5, -1};
    ListBuilder cut(3);
    for (const std::vector<Vertex> &corners :
         {std::vector{a, b, c, up}, {a, c, d, up}, {a, b, d, down}, {b, c, d, down}})
      cut.add(CellKind::tetrahedron, corners);
    expect_refusal([&] { cut.domain<3>(); }, "diagonals");
  }
}

TEST(ListDomains, AThinLayerIsNoContact)
{
  ListBuilder b(3);
  b.fill_grid(CellKind::tetrahedron, 2);
  for (Vertex &x : b.list.vertices)
    x[2] = 1e-7 * x[2] + 0.3 * x[0];
  EXPECT_NEAR(b.domain<3>().volume(), 8e-7, 1e-13);
}

TEST(ListDomains, RandomSubsetsRunInP4est)
{
  Random random(2);
  for (int trial = 0; trial < 24; ++trial) {
    const bool has_voxels = trial % 3 > 0;
    ListBuilder b(3);
    b.fill_grid(has_voxels ? CellKind::hexahedron : CellKind::tetrahedron, has_voxels ? 4 : 2);
    std::vector<CellList::Cell> &cells = b.list.cells;
    const double share = random.uniform(0.1, 0.7);
    cells.erase(
        std::remove_if(cells.begin(), cells.end(), [&](const auto &) { return random.uniform() < share; }),
        cells.end());
    const double volume = cells.size() / (has_voxels ? 1. : 6.);
    EXPECT_NEAR(b.domain<3>().volume(), volume, 1e-10);
    EXPECT_NEAR(volume_in_p4est(b.domain<3>()), volume, 1e-10);
  }
}
} // namespace
} // namespace lsnn::mesh_tests
