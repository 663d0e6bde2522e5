#pragma once

#include <lsnn/face_flows.h>
#include <lsnn/form.h>
#include <lsnn/quantity.h>

#include <deal.II/base/function.h>
#include <deal.II/base/types.h>

#include <array>
#include <map>
#include <memory>
#include <optional>
#include <set>

namespace lsnn
{

/**
 * The data of \f$\beta\cdot\nabla u + \gamma u = f\f$ with \f$u = g\f$ where \f$\beta\cdot n < 0\f$.
 *
 * The velocity is read through `vector_value_list()`, and the others through `value_list()`, so overriding
 * `value()` is enough. They may be called outside the domain, in its holes too, and may return NaN there.
 * Data that are left empty are zero.
 */
template <int dim>
struct Problem {
  std::shared_ptr<const dealii::Function<dim>> velocity;       ///< \f$\beta\f$, with `dim` components.
  std::shared_ptr<const dealii::Function<dim>> reaction;       ///< \f$\gamma\f$
  std::shared_ptr<const dealii::Function<dim>> source;         ///< \f$f\f$
  std::shared_ptr<const dealii::Function<dim>> inflow_values;  ///< \f$g\f$
  std::shared_ptr<const dealii::Function<dim>> exact_solution; ///< Optional, and used for reporting only.

  /** \f$g\f$ on the faces with a boundary id. It wins over `inflow_values` there. */
  std::map<dealii::types::boundary_id, std::shared_ptr<const dealii::Function<dim>>>
      inflow_values_by_boundary{};
  /** The ids of boundaries that nothing crosses. A streamline that is pushed at one slides along it. */
  std::set<dealii::types::boundary_id> walls{};
  /**
   * Whether faces that the flow crosses only by the errors of the mesh and of interpolation are walls too.
   */
  bool automatic_walls = true;
  /** For each axis, whether the two opposite sides of the domain are joined. */
  std::array<bool, dim> periodic{};
  /**
   * Points that the flow needs longer to reach are left out of training and of the errors. With 0, there is
   * a limit only if the solution has no finite norm without one.
   */
  double longest_travel_time = 0;
  /** Whether the functions above may be called from several threads at once. */
  bool thread_safe = false;
  Form form = Form::advective; ///< The form of the equation.
  /** In place of `velocity`. Only solve() without a quadrature takes them. */
  std::optional<FaceFlows<dim>> face_flows{};
  /** By name. A solve has converged only if each meets its tolerance. */
  std::map<std::string, Quantity<dim>> quantities{};
  /**
   * A formula() in u. The equation is then \f$u_t + b\cdot\nabla f(u) = 0\f$, where time is the last
   * coordinate, and the velocity is \f$(b, 1)\f$. Without a flux, the reaction and the source may be formulas
   * in u.
   */
  std::shared_ptr<const dealii::Function<dim>> flux{};
};
} // namespace lsnn
