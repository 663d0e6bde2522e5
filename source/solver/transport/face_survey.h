#pragma once

#include "transport/face_data.h"
#include "transport/first_look.h"

namespace lsnn
{
/**
 * Boxes in the frame around the cells that change the solution far more than all but a few others do: wells
 * that inject, small sources, and cells that are very slow.
 */
template <int dim>
std::vector<TurnedBox> survey_face_cells(const FaceData<dim> &data, const Boundary<dim> &boundary,
                                         const FirstLook &look, double tolerance);

/** As in Region::planes. */
template <int dim>
std::array<std::vector<double>, 3> planes_of(const FaceMesh &mesh, const Boundary<dim> &boundary);
} // namespace lsnn
