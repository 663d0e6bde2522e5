// The part of FaceMesh that maps between points and places, and takes places across faces.

#include "flows/face_mesh.h"

namespace lsnn
{
namespace
{
/** The weights with which three directions add up to a vector. */
Vertex weights_of(const std::array<Vertex, 3> &directions, const Vertex &sum)
{
  return along({}, 1 / determinant(directions),
               {determinant({sum, directions[1], directions[2]}),
                determinant({directions[0], sum, directions[2]}),
                determinant({directions[0], directions[1], sum})});
}

/** The corners of a quadrilateral face in its own coordinates s and t, with the first repeated. */
constexpr std::array<std::array<double, 2>, 5> square{{{0, 0}, {1, 0}, {1, 1}, {0, 1}, {0, 0}}};

/** Converts between a face's coordinate and the cell's, which may run the other way. */
double mirrored(const double coordinate, const BoxCell::Side &side, const unsigned int axis)
{
  return (side.origin >> axis & 1U) != 0 ? 1 - coordinate : coordinate;
}
} // namespace

Vertex FaceMesh::position(const CellPlace &place) const
{
  if (place.piece >= 0) {
    const CellPieces &cell = pieces_of(place.cell);
    Vertex x = cell.points[0];
    for (unsigned int k = 1; k <= dimension; ++k)
      x = along(x, place.c[k], difference(cell.points[cell.all[place.piece].points[k]], cell.points[0]));
    return x;
  }
  const auto &corners = boxes[place.cell].corners;
  const auto on_edge = [&](const unsigned int k) {
    return between(vertices[corners[k]], place.c[0], vertices[corners[k + 1]]);
  };
  const Vertex bottom = between(on_edge(0), place.c[1], on_edge(2));
  return dimension == 2 ? bottom : between(bottom, place.c[2], between(on_edge(4), place.c[1], on_edge(6)));
}

std::array<Vertex, 3> FaceMesh::tangents(const CellPlace &place) const
{
  std::array<Vertex, 3> result{{{}, {}, {0, 0, 1}}};
  for (unsigned int d = 0; d < dimension; ++d) {
    if (place.piece >= 0) {
      const CellPieces &cell = pieces_of(place.cell);
      result[d] = difference(cell.points[cell.all[place.piece].points[d + 1]], cell.points[0]);
      continue;
    }
    const auto &corners = boxes[place.cell].corners;
    const auto edge = [&](const unsigned int from) {
      return difference(vertices[corners[from | 1U << d]], vertices[corners[from]]);
    };
    const unsigned int a = (d + 1) % dimension, b = (d + 2) % 3;
    result[d] = between(edge(0), place.c[a], edge(1U << a));
    if (dimension == 3)
      result[d] = between(result[d], place.c[b], between(edge(1U << b), place.c[a], edge(1U << a | 1U << b)));
  }
  return result;
}

/** The least coordinate, counted from each side. It is negative beyond the cell. */
double FaceMesh::depth_of(const CellPlace &place) const
{
  double depth = place.piece >= 0 ? place.c[dimension] : 1;
  for (unsigned int d = 0; d < dimension; ++d)
    depth = std::min({depth, place.c[d], 1 - place.c[d]});
  return depth;
}

CellPlace FaceMesh::invert(const int cell, const Vertex &x) const
{
  CellPlace best{cell, -1, {0.5, 0.5, 0.5}};
  if (boxes[cell].is_box) {
    // Newton's method doubles the digits, so a correction this small is the last that matters.
    constexpr double last_correction = 1e-7, widest = 3;
    constexpr int most_iterations = 12;
    for (int iteration = 0; iteration < most_iterations; ++iteration) {
      const Vertex step = weights_of(tangents(best), difference(x, position(best)));
      if (!std::isfinite(norm(step)))
        return {cell, -1, {-widest, 0.5, 0.5}};
      for (unsigned int d = 0; d < dimension; ++d)
        best.c[d] = std::clamp(best.c[d] + step[d], -widest, widest);
      if (norm(step) < last_correction)
        break;
    }
    return best;
  }
  const CellPieces &cut = pieces_of(cell);
  best = {cell, 0, {2, -1}};
  for (int piece = 0; piece < static_cast<int>(cut.all.size()) && depth_of(best) < 0; ++piece) {
    const Vertex w = weights_of(tangents({cell, piece}), difference(x, cut.points[0]));
    if (const CellPlace place{cell, piece, {1 - w[0] - w[1] - w[2], w[0], w[1], w[2]}};
        std::isfinite(place.c[0]) && depth_of(place) > depth_of(best))
      best = place;
  }
  return best;
}

CellPlace FaceMesh::clamped(CellPlace place) const
{
  double sum = 0;
  for (double &coordinate : place.c)
    sum += coordinate = std::clamp(coordinate, 0., 1.);
  for (double &coordinate : place.c)
    coordinate /= place.piece >= 0 ? sum : 1;
  return place;
}

CellPlace FaceMesh::place_in(const int cell, const Vertex &x) const
{
  return clamped(invert(cell, x));
}

std::optional<CellPlace> FaceMesh::locate(const Vertex &x) const
{
  std::optional<CellPlace> nearest;
  double least = HUGE_VAL;
  const auto try_cell = [&](const std::size_t cell) {
    const CellPlace place = invert(static_cast<int>(cell), x);
    double distance = 0;
    if (depth_of(place) < 0) {
      const Vertex gap = difference(position(clamped(place)), x);
      for (unsigned int d = 0; d < dimension; ++d)
        distance += std::abs(gap[d]) / bounds.sides()[d];
    }
    if (distance < least)
      std::tie(least, nearest) = std::pair(distance, clamped(place));
    return distance > 0;
  };
  // As shares of the bounding box.
  for (const double reach : {0., 1e-6, 1e-3, 1e-2}) {
    const Box around{along(x, -reach, bounds.sides()), along(x, reach, bounds.sides())};
    if (!nearest && std::isfinite(norm(x)))
      tree.for_each([&](const Box &box) { return box.meets(around); }, try_cell);
  }
  return nearest;
}

CellPlace FaceMesh::place_at(const int cell, const Vertex &shares) const
{
  if (boxes[cell].is_box)
    return {cell, -1, {shares[0], shares[1], shares[2]}};
  const std::vector<CellPieces::Piece> &all = pieces_of(cell).all;
  int piece = 0;
  double rest = shares[0];
  while (piece + 1 < static_cast<int>(all.size()) && rest > all[piece].share)
    rest -= all[piece++].share;
  const double s = std::min(rest / all[piece].share, 1.),
               out = std::pow(shares[dimension - 1], 1. / dimension),
               edge = dimension == 3 ? std::sqrt(shares[1]) : 1;
  return {cell, piece, {1 - out, out * edge * (1 - s), out * edge * s, out * (1 - edge)}};
}

void FaceMesh::enter_box(CellPlace &place, const unsigned int face, const double s, const double t) const
{
  const auto &sides = boxes[place.cell].sides;
  unsigned int k = 0;
  while (sides[k].face != face)
    ++k;
  place.piece = -1;
  place.c[k / 2] = k % 2;
  place.c[sides[k].s_axis] = mirrored(s, sides[k], sides[k].s_axis);
  place.c[sides[k].t_axis] = mirrored(t, sides[k], sides[k].t_axis);
}

void FaceMesh::enter_pieces(CellPlace &place, const unsigned int face, const WedgePlace &at) const
{
  const std::vector<CellPieces::Piece> &all = pieces_of(place.cell).all;
  for (place.piece = 0; all[place.piece].face != face;)
    ++place.piece;
  place.piece += static_cast<int>(at.wedge);
  place.c = {0, at.first, at.second, dimension == 3 ? std::max(0., 1 - at.first - at.second) : 0};
}

std::optional<unsigned int> FaceMesh::cross(CellPlace &place, const unsigned int side) const
{
  if (place.piece < 0) {
    const BoxCell::Side &from = boxes[place.cell].sides[side];
    if (from.neighbor < 0)
      return from.face;
    const double s = mirrored(place.c[from.s_axis], from, from.s_axis),
                 t = mirrored(place.c[from.t_axis], from, from.t_axis);
    place.cell = from.neighbor;
    if (boxes[place.cell].is_box) {
      enter_box(place, from.face, s, t);
      return std::nullopt;
    }
    // The distance from each edge of the face. That from the edge before is the way along this one.
    const std::array<double, 4> gaps{dimension == 3 ? t : 0, 1 - s, 1 - t, s};
    const unsigned int wedge = std::min_element(gaps.begin(), gaps.end()) - gaps.begin();
    enter_pieces(place, from.face,
                 {wedge, gaps[(wedge + 1) % 4] - gaps[wedge], gaps[(wedge + 3) % 4] - gaps[wedge]});
    return std::nullopt;
  }

  const std::vector<CellPieces::Piece> &all = pieces_of(place.cell).all;
  const CellPieces::Piece &from = all[place.piece];
  if (side > 0) {
    const CellPlace::Coordinates before = std::exchange(place.c, {place.c[0]});
    place.piece = from.neighbors[side];
    for (unsigned int k = 1; k <= dimension; ++k)
      for (unsigned int j = 1; j <= dimension; ++j)
        place.c[k] += j != side && from.points[j] == all[place.piece].points[k] ? before[j] : 0;
    return std::nullopt;
  }
  const FaceList::Link &link = links[from.face];
  if (link.neighbor < 0)
    return from.face;
  const WedgePlace at{from.wedge, place.c[1], place.c[2]};
  place.cell = link.cell == place.cell ? link.neighbor : link.cell;
  const auto on_square = [&](const unsigned int d) {
    return 0.5 + at.first * (square[at.wedge][d] - 0.5) + at.second * (square[at.wedge + 1][d] - 0.5);
  };
  if (boxes[place.cell].is_box)
    enter_box(place, from.face, on_square(0), on_square(1));
  else
    enter_pieces(place, from.face, at);
  return std::nullopt;
}
} // namespace lsnn
