#pragma once

#include <lsnn/neural_trial_space.h>

#include <deal.II/base/index_set.h>
#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/mapping.h>
#include <deal.II/lac/vector.h>

#include <type_traits>
#include <vector>

namespace lsnn
{
/// @cond
namespace internal
{
/** The wanted entries of the projection, in their order. It is no part of the interface. */
template <int dim>
std::vector<double> projected_entries(const dealii::Mapping<dim> *mapping, const Network &network,
                                      const dealii::DoFHandler<dim> &dof_handler,
                                      const dealii::IndexSet &wanted, bool is_ghosted);

template <int dim, typename VectorType>
void project_into(const dealii::Mapping<dim> *mapping, const Network &network,
                  const dealii::DoFHandler<dim> &dof_handler, VectorType &vector)
{
  using Number = typename VectorType::value_type;
  if constexpr (std::is_same_v<VectorType, dealii::Vector<Number>>)
    vector.reinit(dof_handler.n_dofs());
  const bool is_ghosted = vector.has_ghost_elements();
  const dealii::IndexSet wanted = is_ghosted ? dealii::IndexSet() : vector.locally_owned_elements();
  const std::vector<double> entries =
      projected_entries<dim>(mapping, network, dof_handler, wanted, is_ghosted);
  auto entry = entries.begin();
  for (const auto i : wanted)
    vector(i) = static_cast<Number>(*entry++);
  vector.compress(dealii::VectorOperation::insert);
}
} // namespace internal
/// @endcond

/**
 * The \f$L^2\f$ projection of `solution` onto a scalar finite element space, with its hanging-node
 * constraints. The cells are cut along the network's kinks, so no ramp is too thin. On cells with an affine
 * mapping the result is exact but for rounding. Others are subdivided, for an error of less than
 * 0.1% at a jump.
 *
 * A dealii::Vector is resized. Any other vector must have `dof_handler.n_dofs()` entries, and must not be
 * ghosted. On a parallel triangulation the call is collective.
 *
 * @throws InputError on all ranks if the element is not scalar, or if the vector does not fit.
 */
template <int dim, typename VectorType>
void project(const dealii::Mapping<dim> &mapping, const NeuralTrialSpace<dim> &solution,
             const dealii::DoFHandler<dim> &dof_handler, VectorType &vector)
{
  internal::project_into<dim>(&mapping, solution.network(), dof_handler, vector);
}

/** The same with the linear mapping. */
template <int dim, typename VectorType>
void project(const NeuralTrialSpace<dim> &solution, const dealii::DoFHandler<dim> &dof_handler,
             VectorType &vector)
{
  internal::project_into<dim>(nullptr, solution.network(), dof_handler, vector);
}
} // namespace lsnn
