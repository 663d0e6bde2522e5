#pragma once

#include "discretization/tile.h"
#include "transport/transport.h"

#include <deal.II/base/quadrature.h>
#include <deal.II/grid/tria.h>

namespace lsnn
{
/** The translations of Triangulation::add_periodicity(), which every rank knows on the coarse cells. */
template <int dim>
std::vector<Vertex> periods_of(const dealii::Triangulation<dim> &mesh);

/** Throws an InputError if MPI is not running. */
Communicator ranks_of(MPI_Comm communicator);

/** The domain of a caller's mesh, which must outlive the result. Collective. */
template <int dim>
Domain<dim> domain_of(const dealii::Triangulation<dim> &mesh, MPI_Comm communicator);

/**
 * On rank 0, the middles of the cells that are thinner than the survey's lattice, and of their outer faces. A
 * caller tends to refine where the data are fine. Collective.
 */
template <int dim>
std::vector<Vertex> in_small_cells(const dealii::Triangulation<dim> &mesh, const Boundary<dim> &boundary,
                                   const Communicator &communicator);

/** This rank's share of the mesh's active cells, each with the given rule. */
template <int dim>
std::vector<Tile<dim>> tiles_with_rule(const Transport<dim> &transport,
                                       const dealii::Triangulation<dim> &mesh,
                                       const dealii::Quadrature<dim> &rule);

/** The mesh size of a uniform grid with as many points as such tiles have. Collective. */
template <int dim>
double mean_spacing(const std::vector<Tile<dim>> &tiles, const Communicator &communicator);
} // namespace lsnn
