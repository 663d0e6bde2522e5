#pragma once

#include "api/cell_map.h"
#include "parallel/communicator.h"

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_values.h>

#include <map>

namespace lsnn
{
/** Reads a caller's cells into the polynomials of cell_polynomials.h, through their values at a lattice. */
template <int dim>
class CellSampler
{
public:
  using Cell = typename dealii::DoFHandler<dim>::active_cell_iterator;

  /** A null mapping stands for each cell's linear one. */
  explicit CellSampler(const dealii::Mapping<dim> *mapping);

  const dealii::Mapping<dim> &mapping_of(const Cell &cell) const;
  /** The degree along an axis of the map's Jacobian determinant, at most. */
  unsigned int determinant_degree() const { return dim * mapping_degree - 1; }

  /** Fills in the coefficients of the cell's CellMap, and returns their count along an axis. */
  unsigned int read_map(const Cell &cell, std::vector<double> &coefficients);
  /** The shape functions on the lattice with n points along an axis. */
  const dealii::FEValues<dim> &read_shapes(const Cell &cell, unsigned int n);
  /** Turns values on that lattice into coefficients. */
  void interpolate(std::vector<double> &values, unsigned int n);

private:
  const dealii::FEValues<dim> &read(const Cell &cell, unsigned int n, dealii::UpdateFlags flags);

  const dealii::Mapping<dim> *mapping;
  unsigned int mapping_degree = 1;
  /** By the element's index, the lattice and the flags. */
  std::map<std::array<unsigned int, 3>, std::unique_ptr<dealii::FEValues<dim>>> evaluators;
  std::map<unsigned int, cell_polynomials::Interpolation> interpolations;
};

/** Local coordinates as deal.II's reference coordinates. */
template <int dim>
dealii::Point<dim> reference_point(const Vertex &t)
{
  dealii::Point<dim> point;
  for (int d = 0; d < dim; ++d)
    point[d] = (t[d] + 1) / 2;
  return point;
}

/** The ranks that share the cells. @throws InputError naming `caller` if there are no degrees of freedom. */
template <int dim>
MPI_Comm communicator_of(const dealii::DoFHandler<dim> &dof_handler, const std::string &caller);

/** A whole vector on every rank, from the entries that each owns. */
std::vector<double> share_entries(const dealii::IndexSet &owned, const std::vector<double> &entries,
                                  const Communicator &communicator);
} // namespace lsnn
