#pragma once

#include "flows/face_mesh.h"
#include "mesh/domain.h"
#include "parameters/settings.h"

#include <lsnn/problem.h>

namespace lsnn
{
/** The parameter file's formulas as deal.II functions. */
template <int dim>
Problem<dim> make_problem(const Settings &settings);

/** The same, with the walls of this domain, and the flows of its file of faces if it has one. Throws an
 * InputError for a name that it lacks. */
template <int dim>
Problem<dim> make_problem(const Settings &settings, const Domain<dim> &domain,
                          const std::shared_ptr<const FaceMesh> &faces);
} // namespace lsnn
