#include <lsnn/field.h>
#include <lsnn/input_error.h>

#include "api/cell_sampler.h"
#include "api/field_cells.h"
#include "api/polynomial_field.h"
#include "mesh/points.h"

#include <deal.II/lac/vector.h>

#include <mutex>

// A caller's finite element field becomes a function in three steps.
//
// 1. share_entries() gives every rank the whole vector, so the caller's needs no ghost entries.
// 2. record_owned_cells() turns each of a rank's own cells into polynomials.
// 3. The ranks exchange those, and each builds the same PolynomialField.

namespace lsnn
{
namespace
{
template <int dim>
class FieldFunction final : public dealii::Function<dim>, public FieldCells
{
public:
  FieldFunction(FieldRecords records, const unsigned int n_components)
      : dealii::Function<dim>(n_components),
        polynomials(std::make_shared<const PolynomialField<dim>>(std::move(records), n_components))
  {
  }

  double value(const Point<dim> &point, const unsigned int component) const override
  {
    double result = 0;
    unsigned int hint = no_hint;
    polynomials->evaluate(to_vertex(point), component, 1, &result, hint);
    return result;
  }

  void vector_value(const Point<dim> &point, dealii::Vector<double> &values) const override
  {
    unsigned int hint = no_hint;
    polynomials->evaluate(to_vertex(point), 0, this->n_components, values.begin(), hint);
  }

  void vector_value_list(const Points<dim> &points,
                         std::vector<dealii::Vector<double>> &values) const override
  {
    unsigned int hint = no_hint;
    for (std::size_t i = 0; i < points.size(); ++i)
      polynomials->evaluate(to_vertex(points[i]), 0, this->n_components, values[i].begin(), hint);
  }

  /** The solver asks for each component in turn, so each thread keeps all those of its last batch. */
  void value_list(const Points<dim> &points, std::vector<double> &values,
                  const unsigned int component) const override
  {
    const unsigned int n = this->n_components;
    const auto evaluate_into = [&](std::vector<double> &results) {
      unsigned int hint = no_hint;
      results.resize(n * points.size());
      for (std::size_t i = 0; i < points.size(); ++i)
        polynomials->evaluate(to_vertex(points[i]), 0, n, &results[n * i], hint);
    };
    if (n == 1)
      return evaluate_into(values);

    thread_local Batch last;
    if (last.owner.owner_before(polynomials) || polynomials.owner_before(last.owner) ||
        last.points != points) {
      evaluate_into(last.values);
      last.points = points;
      last.owner = polynomials;
    }
    values.resize(points.size());
    for (std::size_t i = 0; i < points.size(); ++i)
      values[i] = last.values[n * i + component];
  }

  std::shared_ptr<const CellList> affine_cells() const override
  {
    std::call_once(cells_are_made, [&] { cells = polynomials->affine_cells(); });
    return cells;
  }

private:
  static constexpr unsigned int no_hint = std::numeric_limits<unsigned int>::max();

  struct Batch {
    /** Unlike an address, this cannot come to mean a later field. */
    std::weak_ptr<const PolynomialField<dim>> owner;
    Points<dim> points;
    std::vector<double> values;
  };

  std::shared_ptr<const PolynomialField<dim>> polynomials;
  mutable std::once_flag cells_are_made;
  mutable std::shared_ptr<const CellList> cells;
};

template <int dim>
FieldRecords
record_owned_cells(const dealii::Mapping<dim> *const mapping, const dealii::DoFHandler<dim> &dof_handler,
                   const std::vector<double> &entries, const std::vector<unsigned int> &components)
{
  FieldRecords records;
  CellSampler<dim> sampler(mapping);
  std::vector<double> geometry, values;
  std::vector<dealii::types::global_dof_index> indices;
  const auto record = [&](const typename CellSampler<dim>::Cell &cell, const CellPiece &piece) {
    const dealii::FiniteElement<dim> &element = cell->get_fe();
    const bool is_simplex = cell->reference_cell().is_simplex();
    const unsigned int n_map = sampler.read_map(cell, piece, geometry);
    const CellMap<dim> map(geometry.data(), n_map, is_simplex);
    const bool is_weighted = !map.is_affine() && !element.is_primitive();
    const unsigned int n = element.degree + 1 + (is_weighted ? dim * (n_map - 1) - 1 : 0);

    const dealii::FEValues<dim> &shapes = sampler.read_shapes(cell, piece, n);
    const std::size_t n_points = shapes.n_quadrature_points;
    indices.resize(element.n_dofs_per_cell());
    cell->get_dof_indices(indices);
    values.assign(components.size() * n_points, 0);
    for (unsigned int i = 0; i < indices.size(); ++i)
      for (std::size_t c = 0; c < components.size(); ++c)
        if (element.get_nonzero_components(i)[components[c]])
          for (unsigned int q = 0; q < n_points; ++q)
            values[c * n_points + q] +=
                entries[indices[i]] * shapes.shape_value_component(i, q, components[c]);
    if (is_weighted) {
      const std::vector<Vertex> lattice = cell_polynomials::lattice(n, dim);
      for (std::size_t k = 0; k < values.size(); ++k)
        values[k] *= map.tangent(lattice[k % n_points]).determinant();
    }
    sampler.interpolate(values, n);

    records.cells.push_back({is_simplex, is_weighted, n_map, cell_polynomials::trim(values, n, dim)});
    records.coefficients.insert(records.coefficients.end(), geometry.begin(), geometry.end());
    records.coefficients.insert(records.coefficients.end(), values.begin(), values.end());
  };
  std::vector<std::vector<CellPiece>> pieces;
  for (unsigned int i = 0; i < dof_handler.get_fe_collection().size(); ++i)
    pieces.push_back(pieces_of(dof_handler.get_fe(i)));
  for (const auto &cell : dof_handler.active_cell_iterators())
    if (cell->is_locally_owned())
      for (const CellPiece &piece : pieces[cell->active_fe_index()])
        record(cell, piece);
  return records;
}

std::vector<unsigned int> selected_components(const dealii::ComponentMask &mask,
                                              const unsigned int n_components)
{
  if (!mask.represents_n_components(n_components))
    throw InputError(format("the mask of lsnn::field() has %u components, but the element has %u",
                            mask.size(), n_components));
  std::vector<unsigned int> components;
  for (unsigned int c = 0; c < n_components; ++c)
    if (mask[c])
      components.push_back(c);
  if (components.empty())
    throw InputError("the mask of lsnn::field() selects no component");
  return components;
}
} // namespace

namespace internal
{
template <int dim>
std::shared_ptr<const dealii::Function<dim>>
make_field(const dealii::Mapping<dim> *const mapping, const dealii::DoFHandler<dim> &dof_handler,
           const dealii::types::global_dof_index size, const dealii::IndexSet &readable,
           const std::function<double(dealii::types::global_dof_index)> &entry,
           const dealii::ComponentMask &mask)
{
  const Communicator communicator(communicator_of(dof_handler, "lsnn::field()"));
  const dealii::IndexSet &owned = dof_handler.locally_owned_dofs();
  std::vector<unsigned int> components;
  std::vector<double> entries;
  communicator.together([&] {
    components = selected_components(mask, dof_handler.get_fe_collection().n_components());
    if (size != dof_handler.n_dofs())
      throw InputError("the vector of lsnn::field() has " + std::to_string(size) +
                       " entries, but the DoFHandler has " + std::to_string(dof_handler.n_dofs()));
    for (const auto i : owned) {
      if (!readable.is_element(i))
        throw InputError(
            "the vector of lsnn::field() lacks entries that the DoFHandler owns on the same rank");
      entries.push_back(entry(i));
    }
  });
  entries = share_entries(owned, entries, communicator);

  FieldRecords records;
  communicator.together([&] { records = record_owned_cells(mapping, dof_handler, entries, components); });
  if (communicator.size() > 1)
    records = {communicator.all_gather(records.cells), communicator.all_gather(records.coefficients)};
  return std::make_shared<FieldFunction<dim>>(std::move(records), components.size());
}

template std::shared_ptr<const dealii::Function<2>>
make_field(const dealii::Mapping<2> *, const dealii::DoFHandler<2> &, dealii::types::global_dof_index,
           const dealii::IndexSet &, const std::function<double(dealii::types::global_dof_index)> &,
           const dealii::ComponentMask &);
template std::shared_ptr<const dealii::Function<3>>
make_field(const dealii::Mapping<3> *, const dealii::DoFHandler<3> &, dealii::types::global_dof_index,
           const dealii::IndexSet &, const std::function<double(dealii::types::global_dof_index)> &,
           const dealii::ComponentMask &);
} // namespace internal
} // namespace lsnn
