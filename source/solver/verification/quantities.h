#pragma once

#include "verification/equation.h"
#include "verification/totals.h"

namespace lsnn
{
/** Throws an InputError for a boundary that the domain lacks, or a point outside it. */
template <int dim>
void check_quantities(const Quantities<dim> &quantities, const Domain<dim> &domain);

/** What quantities need of an equation. The functions that take a Deadline are collective. */
template <int dim>
struct QuantitySource {
  const Region<dim> &region;
  /** For the porosity, and for the survey of an integrand. */
  const Coefficients<dim> &data;
  const BoundaryRule<dim> &rule;
  /** The reference, right to its own size however small that is, and its errors in value and in the frame. */
  std::function<std::vector<double>(const Points<dim> &)> solution_at;
  TracingAccuracy accuracy;
  std::function<std::optional<BoundaryTotals>(int id, double precision, const Random &, const Deadline &)>
      boundary_totals;
  /** The flux through a node, if u has this value there. */
  std::function<double(const typename BoundaryRule<dim>::Node &, double u)> carried;
  /** By a second route, the reference's relative error on these points, if there is time. */
  std::function<std::optional<double>(const Comparison<dim> &, double size, double tolerance,
                                      const Deadline &)>
      check;
};

/**
 * Samples the reference on each quantity's own support, until its standard deviation is a quarter of its
 * tolerance. So a value does not depend on the method's result. The audit gets the check "quantities", and a
 * doubt if one has no value, or misses its tolerance. Collective.
 */
template <int dim>
void measure_quantities(const QuantitySource<dim> &source, const Claim<dim> &claim, const Random &random,
                        const Deadline &deadline, Summary &summary, Audit &audit);
} // namespace lsnn
