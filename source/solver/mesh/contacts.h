#pragma once

#include "mesh/skin.h"

namespace lsnn
{
/** A slit is a pair of faces that coincide, on different vertices. */
enum class Slits { refused, allowed };

/** Throws an InputError with the place where two faces of the skin lie against each other, also in part. */
void check_contacts(const CellList &list, const Skin &skin, Slits slits);
} // namespace lsnn
