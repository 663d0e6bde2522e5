#pragma once

#include "transport/streamlines.h"
#include "transport/survey.h"

namespace lsnn
{
/**
 * Boxes around the thin features of the solution: the survey's spots in the volume, and what the flow carries
 * downstream from any spot, for as long as that stays thin.
 */
template <int dim>
std::vector<TurnedBox> follow_wakes(const Survey &survey, const Streamlines<dim> &streamlines,
                                    const Boundary<dim> &boundary, const Deadline &deadline);

/**
 * Boxes around the streams from wide inlets, where the flow has made them thin: by entering at a flat angle,
 * or by speeding up. An initial state that is soon flushed out is such a stream.
 */
template <int dim>
std::vector<TurnedBox> squeezed_streams(const Coefficients<dim> &coefficients,
                                        const Streamlines<dim> &streamlines, const Boundary<dim> &boundary,
                                        const Deadline &deadline);

/** Cuts spots into short pieces, and gives the middle and the corners of each. */
std::vector<std::vector<Vertex>> markers_of(const std::vector<TurnedBox> &spots, unsigned int dimension);

/** Adds boxes around the stretches of a wake that are thin. Each station has the same markers, at a later
 * time. */
void cover_where_thin(const std::vector<std::vector<Vertex>> &stations, unsigned int dimension,
                      std::vector<TurnedBox> &boxes);
} // namespace lsnn
