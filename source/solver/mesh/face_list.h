#pragma once

#include <map>
#include <string>
#include <vector>

namespace lsnn
{
/** A finite-volume mesh as a file of faces lists it. Its cells are known only by their faces. */
struct FaceList {
  /** A way out of a cell: a face, or a flow inside the cell, such as a well's. */
  struct Link {
    int cell = 0, neighbor = -1, boundary = 0;
  };

  /** Of each cell, as the flow solver has it. */
  std::vector<double> volumes;
  /** The faces come first. */
  std::vector<Link> links;
  /** Face f has the vertices `corners[starts[f]]` up to `corners[starts[f + 1] - 1]`. */
  std::vector<unsigned int> starts{0}, corners;
  /** By name, a value for each link, which is positive out of its cell. */
  std::map<std::string, std::vector<double>> flows;
  /** The boundary ids that each name stands for. */
  std::map<std::string, std::vector<int>> names;

  bool empty() const { return volumes.empty(); }
  std::size_t n_faces() const { return starts.size() - 1; }
};
} // namespace lsnn
