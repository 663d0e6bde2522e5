#include "base/random.h"
#include "solver/mesh/lists.h"

#include <deal.II/grid/grid_generator.h>

namespace lsnn::mesh_tests
{
namespace
{
struct Generated {
  const char *name, *arguments;
  /** It is 0 if there is no closed form. */
  double volume;
};

template <int dim>
void check_generators(const std::vector<Generated> &cases)
{
  for (const auto &[name, arguments, volume] : cases)
    try {
      const Domain<dim> domain(generate_mesh<dim>(name, arguments));
      EXPECT_NEAR(volume_in_p4est(domain), domain.volume(), 0.3 * domain.volume()) << name;
      EXPECT_NEAR(volume > 0 ? domain.volume() : 0, volume, 1e-5 * volume) << name;
    } catch (const InputError &error) {
      ADD_FAILURE() << name << ": " << error.what();
    }
}

TEST(GeneratedDomains, PlaneOnesHaveTheirAreas)
{
  check_generators<2>(
      {{"hyper_cube", "0 : 2 : true", 4},
       {"subdivided_hyper_cube", "2 : 0 : 2 : true", 4},
       {"hyper_rectangle", "0,0 : 1,2 : true", 2},
       {"subdivided_hyper_rectangle", "2,3 : 0,0 : 1,2 : true", 2},
       {"simplex", "0,0; 1,0; 0,1", 0.5},
       {"plate_with_a_hole", "0.4 : 1 : 1 : 1 : 1 : 1 : 0,0 : 0 : 1 : 1 : 2 : false", 16 - 0.16 * M_PI},
       {"channel_with_cylinder", "0.03 : 2 : 2 : true", 0.902 - 0.0025 * M_PI},
       {"enclosed_hyper_cube", "0 : 1 : 1 : false", 9},
       {"hyper_ball", "0,0 : 1 : false", M_PI},
       {"hyper_ball_balanced", "0,0 : 1", M_PI},
       {"quarter_hyper_ball", "0,0 : 1", M_PI / 4},
       {"half_hyper_ball", "0,0 : 1", M_PI / 2},
       {"cylinder", "1 : 2", 8},
       {"truncated_cone", "1 : 0.5 : 1", 3},
       {"hyper_L", "-1 : 1 : false", 3},
       {"subdivided_hyper_L", "4,4 : 0,0 : 2,2 : -2,-2", 3},
       {"hyper_cube_slit", "0 : 1 : false", 1},
       {"hyper_shell", "0,0 : 1 : 2 : 0 : true", 3 * M_PI},
       {"half_hyper_shell", "0,0 : 1 : 2 : 0 : true", 1.5 * M_PI},
       {"quarter_hyper_shell", "0,0 : 1 : 2 : 0 : true", 0.75 * M_PI},
       {"eccentric_hyper_shell", "0.2,0 : 0,0 : 1 : 2 : 8", 3 * M_PI},
       {"hyper_cube_with_cylindrical_hole", "0.25 : 0.5 : 0.5 : 1 : false", 1 - M_PI / 16},
       {"concentric_hyper_shells", "0,0 : 1 : 2 : 2 : 1 : 0 : false", 3 * M_PI},
       {"subdivided_hyper_cube_with_simplices", "2 : 0 : 2 : true", 4},
       {"cheese", "2,1", 13},
       {"general_cell", "0,0; 2,0; 0,1; 1,1 : false", 1.5},
       {"hyper_cross", "1,1,1,2 : false", 6}});
}

TEST(GeneratedDomains, SolidOnesHaveTheirVolumes)
{
  check_generators<3>({{"cheese", "1,1,1", 26},
                       {"cheese", "2,1,3", 99},
                       {"subdivided_hyper_L", "2,2,2 : 0,0,0 : 2,2,2 : -1,-1,-1", 7},
                       {"hyper_cube_slit", "0 : 1 : false", 0.5},
                       {"hyper_ball", "0,0,0 : 1 : false", 4 * M_PI / 3},
                       {"subdivided_cylinder", "3 : 1 : 1", 2 * M_PI},
                       {"cylinder_shell", "1 : 1 : 2 : 8 : 1", 3 * M_PI},
                       {"cylinder_shell", "1 : 1 : 2 : 8 : 1 : false", 3 * M_PI},
                       {"pipe_junction", "-2,0,0,0.5; 2,0,0,0.5; 0,2,0,0.5 : 0,0,0,0.5 : 0.5", 0},
                       {"moebius", "12 : 1 : 3 : 0.5", 0},
                       {"torus", "2 : 0.5 : 6 : 6.283185307179586", M_PI * M_PI}});
}

TEST(GeneratedDomains, SimplicesHaveColours)
{
  const Domain<3> domain(
      generate_mesh<3>("subdivided_hyper_rectangle_with_simplices", "2,1,2 : 0,0,0 : 1,2,3 : true"));
  for (int id = 0; id < 6; ++id)
    EXPECT_NEAR(facet_area(domain, id), id < 2 ? 6 : id < 4 ? 3 : 2, 1e-12);
}

TEST(GeneratedDomains, ACallersVoxelsRunInP4estAndKeepTheirIds)
{
  Random random(3);
  dealii::Triangulation<3> block;
  dealii::GridGenerator::subdivided_hyper_cube(block, 4, 0, 4);
  for (int trial = 0; trial < 16; ++trial) {
    const double share = random.uniform(0.1, 0.7);
    std::set<dealii::Triangulation<3>::active_cell_iterator> removed;
    for (const auto &cell : block.active_cell_iterators())
      if (random.uniform() < share)
        removed.insert(cell);
    const auto mesh = std::make_shared<dealii::Triangulation<3>>();
    dealii::GridGenerator::create_triangulation_with_removed_cells(block, removed, *mesh);
    mesh->begin()->face(0)->set_boundary_id(5);
    const Domain<3> domain{CoarseMesh<3>(mesh)};
    EXPECT_NEAR(volume_in_p4est(domain), 64. - removed.size(), 1e-10);
    EXPECT_NEAR(facet_area(domain, 5), 1, 1e-12);
    EXPECT_EQ(domain.coarse_mesh().get_boundary_ids().back(), 5U);
  }
}
} // namespace
} // namespace lsnn::mesh_tests
