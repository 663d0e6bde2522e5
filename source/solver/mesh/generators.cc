#include "base/errors.h"
#include "base/format.h"
#include "base/limits.h"
#include "mesh/coarse_mesh.h"
#include "mesh/deal_ii_message.h"
#include "mesh/generator_arguments.h"
#include "mesh/mesh_copies.h"

#include <deal.II/base/patterns.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/tria.h>

namespace lsnn
{
namespace
{
using dealii::Triangulation;

template <typename... Values>
std::tuple<Values...> parse_arguments(const std::string &arguments)
{
  return dealii::Patterns::Tools::Convert<std::tuple<Values...>>::to_value(arguments);
}

template <int dim>
void fill_with_simplices(Triangulation<dim> &mesh, const std::vector<unsigned int> &repetitions,
                         const dealii::Point<dim> &lower, const dealii::Point<dim> &upper,
                         const bool colorize)
{
  double n_boxes = 1;
  for (const unsigned int n : repetitions)
    n_boxes *= n;
  if (repetitions.size() != dim || n_boxes < 1 || n_boxes > limits::mesh_cells)
    throw entry_error(
        "Domain/Generator arguments",
        format("give %d counts of subdivisions, with a product from 1 to %zu", dim, limits::mesh_cells));
  dealii::GridGenerator::subdivided_hyper_rectangle_with_simplices(mesh, repetitions, lower, upper);
  if (!colorize)
    return;
  // deal.II 9.4 cannot colour these meshes. The ids are those of hyper_rectangle.
  for (const auto &face : mesh.active_face_iterators())
    for (int d = 0; d < dim && face->at_boundary(); ++d) {
      const double share = (face->center()[d] - std::min(lower[d], upper[d])) / std::abs(upper[d] - lower[d]);
      // The middle of a face on another side is at least a third of a box away.
      if (std::min(share, 1 - share) * repetitions[d] < 0.1)
        face->set_boundary_id(2 * d + (share < 0.5 ? 0 : 1));
    }
}

/** Unit cubes, without those whose three indices are odd. deal.II's own cheese has no holes in 3D. */
void make_cheese(Triangulation<3> &mesh, const std::vector<unsigned int> &holes)
{
  std::vector<unsigned int> counts;
  dealii::Point<3> upper;
  for (int d = 0; d < 3; ++d)
    upper[d] = counts.emplace_back(2 * holes.at(d) + 1);
  Triangulation<3> block;
  dealii::GridGenerator::subdivided_hyper_rectangle(block, counts, {}, upper);
  std::set<Triangulation<3>::active_cell_iterator> removed;
  for (const auto &cell : block.active_cell_iterators()) {
    const auto is_odd = [&](const int d) { return static_cast<int>(cell->center()[d]) % 2 == 1; };
    if (is_odd(0) && is_odd(1) && is_odd(2))
      removed.insert(cell);
  }
  dealii::GridGenerator::create_triangulation_with_removed_cells(block, removed, mesh);
}

void make_pipe_junction(Triangulation<3> &mesh, const std::string &arguments)
{
  using Numbers = std::vector<double>;
  const auto [ends, middle, aspect_ratio] = parse_arguments<std::vector<Numbers>, Numbers, double>(arguments);
  const auto disc = [n_ends = ends.size()](const Numbers &numbers) {
    if (n_ends != 3 || numbers.size() != 4 || !(numbers[3] > 0))
      throw entry_error("Domain/Generator arguments",
                        "give three openings, split by ';', and the junction, each as 'x, y, z, radius'.");
    return std::pair(dealii::Point<3>(numbers[0], numbers[1], numbers[2]), numbers[3]);
  };
  const auto junction = disc(middle);
  dealii::GridGenerator::pipe_junction(mesh, {disc(ends[0]), disc(ends[1]), disc(ends[2])}, junction,
                                       aspect_ratio);
}

/** The sixth argument, `colorize`, may be left out on all versions of deal.II. */
void make_cylinder_shell(Triangulation<3> &mesh, const std::string &arguments)
{
  const bool has_five = std::count(arguments.begin(), arguments.end(), ':') == 4;
  const auto [length, inner, outer, cells, layers, colorize] =
      parse_arguments<double, double, double, unsigned int, unsigned int, bool>(arguments +
                                                                                (has_five ? ": false" : ""));
  const auto generate = [](auto &&...values) { dealii::GridGenerator::cylinder_shell(values...); };
  if (!deal_ii_versions::call_cylinder_shell(generate, colorize, mesh, length, inner, outer, cells, layers))
    throw entry_error("Domain/Generator arguments", "cylinder_shell has colours only from deal.II 9.6 on.");
}

/** Returns whether the generator is one of those that are called from here in 3D. */
template <int dim>
bool run_solid_generator([[maybe_unused]] Triangulation<dim> &mesh,
                         [[maybe_unused]] const std::string &generator,
                         [[maybe_unused]] const std::string &arguments)
{
  if constexpr (dim == 3) {
    if (generator == "cheese")
      make_cheese(mesh, std::get<0>(parse_arguments<std::vector<unsigned int>>(arguments)));
    else if (generator == "pipe_junction")
      make_pipe_junction(mesh, arguments);
    else if (generator == "subdivided_cylinder") {
      const auto [layers, radius, half_length] = parse_arguments<unsigned int, double, double>(arguments);
      dealii::GridGenerator::subdivided_cylinder(mesh, layers, radius, half_length);
    } else if (generator == "cylinder_shell")
      make_cylinder_shell(mesh, arguments);
  }
  return mesh.n_levels() > 0;
}

/** deal.II 9.4 has some generators that it does not find by name. */
template <int dim>
void run_generator(Triangulation<dim> &mesh, const std::string &generator, const std::string &arguments)
{
  using Point = dealii::Point<dim>;
  if (generator == "subdivided_hyper_cube_with_simplices") {
    const auto [n, lower, upper, colorize] = parse_arguments<unsigned int, double, double, bool>(arguments);
    Point diagonal;
    for (int d = 0; d < dim; ++d)
      diagonal[d] = 1;
    fill_with_simplices<dim>(mesh, std::vector<unsigned int>(dim, n), lower * diagonal, upper * diagonal,
                             colorize);
  } else if (generator == "subdivided_hyper_rectangle_with_simplices") {
    const auto [n, lower, upper, colorize] =
        parse_arguments<std::vector<unsigned int>, Point, Point, bool>(arguments);
    fill_with_simplices<dim>(mesh, n, lower, upper, colorize);
  } else if (generator == "subdivided_hyper_L") {
    const auto [n, lower, upper, removed] =
        parse_arguments<std::vector<unsigned int>, Point, Point, std::vector<int>>(arguments);
    for (int d = 0; d < dim; ++d)
      if (std::abs(1. * removed.at(d)) > n.at(d) - (dim == 2 || d < 2 ? 1 : 0))
        throw entry_error("Domain/Generator arguments", "remove fewer cells than there are along each axis.");
    dealii::GridGenerator::subdivided_hyper_L(mesh, n, lower, upper, removed);
  } else if (generator == "hyper_ball_balanced") {
    const auto [center, radius] = parse_arguments<Point, double>(arguments);
    dealii::GridGenerator::hyper_ball_balanced(mesh, center, radius);
  } else if (generator == "eccentric_hyper_shell") {
    const auto [inner_center, outer_center, inner, outer, n] =
        parse_arguments<Point, Point, double, double, unsigned int>(arguments);
    dealii::GridGenerator::eccentric_hyper_shell(mesh, inner_center, outer_center, inner, outer, n);
  } else if (!run_solid_generator(mesh, generator, arguments))
    dealii::GridGenerator::generate_from_name_and_arguments(mesh, generator, arguments);
}
} // namespace

template <int dim>
CoarseMesh<dim> generate_mesh(const std::string &generator, const std::string &arguments)
{
  check_arguments(generator, arguments, dim);
  auto mesh = std::make_shared<Triangulation<dim>>();
  try {
    run_generator(*mesh, generator, arguments);
  } catch (const InputError &) {
    throw;
  } catch (const std::exception &error) {
    const std::string cause = deal_ii_message(error);
    if (cause.find("not implemented") != std::string::npos || cause.find("unknown") != std::string::npos)
      throw entry_error("Domain/Generator", format("deal.II has no generator '%s' in %dD. Try hyper_cube, "
                                                   "hyper_rectangle, hyper_L, hyper_ball or hyper_shell.",
                                                   generator.c_str(), dim));
    const std::string names = argument_names(generator);
    throw entry_error("Domain/Generator arguments",
                      "'" + arguments + "' does not suit " + generator +
                          ". Give all of its arguments, also those with defaults, split by ':'" +
                          (names.empty() ? ". deal.II says: " + cause
                                         : ", as '" + names + "'. A point's coordinates are split by ','."));
  }
  for (const auto &cell : mesh->active_cell_iterators())
    if (!(cell->measure() > 0) || !std::isfinite(cell->measure()))
      throw entry_error("Domain/Generator arguments",
                        "'" + arguments +
                            "' gives an empty or inverted cell. Check that lower bounds come first.");
  if (!mesh->all_reference_cells_are_hyper_cube())
    return make_coarse_mesh<dim>(list_cells(*mesh, "Domain/Generator arguments"));
  return flatten<dim>(mesh);
}

template CoarseMesh<2> generate_mesh<2>(const std::string &, const std::string &);
template CoarseMesh<3> generate_mesh<3>(const std::string &, const std::string &);
} // namespace lsnn
