#pragma once

#include "mesh/cell_list.h"

#include "mesh/deal_ii_versions.h"

#include <memory>
#include <string>

namespace lsnn
{
/** Unrefined, and of quadrilaterals or hexahedra, as p4est needs it. */
template <int dim>
using CoarseMesh = std::shared_ptr<const dealii::Triangulation<dim, dim>>;

/** Splits simplices and turns inverted cells over. Throws an InputError that names a cell it cannot use. */
template <int dim>
CoarseMesh<dim> make_coarse_mesh(const CellList &list);

/** Likewise, from the active cells of a mesh with simplices. `source` starts the messages. */
template <int dim>
CoarseMesh<dim> split_simplices(const dealii::Triangulation<dim, dim> &mesh, const std::string &source);

/** The mesh of one of deal.II's generators. Throws an InputError for a wrong name or wrong arguments. */
template <int dim>
CoarseMesh<dim> generate_mesh(const std::string &generator, const std::string &arguments);
} // namespace lsnn
