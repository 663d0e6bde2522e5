#pragma once

#include "network/frame.h"
#include "problem/boundary.h"

DEAL_II_NAMESPACE_OPEN
template <int dim, int spacedim>
class Triangulation;
DEAL_II_NAMESPACE_CLOSE

namespace lsnn
{
template <int dim>
using CoarseMesh = std::shared_ptr<const dealii::Triangulation<dim, dim>>;

/** An unrefined mesh of quadrilaterals or hexahedra with its manifolds, which every rank holds whole. */
template <int dim>
class Domain
{
public:
  explicit Domain(CoarseMesh<dim> mesh);

  const dealii::Triangulation<dim, dim> &coarse_mesh() const { return *mesh; }
  /** Whether a manifold bends the boundary. */
  bool is_curved() const { return curved; }
  const Boundary<dim> &boundary() const { return surface; }
  Frame frame() const;

private:
  CoarseMesh<dim> mesh;
  bool curved;
  Boundary<dim> surface;
};

/** The mesh of one of deal.II's generators. Throws an InputError for a wrong name or wrong arguments. */
template <int dim>
CoarseMesh<dim> generate_mesh(const std::string &generator, const std::string &arguments);
} // namespace lsnn
