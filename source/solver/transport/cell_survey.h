#pragma once

#include "geometry/box.h"
#include "mesh/boundary.h"
#include "transport/coefficients.h"

namespace lsnn
{
/**
 * The thin spots of a datum with arrays: boxes around the few cells whose values stand out from all the rest,
 * as a well's do. What many cells share, random points find.
 */
template <int dim>
std::vector<TurnedBox> survey_cells(const Coefficient<dim> &datum, const Boundary<dim> &boundary);
} // namespace lsnn
