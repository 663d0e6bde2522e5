#pragma once

#include "flows/face_mesh.h"
#include "mesh/domain.h"

namespace lsnn
{
/** Its facets are the mesh's patches, in their order. */
template <int dim>
Domain<dim> domain_of(const std::shared_ptr<const FaceMesh> &mesh);

/** A list with only the boundaries' names and groups. */
CellList tags_of(const FaceMesh &mesh);
} // namespace lsnn
