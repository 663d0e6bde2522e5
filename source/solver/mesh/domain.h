#pragma once

#include "mesh/boundary.h"
#include "mesh/coarse_mesh.h"
#include "network/frame.h"

namespace lsnn
{
/**
 * The region of a problem, which every rank holds whole. Its boundary is always known. Its deal.II mesh and
 * its list of cells are made when they are first asked for, and copies share them.
 * Nothing here is collective.
 */
template <int dim>
class Domain
{
public:
  /**
   * An unrefined mesh of quadrilaterals or hexahedra is kept, with its manifolds. Of a mesh with other cells,
   * the active ones are listed. Both constructors throw an InputError if the cells enclose no sound domain.
   */
  explicit Domain(CoarseMesh<dim> mesh);
  explicit Domain(const std::shared_ptr<const CellList> &list);
  /** A fine domain whose cells are listed only if they are asked for. `tags` has the boundaries' names and
   * groups. */
  Domain(std::vector<Facet<dim>> facets, const CellList &tags, unsigned int n_cells, double volume,
         const std::function<CellList()> &make_list);

  const Boundary<dim> &boundary() const { return surface; }
  Boundary<dim> &boundary() { return surface; }
  /** Whether a manifold or nodes of second order bend the boundary. */
  bool is_curved() const;
  Frame frame() const;
  /** Of the coarse mesh, or if the domain is fine, of the cells as they were given. */
  unsigned int n_cells() const;
  double volume() const;

  /**
   * Whether the cells are too many or too irregular to be tiles, so that only the boundary should be used.
   */
  bool is_fine() const;
  /** It is safe for p4est. Throws an InputError if the cells are too many, or give no conforming mesh. */
  const dealii::Triangulation<dim, dim> &coarse_mesh() const;
  const CellList &cells() const;

  const std::map<std::string, int> &boundary_names() const;
  /** The boundaries as the user knows them, each with the ids of its facets. They may overlap. */
  CellList::Groups boundary_groups() const;

  /** The translations by which the mesh itself joins parts of the boundary. */
  std::vector<Vertex> periods;
  /** The ids of the boundaries that have flows inside cells, each with the place of one. */
  std::map<int, Vertex> wells;

private:
  struct Shared;

  std::shared_ptr<Shared> shared;
  Boundary<dim> surface;
};
} // namespace lsnn
