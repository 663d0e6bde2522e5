#pragma once

#include "discretization/tile.h"
#include "transport/transport.h"

#include <deal.II/base/quadrature.h>
#include <deal.II/grid/tria.h>

namespace lsnn
{
/** The problem on the domain of a caller's mesh, which must outlive the result. Collective. */
template <int dim>
Transport<dim> make_transport(const Problem<dim> &problem, const dealii::Triangulation<dim> &mesh,
                              MPI_Comm communicator, Demands demands = {});

/** This rank's share of the mesh's active cells, each with the given rule. */
template <int dim>
std::vector<Tile<dim>> tiles_with_rule(const Transport<dim> &transport,
                                       const dealii::Triangulation<dim> &mesh,
                                       const dealii::Quadrature<dim> &rule);

/** The mesh size of a uniform grid with as many points as such tiles have. Collective. */
template <int dim>
double mean_spacing(const std::vector<Tile<dim>> &tiles, const Communicator &communicator);
} // namespace lsnn
