#pragma once

#include "transport/coefficients.h"

namespace lsnn
{
/** A search for a jump of the velocity at the points `start + t * direction`, between two times t. */
template <int dim>
struct JumpSearch {
  std::size_t owner;
  Point<dim> start;
  Tensor<1, dim> direction;
  double before, after, resolution;
  Tensor<1, dim> velocity_before, velocity_after;

  double height() const { return (velocity_after - velocity_before).norm(); }
};

/**
 * The share of the velocity's change that must survive a bisection: a jump keeps 1, and a smooth change 0.5.
 */
constexpr double least_jump_persistence = 0.75;

/**
 * Bisects all searches together, until the time between `before` and `after` is below a search's
 * `resolution`. Returns those that hold a jump. `velocity_after` need not be given.
 */
template <int dim>
std::vector<JumpSearch<dim>> locate_jumps(const Coefficients<dim> &coefficients,
                                          std::vector<JumpSearch<dim>> searches)
{
  std::vector<JumpSearch<dim>> found;
  Points<dim> probes;
  std::array<std::vector<double>, dim> values;
  for (bool first = true; !searches.empty(); first = false) {
    const auto time_of = [first](const JumpSearch<dim> &s) {
      return first ? s.after : (s.before + s.after) / 2;
    };
    probes.clear();
    for (const JumpSearch<dim> &search : searches)
      probes.push_back(search.start + time_of(search) * search.direction);
    for (int d = 0; d < dim; ++d)
      coefficients.velocity[d].unchecked(probes, values[d]);

    std::size_t n_left = 0;
    for (std::size_t i = 0; i < probes.size(); ++i) {
      JumpSearch<dim> &search = searches[i];
      Tensor<1, dim> velocity;
      for (int d = 0; d < dim; ++d)
        velocity[d] = values[d][i];
      const double time = time_of(search), height = first ? 0 : search.height();
      const bool can_shrink = search.before < time && time < search.after;
      if (first || (velocity - search.velocity_before).norm_square() >
                       (velocity - search.velocity_after).norm_square())
        std::tie(search.after, search.velocity_after) = std::pair(time, velocity);
      else
        std::tie(search.before, search.velocity_before) = std::pair(time, velocity);

      const double new_height = search.height();
      if (!std::isfinite(new_height) || new_height <= least_jump_persistence * height)
        continue;
      if ((first || can_shrink) && search.after - search.before >= search.resolution)
        searches[n_left++] = search;
      else if (!first)
        found.push_back(search);
    }
    searches.resize(n_left);
  }
  return found;
}
} // namespace lsnn
