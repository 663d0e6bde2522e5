#pragma once

#include "flows/face_mesh.h"
#include "symbolic/array.h"

namespace lsnn
{
/** One component of an array on the cells of a file of faces. */
class CellValues final : public SampledArray
{
public:
  CellValues(std::shared_ptr<const FaceMesh> mesh_, std::shared_ptr<const CellList::Array> array,
             const unsigned int component)
      : SampledArray(mesh_->dimension), mesh(std::move(mesh_)), array(std::move(array)), component(component)
  {
  }

  double in(const std::size_t cell) const { return array->values[cell * array->n_components + component]; }

  void values(const double *const coordinates, const std::size_t n_points,
              double *const result) const override
  {
    for (std::size_t i = 0; i < n_points; ++i) {
      Vertex x{};
      std::copy_n(coordinates + i * dimension, dimension, x.begin());
      const std::optional<CellPlace> place = mesh->locate(x);
      result[i] = place ? in(place->cell) : NAN;
    }
  }

  const std::shared_ptr<const FaceMesh> mesh;

private:
  std::shared_ptr<const CellList::Array> array;
  unsigned int component;
};
} // namespace lsnn
