#include "flows/face_mesh.h"

#include <numeric>

namespace lsnn
{
FaceMesh::FaceMesh(std::shared_ptr<const CellList> list_, const unsigned int dimension)
    : FaceTopology(*list_, dimension), list(std::move(list_)), pieces(n_cells())
{
  std::vector<Box> all(n_cells());
  for (std::size_t cell = 0; cell < n_cells(); ++cell)
    bounds.include(all[cell] = bounds_of(cell));
  tree = BoxTree(all);
  for (unsigned int face = 0; face < n_faces(); ++face)
    if (links[face].neighbor < 0)
      add_patches(face);
}

Vertex FaceMesh::middle_of_face(const std::size_t face) const
{
  const Numbers ring = corners_of(face);
  Vertex sum{};
  for (const unsigned int corner : ring)
    sum = along(sum, 1, difference(vertices[corner], vertices[ring[0]]));
  return along(vertices[ring[0]], 1. / ring.size(), sum);
}

Vertex FaceMesh::middle_of_cell(const std::size_t cell) const
{
  if (boxes[cell].is_box)
    return position({static_cast<int>(cell), -1, {0.5, 0.5, 0.5}});
  // Going by the areas, a side that is divided counts no more than one that is not.
  Vertex middle = middle_of_face(faces_of(cell)[0]);
  double total = 0;
  for (const unsigned int face : faces_of(cell))
    for (unsigned int wedge = 0; wedge < n_wedges(face); ++wedge) {
      const std::array<Vertex, 3> corners = wedge_of(face, wedge);
      if (const double area = norm(area_of(corners)); area > 0)
        middle = between(middle, area / (total += area),
                         between(between(corners[0], 0.5, corners[1]), (dimension - 2) / 3., corners[2]));
    }
  return middle;
}

Box FaceMesh::bounds_of(const std::size_t cell) const
{
  Box box;
  for (const unsigned int face : faces_of(cell))
    for (const unsigned int corner : corners_of(face))
      box.include(vertices[corner]);
  return box;
}

std::array<Vertex, 3> FaceMesh::wedge_of(const std::size_t face, const unsigned int wedge) const
{
  const Numbers ring = corners_of(face);
  return {vertices[ring[wedge]], vertices[ring[wedge + 1]],
          ring.size() > 3 ? middle_of_face(face) : vertices[ring[2]]};
}

Vertex FaceMesh::area_of(const std::array<Vertex, 3> &corners) const
{
  return lsnn::cross(difference(corners[1], corners[0]),
                     dimension == 2 ? Vertex{0, 0, 1} : along({}, 0.5, difference(corners[2], corners[0])));
}

Vertex FaceMesh::area_of_face(const std::size_t face) const
{
  Vertex area{};
  for (unsigned int wedge = 0; wedge < n_wedges(face); ++wedge)
    area = along(area, 1, area_of(wedge_of(face, wedge)));
  return area;
}

double FaceMesh::share_of(const std::size_t face, const unsigned int wedge) const
{
  const unsigned int n = n_wedges(face);
  const FaceList::Link &link = links[face];
  double total = 0;
  if (n > 1 && !boxes[link.cell].is_box && (link.neighbor < 0 || !boxes[link.neighbor].is_box))
    for (unsigned int k = 0; k < n; ++k)
      total += norm(area_of(wedge_of(face, k)));
  return total > 0 ? norm(area_of(wedge_of(face, wedge))) / total : 1. / n;
}

void FaceMesh::add_patches(const unsigned int face)
{
  const Numbers ring = corners_of(face);
  const int cell = links[face].cell;
  const Vertex area = area_of_face(face);
  // The file's own orientation counts only where the cell is too flat to tell.
  constexpr double rounding = 1e-9;
  const double size = norm(difference(vertices[ring[1]], vertices[ring[0]])),
               least = rounding * size * norm(area);
  const double sign = dot(area, difference(middle_of_face(face), middle_of_cell(cell))) < -least ? -1 : 1;
  const bool is_halved = boxes[cell].is_box && dimension == 3 &&
                         std::abs(dot(area, difference(vertices[ring[0]], middle_of_face(face)))) <= least;
  for (unsigned int wedge = 0; wedge < n_wedges(face); wedge += is_halved ? 2 : 1) {
    std::array<Vertex, 3> corners = wedge_of(face, wedge);
    if (is_halved)
      corners[2] = vertices[ring[wedge + 2]];
    if (norm(area_of(corners)) > rounding * rounding * std::pow(bounds.longest_side(), dimension - 1))
      patches.push_back(
          {corners, along({}, sign, area_of(corners)), face, wedge, is_halved ? 0.5 : share_of(face, wedge)});
  }
}

const CellPieces &FaceMesh::pieces_of(const std::size_t cell) const
{
  return pieces.get(cell, [&] { return cut(cell); });
}

CellPieces FaceMesh::cut(const std::size_t cell) const
{
  CellPieces result{{middle_of_cell(cell)}, {}};
  std::map<unsigned int, unsigned int> numbers;
  const auto point_of = [&](const unsigned int vertex) {
    const auto [place, is_new] = numbers.try_emplace(vertex, result.points.size());
    if (is_new)
      result.points.push_back(vertices[vertex]);
    return place->second;
  };
  for (const unsigned int face : faces_of(cell)) {
    const Numbers ring = corners_of(face);
    const unsigned int tip = ring.size() > 3 ? result.points.size() : point_of(ring[2]);
    if (ring.size() > 3)
      result.points.push_back(middle_of_face(face));
    for (unsigned int wedge = 0; wedge < n_wedges(face); ++wedge)
      result.all.push_back({{0, point_of(ring[wedge]), point_of(ring[wedge + 1]), tip}, {}, face, wedge, 0});
  }

  std::map<std::pair<unsigned int, unsigned int>, std::pair<int, unsigned int>> waiting;
  double volume = 0;
  for (int p = 0; p < static_cast<int>(result.all.size()); ++p) {
    CellPieces::Piece &piece = result.all[p];
    std::array<Vertex, 3> edges{{{}, {}, {0, 0, 1}}};
    for (unsigned int k = 1; k <= dimension; ++k) {
      edges[k - 1] = difference(result.points[piece.points[k]], result.points[0]);
      const auto [other, is_new] = waiting.try_emplace(
          std::minmax(piece.points[k % dimension + 1], piece.points[(k + dimension - 2) % dimension + 1]), p,
          k);
      if (!is_new) {
        piece.neighbors[k] = other->second.first;
        result.all[other->second.first].neighbors[other->second.second] = p;
      }
    }
    volume += piece.share = std::abs(determinant(edges));
  }
  // A piece that is flat must still take some time to cross.
  constexpr double least_share = 1e-9;
  for (CellPieces::Piece &piece : result.all)
    piece.share = volume > 0 ? std::max(piece.share / volume, least_share) : 1. / result.all.size();
  return result;
}
} // namespace lsnn
