#include <lsnn/input_error.h>
#include <lsnn/project.h>

#include "api/cell_sampler.h"
#include "api/network_moments.h"
#include "mesh/deal_ii_versions.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/dofs/dof_tools.h>
#include <deal.II/lac/affine_constraints.h>
#include <deal.II/lac/la_parallel_vector.h>

#include <numeric>

// The projection u of a network v solves M u = b, with M_ij = (phi_i, phi_j) and b_i = (v, phi_i).
//
// 1. add_cell() gets a cell's part of b from the network's moments, and keeps its part of M.
// 2. solve() runs conjugate gradients with M's diagonal as the preconditioner. For a mass matrix, the number
//    of steps does not grow as the mesh is refined.

namespace lsnn
{
namespace
{
template <int dim>
class MassSystem
{
public:
  using Vector = dealii::LinearAlgebra::distributed::Vector<double>;

  MassSystem(const dealii::Mapping<dim> *const mapping, const Network &network,
             const dealii::DoFHandler<dim> &dof_handler, const Communicator &communicator)
      : sampler(mapping), regions(network)
  {
    const dealii::IndexSet relevant = dealii::DoFTools::extract_locally_relevant_dofs(dof_handler);
    deal_ii_versions::reinit(constraints, dof_handler.locally_owned_dofs(), relevant);
    dealii::DoFTools::make_hanging_node_constraints(dof_handler, constraints);
    constraints.close();
    load.reinit(dof_handler.locally_owned_dofs(), relevant, communicator.get());
    diagonal.reinit(load);
    communicator.together([&] {
      for (const auto &cell : dof_handler.active_cell_iterators())
        if (cell->is_locally_owned() && cell->get_fe().n_dofs_per_cell() > 0)
          add_cell(cell);
    });
    load.compress(dealii::VectorOperation::add);
    diagonal.compress(dealii::VectorOperation::add);
  }

  /** The entries that this rank owns. */
  std::vector<double> solve() const
  {
    // The residual falls by this factor. That takes tens of steps, and hundreds for high degrees.
    constexpr double reduction = 1e-12;
    constexpr int most_steps = 10000;
    Vector solution, residual(load), direction, work;
    for (Vector *const vector : {&solution, &direction, &work})
      vector->reinit(load);
    double first = 0, last = 0;
    for (int step = 0;; ++step) {
      // Constrained entries have no equation, and stay zero.
      for (unsigned int i = 0; i < work.locally_owned_size(); ++i)
        work.local_element(i) =
            diagonal.local_element(i) > 0 ? residual.local_element(i) / diagonal.local_element(i) : 0;
      const double square = residual * work;
      first = step == 0 ? square : first;
      if (square <= reduction * reduction * first)
        break;
      if (step == most_steps || !std::isfinite(square))
        throw InputError("lsnn::project() cannot invert the mass matrix. A cell may be degenerate.");
      direction.sadd(step == 0 ? 0 : square / last, 1, work);
      multiply(direction, work);
      const double length = square / (direction * work);
      solution.add(length, direction);
      residual.add(-length, work);
      last = square;
    }
    constraints.distribute(solution);
    return {solution.begin(), solution.end()};
  }

private:
  /** A cell's shape function takes this share of an unconstrained entry, by its place in this rank's part. */
  struct Share {
    unsigned int shape, entry;
    double weight;
  };
  struct CellMatrix {
    unsigned int n_shapes;
    std::vector<double> mass;
    std::vector<Share> shares;
  };
  /** What all cells with one finite element have in common. */
  struct Element {
    std::unique_ptr<dealii::FEValues<dim>> gauss;
    std::vector<CellPiece> pieces;
    /** Of the polynomials on a piece, along an axis. */
    unsigned int n_terms = 0;
    /** For each piece, those of each shape function in turn. */
    std::vector<double> coefficients;
  };

  const Element &element_of(const typename CellSampler<dim>::Cell &cell)
  {
    Element &element = elements[cell->active_fe_index()];
    if (element.gauss)
      return element;
    const dealii::FiniteElement<dim> &fe = cell->get_fe();
    element.pieces = pieces_of(fe);
    const unsigned int per_axis = element.pieces[0].per_axis;
    element.n_terms = fe.degree / per_axis + 1;
    const unsigned int degree = 2 * (element.n_terms - 1) + sampler.determinant_degree();
    dealii::Quadrature<dim> rule = dealii::QIterated<dim>(dealii::QGauss<1>(degree / 2 + 1), per_axis);
    if (cell->reference_cell().is_simplex()) {
      const SimplexRule simplex(dim, degree + 1 - dim);
      std::vector<dealii::Point<dim>> points;
      for (const Vertex &xi : simplex.points)
        points.push_back(reference_point<dim>(along({-1, -1, -1}, 2, xi)));
      rule = dealii::Quadrature<dim>(points, simplex.weights);
    }
    element.gauss = std::make_unique<dealii::FEValues<dim>>(
        sampler.mapping_of(cell), fe, rule, dealii::update_values | dealii::update_JxW_values);
    for (const CellPiece &piece : element.pieces)
      for (unsigned int i = 0; i < fe.n_dofs_per_cell(); ++i)
        for (const Vertex &t : cell_polynomials::lattice(element.n_terms, dim))
          element.coefficients.push_back(fe.shape_value(i, reference_point<dim>(piece.in_cell(t))));
    sampler.interpolate(element.coefficients, element.n_terms);
    return element;
  }

  std::vector<Share> shares_of(const typename CellSampler<dim>::Cell &cell) const
  {
    std::vector<dealii::types::global_dof_index> indices(cell->get_fe().n_dofs_per_cell());
    cell->get_dof_indices(indices);
    std::vector<Share> shares;
    for (unsigned int i = 0; i < indices.size(); ++i)
      if (!constraints.is_constrained(indices[i]))
        shares.push_back({i, load.get_partitioner()->global_to_local(indices[i]), 1});
      else
        for (const auto &[index, weight] : *constraints.get_constraint_entries(indices[i]))
          shares.push_back({i, load.get_partitioner()->global_to_local(index), weight});
    return shares;
  }

  void add_cell(const typename CellSampler<dim>::Cell &cell)
  {
    const Element &element = element_of(cell);
    dealii::FEValues<dim> &gauss = *element.gauss;
    gauss.reinit(cell);
    const unsigned int n = gauss.dofs_per_cell;
    CellMatrix &matrix = matrices.emplace_back(CellMatrix{n, std::vector<double>(n * n), shares_of(cell)});
    for (unsigned int i = 0; i < n; ++i)
      for (unsigned int j = 0; j <= i; ++j) {
        double sum = 0;
        for (unsigned int q = 0; q < gauss.n_quadrature_points; ++q)
          sum += gauss.shape_value(i, q) * gauss.shape_value(j, q) * std::abs(gauss.JxW(q));
        matrix.mass[i * n + j] = matrix.mass[j * n + i] = sum;
      }

    for (const Share &share : matrix.shares)
      diagonal.local_element(share.entry) += share.weight * share.weight * matrix.mass[share.shape * (n + 1)];

    std::vector<double> geometry;
    for (const CellPiece &piece : element.pieces) {
      const unsigned int n_map = sampler.read_map(cell, piece, geometry);
      const CellMap<dim> map(geometry.data(), n_map, cell->reference_cell().is_simplex());
      const std::vector<double> moments = network_moments(regions, map, element.n_terms);
      for (const Share &share : matrix.shares) {
        const double *const shape = &element.coefficients[(piece.index * n + share.shape) * moments.size()];
        load.local_element(share.entry) +=
            share.weight * std::inner_product(moments.begin(), moments.end(), shape, 0.);
      }
    }
  }

  void multiply(const Vector &factor, Vector &product) const
  {
    factor.update_ghost_values();
    product = 0;
    std::vector<double> values;
    for (const CellMatrix &matrix : matrices) {
      values.assign(matrix.n_shapes, 0);
      for (const Share &share : matrix.shares)
        values[share.shape] += share.weight * factor.local_element(share.entry);
      for (const Share &share : matrix.shares)
        product.local_element(share.entry) +=
            share.weight *
            std::inner_product(values.begin(), values.end(), &matrix.mass[share.shape * matrix.n_shapes], 0.);
    }
    product.compress(dealii::VectorOperation::add);
    factor.zero_out_ghost_values();
  }

  CellSampler<dim> sampler;
  LinearRegions regions;
  dealii::AffineConstraints<double> constraints;
  std::map<unsigned int, Element> elements;
  std::vector<CellMatrix> matrices;
  Vector load, diagonal;
};
} // namespace

namespace internal
{
template <int dim>
std::vector<double> projected_entries(const dealii::Mapping<dim> *const mapping, const Network &network,
                                      const dealii::DoFHandler<dim> &dof_handler,
                                      const dealii::IndexSet &wanted, const bool is_ghosted)
{
  const Communicator communicator(communicator_of(dof_handler, "lsnn::project()"));
  const dealii::IndexSet &owned = dof_handler.locally_owned_dofs();
  communicator.together([&] {
    if (const unsigned int n = dof_handler.get_fe_collection().n_components(); n != 1)
      throw InputError("lsnn::project() needs a scalar element, but this one has " + std::to_string(n) +
                       " components");
    if (is_ghosted)
      throw InputError("lsnn::project() cannot write into a ghosted vector");
    if (wanted.size() != dof_handler.n_dofs())
      throw InputError("the vector of lsnn::project() has " + std::to_string(wanted.size()) +
                       " entries, but the DoFHandler has " + std::to_string(dof_handler.n_dofs()));
    if (communicator.size() > 1 && !owned.is_contiguous() && owned.n_elements() > 0)
      throw InputError(
          "lsnn::project() needs the degrees of freedom of each rank to be numbered consecutively");
  });
  std::vector<double> entries = MassSystem<dim>(mapping, network, dof_handler, communicator).solve();
  if (communicator.max(wanted == owned ? 0 : 1) == 0)
    return entries;
  const std::vector<double> whole = share_entries(owned, entries, communicator);
  entries.clear();
  for (const auto i : wanted)
    entries.push_back(whole[i]);
  return entries;
}

template std::vector<double> projected_entries(const dealii::Mapping<2> *, const Network &,
                                               const dealii::DoFHandler<2> &, const dealii::IndexSet &, bool);
template std::vector<double> projected_entries(const dealii::Mapping<3> *, const Network &,
                                               const dealii::DoFHandler<3> &, const dealii::IndexSet &, bool);
} // namespace internal
} // namespace lsnn
