#pragma once

#include "mesh/coarse_mesh.h"

// All give one level of cells, with manifolds that survive copy_triangulation().
namespace lsnn
{
template <int dim>
CoarseMesh<dim> coarsest_level(const CoarseMesh<dim> &original);

/** The active cells, which must have no hanging nodes. */
template <int dim>
CoarseMesh<dim> flatten(const CoarseMesh<dim> &original);

/**
 * A mesh that p4est can take: cells that meet only at a vertex or along an edge no longer share it. That may
 * take one refinement. If there are no such cells, this is `original`, which has one level.
 */
template <int dim>
CoarseMesh<dim> without_pinches(const CoarseMesh<dim> &original);
} // namespace lsnn
