#pragma once

#include "mesh/cell_list.h"

#include "mesh/deal_ii_versions.h"

#include <memory>
#include <string>

namespace lsnn
{
struct Skin;

/** Unrefined, and of quadrilaterals or hexahedra, as p4est needs it. */
template <int dim>
using CoarseMesh = std::shared_ptr<const dealii::Triangulation<dim, dim>>;

/** Splits simplices and turns inverted cells over. Throws an InputError that names a cell it cannot use. */
template <int dim>
CoarseMesh<dim> make_coarse_mesh(const CellList &list);

/** Likewise, for a list whose skin is known. */
template <int dim>
CoarseMesh<dim> make_coarse_mesh(const CellList &list, const Skin &skin);

/**
 * The active cells, with their materials and boundary ids. Unless all are quadrilaterals or hexahedra, the
 * boundary follows its manifolds to second order. `source` starts the messages.
 */
template <int dim>
CellList list_cells(const dealii::Triangulation<dim, dim> &mesh, const std::string &source);

/** The mesh of one of deal.II's generators. Throws an InputError for a wrong name or wrong arguments. */
template <int dim>
CoarseMesh<dim> generate_mesh(const std::string &generator, const std::string &arguments);
} // namespace lsnn
