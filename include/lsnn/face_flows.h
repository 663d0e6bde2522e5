#pragma once

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/grid/tria.h>

#include <functional>

namespace lsnn
{
/**
 * What a finite-volume or mixed method conserves: the flow through each face of a triangulation's active
 * cells. They are taken as straight. Each function is asked only about the cells that this rank owns.
 */
template <int dim>
struct FaceFlows {
  /** An active cell. */
  using Cell = typename dealii::Triangulation<dim>::active_cell_iterator;

  /** The volume that leaves a cell through one of its faces in a unit of time. Of two cells, the finer is
   * asked. */
  std::function<double(const Cell &, unsigned int face)> outflow;
  /** The share of a cell that the fluid fills; empty: 1. */
  std::function<double(const Cell &)> porosity{};
  /**
   * What a cell's faces leave unbalanced enters or leaves inside it, as in a well. This gives that flow a
   * boundary id, for its inflow values and its flux. If it is empty, the faces must balance.
   */
  std::function<dealii::types::boundary_id(const Cell &)> well{};
};

/// @cond
namespace internal
{
template <int dim>
FaceFlows<dim> integrate_flows(const dealii::DoFHandler<dim> &dof_handler,
                               const std::function<double(dealii::types::global_dof_index)> &entry,
                               unsigned int first_component);
} // namespace internal
/// @endcond

/**
 * The flows of a Raviart-Thomas field, or of any other whose normal component is continuous. Its `dim`
 * components start at `first_component`. A parallel vector needs its ghost entries. The result outlives the
 * arguments.
 */
template <int dim, typename VectorType>
FaceFlows<dim> face_flows(const dealii::DoFHandler<dim> &dof_handler, const VectorType &vector,
                          const unsigned int first_component = 0)
{
  return internal::integrate_flows<dim>(
      dof_handler, [&](const dealii::types::global_dof_index i) -> double { return vector(i); },
      first_component);
}
} // namespace lsnn
