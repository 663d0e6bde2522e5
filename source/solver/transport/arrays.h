#pragma once

#include "mesh/boundary.h"
#include "mesh/data_mesh.h"
#include "symbolic/array_formulas.h"

#include <mutex>

namespace lsnn
{
class FaceMesh;

/** A file's cells. Cutting and indexing them takes time, so that waits until one of its arrays is used. */
class DataSource
{
public:
  DataSource(std::string name, std::function<std::unique_ptr<const DataMesh>()> make)
      : name(std::move(name)), make(std::move(make))
  {
  }
  const DataMesh &mesh() const
  {
    std::call_once(is_made, [&] { made = make(); });
    return *made;
  }

  /** For messages. */
  const std::string name;
  /** A file of faces has this in place of a mesh. */
  std::shared_ptr<const FaceMesh> faces;

private:
  std::function<std::unique_ptr<const DataMesh>()> make;
  mutable std::once_flag is_made;
  mutable std::unique_ptr<const DataMesh> made;
};

/** `domain` is the domain's bounding box. */
std::shared_ptr<const DataSource> source_of(std::shared_ptr<const CellList> list, const Box &domain);

/** One component of an array. Values at points are interpolated linearly in each simplex. */
class MeshArray final : public Array
{
public:
  MeshArray(std::shared_ptr<const DataSource> source, std::shared_ptr<const CellList::Array> array,
            unsigned int component);

  double value(const Vertex &x) const override;
  Range range() const override { return bounds; }
  bool is_stepwise() const override { return array->on_cells || slope_axis; }
  std::shared_ptr<const Array> slope(unsigned int axis) const override;
  std::string why_missing(const Vertex &x) const override;

  const DataMesh &mesh() const { return source->mesh(); }
  /** The middles of the simplices in which it is not finite. */
  std::vector<Vertex> undefined_places() const;
  /**
   * The number that stands for "no data" in it, such as 1e20 or -9999, or else NaN. A simplex that has it at
   * one corner has it throughout, so that a condition on the value masks the whole simplex.
   */
  double fill_value() const { return fill; }
  /** For messages, such as "the array 'U' of flow.vtu". */
  std::string description() const { return "the array '" + array->name + "' of " + source->name; }

  /** The array's function on a simplex of `mesh`, which is mesh(), with its value at any point. */
  Tangent on(const DataMesh &mesh, int simplex, const Vertex &x) const;

private:
  std::shared_ptr<const DataSource> source;
  std::shared_ptr<const CellList::Array> array;
  unsigned int component;
  double fill;
  Range bounds;
  /** If it stands for the array's derivative. */
  std::optional<unsigned int> slope_axis;
};

/** The id of the nearest part of the boundary. */
class BoundaryIds final : public Array
{
public:
  template <int dim>
  explicit BoundaryIds(const Boundary<dim> &boundary)
      : id_at([boundary](const Vertex &x) { return boundary.facet_at(to_point<dim>(x)).id; })
  {
  }

  double value(const Vertex &x) const override { return id_at(x); }
  Range range() const override { return {-HUGE_VAL, HUGE_VAL}; }
  bool is_stepwise() const override { return true; }
  std::string why_missing(const Vertex &) const override { return "there is no boundary"; }

private:
  std::function<int(const Vertex &)> id_at;
};

std::shared_ptr<const Formula> formula_of(const std::shared_ptr<const Array> &array);

/** The different meshes that the formulas' arrays are on. */
std::vector<const DataMesh *> meshes_of(const std::vector<const Formula *> &formulas);
} // namespace lsnn
