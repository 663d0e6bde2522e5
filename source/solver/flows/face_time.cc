#include "flows/face_time.h"

#include "flows/face_topology.h"

#include <algorithm>
#include <optional>

namespace lsnn
{
std::shared_ptr<const CellList> extended_in_time(const CellList &list, const double end_time)
{
  const FaceTopology plane(list, 2);
  const auto result = std::make_shared<CellList>(CellList{list.source, 3, plane.vertices, {}});
  result->arrays = list.arrays;
  result->periods = list.periods;
  const auto later = static_cast<unsigned int>(plane.vertices.size());
  for (const Vertex &vertex : plane.vertices)
    result->vertices.push_back({vertex[0], vertex[1], end_time});

  FaceList &faces = result->face_list;
  for (const double volume : list.face_list.volumes)
    faces.volumes.push_back(volume * end_time);
  const auto add_link = [&](const FaceList::Link &link, const std::optional<unsigned int> row) {
    faces.links.push_back(link);
    for (const auto &[name, flows] : list.face_list.flows)
      faces.flows[name].push_back(row ? flows[*row] * end_time : 0);
  };
  int last_id = 0;
  for (const FaceList::Link &link : plane.links)
    last_id = std::max(last_id, link.boundary);
  faces.names = list.face_list.names;
  faces.names["initial"] = {last_id + 1};
  faces.names["final"] = {last_id + 2};

  for (int cell = 0; cell < static_cast<int>(plane.n_cells()); ++cell) {
    const Numbers edges = plane.faces_of(cell);
    std::vector<unsigned int> ring(plane.corners_of(edges[0]).begin(), plane.corners_of(edges[0]).end());
    for (unsigned int pass = 0; pass < edges.size(); ++pass)
      for (const unsigned int edge : edges)
        for (const unsigned int k : {0, 1})
          if (const Numbers ends = plane.corners_of(edge);
              ends[k] == ring.back() && std::count(ring.begin(), ring.end(), ends[k + 1]) == 0)
            ring.push_back(ends[k + 1]);
    for (const unsigned int shift : {0U, later}) {
      for (const unsigned int corner : ring)
        faces.corners.push_back(corner + shift);
      faces.starts.push_back(faces.corners.size());
      add_link({cell, -1, last_id + (shift == 0 ? 1 : 2)}, std::nullopt);
    }
  }
  for (std::size_t i = 0; i < plane.links.size(); ++i) {
    if (i < plane.n_faces()) {
      const Numbers ends = plane.corners_of(i);
      faces.corners.insert(faces.corners.end(), {ends[0], ends[1], ends[1] + later, ends[0] + later});
      faces.starts.push_back(faces.corners.size());
    }
    add_link(plane.links[i], plane.rows[i]);
  }
  return result;
}
} // namespace lsnn
