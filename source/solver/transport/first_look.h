#pragma once

#include "base/deadline.h"
#include "mesh/domain.h"
#include "transport/cell_tracer.h"

namespace lsnn
{
/** What a few streamlines show before the data are surveyed. */
struct FirstLook {
  TravelTimes times;
  /** The longest travel time that was seen to a point that is reached. */
  double oldest = 0;
  /** The root mean square of the solution, and of the solution minus its mean. They miss thin features. */
  double size = 0, variation = 0;
  /** Whether `times.longest` cuts off a layer in which the solution has no finite norm, and a point of it. */
  bool cuts_layer = false;
  Vertex layer{};

  /**
   * What an error is measured against: a solution with an offset must also be right against its variation.
   */
  double scale() const { return std::min(size, 5 * variation); }
};

/**
 * Chooses the travel times, unless the problem gives one. Throws an InputError if the solution has no finite
 * norm, and no travel time can give it one.
 */
template <int dim>
FirstLook take_first_look(const Domain<dim> &domain, const Coefficients<dim> &coefficients,
                          const std::shared_ptr<const CellTracer<dim>> &cell_tracer,
                          const Deadline &deadline);
} // namespace lsnn
