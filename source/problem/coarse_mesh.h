#pragma once

#include "problem/cell_list.h"

#include <deal.II/base/config.h>

#include <memory>
#include <string>

DEAL_II_NAMESPACE_OPEN
template <int dim, int spacedim>
class Triangulation;
DEAL_II_NAMESPACE_CLOSE

namespace lsnn
{
/** Unrefined, and of quadrilaterals or hexahedra, as p4est needs it. */
template <int dim>
using CoarseMesh = std::shared_ptr<const dealii::Triangulation<dim, dim>>;

/** Splits simplices and turns inverted cells over. Throws an InputError that names a cell it cannot use. */
template <int dim>
CoarseMesh<dim> make_coarse_mesh(const CellList &list);

/** The mesh of one of deal.II's generators. Throws an InputError for a wrong name or wrong arguments. */
template <int dim>
CoarseMesh<dim> generate_mesh(const std::string &generator, const std::string &arguments);
} // namespace lsnn
