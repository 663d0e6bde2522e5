#include "network/support.h"

#include <lsnn/input_error.h>

#include <tuple>
#include <utility>

namespace lsnn
{
void Support::check() const
{
  bool is_sound = (dimension == 2 || dimension == 3) && margin >= 0 && margin < 1;
  for (unsigned int d = 0; is_sound && d < dimension; ++d)
    is_sound = bounds.lower[d] < bounds.upper[d] && std::isfinite(bounds.sides()[d]);
  for (const auto &facet : facets)
    is_sound = is_sound && *std::max_element(facet.begin(), facet.end()) < vertices.size();
  // Each box must have been announced by one that was halved, and all that were announced must follow.
  std::size_t n_boxes = 1;
  for (std::size_t i = 0; i < tree.size(); ++i) {
    is_sound = is_sound && i < n_boxes && (tree[i] == halved || tree[i] == reached || tree[i] == unreached);
    n_boxes += tree[i] == halved ? 2 : 0;
  }
  if (!is_sound || (!tree.empty() && n_boxes != tree.size()))
    throw InputError("the parts of \"domain\" do not fit together");
}

SupportIndex::SupportIndex(Support given) : support(std::move(given)), children(support.tree.size())
{
  support.check();
  for (std::size_t i = 0, next = 1; i < children.size(); ++i)
    if (support.tree[i] == Support::halved)
      children[i] = std::exchange(next, next + 2);
}

Vertex SupportIndex::to_frame(const Vertex &point) const
{
  Vertex x{};
  for (unsigned int d = 0; d < support.dimension; ++d)
    x[d] = (point[d] - support.bounds.center()[d]) / (support.bounds.sides()[d] / 2);
  return x;
}

const Surface &SupportIndex::surface() const
{
  std::call_once(is_indexed, [&] {
    std::vector<Surface::Face> faces;
    for (const auto &facet : support.facets) {
      const std::array corners{to_frame(support.vertices[facet[0]]), to_frame(support.vertices[facet[1]]),
                               to_frame(support.vertices[facet[2]])};
      const Vertex normal =
          cross(difference(corners[1], corners[0]),
                support.dimension == 2 ? Vertex{0, 0, 1} : difference(corners[2], corners[0]));
      if (norm(normal) > 0)
        faces.push_back({corners, unit(normal)});
    }
    indexed.emplace(support.dimension, std::move(faces), 1e-12);
  });
  return *indexed;
}

bool SupportIndex::covers(const Vertex &point) const
{
  const Vertex x = to_frame(point),
               reach = along({}, support.margin, Box::whole_frame(support.dimension).upper);
  const Box around{difference(x, reach), along(x, 1, reach)};
  if (!std::isfinite(norm(x)) || !around.meets(Box::whole_frame(support.dimension)))
    return false;
  bool is_inside = surface().is_box() || surface().holds(x);
  // Even a sharp corner of the domain crosses one of the lines between the corners of a box around it.
  const unsigned int n_corners = is_inside || !surface().may_cut(around) ? 0 : 1U << support.dimension;
  for (unsigned int a = 0; a < n_corners; ++a)
    for (unsigned int b = 0; b < a; ++b)
      is_inside = is_inside || !surface().parts_inside(around.corner(a), around.corner(b)).empty();
  if (!is_inside || support.tree.empty())
    return is_inside;

  Box box = Box::whole_frame(support.dimension);
  std::size_t node = 0;
  for (unsigned int axis = 0; support.tree[node] == Support::halved; axis = (axis + 1) % support.dimension) {
    const auto [lower, upper] = box.halves(axis);
    const bool is_upper = x[axis] > lower.upper[axis];
    std::tie(box, node) = std::pair(is_upper ? upper : lower, children[node] + (is_upper ? 1 : 0));
  }
  return support.tree[node] == Support::reached;
}
} // namespace lsnn
