#pragma once

#include "mesh/boundary.h"
#include "mesh/coarse_mesh.h"
#include "network/frame.h"

namespace lsnn
{
/** An unrefined mesh of quadrilaterals or hexahedra with its manifolds, which every rank holds whole. */
template <int dim>
class Domain
{
public:
  explicit Domain(CoarseMesh<dim> mesh);

  const dealii::Triangulation<dim, dim> &coarse_mesh() const { return *mesh; }
  unsigned int n_cells() const;
  /** Whether a manifold bends the boundary. */
  bool is_curved() const { return curved; }
  const Boundary<dim> &boundary() const { return surface; }
  Frame frame() const;

private:
  CoarseMesh<dim> mesh;
  bool curved;
  Boundary<dim> surface;
};
} // namespace lsnn
