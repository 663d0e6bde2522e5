#include "readers/mesh_arrays.h"

#include "base/format.h"
#include "readers/vtk_cells.h"

namespace lsnn
{
CellList to_cell_list(MeshArrays mesh)
{
  const unsigned int dimension = mesh.dimension;
  MeshScanner place({}, "Mesh", MeshScanner::Lines::hidden);
  MeshBuilder builder(place, dimension, MeshUse::domain);
  for (std::size_t i = 0; i < mesh.coordinates.size() / dimension; ++i) {
    CellList::Vertex position{};
    std::copy_n(&mesh.coordinates[i * dimension], dimension, position.begin());
    builder.add_node(i, position);
  }
  // VTK's numbers for a triangle and a quadrilateral; a tetrahedron, a pyramid, a prism and a hexahedron.
  const std::map<std::size_t, std::size_t> types =
      dimension == 2 ? std::map<std::size_t, std::size_t>{{3, 5}, {4, 9}}
                     : std::map<std::size_t, std::size_t>{{4, 10}, {5, 14}, {6, 13}, {8, 12}};
  for (std::size_t c = 0; c < mesh.cells.size(); ++c) {
    if (types.count(mesh.cells[c].size()) == 0)
      place.fail(
          format("cell %zu has %zu corners, which no cell in %uD has", c, mesh.cells[c].size(), dimension));
    add_vtk_cell(builder, {c}, types.at(mesh.cells[c].size()), mesh.cells[c], nullptr);
  }
  add_vtk_arrays(builder, std::move(mesh.arrays));
  CellList list = builder.finish();

  for (const auto &[name, faces] : mesh.boundaries) {
    const int id = static_cast<int>(list.boundary_names.size()) + 1;
    list.boundary_names[name] = id;
    for (const std::vector<unsigned int> &corners : faces) {
      if (corners.size() < dimension || corners.size() > 2 * dimension - 2 ||
          *std::max_element(corners.begin(), corners.end()) >= mesh.coordinates.size() / dimension)
        place.fail("the boundary '" + name +
                   "' has a face with a wrong number of corners, or with one that is no point");
      CellList::TaggedFace &face =
          list.faces.emplace_back(CellList::TaggedFace{{}, static_cast<unsigned int>(corners.size()), id});
      std::copy(corners.begin(), corners.end(), face.vertices.begin());
    }
  }
  return list;
}
} // namespace lsnn
