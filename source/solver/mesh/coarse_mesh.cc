#include "mesh/coarse_mesh.h"

#include "base/errors.h"
#include "base/format.h"
#include "base/limits.h"
#include "mesh/cell_checks.h"
#include "mesh/cell_splitting.h"
#include "mesh/deal_ii_message.h"
#include "mesh/generator_arguments.h"
#include "mesh/mesh_copies.h"

#include <deal.II/base/patterns.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/grid/tria.h>

namespace lsnn
{
namespace
{
using dealii::Triangulation;

/** Where a CellList has the vertices of a hypercube, in the order of deal.II. */
constexpr std::array<unsigned int, 8> listed_position = {0, 1, 3, 2, 4, 5, 7, 6};

template <int dim>
void order_consistently(std::vector<dealii::CellData<dim>> &cells)
{
  try {
    std::vector<dealii::CellData<dim>> ordered = cells;
    dealii::GridTools::consistently_order_cells(ordered);
    cells = std::move(ordered);
  } catch (const dealii::ExceptionBase &) {
    // Some hexahedral meshes have no such order, and in 3D deal.II can do without.
    if (dim == 2)
      throw;
  }
}

template <typename... Values>
std::tuple<Values...> parse_arguments(const std::string &arguments)
{
  return dealii::Patterns::Tools::Convert<std::tuple<Values...>>::to_value(arguments);
}

template <int dim>
void fill_with_simplices(Triangulation<dim> &mesh, const std::vector<unsigned int> &repetitions,
                         const dealii::Point<dim> &lower, const dealii::Point<dim> &upper)
{
  double n_boxes = 1;
  for (const unsigned int n : repetitions)
    n_boxes *= n;
  if (repetitions.size() != dim || n_boxes < 1 || n_boxes > limits::mesh_cells)
    throw entry_error(
        "Domain/Generator arguments",
        format("give %d counts of subdivisions, with a product from 1 to %zu", dim, limits::mesh_cells));
  dealii::GridGenerator::subdivided_hyper_rectangle_with_simplices(mesh, repetitions, lower, upper);
}

/** deal.II 9.4 has the generators of simplices, but does not find them by name. Their colours are not used.
 */
template <int dim>
void run_generator(Triangulation<dim> &mesh, const std::string &generator, const std::string &arguments)
{
  using Point = dealii::Point<dim>;
  if (generator == "subdivided_hyper_cube_with_simplices") {
    const auto [n, lower, upper, colorize] = parse_arguments<unsigned int, double, double, bool>(arguments);
    Point diagonal;
    for (int d = 0; d < dim; ++d)
      diagonal[d] = 1;
    fill_with_simplices<dim>(mesh, std::vector<unsigned int>(dim, n), lower * diagonal, upper * diagonal);
  } else if (generator == "subdivided_hyper_rectangle_with_simplices") {
    const auto [n, lower, upper, colorize] =
        parse_arguments<std::vector<unsigned int>, Point, Point, bool>(arguments);
    fill_with_simplices<dim>(mesh, n, lower, upper);
  } else
    dealii::GridGenerator::generate_from_name_and_arguments(mesh, generator, arguments);
}

} // namespace

template <int dim>
CoarseMesh<dim> make_coarse_mesh(const CellList &list)
{
  if (list.dimension != dim)
    throw error_at(list.source, format("the mesh is %uD, but Dimension is %d", list.dimension, dim));
  const CellList hypercubes = split_into_hypercubes(checked_and_oriented(list));

  std::vector<dealii::Point<dim>> vertices(hypercubes.vertices.size());
  for (std::size_t v = 0; v < vertices.size(); ++v)
    for (int d = 0; d < dim; ++d)
      vertices[v][d] = hypercubes.vertices[v][d];
  std::vector<dealii::CellData<dim>> cells(hypercubes.cells.size());
  for (std::size_t c = 0; c < cells.size(); ++c)
    for (unsigned int v = 0; v < 1U << dim; ++v)
      cells[c].vertices[v] = hypercubes.cells[c].vertices[listed_position[v]];

  auto mesh = std::make_shared<Triangulation<dim>>();
  try {
    order_consistently(cells);
    mesh->create_triangulation(vertices, cells, dealii::SubCellData());
  } catch (const dealii::ExceptionBase &error) {
    throw error_at(list.source, "the cells do not form a mesh. deal.II says: " + deal_ii_message(error));
  }
  return mesh;
}

template <int dim>
CoarseMesh<dim> split_simplices(const Triangulation<dim> &mesh, const std::string &source)
{
  CellList list = {source, dim, {}, {}};
  for (const dealii::Point<dim> &point : mesh.get_vertices())
    list.vertices.push_back({point[0], point[1], dim == 3 ? point[dim - 1] : 0});
  for (const auto &cell : mesh.active_cell_iterators()) {
    const bool is_hypercube = cell->reference_cell().is_hyper_cube();
    CellList::Cell &listed = list.cells.emplace_back();
    listed.kind = dim == 2                  ? (is_hypercube ? CellKind::quadrilateral : CellKind::triangle)
                  : is_hypercube            ? CellKind::hexahedron
                  : cell->n_vertices() == 4 ? CellKind::tetrahedron
                  : cell->n_vertices() == 5 ? CellKind::pyramid
                                            : CellKind::prism;
    listed.number = cell->active_cell_index();
    for (const unsigned int v : cell->vertex_indices())
      listed.vertices[is_hypercube ? listed_position[v] : v] = cell->vertex_index(v);
  }
  return make_coarse_mesh<dim>(list);
}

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
    return split_simplices<dim>(*mesh, "Domain/Generator arguments");
  return flatten<dim>(mesh);
}

template CoarseMesh<2> make_coarse_mesh<2>(const CellList &);
template CoarseMesh<3> make_coarse_mesh<3>(const CellList &);
template CoarseMesh<2> split_simplices(const Triangulation<2> &, const std::string &);
template CoarseMesh<3> split_simplices(const Triangulation<3> &, const std::string &);
template CoarseMesh<2> generate_mesh<2>(const std::string &, const std::string &);
template CoarseMesh<3> generate_mesh<3>(const std::string &, const std::string &);
} // namespace lsnn
