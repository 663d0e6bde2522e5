// A meshed wall is flat where the true one is curved, and an interpolated velocity is not quite parallel to
// it. What crosses it for those reasons goes in and out again within a few facets, or is no more than the
// roughness of the data from one cell to the next. Real inflow keeps its sign. All tests compare flows with
// flows, so none depends on the units or on the aspect ratio.
//
// 1. find_neighbors() joins the facets that have one id, and no sharp edge between them.
// 2. estimate_errors() gives each facet the flow that faceting and interpolation can explain.
// 3. collect_run() gathers connected facets that the flow crosses in one direction.
// 4. is_opening() judges such a run by its net flow.
// 5. A facet is a wall if it is neither in nor beside an opening, and the errors explain what crosses it.

#include "transport/walls.h"

#include "symbolic/array_formulas.h"
#include "transport/arrays.h"
#include "transport/facet_flows.h"

namespace lsnn
{
namespace
{
/** A run with this share of all that enters is an opening, whatever else might explain it. */
constexpr double real_share = 0.1;
/** Interpolation explains no run that keeps its sign and carries more than this share. */
constexpr double interpolation_share = 0.05;
/** A facet has a direction if its net flow is this share of all that crosses it. */
constexpr double one_way_share = 0.9;
/** A share of all that enters which only rounding explains. */
constexpr double rounding_share = 1e-12;

template <int dim>
class WallFinder
{
public:
  WallFinder(const Boundary<dim> &boundary, const Coefficients<dim> &coefficients)
      : boundary(boundary), coefficients(coefficients), facets(boundary.facets()),
        flows(facet_flows(boundary, coefficients)), neighbors(facets.size()), errors(facets.size()),
        marks(facets.size(), facets.size())
  {
    for (std::size_t f = 0; f < facets.size(); ++f)
      entering += facets[f].side == Side::open ? flows[f].entering() : 0;
    find_neighbors();
    estimate_errors();
  }

  std::vector<std::size_t> walls()
  {
    std::vector<bool> is_collected(facets.size()), stays_open(facets.size());
    for (std::size_t f = 0; f < facets.size(); ++f)
      if (facets[f].side == Side::open && !is_collected[f] && direction_of(f) != 0)
        if (const std::vector<std::size_t> run = collect_run(f, is_collected); is_opening(run))
          for (const std::size_t member : run) {
            stays_open[member] = true;
            for (const std::size_t other : neighbors[member])
              stays_open[other] = true;
          }

    std::vector<std::size_t> result;
    for (std::size_t f = 0; f < facets.size(); ++f)
      if (facets[f].side == Side::open && !stays_open[f] && flows[f].across > 0 &&
          (direction_of(f) != 0 || (flows[f].across <= errors[f].total() + rounding_share * entering &&
                                    flows[f].entering() <= 2 * real_share * entering)))
        result.push_back(f);
    return result;
  }

private:
  /** Flows through a facet that need not be real. */
  struct Errors {
    /** These two change their sign from facet to facet. */
    double faceting = 0, scatter = 0;
    /** This need not. */
    double interpolation = 0;

    double total() const { return faceting + scatter + interpolation; }
  };

  void find_neighbors()
  {
    // The cosine of the sharpest bend of a wall: a little more than an octagon's 45 degrees.
    constexpr double least_cosine = 0.7;
    std::vector<std::pair<Vertex, std::size_t>> corners;
    for (std::size_t f = 0; f < facets.size(); ++f)
      for (const Point<dim> &corner : facets[f].corners)
        corners.emplace_back(to_vertex(corner), f);
    std::sort(corners.begin(), corners.end());
    for (std::size_t i = 0; i < corners.size(); ++i)
      for (std::size_t j = i + 1; j < corners.size() && corners[j].first == corners[i].first; ++j) {
        const std::size_t f = corners[i].second, g = corners[j].second;
        const Facet<dim> &a = facets[f], &b = facets[g];
        if (a.id == b.id && a.side == b.side &&
            std::max(a.normal * b.normal, dot(boundary.normal_in_frame(a), boundary.normal_in_frame(b))) >=
                least_cosine) {
          neighbors[f].push_back(g);
          neighbors[g].push_back(f);
        }
      }
  }

  /** In 2D a straight edge may be two facets, so the nearest bend need not be at a facet's own end. */
  std::vector<std::size_t> two_rings_around(const std::size_t f) const
  {
    std::vector<std::size_t> result = neighbors[f];
    for (std::size_t i = 0; dim == 2 && i < neighbors[f].size(); ++i)
      result.insert(result.end(), neighbors[neighbors[f][i]].begin(), neighbors[neighbors[f][i]].end());
    return result;
  }

  /** A point as far inside as the data's cells are thick, or the facet is wide. */
  Point<dim> one_cell_inside(const Facet<dim> &facet, const Point<dim> &point,
                             const std::vector<const DataMesh *> &meshes) const
  {
    double depth = meshes.empty() ? std::pow(facet.measure(), 1. / (dim - 1)) : 0;
    for (const DataMesh *const mesh : meshes)
      if (const int s = mesh->find(to_vertex(point)); s != Simplices::none && mesh->dimension() > 1) {
        Range heights;
        for (const Vertex &corner : mesh->corners_of(s))
          heights.include(dot(corner, to_vertex(facet.normal)));
        depth = std::max(depth, heights.width());
      }
    // A little more than that is sure to be in the next cell.
    return point - 1.01 * depth * facet.normal;
  }

  void estimate_errors()
  {
    Points<dim> middles;
    for (const Facet<dim> &facet : facets)
      middles.push_back(facet.center() + boundary.hair_inside(facet));
    const std::vector<Tensor<1, dim>> velocity = coefficients.unchecked_velocity_at(middles);
    for (std::size_t f = 0; f < facets.size(); ++f)
      for (const std::size_t g : two_rings_around(f)) {
        // In a plane, the flow along a curved wall turns with it. In space it may run straight, as in a pipe.
        const double tilt = std::abs(velocity[f] * (facets[g].normal - facets[f].normal)),
                     turn = dim == 2 ? std::abs((velocity[g] - velocity[f]) * facets[f].normal) : tilt;
        errors[f].faceting = std::max(errors[f].faceting, flows[f].measure * std::min(tilt, turn));
      }
    if (!coefficients.is_computed_flow)
      return;

    const std::vector<const Formula *> formulas = coefficients.formulas_in_volume();
    const std::vector<const DataMesh *> meshes = meshes_of({formulas.begin(), formulas.begin() + dim});
    Points<dim> inner, deep;
    for (std::size_t f = 0; f < facets.size(); ++f) {
      inner.push_back(one_cell_inside(facets[f], middles[f], meshes));
      deep.push_back(inner[f] + (inner[f] - middles[f]));
    }
    const std::vector<Tensor<1, dim>> inside = coefficients.unchecked_velocity_at(inner),
                                      deeper = coefficients.unchecked_velocity_at(deep);
    const bool is_stepwise =
        std::any_of(formulas.begin(), formulas.begin() + dim, [](const Formula *const formula) {
          return formula != nullptr && formula->has_arrays() && degree_on_pieces(*formula) == 0U;
        });
    for (std::size_t f = 0; f < facets.size(); ++f) {
      // The normal speeds on the facet, and one and two cells inside. Data on points are exact if those are
      // linear. A cell's value is that of its middle, and so is off by half of the first difference too.
      const double on = velocity[f] * facets[f].normal, first = inside[f] * facets[f].normal - on,
                   second = (deeper[f] - inside[f]) * facets[f].normal - first;
      const double roughness = std::isfinite(second) ? std::abs(second) : 0;
      errors[f].scatter = 2 * flows[f].measure * roughness;
      // Off a wall the normal speed grows, or turns round. That of a jet dies away.
      if (const double ratio = first / on; ratio > 0 || ratio < -1.2)
        errors[f].interpolation = flows[f].measure * (1.5 * roughness + (is_stepwise ? std::abs(first) : 0));
    }
  }

  /** 1 if the flow leaves, -1 if it enters, and 0 if it does both or neither. */
  int direction_of(const std::size_t f) const
  {
    return std::abs(flows[f].net) > one_way_share * flows[f].across ? (flows[f].net > 0 ? 1 : -1) : 0;
  }

  std::vector<std::size_t> collect_run(const std::size_t first, std::vector<bool> &is_collected) const
  {
    std::vector<std::size_t> run{first};
    is_collected[first] = true;
    for (std::size_t i = 0; i < run.size(); ++i)
      for (const std::size_t g : neighbors[run[i]])
        if (!is_collected[g] && direction_of(g) == direction_of(first)) {
          is_collected[g] = true;
          run.push_back(g);
        }
    return run;
  }

  bool is_opening(const std::vector<std::size_t> &run)
  {
    for (const std::size_t f : run)
      marks[f] = run[0];
    std::vector<std::size_t> around;
    double net = 0, returned = 0, faceting = 0, faceting_beside = 0, scatter = 0, interpolation = 0;
    for (const std::size_t f : run) {
      net += std::abs(flows[f].net);
      faceting += errors[f].faceting;
      scatter += errors[f].scatter;
      interpolation += errors[f].interpolation;
      for (const std::size_t g : neighbors[f])
        if (std::exchange(marks[g], run[0]) != run[0]) {
          if (direction_of(g) != direction_of(f))
            around.push_back(g);
          faceting_beside += direction_of(g) == -direction_of(f) ? errors[g].faceting : 0;
        }
    }
    if (net > real_share * entering)
      return true;
    // A curved face is many facets, and what enters through a run of them takes as many to leave again.
    // Where the run is a face's first facet alone, that is still a good part of the face.
    const std::size_t most_around =
        std::max<std::size_t>(2 * run.size(), coefficients.is_computed_flow ? 0 : 32);
    for (std::size_t i = 0; i < around.size(); ++i) {
      returned += direction_of(run[0]) < 0 ? flows[around[i]].leaving() : flows[around[i]].entering();
      for (const std::size_t g : neighbors[around[i]])
        if (around.size() < most_around && std::exchange(marks[g], run[0]) != run[0])
          around.push_back(g);
    }
    const bool comes_back = returned >= net / 2;
    // A flat face may be several facets. At a wall's end, only those that return the flow touch a bend.
    faceting = std::max(faceting, faceting_beside);
    const double of_data =
        net <= interpolation_share * entering ? interpolation + (comes_back ? scatter : 0) : 0;
    return net > (comes_back ? faceting : 0) + of_data + rounding_share * entering;
  }

  const Boundary<dim> &boundary;
  const Coefficients<dim> &coefficients;
  const std::vector<Facet<dim>> &facets;
  const std::vector<FacetFlow> flows;
  double entering = 0;

  // For each facet.
  std::vector<std::vector<std::size_t>> neighbors;
  std::vector<Errors> errors;
  /** The first facet of the last run that counted it as a neighbour. */
  std::vector<std::size_t> marks;
};
} // namespace

template <int dim>
std::vector<std::size_t> find_walls(const Boundary<dim> &boundary, const Coefficients<dim> &coefficients)
{
  // A formula's flow through a flat side is meant as it stands.
  if (boundary.is_box() && !coefficients.is_computed_flow)
    return {};
  return WallFinder<dim>(boundary, coefficients).walls();
}

template std::vector<std::size_t> find_walls(const Boundary<2> &, const Coefficients<2> &);
template std::vector<std::size_t> find_walls(const Boundary<3> &, const Coefficients<3> &);
} // namespace lsnn
