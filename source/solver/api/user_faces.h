#pragma once

#include "flows/face_field.h"
#include "parallel/communicator.h"

#include <lsnn/face_flows.h>

namespace lsnn
{
/** The whole field, on every rank. Collective. */
template <int dim>
std::shared_ptr<const FaceField> field_of(const FaceFlows<dim> &flows, const dealii::Triangulation<dim> &mesh,
                                          const std::vector<Vertex> &periods,
                                          const Communicator &communicator);
} // namespace lsnn
