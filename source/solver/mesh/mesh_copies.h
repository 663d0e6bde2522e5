#pragma once

#include "mesh/coarse_mesh.h"

// Both give one level of cells, with manifolds that survive copy_triangulation().
namespace lsnn
{
template <int dim>
CoarseMesh<dim> coarsest_level(const CoarseMesh<dim> &original);

/** The active cells, which must have no hanging nodes. */
template <int dim>
CoarseMesh<dim> flatten(const CoarseMesh<dim> &original);
} // namespace lsnn
