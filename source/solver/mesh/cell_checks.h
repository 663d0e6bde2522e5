#pragma once

#include "base/errors.h"
#include "mesh/cell_list.h"

// What can be told from one cell alone, and the messages that name a cell.
namespace lsnn
{
/** Such as "prism 12". */
std::string name_of(const CellList::Cell &cell);

/** Such as "(1, 0.5)". */
std::string place_in(const CellList &list, const CellList::Vertex &point);

/** `cause` continues a sentence that starts with the cell's name and place. */
InputError cell_error(const CellList &list, const CellList::Cell &cell, const std::string &cause);

/** Throws an InputError unless there are cells, all of this dimension and on vertices that exist. */
void check_kinds(const CellList &list, unsigned int dimension);

/** Exact, also with warped faces. It is negative for a left-handed cell. */
double signed_volume(const CellList &list, const CellList::Cell &cell);

/** Why finite elements cannot use the cell, as a cause for cell_error(), or null if they can. */
const char *shape_flaw(const CellList &list, const CellList::Cell &cell);
} // namespace lsnn
