#include "transport/boundary_patches.h"

#include "transport/facet_flows.h"

namespace lsnn
{
namespace
{
template <int dim>
BoundaryPatch patch_around(const std::vector<Vertex> &corners, const Vertex &normal)
{
  TurnedBox box;
  const auto [u, v] = perpendiculars(normal);
  box.axes = dim == 2 ? std::array{u, normal, Vertex{0, 0, 1}} : std::array{u, v, normal};
  for (const Vertex &corner : corners)
    box.extent.include(box.turned(corner));
  return {{box, dim - 1}, {}, {}};
}

template <int dim>
BoundaryPatch patch_of(const Facet<dim> &facet, const Boundary<dim> &boundary)
{
  std::vector<Vertex> corners;
  Vertex normal{};
  for (int d = 0; d < dim; ++d) {
    corners.push_back(boundary.to_frame(facet.corners[d]));
    normal[d] = facet.normal[d] * boundary.half_width()[d];
  }
  BoundaryPatch part = patch_around<dim>(corners, unit(normal));
  if (dim == 3)
    part.triangle = {corners[0], corners[1], corners.back()};
  return part;
}
} // namespace

template <int dim>
std::vector<BoundaryPatch> inflow_planes(const Boundary<dim> &boundary, const Coefficients<dim> &coefficients)
{
  // Planes are told apart by their normals and offsets in steps of this size.
  constexpr double resolution = 1e-6;
  const std::vector<FacetFlow> flows = facet_flows(boundary, coefficients);
  std::map<std::array<long, 5>, std::size_t> planes;
  std::vector<BoundaryPatch> patches;
  for (std::size_t f = 0; f < flows.size(); ++f) {
    const Facet<dim> &facet = boundary.facets()[f];
    if (facet.side != Side::open || !(flows[f].entering() > 0))
      continue;
    const BoundaryPatch own = patch_of(facet, boundary);
    const Vertex &normal = own.patch.box.axes[dim - 1];
    const auto steps = [&](const double x) { return std::lround(x / resolution); };
    const auto [plane, is_new] =
        planes.try_emplace({facet.id, steps(normal[0]), steps(normal[1]), steps(normal[2]),
                            steps(own.patch.box.extent.lower[dim - 1])},
                           patches.size());
    BoundaryPatch &part = is_new ? patches.emplace_back(own) : patches[plane->second];
    part.middles.push_back(boundary.to_frame(facet.center()));
    for (int d = 0; d < dim && !is_new; ++d) {
      Vertex corner = part.patch.box.turned(boundary.to_frame(facet.corners[d]));
      corner[dim - 1] = part.patch.box.extent.lower[dim - 1];
      part.patch.box.extent.include(corner);
      part.triangle.reset();
    }
  }
  return patches;
}

bool BoundaryPatch::holds(const Vertex &x) const
{
  for (unsigned int k = 0; triangle && k < 3; ++k) {
    const Vertex &from = (*triangle)[k], edge = difference((*triangle)[(k + 1) % 3], from);
    if (dot(cross(edge, difference(x, from)), cross(edge, difference((*triangle)[(k + 2) % 3], from))) < 0)
      return false;
  }
  return !patch.box.extent.clip(patch.box.turned(x), {}, {}, 1e-9).empty();
}

template <int dim>
std::vector<BoundaryPatch> boundary_patches(const Boundary<dim> &boundary,
                                            const Coefficients<dim> &coefficients)
{
  // With more facets than this, a search of each takes longer than the solve.
  constexpr std::size_t many_facets = dim == 2 ? 8'000 : 30'000;
  if (coefficients.inflow_values.has_arrays() || coefficients.is_computed_flow || !boundary.is_all_open() ||
      (!boundary.is_box() && boundary.facets().size() > many_facets))
    return inflow_planes(boundary, coefficients);
  std::vector<BoundaryPatch> patches;
  if (boundary.is_box()) {
    for (unsigned int side = 0; side < 2 * dim; ++side) {
      Box face = Box::whole_frame(dim);
      Vertex normal{};
      face.lower[side / 2] = face.upper[side / 2] = normal[side / 2] = side % 2 == 0 ? -1 : 1;
      patches.push_back(patch_around<dim>({face.lower, face.upper}, normal));
    }
    return patches;
  }
  for (const Facet<dim> &facet : boundary.facets())
    patches.push_back(patch_of(facet, boundary));
  return patches;
}

template std::vector<BoundaryPatch> inflow_planes(const Boundary<2> &, const Coefficients<2> &);
template std::vector<BoundaryPatch> inflow_planes(const Boundary<3> &, const Coefficients<3> &);
template std::vector<BoundaryPatch> boundary_patches(const Boundary<2> &, const Coefficients<2> &);
template std::vector<BoundaryPatch> boundary_patches(const Boundary<3> &, const Coefficients<3> &);
} // namespace lsnn
