#pragma once

#include "mesh/boundary.h"
#include "mesh/skin.h"

namespace lsnn
{
/** The faces as segments or triangles. Curved ones are subdivided, with the new corners on the true face. */
template <int dim>
std::vector<Facet<dim>> skin_facets(const CellList &list, const Skin &skin);
} // namespace lsnn
