#include "mesh/contacts.h"

#include "geometry/box_tree.h"
#include "mesh/cell_checks.h"
#include "mesh/cell_shapes.h"
#include "mesh/flat_faces.h"

// Two faces are in contact if they face each other, overlap when seen along a normal, and there touch or
// cross. Parts that are meshed apart along a curved interface cross. Faces with a common corner always touch,
// as at a sharp notch, so they must coincide throughout the overlap.

namespace lsnn
{
namespace
{
/** Faces look at each other if their normals are within about 25 degrees of opposite. */
constexpr double opposed_cosine = -0.9;
/** A gap below this share of a face's diameter is rounding. */
constexpr double contact_gap = 1e-5;

using FacePiece = std::vector<Vertex>;

/** Segments or triangles, as seen from `origin`. A fan about the middle stays close to a warped face. */
std::vector<FacePiece> flat_pieces(const CellList &list, const FlatFaces::Face &face, const Vertex &origin)
{
  FacePiece corners;
  for (const unsigned int v : face.corners)
    corners.push_back(difference(position_of(list, v), origin));
  if (corners.size() < 4)
    return {corners};
  std::vector<FacePiece> fan(4);
  for (unsigned int k = 0; k < 4; ++k)
    fan[k] = {corners[k], corners[(k + 1) % 4], difference(face.middle, origin)};
  return fan;
}

/** Its length is the length or the area. */
Vertex area_vector(const FacePiece &piece, const unsigned int dimension)
{
  if (dimension == 2 && piece.size() > 1)
    return cross(difference(piece[1], piece[0]), {0, 0, 1});
  Vertex sum{};
  for (std::size_t k = 2; k < piece.size(); ++k)
    sum = along(sum, 0.5, cross(difference(piece[k - 1], piece[0]), difference(piece[k], piece[0])));
  return sum;
}

/** The part of `piece` that lies over `base`, which has this normal. */
FacePiece part_over(FacePiece piece, const FacePiece &base, const Vertex &normal)
{
  for (std::size_t k = 0; k < base.size(); ++k) {
    const Vertex edge = difference(base[(k + 1) % base.size()], base[k]);
    const Vertex inward = base.size() == 2 ? edge : cross(normal, edge);
    FacePiece kept;
    for (std::size_t i = 0; i < piece.size(); ++i) {
      const Vertex &from = piece[i], &to = piece[(i + 1) % piece.size()];
      const double a = dot(inward, difference(from, base[k])), b = dot(inward, difference(to, base[k]));
      if (a >= 0)
        kept.push_back(from);
      if ((a < 0) != (b < 0) && (base.size() > 2 || i == 0))
        kept.push_back(between(from, a / (a - b), to));
    }
    piece = std::move(kept);
  }
  return piece;
}

std::optional<Vertex> contact_between(const CellList &list, const FlatFaces::Face &a,
                                      const FlatFaces::Face &b, const double gap)
{
  // An overlap below this share of the smaller face comes from rounding along a common edge.
  constexpr double least_overlap = 1e-4;
  const bool are_joined =
      std::any_of(a.corners.begin(), a.corners.end(), [&](const unsigned int v) { return b.has(v); });
  const std::vector<FacePiece> pieces = flat_pieces(list, b, a.middle);
  for (const FacePiece &base : flat_pieces(list, a, a.middle)) {
    const Vertex normal = unit(area_vector(base, list.dimension));
    for (const FacePiece &piece : pieces) {
      const FacePiece part = part_over(piece, base, normal);
      if (!(norm(area_vector(part, list.dimension)) > least_overlap * std::min(a.area, b.area)))
        continue;
      double lowest = HUGE_VAL, highest = -HUGE_VAL;
      Vertex place = a.middle;
      for (const Vertex &x : part) {
        lowest = std::min(lowest, dot(normal, difference(x, base[0])));
        highest = std::max(highest, dot(normal, difference(x, base[0])));
        place = along(place, 1. / part.size(), x);
      }
      if (are_joined ? lowest >= -gap && highest <= gap : lowest <= gap && highest >= -gap)
        return place;
    }
  }
  return std::nullopt;
}

/**
 * Whether two triangles and two others enclose a sliver: a warped face that its two sides cut differently.
 */
bool is_cut_twice(const FlatFaces &flat, const FlatFaces::Face &a, const FlatFaces::Face &b)
{
  std::vector<unsigned int> corners(a.corners.begin(), a.corners.end());
  std::copy_if(b.corners.begin(), b.corners.end(), std::back_inserter(corners),
               [&](const unsigned int v) { return !a.has(v); });
  if (a.corners.size != 3 || b.corners.size != 3 || corners.size() != 4)
    return false;
  const auto is_corner = [&](const unsigned int v) {
    return std::count(corners.begin(), corners.end(), v) > 0;
  };
  unsigned int n_triangles = 0;
  flat.for_each_at(corners[3], [&](const unsigned int f) {
    n_triangles += std::all_of(flat.faces[f].corners.begin(), flat.faces[f].corners.end(), is_corner) ? 1 : 0;
  });
  return n_triangles == 3;
}
} // namespace

void check_contacts(const CellList &list, const Skin &skin, const Slits slits)
{
  // The two sides of a thin layer of cells are no contact, so a gap must also be below this
  // share of their depth.
  constexpr double depth_share = 0.01;
  const FlatFaces flat(list, skin);
  std::vector<Box> boxes(flat.faces.size());
  std::vector<double> gaps(flat.faces.size());
  for (std::size_t f = 0; f < boxes.size(); ++f) {
    const double depth =
        flat.faces[f].area > 0 ? depth_of(list, skin.faces[f], patch_of(list, skin, skin.faces[f])) : 0;
    gaps[f] = std::min(contact_gap * flat.faces[f].diameter, depth_share * depth);
    for (const unsigned int v : flat.faces[f].corners)
      for (const double side : {-gaps[f], gaps[f]})
        boxes[f].include(along(position_of(list, v), side, {1, 1, 1}));
  }

  const BoxTree tree(boxes);
  const auto check_pair = [&](const std::size_t f, const std::size_t g) {
    const FlatFaces::Face &a = flat.faces[f], &b = flat.faces[g];
    if (g <= f || dot(a.normal, b.normal) > opposed_cosine || skin.faces[f].cell == skin.faces[g].cell)
      return;
    const double gap = std::min(gaps[f], gaps[g]);
    if (slits == Slits::allowed && norm(difference(a.middle, b.middle)) <= gap)
      return;
    const CellList::Cell &cell = list.cells[skin.faces[f].cell], &other = list.cells[skin.faces[g].cell];
    if (is_cut_twice(flat, a, b))
      throw cell_error(list, cell,
                       "and " + name_of(other) +
                           " cut the face between them along different diagonals. Use a conforming mesh");
    if (const std::optional<Vertex> place = contact_between(list, a, b, gap))
      throw cell_error(
          list, cell,
          "touches " + name_of(other) + " near " + place_in(list, *place) +
              " without sharing its nodes. Merge the doubled nodes, or mesh the parts together (in "
              "Gmsh: Coherence Mesh, or BooleanFragments)");
  };
  // The triangles in the cracks at hanging nodes have no side of their own.
  for (std::size_t f = 0; f < skin.faces.size() - skin.n_fillers; ++f)
    tree.for_each([&](const Box &box) { return box.meets(boxes[f]); },
                  [&](const std::size_t g) {
                    if (g < skin.faces.size() - skin.n_fillers)
                      check_pair(f, g);
                    return true;
                  });
}
} // namespace lsnn
