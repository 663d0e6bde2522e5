#pragma once

#include "geometry/features.h"
#include "transport/face_data.h"
#include "transport/trace.h"

namespace lsnn
{
/**
 * Follows streamlines of the data's FaceField from cell to cell, in closed form. Each trace starts at its
 * foot. Inflow values are not added. Data that vary within a cell are sampled, most densely in the `thin`
 * boxes.
 */
template <int dim>
void trace_through_faces(const FaceData<dim> &data, const Boundary<dim> &boundary, const Features &thin,
                         const TracingAccuracy &accuracy, const Course &course,
                         std::vector<Trace<dim>> &traces);

/** Takes a place through a side. Returns the face if it has left the domain there. */
template <int dim>
std::optional<unsigned int> leave_cell(const FaceMesh &mesh, const Boundary<dim> &boundary, CellPlace &place,
                                       unsigned int side);
} // namespace lsnn
