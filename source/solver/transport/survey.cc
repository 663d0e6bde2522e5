// The survey searches the inflow values on each flat patch of the boundary, and the velocity, the reaction
// and the source in the bounding box. A constant is skipped, a formula goes to survey_formula(), and any
// other function goes to survey_lattice(), which sees it only where the problem uses it. Of a formula
// with arrays, the parts without any are searched as formulas, and the whole by its cells or on a lattice.

#include "transport/survey.h"

#include "base/assertion.h"
#include "symbolic/array_formulas.h"
#include "transport/boundary_patches.h"
#include "transport/cell_survey.h"
#include "transport/face_survey.h"
#include "transport/kinetics.h"
#include "transport/lattice_survey.h"

namespace lsnn
{
namespace
{
/** Tells which points are in the domain. It is quick for many points on one line along x. */
class InsideTest
{
public:
  explicit InsideTest(const Surface &surface) : surface(surface) {}

  bool operator()(const Vertex &x)
  {
    if (surface.is_box())
      return true;
    if (x[1] != start[1] || x[2] != start[2]) {
      start = {-2, x[1], x[2]};
      spans = surface.parts_inside(start, {2, x[1], x[2]});
    }
    const double share = (x[0] + 2) / 4;
    return std::any_of(spans.begin(), spans.end(),
                       [&](const Span &span) { return span.first < share && share < span.last; });
  }

private:
  const Surface &surface;
  Vertex start{NAN, NAN, NAN};
  std::vector<Span> spans;
};

/** The datum at the vertices that pass `holds`, one by one, and then `wanted`, together. The rest get NaN. */
template <int dim, typename Holds, typename Wanted>
std::vector<double> sample_where(const Coefficient<dim> &datum, const Boundary<dim> &boundary,
                                 const std::vector<Vertex> &vertices, Holds &&holds, const Wanted &wanted)
{
  std::vector<std::size_t> candidates, indices;
  Points<dim> places, points;
  for (std::size_t i = 0; i < vertices.size(); ++i)
    if (holds(vertices[i])) {
      candidates.push_back(i);
      places.push_back(boundary.snapped(boundary.to_physical(vertices[i])));
    }
  const std::vector<bool> is_wanted = wanted(places);
  LSNN_ASSERT(is_wanted.size() == places.size(), "each candidate is wanted or not");
  for (std::size_t k = 0; k < places.size(); ++k)
    if (is_wanted[k]) {
      indices.push_back(candidates[k]);
      points.push_back(places[k]);
    }
  std::vector<double> values, result(vertices.size(), NAN);
  datum.unchecked(points, values);
  for (std::size_t k = 0; k < indices.size(); ++k)
    result[indices[k]] = std::isfinite(values[k]) ? values[k] : NAN;
  return result;
}

template <int dim>
class Surveyor
{
public:
  Surveyor(const Coefficients<dim> &coefficients, const Boundary<dim> &boundary, const FirstLook &look,
           const std::vector<Vertex> &hints, const double tolerance, const Deadline &deadline)
      : coefficients(coefficients), boundary(boundary), look(look), deadline(deadline), hints(hints),
        tolerance(tolerance)
  {
  }

  Survey run()
  {
    search_inflow(coefficients.inflow_values);
    if (coefficients.faces) {
      for (const Coefficient<dim> *datum :
           {&coefficients.posed_reaction,
            coefficients.kinetics ? &coefficients.kinetics->outline : &coefficients.posed_source})
        if (!datum->constant())
          search_volume(*datum, survey.in_volume);
      keep({survey_face_cells(*coefficients.faces, boundary, look, tolerance)}, survey.in_volume);
      return std::move(survey);
    }
    // Without reaction and source, the speed does not matter, and a thin layer in the flow leaves no trace.
    const bool only_carries = coefficients.only_carries();
    for (const Coefficient<dim> *datum : coefficients.in_volume())
      if (!datum->constant())
        search_volume(*datum, only_carries && datum->formula() ? survey.in_flow : survey.in_volume);
    const CellSpots cells = survey_cells(coefficients, boundary, look, tolerance);
    keep({cells.in_volume}, survey.in_volume);
    keep({cells.in_flow}, survey.in_flow);
    return std::move(survey);
  }

  /** Of a formula with u in it, only the parts without that can be searched. */
  Survey run_on(const Coefficient<dim> &datum)
  {
    if (const Formula *const formula = datum.any_formula(); formula != nullptr && formula->has_unknown())
      keep(search(*formula, {whole_patch()}), survey.in_volume);
    else if (!datum.constant())
      search_volume(datum, survey.in_volume);
    return std::move(survey);
  }

private:
  static Patch whole_patch()
  {
    Patch whole{{}, dim};
    whole.box.extent = Box::whole_frame(dim);
    return whole;
  }

  void keep(const Findings &findings, std::vector<TurnedBox> &boxes)
  {
    boxes.insert(boxes.end(), findings.boxes.begin(), findings.boxes.end());
    survey.complete = survey.complete && findings.complete;
  }

  Findings search(const Formula &formula, const std::vector<Patch> &patches) const
  {
    const auto to_physical = [&](const Vertex &x) {
      return to_vertex(boundary.snapped(boundary.to_physical(x)));
    };
    // A lower spot, as a share of a part's range, that is thin enough to be missed costs
    // less than the tolerance.
    const double least_height = std::min(2e-3, 10 * tolerance);
    SearchTask task{patches, to_physical, least_height, deadline};
    Findings all;
    for (const Formula &part : formula.has_arrays() ? parts_without_arrays(formula) : std::vector{formula}) {
      const Findings findings = patches.empty() ? Findings() : survey_formula(part, task);
      all.boxes.insert(all.boxes.end(), findings.boxes.begin(), findings.boxes.end());
      all.complete = all.complete && findings.complete;
    }
    return all;
  }

  static std::vector<const SampledArray *> sampled_arrays(const Coefficient<dim> &datum)
  {
    std::vector<const SampledArray *> arrays;
    for (std::size_t k = 0; datum.sampled_formula() && k < datum.sampled_formula()->graph.arrays().size();
         ++k)
      if (const auto *array =
              dynamic_cast<const SampledArray *>(datum.sampled_formula()->graph.arrays()[k].get()))
        arrays.push_back(array);
    return arrays;
  }

  std::vector<Vertex> hints_for(const Coefficient<dim> &datum) const
  {
    std::vector<Vertex> points = hints;
    for (const SampledArray *const array : sampled_arrays(datum))
      for (const Vertex &x : array->hints())
        if (const Vertex place = boundary.to_frame(to_point<dim>(x)); boundary.surface().holds(place))
          points.push_back(place);
    return points;
  }

  void search_volume(const Coefficient<dim> &datum, std::vector<TurnedBox> &spots)
  {
    const Patch whole = whole_patch();
    if (datum.formula())
      return keep(search(*datum.formula(), {whole}), spots);
    if (datum.sampled_formula())
      keep(search(*datum.sampled_formula(), {whole}), spots);
    if (coefficients.faces && has_cell_values(datum))
      return;
    const std::vector<const SampledArray *> arrays = sampled_arrays(datum);
    std::vector<TurnedBox> known;
    for (const SampledArray *const array : arrays)
      for (const TurnedBox &box :
           array->spots({to_vertex(boundary.lower()), to_vertex(boundary.upper())}, tolerance))
        known.push_back(box);
    keep({known}, spots);
    InsideTest is_inside(boundary.surface());
    const auto all = [](const Points<dim> &points) { return std::vector<bool>(points.size(), true); };
    const Sampler sample = [&](const auto &x) { return sample_where(datum, boundary, x, is_inside, all); };
    // A spot is at most a 24th of a side wide, so one of this height adds less than half of the tolerance.
    const double ripples =
        std::any_of(arrays.begin(), arrays.end(), std::mem_fn(&SampledArray::is_rippled)) ? 2 * tolerance : 0;
    LatticeFindings findings =
        survey_lattice(sample, whole, 2 / lattice_points[dim], hints_for(datum), deadline, ripples);
    const auto is_known = [sheets = Features(known)](const TurnedBox &box) {
      bool is_near = false;
      sheets.for_each_near(box.bounds(), [&](const std::size_t i, const TurnedBox &) {
        is_near = is_near || !sheets.boxes[i]
                                  .extent
                                  .clip(sheets.boxes[i].turned(box.at({0.5, 0.5, 0.5})), {}, {},
                                        thinnest_side(box.extent) / 4)
                                  .empty();
      });
      return is_near;
    };
    findings.boxes.erase(std::remove_if(findings.boxes.begin(), findings.boxes.end(), is_known),
                         findings.boxes.end());
    keep(findings, spots);
    add_jumps(datum, findings);
  }

  /** Turns the heights of a datum's jumps into their strengths. */
  void add_jumps(const Coefficient<dim> &datum, const LatticeFindings &findings)
  {
    // In the frame. A deflection is judged against what the velocity does over this length.
    constexpr double typical_path = 0.1;
    Points<dim> places;
    for (const DataJump &jump : findings.jumps)
      places.push_back(boundary.to_physical(jump.place));
    const std::vector<Tensor<1, dim>> velocity = coefficients.unchecked_velocity_at(places);
    for (std::size_t i = 0; i < places.size(); ++i) {
      const double speed = norm(boundary.direction_in_frame(velocity[i]));
      const double scale = &datum == &coefficients.reaction ? speed
                           : &datum == &coefficients.source ? speed * look.scale()
                                                            : typical_path * findings.size;
      if (speed > 0)
        survey.jumps.push_back({findings.jumps[i].place, findings.jumps[i].strength / scale});
    }
  }

  void search_inflow(const Coefficient<dim> &datum)
  {
    // Even inflow values leave a trace only where other data make the solution differ from them.
    if (datum.constant() && (boundary.is_box() || coefficients.only_carries()))
      return;
    const std::vector<BoundaryPatch> parts = boundary_patches(boundary, coefficients);
    std::vector<Patch> patches;
    for (const BoundaryPatch &part : parts) {
      patches.push_back(part.patch);
      if (!datum.formula() || datum.has_arrays())
        sample_inflow(datum, part);
    }
    add_small_inlets(parts);
    if (const Formula *const formula = datum.any_formula())
      keep(search(*formula, patches), survey.on_inflow);
  }

  /**
   * An inlet that is thin feeds a thin stream, even if its values are even. Many small planes are
   * one curved side.
   */
  void add_small_inlets(const std::vector<BoundaryPatch> &parts)
  {
    constexpr std::size_t most_inlets = 12;
    for (const BoundaryPatch &part : parts)
      if (!part.middles.empty() && parts.size() <= most_inlets &&
          part.patch.box.extent.shortest_side(dim - 1) < Features::wide)
        survey.on_inflow.push_back(part.patch.box);
  }

  void sample_inflow(const Coefficient<dim> &datum, const BoundaryPatch &part)
  {
    Tensor<1, dim> normal;
    for (int d = 0; d < dim; ++d)
      normal[d] = part.patch.box.axes[dim - 1][d] / boundary.half_width()[d];
    // In the frame. The facets of one patch are this near to its plane.
    constexpr double off_plane = 1e-5;
    const auto entering = [&](const Points<dim> &points) {
      std::vector<bool> result;
      for (const Tensor<1, dim> &velocity : coefficients.unchecked_velocity_at(points))
        result.push_back(flows_in(velocity, normal));
      return result;
    };
    const Sampler sample = [&](const auto &x) {
      return sample_where(
          datum, boundary, x,
          [&](const Vertex &y) {
            return part.holds(y) && (part.middles.size() < 2 ||
                                     boundary.facet_within(boundary.to_physical(y), off_plane) != nullptr);
          },
          entering);
    };
    // Arrays go by facets or by a table's rows, and the facets' middles serve them better
    // than a fine lattice.
    constexpr double array_lattice_points = dim == 2 ? 16384 : 128;
    const double spacing = 2 / (datum.has_arrays() ? array_lattice_points : lattice_points[dim - 1]);
    keep(survey_lattice(sample, part.patch, spacing,
                        datum.has_arrays() ? in_thin_cells(datum, part, spacing) : hints_for(datum),
                        deadline),
         survey.on_inflow);
  }

  /**
   * The middles of a patch's facets, and a point of it in each cell or row of the arrays that the
   * lattice may miss.
   */
  std::vector<Vertex> in_thin_cells(const Coefficient<dim> &datum, const BoundaryPatch &part,
                                    const double spacing) const
  {
    std::vector<Vertex> points = part.middles;
    const TurnedBox &box = part.patch.box;
    const Vertex rounding{1e-9, 1e-9, 1e-9};
    const auto physical = [&](const Vertex &x) { return to_vertex(boundary.to_physical(x)); };
    const Box reach{physical(difference(box.bounds().lower, rounding)),
                    physical(along(box.bounds().upper, 1, rounding))};
    for (const DataMesh *const mesh : meshes_of({datum.formula()}))
      mesh->for_each_near(reach, [&](const std::size_t s) {
        const Box cell{boundary.to_frame(to_point<dim>(mesh->bounds_of(s).lower)),
                       boundary.to_frame(to_point<dim>(mesh->bounds_of(s).upper))};
        const TurnedBox shade = box.near({difference(cell.lower, rounding), along(cell.upper, 1, rounding)});
        if (shade.extent.empty() || cell.shortest_side(dim) > 2 * spacing)
          return;
        // A long cell gets a row of points, each on a line across it.
        const unsigned int across = shade.extent.shortest_axis(dim - 1);
        const int n = dim == 2 ? 1 : 1 + static_cast<int>(shade.extent.sides()[1 - across] / Features::wide);
        for (int k = 0; k < n; ++k) {
          Vertex shares{0.5, 0.5, 0.5};
          shares[1 - across] = dim == 2 ? 0.5 : (k + 0.5) / n;
          if (const Span chord = cell.clip(shade.at(shares), box.axes[across], {-4, 4}, rounding[0]);
              !chord.empty())
            points.push_back(along(shade.at(shares), (chord.first + chord.last) / 2, box.axes[across]));
        }
      });
    return points;
  }

  const Coefficients<dim> &coefficients;
  const Boundary<dim> &boundary;
  const FirstLook &look;
  const Deadline &deadline;
  const std::vector<Vertex> &hints;
  const double tolerance;
  Survey survey;
};
} // namespace

template <int dim>
Survey survey_data(const Coefficients<dim> &coefficients, const Boundary<dim> &boundary,
                   const FirstLook &look, const std::vector<Vertex> &hints, const double tolerance,
                   const Deadline &deadline)
{
  return Surveyor<dim>(coefficients, boundary, look, hints, tolerance, deadline).run();
}

template <int dim>
std::vector<TurnedBox> spots_of(const Coefficient<dim> &datum, const Coefficients<dim> &coefficients,
                                const Boundary<dim> &boundary, const double tolerance,
                                const Deadline &deadline, bool &is_complete)
{
  Survey survey = Surveyor<dim>(coefficients, boundary, {}, {}, tolerance, deadline).run_on(datum);
  is_complete = survey.complete;
  return std::move(survey.in_volume);
}

template std::vector<TurnedBox> spots_of(const Coefficient<2> &, const Coefficients<2> &, const Boundary<2> &,
                                         double, const Deadline &, bool &);
template std::vector<TurnedBox> spots_of(const Coefficient<3> &, const Coefficients<3> &, const Boundary<3> &,
                                         double, const Deadline &, bool &);
template Survey survey_data(const Coefficients<2> &, const Boundary<2> &, const FirstLook &,
                            const std::vector<Vertex> &, double, const Deadline &);
template Survey survey_data(const Coefficients<3> &, const Boundary<3> &, const FirstLook &,
                            const std::vector<Vertex> &, double, const Deadline &);
} // namespace lsnn
