#pragma once

#include "api/cell_map.h"
#include "parallel/communicator.h"

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_values.h>

#include <map>

namespace lsnn
{
/**
 * The shape functions of FE_Q_iso_Q1 are polynomials only on equal pieces of the cell. This is one of them,
 * with local coordinates of its own. For other elements, the one piece is the whole cell.
 */
struct CellPiece {
  /** The cell's local coordinates at those of the piece. */
  Vertex in_cell(Vertex t) const
  {
    for (unsigned int d = 0; d < 3; ++d)
      t[d] =
          (t[d] + (2. * (index / cell_polynomials::size(per_axis, d) % per_axis) + 1 - per_axis)) / per_axis;
    return t;
  }

  unsigned int per_axis = 1, index = 0;
};

template <int dim>
std::vector<CellPiece> pieces_of(const dealii::FiniteElement<dim> &element);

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
  unsigned int read_map(const Cell &cell, const CellPiece &piece, std::vector<double> &coefficients);
  /** The shape functions on the lattice with n points along an axis. */
  const dealii::FEValues<dim> &read_shapes(const Cell &cell, const CellPiece &piece, unsigned int n);
  /** Turns values on that lattice into coefficients. */
  void interpolate(std::vector<double> &values, unsigned int n);

private:
  const dealii::FEValues<dim> &read(const Cell &cell, const CellPiece &piece, unsigned int n,
                                    dealii::UpdateFlags flags);

  const dealii::Mapping<dim> *mapping;
  unsigned int mapping_degree = 1;
  /** By the element's index, the piece, the lattice and the flags. */
  std::map<std::array<unsigned int, 4>, std::unique_ptr<dealii::FEValues<dim>>> evaluators;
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
