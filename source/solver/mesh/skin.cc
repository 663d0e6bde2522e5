#include "mesh/skin.h"

#include "mesh/cell_checks.h"
#include "mesh/cell_shapes.h"
#include "mesh/cell_splitting.h"
#include "mesh/contacts.h"
#include "mesh/hanging_nodes.h"
#include "mesh/simplices.h"

// The boundary of a list of cells is found in five steps, none of which needs deal.II.
//
// 1. match_faces() pairs the faces that have the same corners.
// 2. orient_cells() finds each cell's handedness, and so the outer side of its faces.
// 3. collect_faces() takes the faces that are left over, with their tags.
// 4. join_at_hanging_nodes() drops those that finer ones cover, and closes the cracks.
// 5. check_contacts() refuses what still touches, since it would be an inflow boundary inside the domain.

namespace lsnn
{
namespace
{
/**
 * Only the boundary of a fine mesh is needed, and nobody can mend the cells that a reader cut from a
 * polyhedron, or those of a solver's output. Other flaws are mistakes that the user should hear of.
 */
void note_flaw(const CellList &list, const bool is_fine, const std::size_t c, const std::string &cause,
               Skin &skin)
{
  const CellList::Cell &cell = list.cells[c];
  const auto is_sibling = [&](const std::size_t other) {
    return other < list.cells.size() && list.cells[other].number == cell.number;
  };
  const bool is_piece = cell.kind == CellKind::pyramid ||
                        (cell.kind == CellKind::tetrahedron && (is_sibling(c - 1) || is_sibling(c + 1)));
  if (!is_fine && !is_piece && !list.is_patchwork)
    throw cell_error(list, cell, cause);
  // A pyramid is cut into tetrahedra, which are checked then.
  if (!skin.flaw && cell.kind != CellKind::pyramid)
    skin.flaw = cell_error(list, cell, cause);
}

/** The cells that faces connect with `first`, each with the handedness that its neighbours demand. */
std::vector<unsigned int> orient_part(const CellList &list, const CellNeighbors &neighbors,
                                      const unsigned int first, std::vector<bool> &is_reached,
                                      std::vector<bool> &is_left_handed)
{
  std::vector<unsigned int> part{first};
  is_reached[first] = true;
  for (std::size_t i = 0; i < part.size(); ++i)
    for (const Across across : neighbors[part[i]]) {
      if (!across.is_cell())
        continue;
      const bool demanded = is_left_handed[part[i]] != (across.is_mirrored == 1);
      if (!is_reached[across.cell]) {
        is_reached[across.cell] = true;
        is_left_handed[across.cell] = demanded;
        part.push_back(across.cell);
      } else if (is_left_handed[across.cell] != demanded)
        throw cell_error(list, list.cells[across.cell],
                         "overlaps its neighbour, " + name_of(list.cells[part[i]]) +
                             ". Mesh the domain again");
    }
  return part;
}

/** In each connected part, the cells with most of the volume decide. The others are turned inside out. */
void orient_cells(const CellList &list, const CellNeighbors &neighbors, const bool is_fine, Skin &skin)
{
  // If cells that are inside out have more than this share of the volume, the mesh is folded. Pieces of
  // polyhedra that are not convex may have a good deal, and other cells hardly any.
  const double most_inverted = is_fine ? 0.01 : 0.25;
  std::vector<double> volumes(list.cells.size());
  for (std::size_t c = 0; c < volumes.size(); ++c)
    volumes[c] = signed_volume(list, list.cells[c]);
  std::vector<bool> is_reached(list.cells.size());
  const auto volume = [&](const unsigned int c) { return skin.is_left_handed[c] ? -volumes[c] : volumes[c]; };
  for (unsigned int first = 0; first < list.cells.size(); ++first) {
    if (is_reached[first])
      continue;
    const std::vector<unsigned int> part =
        orient_part(list, neighbors, first, is_reached, skin.is_left_handed);
    double total = 0, inverted = 0;
    for (const unsigned int c : part)
      total += volume(c);
    for (const unsigned int c : part) {
      skin.is_left_handed[c] = skin.is_left_handed[c] != (total < 0);
      if (volume(c) >= 0)
        continue;
      std::string cause = "overlaps its neighbour";
      for (const Across across : neighbors[c])
        if (across.is_cell() && cause.back() == 'r')
          cause += ", " + name_of(list.cells[across.cell]);
      cause += ". Mesh the domain again";
      inverted -= volume(c);
      if (inverted > most_inverted * std::abs(total))
        throw cell_error(list, list.cells[c], cause);
      note_flaw(list, is_fine, c, cause, skin);
    }
  }
}

void collect_faces(const CellList &list, const CellNeighbors &neighbors, Skin &skin)
{
  const auto key_of = [&](const FaceCorners &corners) {
    std::array<unsigned int, 4> key{~0U, ~0U, ~0U, ~0U};
    for (unsigned int k = 0; k < corners.size; ++k)
      key[k] = corners[k] < skin.copies.size() ? skin.copies[corners[k]] : ~0U;
    std::sort(key.begin(), key.end());
    return key;
  };
  std::map<std::array<unsigned int, 4>, int> ids;
  for (const CellList::TaggedFace &face : list.faces)
    ids.emplace(key_of({face.vertices, face.n_vertices}), std::max(face.id, 0));
  for (unsigned int c = 0; c < list.cells.size(); ++c)
    for (unsigned int f = 0; f < neighbors[c].size(); ++f)
      if (neighbors[c][f].cell == Across::boundary) {
        FaceCorners corners = corners_of(list.cells[c], f, skin.copies);
        if (skin.is_left_handed[c])
          std::reverse(corners.vertices.begin(), corners.vertices.begin() + corners.size);
        const auto tag = ids.find(key_of(corners));
        skin.faces.push_back({corners, c, tag == ids.end() ? 0 : tag->second});
      }
}

/** Whether a middle node is further off than the digits of a file can explain. */
bool is_bent(const CellList &list, const Vertex &node, const double offset, const double length)
{
  // Shares of the edge, and of the coordinates. Files for viewing often have single precision.
  constexpr double least_bend = 1e-5;
  const double rounding = list.is_patchwork ? 2e-7 : 1e-14;
  return offset > least_bend * length + rounding * norm(node);
}
} // namespace

const SkinFace *Skin::face_with(const unsigned int cell, const std::vector<unsigned int> &vertices) const
{
  auto face =
      std::partition_point(faces.begin(), faces.end(), [&](const SkinFace &f) { return f.cell < cell; });
  const auto is_corner = [&](const unsigned int v) {
    return std::any_of(face->corners.begin(), face->corners.end(),
                       [&](const unsigned int c) { return copies[c] == v; });
  };
  for (; face != faces.end() && face->cell == cell; ++face)
    if (std::all_of(vertices.begin(), vertices.end(), is_corner))
      return &*face;
  return nullptr;
}

Skin find_skin(const CellList &list)
{
  Skin skin{first_copies(list), std::vector<bool>(list.cells.size()), {}, {}};
  const bool is_fine = is_fine_mesh(count_hypercubes(list), list.dimension);
  for (std::size_t c = 0; c < list.cells.size(); ++c)
    if (const char *const cause = shape_flaw(list, list.cells[c]))
      note_flaw(list, is_fine, c, cause, skin);
  const CellNeighbors neighbors = match_faces(list, skin.copies);
  orient_cells(list, neighbors, is_fine, skin);
  collect_faces(list, neighbors, skin);
  join_at_hanging_nodes(list, skin);
  check_contacts(list, skin, Slits::refused);

  double volume = 0;
  for (const SkinFace &face : skin.faces)
    volume += patch_of(list, skin, face).cone_volume(position_of(list, skin.faces[0].corners[0]));
  if (!(volume > 0))
    throw skin.flaw.value_or(error_at(list.source, "the cells have no volume"));
  return skin;
}

Skin unchecked_skin(const CellList &list)
{
  Skin skin{first_copies(list), std::vector<bool>(list.cells.size()), {}, {}};
  collect_faces(list, match_faces(list, skin.copies), skin);
  return skin;
}

Vertex bow_of(const CellList &list, const unsigned int from, const unsigned int to)
{
  const auto node = middle_node<2>(list.edge_nodes, {from, to});
  if (!node)
    return {};
  const Vertex a = position_of(list, from), b = position_of(list, to), x = position_of(list, *node);
  const Vertex edge = difference(b, a), bow = difference(x, between(a, 0.5, b));
  return is_bent(list, x, norm(cross(bow, edge)) / norm(edge), norm(edge)) ? bow : Vertex{};
}

FacePatch patch_of(const CellList &list, const Skin &skin, const SkinFace &face)
{
  FacePatch patch;
  patch.n_corners = face.corners.size;
  for (unsigned int k = 0; k < patch.n_corners; ++k)
    patch.corners[k] = position_of(list, skin.copies[face.corners[k]]);
  for (unsigned int k = 0; k < (list.dimension == 2 ? 1 : patch.n_corners); ++k)
    patch.bows[k] = bow_of(list, face.corners[k], face.corners[k + 1]);
  if (const auto node =
          patch.n_corners == 4 ? middle_node(list.face_nodes, face.corners.vertices) : std::nullopt) {
    const Vertex x = position_of(list, *node), dome = difference(x, patch.at(patch.middle()));
    const Vertex normal = patch.normal(patch.middle());
    if (is_bent(list, x, std::abs(dot(dome, unit(normal))), std::sqrt(norm(normal))))
      patch.dome = dome;
  }
  return patch;
}

double depth_of(const CellList &list, const SkinFace &face, const FacePatch &patch)
{
  const CellList::Cell &cell = list.cells[face.cell];
  const Vertex inward = difference(center_of(list, cell.vertices, shape_of(cell.kind).n_vertices),
                                   center_of(list, face.corners, face.corners.size));
  return std::abs(dot(inward, unit(patch.normal(patch.middle()))));
}
} // namespace lsnn
