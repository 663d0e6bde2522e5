#include "api/cell_sampler.h"

#include <lsnn/input_error.h>

#include <deal.II/fe/fe_q_iso_q1.h>
#include <deal.II/fe/mapping_fe.h>
#include <deal.II/fe/mapping_q.h>

#include <numeric>

namespace lsnn
{
template <int dim>
CellSampler<dim>::CellSampler(const dealii::Mapping<dim> *const mapping) : mapping(mapping)
{
  // Other mappings do not tell their degree, or have none. They are interpolated with this one.
  constexpr unsigned int assumed_degree = 4;
  if (const auto *const q = dynamic_cast<const dealii::MappingQ<dim> *>(mapping))
    mapping_degree = q->get_degree();
  else if (const auto *const fe = dynamic_cast<const dealii::MappingFE<dim> *>(mapping))
    mapping_degree = fe->get_degree();
  else if (mapping != nullptr)
    mapping_degree = assumed_degree;
}

template <int dim>
const dealii::Mapping<dim> &CellSampler<dim>::mapping_of(const Cell &cell) const
{
  const dealii::ReferenceCell kind = cell->reference_cell();
  if (!kind.is_hyper_cube() && !kind.is_simplex())
    throw InputError("a finite element field needs cells that are quadrilaterals, hexahedra or simplices");
  if (mapping != nullptr && !mapping->is_compatible_with(kind))
    throw InputError("the mapping is for another kind of cell than the triangulation has");
  return mapping != nullptr ? *mapping : kind.get_default_linear_mapping<dim, dim>();
}

template <int dim>
const dealii::FEValues<dim> &CellSampler<dim>::read(const Cell &cell, const CellPiece &piece,
                                                    const unsigned int n, const dealii::UpdateFlags flags)
{
  auto &evaluator = evaluators[{cell->active_fe_index(), piece.index, n, static_cast<unsigned int>(flags)}];
  if (!evaluator) {
    // Part of the lattice lies outside a simplex, where its polynomials simply go on.
    std::vector<dealii::Point<dim>> points;
    for (const Vertex &t : cell_polynomials::lattice(n, dim))
      points.push_back(reference_point<dim>(piece.in_cell(t)));
    const dealii::Quadrature<dim> rule(points, std::vector<double>(points.size(), 1));
    evaluator = std::make_unique<dealii::FEValues<dim>>(mapping_of(cell), cell->get_fe(), rule, flags);
  }
  evaluator->reinit(cell);
  return *evaluator;
}

template <int dim>
unsigned int CellSampler<dim>::read_map(const Cell &cell, const CellPiece &piece,
                                        std::vector<double> &coefficients)
{
  const unsigned int n = mapping_degree + 1;
  const auto &points = read(cell, piece, n, dealii::update_quadrature_points).get_quadrature_points();
  coefficients.clear();
  for (int d = 0; d < dim; ++d)
    for (const dealii::Point<dim> &point : points)
      coefficients.push_back(point[d]);
  interpolate(coefficients, n);
  return cell_polynomials::trim(coefficients, n, dim);
}

template <int dim>
const dealii::FEValues<dim> &CellSampler<dim>::read_shapes(const Cell &cell, const CellPiece &piece,
                                                           const unsigned int n)
{
  return read(cell, piece, n, dealii::update_values);
}

template <int dim>
void CellSampler<dim>::interpolate(std::vector<double> &values, const unsigned int n)
{
  interpolations.try_emplace(n, n, dim).first->second.apply(values);
}

template <int dim>
std::vector<CellPiece> pieces_of(const dealii::FiniteElement<dim> &element)
{
  unsigned int per_axis =
      dynamic_cast<const dealii::FE_Q_iso_Q1<dim> *>(&element) != nullptr ? element.degree : 1;
  for (unsigned int b = 0; b < element.n_base_elements(); ++b)
    if (&element.base_element(b) != &element)
      per_axis = std::lcm(per_axis, pieces_of(element.base_element(b))[0].per_axis);
  std::vector<CellPiece> pieces;
  for (unsigned int index = 0; index < cell_polynomials::size(per_axis, dim); ++index)
    pieces.push_back({per_axis, index});
  return pieces;
}

template <int dim>
MPI_Comm communicator_of(const dealii::DoFHandler<dim> &dof_handler, const std::string &caller)
{
  if (dof_handler.n_dofs() == 0)
    throw InputError("call DoFHandler::distribute_dofs() before " + caller);
#if DEAL_II_VERSION_GTE(9, 7, 0)
  return dof_handler.get_mpi_communicator();
#else
  return dof_handler.get_communicator();
#endif
}

std::vector<double> share_entries(const dealii::IndexSet &owned, const std::vector<double> &entries,
                                  const Communicator &communicator)
{
  std::vector<dealii::types::global_dof_index> indices;
  for (const auto i : owned)
    indices.push_back(i);
  indices = communicator.all_gather(indices);
  const std::vector<double> values = communicator.all_gather(entries);
  std::vector<double> whole(owned.size());
  for (std::size_t k = 0; k < indices.size(); ++k)
    whole[indices[k]] = values[k];
  return whole;
}

template class CellSampler<2>;
template class CellSampler<3>;
template std::vector<CellPiece> pieces_of(const dealii::FiniteElement<2> &);
template std::vector<CellPiece> pieces_of(const dealii::FiniteElement<3> &);
template MPI_Comm communicator_of(const dealii::DoFHandler<2> &, const std::string &);
template MPI_Comm communicator_of(const dealii::DoFHandler<3> &, const std::string &);
} // namespace lsnn
