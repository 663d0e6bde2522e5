#include "mesh/skin_facets.h"

namespace lsnn
{
namespace
{
/** The corners run as those of a SkinFace do. A facet without area is left out. */
template <int dim>
void add_skin_facet(const std::array<Vertex, 3> &corners, const int id, std::vector<Facet<dim>> &facets)
{
  const Vertex normal = cross(difference(corners[1], corners[0]),
                              dim == 2 ? Vertex{0, 0, 1} : difference(corners[2], corners[0]));
  if (!(norm(normal) > 0))
    return;
  Facet<dim> &facet = facets.emplace_back();
  for (int k = 0; k < dim; ++k)
    facet.corners[k] = to_point<dim>(corners[k]);
  facet.normal = to_point<dim>(unit(normal));
  facet.id = id;
}

template <int dim>
void add_straight_face(const Skin &skin, const SkinFace &face, const FacePatch &patch,
                       std::vector<Facet<dim>> &facets)
{
  if (patch.n_corners < 4)
    return add_skin_facet<dim>({patch.corners[0], patch.corners[1], patch.corners[2]}, face.id, facets);
  // The diagonal is that of split_into_simplices(), unless the face is not convex and would fold over it.
  unsigned int first = 0;
  for (unsigned int k = 1; k < 4; ++k)
    first = skin.copies[face.corners[k]] < skin.copies[face.corners[first]] ? k : first;
  const auto x = [&](const unsigned int k) { return patch.corners[(first + k) % 4]; };
  const Vertex diagonal = difference(x(2), x(0));
  if (dot(cross(difference(x(1), x(0)), diagonal), cross(diagonal, difference(x(3), x(0)))) <= 0)
    ++first;
  add_skin_facet<dim>({x(0), x(1), x(2)}, face.id, facets);
  add_skin_facet<dim>({x(0), x(2), x(3)}, face.id, facets);
}

template <int dim>
void add_curved_face(const FacePatch &patch, const int id, const unsigned int n,
                     std::vector<Facet<dim>> &facets)
{
  const auto x = [&](const double i, const double j) { return patch.at({i / n, j / n, 0}); };
  for (unsigned int i = 0; i < n; ++i)
    for (unsigned int j = 0; j < (dim == 2 ? 1 : patch.n_corners == 3 ? n - i : n); ++j) {
      add_skin_facet<dim>({x(i, j), x(i + 1, j), x(i, j + 1)}, id, facets);
      if (dim == 3 && (patch.n_corners == 4 || i + j + 1 < n))
        add_skin_facet<dim>({x(i + 1, j), x(i + 1, j + 1), x(i, j + 1)}, id, facets);
    }
}
} // namespace

template <int dim>
std::vector<Facet<dim>> skin_facets(const CellList &list, const Skin &skin)
{
  // All curved edges get one number of parts, so that the facets meet. It is at least 2, to pass through the
  // middle nodes, and otherwise gives about as many facets as a coarse curved mesh has.
  constexpr double wanted_parts = dim == 2 ? 8'000 : 30'000, most_parts = 64;
  double n_curved = 0;
  for (const SkinFace &face : skin.faces)
    n_curved += patch_of(list, skin, face).is_curved() ? 1 : 0;
  const double n_parts =
      std::clamp(std::pow(wanted_parts / std::max(n_curved, 1.), 1. / (dim - 1)), 2., most_parts);

  std::vector<Facet<dim>> facets;
  for (const SkinFace &face : skin.faces)
    if (const FacePatch patch = patch_of(list, skin, face); patch.is_curved())
      add_curved_face(patch, face.id, static_cast<unsigned int>(n_parts), facets);
    else
      add_straight_face(skin, face, patch, facets);
  return facets;
}

template std::vector<Facet<2>> skin_facets<2>(const CellList &, const Skin &);
template std::vector<Facet<3>> skin_facets<3>(const CellList &, const Skin &);
} // namespace lsnn
