#pragma once

#include "mesh/boundary.h"

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/grid/tria.h>
#include <deal.II/lac/affine_constraints.h>

namespace lsnn
{
/**
 * Tells a mesh that is not refined yet which of its faces are joined. Throws an InputError if they
 * do not match.
 */
template <int dim>
void join_periodic_faces(const Boundary<dim> &boundary, dealii::Triangulation<dim> &mesh);

/** Makes a continuous space on such a mesh periodic. */
template <int dim>
void add_periodic_constraints(const Boundary<dim> &boundary, const dealii::DoFHandler<dim> &dofs,
                              dealii::AffineConstraints<double> &constraints);
} // namespace lsnn
