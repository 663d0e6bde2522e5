#pragma once

#include "transport/first_look.h"

namespace lsnn
{
/** Boxes in the frame around groups of cells that stand out, and that random points might miss. */
struct CellSpots {
  /** By what they add to the solution: their source and reaction, times the time that is spent in them. */
  std::vector<TurnedBox> in_volume;
  /** By their speed alone, as a fracture does. They carry a share of the flow. */
  std::vector<TurnedBox> in_flow;
};

/**
 * For the arrays of the velocity, the reaction and the source. What is left out is small
 * beside the tolerance.
 */
template <int dim>
CellSpots survey_cells(const Coefficients<dim> &coefficients, const Boundary<dim> &boundary,
                       const FirstLook &look, double tolerance);
} // namespace lsnn
