#include "verification/boundary_inspection.h"

#include "base/random.h"
#include "transport/face_data.h"
#include "transport/facet_flows.h"
#include "transport/sides.h"

namespace lsnn
{
namespace
{
/** Stratified random points, uniform on a segment or a triangle. */
template <int dim>
Points<dim> spread_on(const Facet<dim> &facet, const std::size_t n, const Boundary<dim> &boundary,
                      Random &random)
{
  const Tensor<1, dim> u = facet.corners[1] - facet.corners[0], v = facet.corners[dim - 1] - facet.corners[0];
  Points<dim> points;
  for (std::size_t k = 0; k < n; ++k) {
    const double s = (k + random.uniform()) / n, t = random.uniform();
    points.push_back(
        boundary.snapped(facet.corners[0] + (dim == 2 ? s * u : std::sqrt(s) * (t * u + (1 - t) * v))));
  }
  return points;
}

/** The side of a box in which the facet lies, in deal.II's numbering of faces. */
template <int dim>
int side_of(const Facet<dim> &facet)
{
  int side = 0;
  while (side + 1 < 2 * dim && facet.normal[side / 2] * (side % 2 - 0.5) < 0.25)
    ++side;
  return side;
}

template <int dim>
std::string side_name(const Boundary<dim> &boundary, const int side)
{
  return format("%c = ", "xyz"[side / 2]) +
         coordinate_text((side % 2 == 0 ? boundary.lower() : boundary.upper())[side / 2]);
}

/**
 * The data are probed at steps of this length in the frame. They jump at the boundary if the first step
 * changes them by this share of their value, and by this many times more than the second.
 */
constexpr double inward_probe = 1e-5, least_inward_step = 1e-6, inward_contrast = 1e3;

/** Whether the inflow values are other than zero at a point, and quite different a little inside of it. */
template <int dim>
bool singles_out(const Transport<dim> &transport, const Point<dim> &point, const Tensor<1, dim> &normal)
{
  const double depth = inward_probe * std::abs(normal * transport.domain.boundary().half_width());
  std::vector<double> values;
  transport.coefficients.inflow_values.unchecked({point, point - depth * normal, point - 2 * depth * normal},
                                                 values);
  const double step = std::abs(values[0] - values[1]);
  return step > least_inward_step * std::abs(values[0]) &&
         step > inward_contrast * std::abs(values[1] - values[2]);
}

/** In radians. Flow along a curved wall meets its flat facets at a small angle, which is not inflow. */
constexpr double facet_angle_2d = 0.003, facet_angle_3d = 0.03;

/** A side with this share of inflow is named without a percentage. */
constexpr double whole_side = 0.999;

/**
 * Unused data matter above this share of the solution's size. They are sought at about
 * so many boundary points.
 */
constexpr int unused_data_points = 2'000;
constexpr double least_unused_value = 1e-6;
} // namespace

template <int dim>
void inspect_boundary(const Transport<dim> &transport, const double n_points, Inspection &result)
{
  const Boundary<dim> &boundary = transport.domain.boundary();
  const std::size_t per_facet = 1 + static_cast<std::size_t>(n_points) / boundary.facets().size();
  std::vector<double> side_measures(2 * dim);
  result.inflow_on_sides.resize(2 * dim);
  const double least_angle = !transport.domain.is_curved() ? 0 : dim == 2 ? facet_angle_2d : facet_angle_3d;
  const FaceData<dim> *const faces = transport.coefficients.faces.get();
  for (std::size_t i = faces ? faces->mesh.n_faces() : 0; faces && i < faces->mesh.links.size(); ++i)
    if (const FaceList::Link &link = faces->mesh.links[i]; faces->field.flows[i] < 0) {
      result.has_wells = true;
      result.inflow_values.include(
          faces->inflow.at(link.boundary).at({to_point<dim>(faces->mesh.middle_of_cell(link.cell))}));
    }
  Random random(0);
  for (const Facet<dim> &facet : boundary.facets()) {
    const Points<dim> points = spread_on(facet, per_facet, boundary, random);
    // The velocity may be singular on a wall, where nothing uses it.
    const std::vector<Tensor<1, dim>> velocity =
        faces ? std::vector(per_facet,
                            faces->field.flows[faces->mesh.patches[&facet - boundary.facets().data()].face] *
                                facet.normal)
              : transport.coefficients.unchecked_velocity_at(points);
    Points<dim> inflow;
    for (std::size_t k = 0; k < per_facet; ++k)
      if (facet.side == Side::open && flows_in(velocity[k], facet.normal) &&
          -(velocity[k] * facet.normal) >= least_angle * velocity[k].norm())
        inflow.push_back(points[k]);
    for (const Point<dim> &point : inflow)
      transport.coefficients.inflow_values.check_arrays(point);
    result.inflow_values.include(transport.coefficients.inflow_on(facet.id).at(inflow));

    const double measure = facet.measure(), entering = measure * inflow.size() / per_facet;
    result.boundary_measure += measure;
    result.inflow_measure += entering;
    side_measures[side_of(facet)] += measure;
    result.inflow_on_sides[side_of(facet)] += boundary.is_box() ? entering : 0;
  }
  for (int side = 0; side < 2 * dim && boundary.is_box(); ++side)
    result.inflow_on_sides[side] /= side_measures[side];
}

template <int dim>
std::string describe_inflow(const Boundary<dim> &boundary, const Inspection &inspection)
{
  std::string text =
      format("%.3g%% of the boundary", 100 * inspection.inflow_measure / inspection.boundary_measure);
  const char *separator = ": ";
  for (int side = 0; side < 2 * dim; ++side)
    if (const double share = inspection.inflow_on_sides[side]; share > 0)
      text += std::exchange(separator, ", ") + (share < whole_side ? format("%.0f%% of ", 100 * share) : "") +
              side_name(boundary, side);
  return text + (inspection.has_wells ? ", and inside cells" : "");
}

template <int dim>
std::string unused_data_warning(const Transport<dim> &transport, const Inspection &inspection)
{
  const Coefficient<dim> &data = transport.coefficients.inflow_values;
  if (data.formula() == nullptr || data.constant() || data.has_arrays() || transport.coefficients.faces)
    return "";
  const Boundary<dim> &boundary = transport.domain.boundary();
  const Range &used = inspection.inflow_values;
  const bool leave_no_trace = used.width() == 0 && transport.survey.on_inflow.empty() &&
                              transport.survey.in_volume.empty() && inspection.source.size() == 0;
  const double least_size = least_unused_value * inspection.solution.size();
  Random random(0);
  std::array<std::string, 2> places; // one that is singled out, and one with other values
  for (const Facet<dim> &facet : boundary.facets()) {
    if (boundary.is_box() && inspection.inflow_on_sides[side_of(facet)] > 0)
      continue;
    const Points<dim> points =
        spread_on(facet, 1 + unused_data_points / boundary.facets().size(), boundary, random);
    std::vector<double> values;
    data.unchecked(points, values);
    for (std::size_t k = 0; k < points.size(); ++k) {
      const auto name = [&] {
        return boundary.is_box() ? "on the side " + side_name(boundary, side_of(facet))
                                 : "at " + to_string(points[k]);
      };
      if (places[0].empty() && boundary.is_box() && std::abs(values[k]) > least_size &&
          singles_out(transport, points[k], facet.normal))
        places[0] = name();
      if (places[1].empty() && leave_no_trace && values[k] != 0 && std::abs(values[k] - used.least) > 0)
        places[1] = name();
    }
  }
  const std::string &place = places[places[0].empty() ? 1 : 0];
  return place.empty() ? ""
                       : "the Inflow values " + place +
                             " are not used, since the flow does not enter there. It enters on " +
                             describe_inflow(boundary, inspection) + ".";
}

template <int dim>
std::string wall_warning(const Transport<dim> &transport)
{
  if (transport.coefficients.walls.empty())
    return "";
  const Boundary<dim> &boundary = transport.domain.boundary();
  const std::vector<FacetFlow> flows = facet_flows(boundary, transport.coefficients);
  std::map<int, FacetFlow> by_id;
  FacetFlow all;
  const CellList::Groups groups = transport.domain.boundary_groups();
  for (std::size_t f = 0; f < flows.size(); ++f) {
    for (const auto id : transport.coefficients.walls)
      if (const std::vector<int> &ids = groups.at(id);
          std::binary_search(ids.begin(), ids.end(), boundary.facets()[f].id))
        by_id[id].add(flows[f]);
    all.add(flows[f]);
  }
  constexpr double real_share = 0.1;
  for (const auto id : transport.coefficients.walls)
    if (const double share = std::abs(by_id[id].net) / std::max(all.entering(), all.leaving());
        share > real_share && std::abs(by_id[id].net) > by_id[id].across / 2)
      return format("%.0f%% of the flow runs through the boundary '%s', which is one of Domain/Walls. Is "
                    "that an inlet or an outlet?",
                    100 * share, boundary_name(transport.domain, id).c_str());
  return "";
}

template std::string wall_warning(const Transport<2> &);
template std::string wall_warning(const Transport<3> &);
template void inspect_boundary(const Transport<2> &, double, Inspection &);
template void inspect_boundary(const Transport<3> &, double, Inspection &);
template std::string describe_inflow(const Boundary<2> &, const Inspection &);
template std::string describe_inflow(const Boundary<3> &, const Inspection &);
template std::string unused_data_warning(const Transport<2> &, const Inspection &);
template std::string unused_data_warning(const Transport<3> &, const Inspection &);
} // namespace lsnn
