#pragma once

#include "base/deadline.h"
#include "geometry/features.h"
#include "mesh/boundary.h"
#include "transport/coefficients.h"
#include "transport/first_look.h"
#include "transport/jump_map.h"

namespace lsnn
{
/** Lattice points along one side of the bounding box, by the dimension of what is sampled. */
constexpr std::array<double, 4> lattice_points{0, 16384, 512, 64};

/** Boxes in the frame around the thin spots of a problem's data. */
struct Survey {
  /** Of the inflow values. These are flat, and lie in the boundary. */
  std::vector<TurnedBox> on_inflow;
  /** Of the velocity, the reaction and the source. */
  std::vector<TurnedBox> in_volume;
  /** Of the velocity, where they matter only to the flow through the boundary. */
  std::vector<TurnedBox> in_flow;
  /** Of the data that can only be sampled. */
  std::vector<DataJump> jumps;
  /** False if the search was cut short. */
  bool complete = true;

  /** The least width of a spot, or 1. */
  double thinnest() const
  {
    double result = 1;
    for (const auto *spots : {&on_inflow, &in_volume})
      for (const TurnedBox &spot : *spots)
        result = std::min(result, thinnest_side(spot.extent));
    return result;
  }
};

/**
 * Looks at the data once, so that streamlines and samples need not find a thin feature by landing on it.
 * Formulas are searched by their bounds. A caller's functions are sampled on a lattice, and at the `hints`.
 */
template <int dim>
Survey survey_data(const Coefficients<dim> &coefficients, const Boundary<dim> &boundary,
                   const FirstLook &look, const std::vector<Vertex> &hints, double tolerance,
                   const Deadline &deadline);

/** The thin spots of any datum in the volume. */
template <int dim>
std::vector<TurnedBox> spots_of(const Coefficient<dim> &datum, const Coefficients<dim> &coefficients,
                                const Boundary<dim> &boundary, double tolerance, const Deadline &deadline,
                                bool &is_complete);
} // namespace lsnn
