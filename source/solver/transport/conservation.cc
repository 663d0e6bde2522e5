#include "transport/conservation.h"

#include "flows/cell_values.h"
#include "symbolic/calculus.h"
#include "transport/arrays.h"

namespace lsnn
{
namespace
{
/** A central difference, or beside a jump or the end of the data, the one-sided one that is smaller. */
double slope_between(const double behind, const double here, const double ahead, const double step)
{
  const double first = (here - behind) / step, second = (ahead - here) / step;
  return std::abs(first - second) <= 0.1 * std::abs(first + second) ? (first + second) / 2
         : std::abs(first) < std::abs(second) || std::isnan(second) ? first
                                                                    : second;
}

/**
 * The normal, in the frame, of the surface through x on which the velocity jumps. Bisection along the heading
 * finds that surface beside x too. None if it is not there.
 */
template <int dim>
std::optional<Vertex> normal_of_jump(const Coefficients<dim> &coefficients, const Boundary<dim> &boundary,
                                     const Vertex &x, const Vertex &heading, const Tensor<1, dim> &before,
                                     const Tensor<1, dim> &after)
{
  // In the frame. They leave the normal about seven digits.
  constexpr double spacing = 1e-7, reach = 1e-4;
  constexpr int n_halvings = 34;
  const std::array<Vertex, 2> across = perpendiculars(heading);
  std::array<double, dim> ways{};
  Points<dim> probes(dim);
  for (int halving = 1; halving <= n_halvings; ++halving) {
    for (int k = 0; k < dim; ++k)
      probes[k] =
          boundary.to_physical(along(k == 0 ? x : along(x, spacing, across[k - 1]), ways[k], heading));
    const std::vector<Tensor<1, dim>> velocity = coefficients.unchecked_velocity_at(probes);
    for (int k = 0; k < dim; ++k)
      ways[k] +=
          std::ldexp((velocity[k] - before).norm() < (velocity[k] - after).norm() ? reach : -reach, -halving);
  }
  Vertex normal = heading;
  for (int k = 0; k < dim; ++k) {
    if (std::abs(ways[k]) > 0.99 * reach)
      return std::nullopt;
    if (k > 0)
      normal = along(normal, (ways[0] - ways[k]) / spacing, across[k - 1]);
  }
  return normal;
}

/** A face between two cells: its area times its normal, and a point in each cell. */
struct SharedFace {
  Vertex area;
  std::array<Vertex, 2> sides;
};

/** About so many faces are looked at. */
constexpr std::size_t inspected_faces = 20'000;

std::vector<SharedFace> shared_faces(const DataMesh &mesh)
{
  std::vector<SharedFace> faces;
  for (std::size_t s = 0; s < mesh.size(); s += 1 + 2 * (mesh.size() / inspected_faces)) {
    Vertex first{};
    for (const Vertex &gradient : mesh[s].gradients)
      first = difference(first, gradient);
    for (unsigned int k = 0; k <= mesh.dimension(); ++k)
      if (const int other = mesh[s].neighbors[k];
          other != Simplices::none && mesh.simplices().parents[other] != mesh.simplices().parents[s])
        faces.push_back({along({}, mesh.volume_of(s), k == 0 ? first : mesh[s].gradients[k - 1]),
                         {mesh.center_of(s), mesh.center_of(other)}});
  }
  return faces;
}

std::vector<SharedFace> shared_faces(const FaceMesh &mesh)
{
  std::vector<SharedFace> faces;
  for (std::size_t f = 0; f < mesh.n_faces(); f += 1 + 6 * (mesh.n_faces() / inspected_faces / 6))
    if (const FaceList::Link &link = mesh.links[f]; link.neighbor >= 0)
      faces.push_back(
          {mesh.area_of_face(f), {mesh.middle_of_cell(link.cell), mesh.middle_of_cell(link.neighbor)}});
  return faces;
}
} // namespace

template <int dim>
std::shared_ptr<const dealii::Function<dim>> with_divergence(const Coefficient<dim> &reaction,
                                                             const std::vector<Coefficient<dim>> &velocity,
                                                             const Tensor<1, dim> &sides)
{
  const Formula *const posed = reaction.any_formula();
  if (posed != nullptr &&
      std::all_of(velocity.begin(), velocity.end(), std::mem_fn(&Coefficient<dim>::formula))) {
    auto sum = std::make_shared<const Formula>(*posed);
    for (int d = 0; d < dim; ++d)
      sum = combined(Operation::add, *sum, *derivative(*velocity[d].formula(), d));
    return function_of<dim>({sum});
  }
  return std::make_shared<const ListFunction<dim>>(
      [=](const Points<dim> &points, std::vector<double> &values) {
        constexpr double step_share = 1e-6;
        reaction.unchecked(points, values);
        std::vector<double> around;
        for (int d = 0; d < dim; ++d) {
          Points<dim> probes;
          for (const Point<dim> &point : points)
            for (const int side : {-1, 0, 1})
              probes.emplace_back(point)[d] += side * step_share * sides[d];
          velocity[d].unchecked(probes, around);
          for (std::size_t i = 0; i < points.size(); ++i)
            values[i] +=
                slope_between(around[3 * i], around[3 * i + 1], around[3 * i + 2], step_share * sides[d]);
        }
      });
}

template <int dim>
double compression(const Coefficients<dim> &coefficients, const Boundary<dim> &boundary,
                   const Point<dim> &point, const Tensor<1, dim> &before, const Tensor<1, dim> &after,
                   const bool is_downstream)
{
  const Vertex first = boundary.direction_in_frame(before), second = boundary.direction_in_frame(after);
  // Smaller changes are the errors of a step.
  constexpr double least_change = 1e-9, behind = 2e-6;
  if (!(norm(difference(second, first)) > least_change * norm(first) && norm(first) > 0))
    return 1;
  const Vertex x = boundary.to_frame(point), heading = along({}, is_downstream ? 1 : -1, unit(first));
  const Tensor<1, dim> there =
      coefficients.unchecked_velocity_at({boundary.to_physical(along(x, -behind, heading))})[0];
  if (!((there - before).norm() < (there - after).norm()))
    return 1;
  const bool is_turned = norm(cross(heading, second)) > least_change * norm(second);
  const Vertex normal =
      is_turned ? normal_of_jump(coefficients, boundary, x, heading, before, after).value_or(heading)
                : heading;
  // Between flows that part, there is a vacuum.
  const double ratio = std::max(dot(second, normal) / dot(first, normal), 0.);
  return !is_downstream ? ratio : ratio > 0 ? 1 / ratio : 1;
}

template <int dim>
std::string cell_velocity_warning(const Coefficients<dim> &coefficients, const Boundary<dim> &boundary)
{
  std::vector<SharedFace> faces;
  for (const Coefficient<dim> &component : coefficients.velocity)
    if (const Formula *const formula = component.any_formula())
      for (std::size_t k = 0; k < formula->graph.arrays().size() && faces.empty(); ++k) {
        const Array *const array = formula->graph.arrays()[k].get();
        if (const auto *const values = dynamic_cast<const CellValues *>(array))
          faces = shared_faces(*values->mesh);
        else if (const auto *const on_mesh = dynamic_cast<const MeshArray *>(array);
                 on_mesh != nullptr && array->is_stepwise())
          faces = shared_faces(on_mesh->mesh());
      }
  double gap = 0, flow = 0;
  for (const auto &[area, sides] : faces) {
    const Points<dim> points{to_point<dim>(sides[0]), to_point<dim>(sides[1])};
    const std::vector<Tensor<1, dim>> velocity = coefficients.unchecked_velocity_at(points);
    if (const double a = dot(area, to_vertex(velocity[0])), b = dot(area, to_vertex(velocity[1]));
        std::isfinite(a + b) && boundary.surface().holds(boundary.to_frame(points[0]))) {
      gap += std::abs(a - b);
      flow += std::abs(a + b) / 2;
    }
  }
  constexpr double large_share = 0.1;
  return gap > large_share * flow ? format("the cells' velocities do not conserve the flow: on the two sides "
                                           "of a face, they differ by %.0f%% of what "
                                           "crosses it. The error figure is for these velocities, and not "
                                           "for the flow that they came from. If a "
                                           "finite-volume solver has computed that, give its Problem/Face "
                                           "flows instead; lsnn-import converts them.",
                                           100 * gap / flow)
                                  : "";
}

template std::shared_ptr<const dealii::Function<2>>
with_divergence(const Coefficient<2> &, const std::vector<Coefficient<2>> &, const Tensor<1, 2> &);
template std::shared_ptr<const dealii::Function<3>>
with_divergence(const Coefficient<3> &, const std::vector<Coefficient<3>> &, const Tensor<1, 3> &);
template double compression(const Coefficients<2> &, const Boundary<2> &, const Point<2> &,
                            const Tensor<1, 2> &, const Tensor<1, 2> &, bool);
template double compression(const Coefficients<3> &, const Boundary<3> &, const Point<3> &,
                            const Tensor<1, 3> &, const Tensor<1, 3> &, bool);
template std::string cell_velocity_warning(const Coefficients<2> &, const Boundary<2> &);
template std::string cell_velocity_warning(const Coefficients<3> &, const Boundary<3> &);
} // namespace lsnn
