#pragma once

#include <deal.II/base/function.h>
#include <deal.II/base/index_set.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/component_mask.h>
#include <deal.II/fe/mapping.h>

#include <functional>
#include <memory>

namespace lsnn
{
/// @cond
namespace internal
{
/** What field() does for any type of vector. It is no part of the interface. */
template <int dim>
std::shared_ptr<const dealii::Function<dim>>
make_field(const dealii::Mapping<dim> *mapping, const dealii::DoFHandler<dim> &dof_handler,
           dealii::types::global_dof_index size, const dealii::IndexSet &readable,
           const std::function<double(dealii::types::global_dof_index)> &entry,
           const dealii::ComponentMask &mask);

template <int dim, typename VectorType>
auto make_field(const dealii::Mapping<dim> *mapping, const dealii::DoFHandler<dim> &dof_handler,
                const VectorType &vector, const dealii::ComponentMask &mask)
{
  // A ghosted vector need not know which of its entries it owns.
  return make_field<dim>(
      mapping, dof_handler, vector.size(),
      vector.has_ghost_elements() ? dof_handler.locally_owned_dofs() : vector.locally_owned_elements(),
      [&](const dealii::types::global_dof_index i) -> double { return vector(i); }, mask);
}
} // namespace internal
/// @endcond

/**
 * A finite element field as a function for a Problem, with the components that `mask` selects.
 *
 * The cells may be quadrilaterals, hexahedra or simplices, and `vector` any of deal.II's real vectors, with
 * or without ghost entries. Its constrained entries must be set. On a parallel triangulation the call is
 * collective, and every rank gets a copy of the whole field. The result outlives the arguments, and several
 * threads may evaluate it at once.
 *
 * Outside the mesh, the nearest cell's values are extrapolated as far as that cell's diameter or 2% of the
 * mesh's, whichever is more. Beyond that they are NaN.
 *
 * @throws InputError on all ranks if the vector or the mask does not fit `dof_handler`.
 */
template <int dim, typename VectorType>
std::shared_ptr<const dealii::Function<dim>>
field(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler,
      const VectorType &vector, const dealii::ComponentMask &mask = {})
{
  return internal::make_field<dim>(&mapping, dof_handler, vector, mask);
}

/** The same, in the order of dealii::Functions::FEFieldFunction's arguments. */
template <int dim, typename VectorType>
std::shared_ptr<const dealii::Function<dim>>
field(const dealii::DoFHandler<dim> &dof_handler, const VectorType &vector,
      const dealii::Mapping<dim> &mapping, const dealii::ComponentMask &mask = {})
{
  return internal::make_field<dim>(&mapping, dof_handler, vector, mask);
}

/** The same with the linear mapping. */
template <int dim, typename VectorType>
std::shared_ptr<const dealii::Function<dim>> field(const dealii::DoFHandler<dim> &dof_handler,
                                                   const VectorType &vector,
                                                   const dealii::ComponentMask &mask = {})
{
  return internal::make_field<dim>(nullptr, dof_handler, vector, mask);
}
} // namespace lsnn
