#include "geometry/surface.h"

#include "base/assertion.h"
#include "base/random.h"

// A path x(t) is a polynomial, and so is its height n.(x(t) - p) over the plane of a face with the corner p
// and the outward normal n. Its first exit from the domain is found in three steps.
//
// 1. first_exit() collects the faces near the path's chord, and halves a bent path that is near many.
// 2. exit_through() finds where the height over each first passes the tolerance.
// 3. That is an exit if the face holds the point. The earliest exit is the result.
//
// parts_inside() sorts a straight line's crossings with the faces, and counts entries against exits.

namespace lsnn
{
namespace
{
/** Seams between faces are closed by this many tolerances. */
constexpr double seam_width = 4;

/** The height passes the tolerance at `late`. This goes back to where it was 0, unless the path grazes. */
double onto_plane(const Polynomial &height, const double from, const double late)
{
  constexpr double largest_correction = 1e-6; // as a share of the parameter
  return std::min(late, height.first_reach(0, std::max(from, late - largest_correction), late));
}
} // namespace

Surface::Surface(const unsigned int dimension, std::vector<Face> faces_, const double tolerance)
    : dimension(dimension), faces(std::move(faces_)), margin(tolerance)
{
  LSNN_ASSERT(dimension == 2 || dimension == 3, "a domain has two or three dimensions");
  std::vector<Box> boxes(faces.size());
  for (std::size_t f = 0; f < faces.size(); ++f)
    for (unsigned int i = 0; i < dimension; ++i)
      boxes[f].include(faces[f].corners[i]);
  tree = BoxTree(boxes);
}

/** Whether the face, widened by a seam, holds a point of its plane. */
bool Surface::holds(const Face &face, const Vertex &point) const
{
  for (unsigned int i = 0; i < dimension; ++i) {
    Vertex inward = difference(face.corners[(i + 1) % dimension], face.corners[i]);
    if (dimension == 3) {
      inward = cross(face.normal, inward);
      if (dot(inward, difference(face.corners[(i + 2) % 3], face.corners[i])) < 0)
        inward = difference({}, inward);
    }
    if (dot(inward, difference(point, face.corners[i])) < -seam_width * margin * norm(inward))
      return false;
  }
  return true;
}

double Surface::exit_through(const Face &face, const Path &path, double from, const double to) const
{
  const Polynomial height = path.height_over(face.corners[0], face.normal);
  // In a domain that is not convex, the path may be beyond the face's plane, and cross it beside the face.
  bool is_beyond = dot(face.normal, difference(path(from), face.corners[0])) > 2 * margin;
  for (unsigned int crossing = 0; crossing < path.degree; ++crossing, is_beyond = true) {
    if (is_beyond)
      from = height.negated().first_reach(0, from, to);
    const double late = from <= to ? height.first_reach(margin, from, to) : HUGE_VAL;
    if (late > to)
      break;
    if (const double exit = onto_plane(height, from, late); holds(face, path(exit)))
      return exit;
    from = late;
  }
  return HUGE_VAL;
}

double Surface::first_exit(const Path &path, const double from, const double to) const
{
  // With more faces than this near a bent path, halving it is cheaper than trying them all.
  constexpr std::size_t few = 6;
  // A path whose sag is below this share of its chord is straight, and halving would not narrow the search.
  constexpr double straight_sag = 1e-3;
  const Vertex start = path(from), change = difference(path(to), start);
  const double sag = path.sag(from, to);
  const auto is_near = [&](const Box &box) {
    return !box.clip(start, change, {}, sag + seam_width * margin).empty();
  };
  std::size_t n_near = 0;
  double first = HUGE_VAL;
  const bool is_complete = tree.for_each(is_near, [&](const std::size_t f) {
    first = std::min(first, exit_through(faces[f], path, from, std::min(to, first)));
    return ++n_near <= few || !(sag > straight_sag * norm(change));
  });
  if (is_complete)
    return first;
  const double middle = (from + to) / 2, early = first_exit(path, from, middle);
  return early <= middle ? early : first_exit(path, middle, to);
}

double Surface::first_exit(const Path &path, const double end) const
{
  if (!is_box())
    return first_exit(path, 0, end);
  double first = HUGE_VAL;
  for (unsigned int d = 0; d < dimension; ++d) {
    double reach = 0;
    for (unsigned int k = path.degree; k > 0; --k)
      reach = (reach + std::abs(path.c[k][d])) * end;
    for (const double side : {-1, 1})
      if (side * path.c[0][d] + reach > 1 + margin) {
        Vertex normal{};
        normal[d] = side;
        const Polynomial height = path.height_over(normal, normal);
        if (const double late = height.first_reach(margin, 0, std::min(end, first)); late <= end)
          first = onto_plane(height, 0, late);
      }
  }
  return first;
}

std::vector<Span> Surface::parts_inside(const Vertex &from, const Vertex &to) const
{
  const Vertex change = difference(to, from);
  std::vector<Span> parts;
  const auto add = [&](const double first, const double last) {
    if (const Span part{std::max(first, 0.), std::min(last, 1.)}; part.length() > 0)
      parts.push_back(part);
  };
  if (is_box()) {
    const Span inside = Box::whole_frame(dimension).clip(from, change);
    add(inside.first, inside.last);
    return parts;
  }

  // The whole line is followed, since it is known to start outside.
  std::vector<std::pair<double, bool>> crossings; // a share, and whether the line leaves there
  tree.for_each(
      [&](const Box &box) {
        return !box.clip(from, change, {-HUGE_VAL, HUGE_VAL}, seam_width * margin).empty();
      },
      [&](const std::size_t f) {
        const double rate = dot(faces[f].normal, change);
        const double share = dot(faces[f].normal, difference(faces[f].corners[0], from)) / rate;
        if (rate != 0 && holds(faces[f], along(from, share, change)))
          crossings.emplace_back(share, rate > 0);
        return true;
      });
  std::sort(crossings.begin(), crossings.end());
  // The two sides of a slit are crossed at once, in either order, so entries and exits are counted.
  int depth = 0;
  for (std::size_t i = 0; i + 1 < crossings.size(); ++i) {
    // Crossings of one direction within so many tolerances are one, through an edge that two faces share.
    constexpr double same_crossing = 1e3;
    const bool repeats =
        i > 0 && crossings[i].second == crossings[i - 1].second &&
        (crossings[i].first - crossings[i - 1].first) * norm(change) < same_crossing * margin;
    depth += repeats ? 0 : crossings[i].second ? -1 : 1;
    if (depth > 0)
      add(crossings[i].first, crossings[i + 1].first);
  }
  return parts;
}

bool Surface::holds(const Vertex &point) const
{
  if (is_box())
    return Box::whole_frame(dimension).contains(point);
  // Slanted, so that the ray runs within no axis-parallel face.
  constexpr double slant_y = 0.4871, slant_z = 0.2713;
  const std::vector<Span> parts =
      parts_inside(point, along(point, 1, {1, slant_y, dimension == 3 ? slant_z : 0}));
  return !parts.empty() && parts[0].first == 0;
}

std::vector<Vertex> Surface::scattered_points(const unsigned int n_lines) const
{
  // A point lies between these shares of its chord, which keeps it off the boundary.
  constexpr double first_share = 0.01, last_share = 0.99;
  Random random(0);
  std::vector<Vertex> points;
  for (unsigned int i = 0; i < n_lines; ++i) {
    Vertex from = Box::whole_frame(dimension).at({0, random.uniform(), random.uniform()}), to = from;
    from[0] = -(to[0] = 2);
    for (const Span &span : parts_inside(from, to))
      points.push_back(
          between(from, span.first + random.uniform(first_share, last_share) * span.length(), to));
  }
  return points;
}

bool Surface::may_cut(const Box &box) const
{
  return !tree.for_each([&](const Box &other) { return box.meets(other); },
                        [](std::size_t) { return false; });
}
} // namespace lsnn
