#pragma once

#include "mesh/cell_shapes.h"
#include "mesh/domain.h"

#include <lsnn/input_error.h>

#include <deal.II/distributed/tria.h>

#include <gtest/gtest.h>

namespace lsnn::mesh_tests
{
/** Builds a list from the positions of its cells' vertices, which cells share unless it is a patchwork. */
struct ListBuilder {
  explicit ListBuilder(const unsigned int dimension) : list{"list", dimension, {}, {}} {}

  unsigned int vertex(const Vertex &x)
  {
    const auto [entry, is_new] = indices.try_emplace(x, list.vertices.size());
    if (!is_new && !list.is_patchwork)
      return entry->second;
    list.vertices.push_back(x);
    return list.vertices.size() - 1;
  }

  void add(const CellKind kind, const std::vector<Vertex> &corners)
  {
    CellList::Cell cell{kind, {}, list.cells.size() + 1};
    for (std::size_t k = 0; k < corners.size(); ++k)
      cell.vertices[k] = vertex(corners[k]);
    list.cells.push_back(cell);
  }

  /** Fills a square or a cube with cells of one kind. */
  void fill(const CellKind kind, const Vertex &lower, const double side = 1)
  {
    static const std::array<CellShape::Lists, 6> parts = {
        {{{0, 1, 3}, {0, 3, 2}},
         {{0, 1, 3, 2}},
         {{0, 1, 3, 7}, {0, 1, 5, 7}, {0, 2, 3, 7}, {0, 2, 6, 7}, {0, 4, 5, 7}, {0, 4, 6, 7}},
         {{0, 1, 3, 2, 4, 5, 7, 6}},
         {{0, 1, 3, 4, 5, 7}, {0, 2, 3, 4, 6, 7}},
         {{0, 1, 3, 2}, {4, 5, 7, 6}, {0, 1, 5, 4}, {2, 3, 7, 6}, {0, 2, 6, 4}, {1, 3, 7, 5}}}};
    for (const std::vector<unsigned int> &part : parts.at(static_cast<std::size_t>(kind))) {
      std::vector<Vertex> corners(part.size());
      for (std::size_t k = 0; k < part.size(); ++k)
        corners[k] = Box{lower, along(lower, side, {1, 1, 1})}.corner(part[k]);
      if (kind == CellKind::pyramid)
        corners.push_back(along(lower, side / 2, {1, 1, 1}));
      add(kind, corners);
    }
  }

  void fill_grid(const CellKind kind, const int n, const Vertex &lower = {}, const double side = 1)
  {
    for (int k = 0; k < (list.dimension == 3 ? n : 1); ++k)
      for (int j = 0; j < n; ++j)
        for (int i = 0; i < n; ++i)
          fill(kind, along(lower, side, {1. * i, 1. * j, 1. * k}), side);
  }

  template <int dim>
  Domain<dim> domain() const
  {
    return Domain<dim>(std::make_shared<const CellList>(list));
  }

  CellList list;
  std::map<Vertex, unsigned int> indices;
};

/** The area of the facets, or of those with one id. */
template <int dim>
double facet_area(const Domain<dim> &domain, const int id = -1)
{
  double area = 0;
  for (const Facet<dim> &facet : domain.boundary().facets()) {
    const Vertex edge = to_vertex(facet.corners[1] - facet.corners[0]);
    if (id < 0 || facet.id == id)
      area +=
          dim == 2 ? norm(edge) : norm(cross(edge, to_vertex(facet.corners[dim - 1] - facet.corners[0]))) / 2;
  }
  return area;
}

template <int dim>
double volume_in_p4est(const Domain<dim> &domain)
{
  dealii::parallel::distributed::Triangulation<dim> mesh(MPI_COMM_SELF);
  mesh.copy_triangulation(domain.coarse_mesh());
  mesh.refine_global(1);
  mesh.begin_active()->set_refine_flag();
  mesh.execute_coarsening_and_refinement();
  double volume = 0;
  for (const auto &cell : mesh.active_cell_iterators())
    volume += cell->measure();
  return volume;
}

template <typename Action>
void expect_refusal(const Action &action, const std::string &part)
{
  try {
    action();
    ADD_FAILURE() << "accepted, instead of: " << part;
  } catch (const InputError &error) {
    EXPECT_NE(std::string(error.what()).find(part), std::string::npos) << error.what();
  }
}
} // namespace lsnn::mesh_tests
