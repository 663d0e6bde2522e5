#pragma once

#include "geometry/vertex.h"
#include "parallel/communicator.h"

#include <cstdint>
#include <filesystem>

namespace lsnn
{
/**
 * Lines, quadrilaterals or hexahedra, each divided evenly, or else simplices, with fields at their points.
 */
struct Patches {
  unsigned int dimension;
  unsigned int space_dimension;
  unsigned int subdivisions;
  std::vector<std::string> field_names;
  /**
   * Patch after patch, and in each the points in lexicographic order: their coordinates, then their fields.
   */
  std::vector<double> data;
  /**
   * With no subdivisions, `data` is a list of points, and these are the numbers of each simplex's
   * corners in it.
   */
  std::vector<std::uint32_t> corners{};
  /** A point within the scene, at which a picture without cells is put. */
  Vertex anchor{};
  /** Whether there is a field `gradient`, and its `space_dimension` components at each point. */
  bool has_gradient = false;
  std::vector<double> gradients{};

  /** One point. Fields beyond those named are left out. */
  void append(const Vertex &point, const std::initializer_list<double> fields)
  {
    data.insert(data.end(), point.begin(), point.begin() + space_dimension);
    data.insert(data.end(), fields.begin(), fields.begin() + field_names.size());
  }
};

/**
 * Collects all ranks' patches into one VTU file with one piece. Collective.
 *
 * deal.II's writer is not used, since it rounds points and values to single precision, in which a site in map
 * coordinates collapses. VTK's is not, since VTK is optional.
 */
void write_vtu(const Patches &patches, const std::filesystem::path &path, const Communicator &communicator);
} // namespace lsnn
