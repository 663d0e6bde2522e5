#pragma once

#include "laws/lines.h"

namespace lsnn
{
/** Boxes around what the waves make of the data's thin spots, for as long as that stays thin. */
template <int dim>
std::vector<TurnedBox> law_features(const LawSolution<dim> &solution, const Transport<dim> &carrier);
} // namespace lsnn
