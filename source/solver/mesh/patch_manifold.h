#pragma once

#include "mesh/face_patch.h"
#include "mesh/points.h"

#include <deal.II/grid/manifold.h>

namespace lsnn
{
/** Averages points in the coordinates of one face of second order, so that two faces agree on their edge. */
template <int dim>
class PatchManifold : public dealii::Manifold<dim>
{
public:
  explicit PatchManifold(const FacePatch &patch) : patch(patch) {}

  std::unique_ptr<dealii::Manifold<dim>> clone() const override
  {
    return std::make_unique<PatchManifold>(patch);
  }

  Point<dim> get_new_point(const dealii::ArrayView<const Point<dim>> &points,
                           const dealii::ArrayView<const double> &weights) const override
  {
    FacePatch::Shares mean{};
    for (std::size_t i = 0; i < points.size(); ++i)
      mean = along(mean, weights[i], patch.shares_of(to_vertex(points[i])));
    return to_point<dim>(patch.at(mean));
  }

private:
  FacePatch patch;
};
} // namespace lsnn
