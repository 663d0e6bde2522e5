#pragma once

#include "discretization/integration_grid.h"
#include "kernel/rows.h"

namespace lsnn
{
/**
 * Adds one tile's terms of the published functional, in physical coordinates: a row for each of the grid's
 * points, in their order, and then the inflow penalty if the options ask for it.
 */
template <int dim>
void add_classic_rows(const Transport<dim> &transport, const GridPoints<dim> &grid,
                      const ClassicOptions &options, Rows &rows);

/** The pointwise operator's tiny step needs double precision. */
inline Precision precision_of(const ClassicOptions &options)
{
  return options.differential_operator == Operator::pointwise ? Precision::double_precision
                                                              : options.precision;
}

/** The rows of this rank's tiles. Collective. */
template <int dim>
Rows classic_rows(const Transport<dim> &transport, const std::vector<Tile<dim>> &tiles,
                  const ClassicOptions &options);

/** Like add_classic_rows(), for a grid whose unreached points have the weight 0 already. */
template <int dim>
void add_reached_rows(const Transport<dim> &transport, const GridPoints<dim> &grid,
                      const ClassicOptions &options, Rows &rows);
} // namespace lsnn
