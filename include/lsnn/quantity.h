#pragma once

#include <deal.II/base/function.h>
#include <deal.II/base/types.h>

#include <memory>

namespace lsnn
{
/** A number that is wanted of the solution. Summary::quantities has its value. */
template <int dim>
struct Quantity {
  /** What is asked for. */
  enum class Kind { integral, flux, mean, value };

  /** Over the domain, weighted by the porosity. A formula() may use u. */
  static Quantity integral(std::shared_ptr<const dealii::Function<dim>> integrand, const double tolerance = 0)
  {
    return {Kind::integral, tolerance, std::move(integrand)};
  }
  /** The integral of u times the outward flow, through a boundary or a well. */
  static Quantity flux(const dealii::types::boundary_id boundary, const double tolerance = 0)
  {
    return {Kind::flux, tolerance, nullptr, boundary};
  }
  /** The mean of u in what leaves there, weighted by the flow. */
  static Quantity mean(const dealii::types::boundary_id boundary, const double tolerance = 0)
  {
    return {Kind::mean, tolerance, nullptr, boundary};
  }
  /** u at a point. */
  static Quantity value(const dealii::Point<dim> &point, const double tolerance = 0)
  {
    return {Kind::value, tolerance, nullptr, 0, point};
  }

  Kind kind = Kind::integral; ///< Which of the members below count.
  double tolerance = 0;       ///< Relative to the quantity; 0: Options::quantity_tolerance.
  std::shared_ptr<const dealii::Function<dim>> integrand{}; ///< Of an integral.
  dealii::types::boundary_id boundary = 0;                  ///< Of a flux or a mean.
  dealii::Point<dim> point{};                               ///< Of a value.
};
} // namespace lsnn
