#include "output/zones.h"

#include "base/json.h"
#include "transport/sides.h"

namespace lsnn
{
namespace
{
constexpr int beyond_domain = -2;

using Outline = std::vector<std::array<double, 2>>;

double signed_area(const Outline &ring)
{
  double sum = 0;
  for (std::size_t k = 1; k + 1 < ring.size(); ++k)
    sum += (ring[k][0] - ring[0][0]) * (ring[k + 1][1] - ring[0][1]) -
           (ring[k][1] - ring[0][1]) * (ring[k + 1][0] - ring[0][0]);
  return sum / 2;
}

bool encloses(const Outline &ring, const std::array<double, 2> &x)
{
  bool is_inside = false;
  for (std::size_t k = 0; k + 1 < ring.size(); ++k)
    if (const auto &a = ring[k], &b = ring[k + 1]; (a[1] > x[1]) != (b[1] > x[1]))
      is_inside = is_inside != (x[0] < a[0] + (x[1] - a[1]) / (b[1] - a[1]) * (b[0] - a[0]));
  return is_inside;
}

/** Each anticlockwise ring, with the clockwise ones that it is the smallest around. */
std::vector<std::vector<Outline>> with_holes(std::vector<Outline> rings)
{
  std::stable_sort(rings.begin(), rings.end(),
                   [](const Outline &a, const Outline &b) { return signed_area(a) > signed_area(b); });
  std::vector<std::vector<Outline>> polygons;
  for (const Outline &ring : rings)
    if (signed_area(ring) > 0)
      polygons.push_back({ring});
    else if (const auto around =
                 std::find_if(polygons.rbegin(), polygons.rend(),
                              [&](const auto &polygon) { return encloses(polygon[0], ring[0]); });
             around != polygons.rend())
      around->push_back(ring);
  return polygons;
}

/** Marching squares on a lattice of this width. For each edge that an outline crosses, the next one, with the
 * zone on the left. */
std::map<std::size_t, std::size_t> successors(const std::vector<bool> &is_inside, const std::size_t width)
{
  std::map<std::size_t, std::size_t> next;
  for (std::size_t i = 0; i + width + 1 < is_inside.size(); ++i) {
    const std::array<std::size_t, 4> corners{i, i + 1, i + width + 1, i + width},
        edges{2 * i, 2 * i + 3, 2 * (i + width), 2 * i + 1};
    for (unsigned int k = 0; k < 4; ++k)
      if (is_inside[corners[k]] && !is_inside[corners[(k + 1) % 4]]) {
        unsigned int before = (k + 3) % 4;
        while (is_inside[corners[before]])
          before = (before + 3) % 4;
        next[edges[k]] = edges[before];
      }
  }
  return next;
}

/** A spreadsheet would run a name that starts like a formula. */
std::string csv_text(const std::string &name)
{
  std::string text = name.find_first_of("=+-@\t\r") == 0 ? "\"'" : "\"";
  for (const char c : name)
    text.append(c == '"' ? 2 : 1, c);
  return text + '"';
}
} // namespace

template <int dim>
Zones<dim>::Zones(const Transport<dim> &transport)
    : transport(transport), boundary(transport.domain.boundary()), particles(transport)
{
  // A thin domain gets more nodes along it than across, but only by this power of its sides.
  constexpr double n_nodes = 24'000, stretch = 0.4, inset = 1e-6;
  for (int d = 0; d < dim; ++d)
    counts[d] =
        2 + static_cast<std::size_t>(
                std::pow(n_nodes, 1. / dim) *
                std::clamp(
                    std::pow(boundary.half_width()[d] / std::pow(boundary.frame_unit(), 1. / dim), stretch),
                    0.35, 2.5));
  nodes.resize(stride(3));
  for (std::size_t i = 0; i < nodes.size(); ++i)
    for (int d = 0; d < dim; ++d)
      nodes[i][d] = (1 - inset) * (2 * (static_cast<double>(i / stride(d) % counts[d]) - 1) /
                                       static_cast<double>(counts[d] - 3) -
                                   1) +
                    inset / (2 + d);
  passages = {follow(nodes, false), follow(nodes, true)};
}

template <int dim>
std::vector<Passage> Zones<dim>::follow(const std::vector<Vertex> &points, const bool is_downstream) const
{
  std::vector<Passage> result(points.size(), {beyond_domain});
  std::vector<std::size_t> numbers;
  Points<dim> inside;
  for (std::size_t i = 0; i < points.size(); ++i)
    if (boundary.surface().holds(points[i])) {
      numbers.push_back(i);
      inside.push_back(boundary.to_physical(points[i]));
    }
  const std::vector<Passage> found = particles.follow(inside, std::vector(inside.size(), 0.5), is_downstream);
  for (std::size_t k = 0; k < numbers.size(); ++k)
    result[numbers[k]] = found[k];
  return result;
}

template <int dim>
Patches Zones<dim>::patches() const
{
  Patches result{dim, dim, 1, {"origin", "destination", "age", "time_to_exit"}, {}};
  for (std::size_t first = 0; first + stride(0) + stride(1) + (dim == 3 ? stride(2) : 0) < nodes.size();
       ++first) {
    std::array<std::size_t, 1U << dim> corners{};
    for (unsigned int k = 0; k < corners.size(); ++k)
      corners[k] = first + (k & 1U) + (k >> 1U & 1U) * stride(1) + (k >> 2U) * stride(2);
    if (std::none_of(corners.begin(), corners.end(),
                     [&](const std::size_t i) { return passages[0][i].boundary == beyond_domain; }))
      for (const std::size_t i : corners)
        result.append(to_vertex(boundary.to_physical(nodes[i])),
                      {1. * passages[0][i].boundary, 1. * passages[1][i].boundary, passages[0][i].time,
                       passages[1][i].time});
  }
  return result;
}

template <int dim>
std::map<std::size_t, Vertex> Zones<dim>::crossings(const bool is_downstream) const
{
  constexpr int n_halvings = 7;
  const std::vector<Passage> &zones = passages[is_downstream ? 1 : 0];
  std::vector<std::size_t> edges;
  std::vector<Vertex> points;
  const auto way_of = [&](const std::size_t edge) { return difference(nodes[stride(edge % 2)], nodes[0]); };
  for (std::size_t edge = 0; edge / 2 + stride(1) < nodes.size(); ++edge)
    if (zones[edge / 2].boundary != zones[edge / 2 + stride(edge % 2)].boundary) {
      edges.push_back(edge);
      points.push_back(along(nodes[edge / 2], 0.5, way_of(edge)));
    }
  for (int halving = 0; halving < n_halvings; ++halving) {
    const std::vector<Passage> found = follow(points, is_downstream);
    for (std::size_t k = 0; k < edges.size(); ++k)
      points[k] = along(
          points[k], std::ldexp(found[k].boundary == zones[edges[k] / 2].boundary ? 0.25 : -0.25, -halving),
          way_of(edges[k]));
  }
  std::map<std::size_t, Vertex> result;
  for (std::size_t k = 0; k < edges.size(); ++k)
    result[edges[k]] = to_vertex(boundary.to_physical(
        Vertex{std::clamp(points[k][0], -1., 1.), std::clamp(points[k][1], -1., 1.), 0}));
  return result;
}

template <int dim>
std::string Zones<dim>::geojson() const
{
  Json features = Json::array();
  for (const bool is_downstream : {true, false}) {
    const std::map<std::size_t, Vertex> places = crossings(is_downstream);
    for (const auto &[group, ids] : transport.domain.boundary_groups()) {
      std::vector<bool> is_inside;
      for (const Passage &passage : passages[is_downstream ? 1 : 0])
        is_inside.push_back(std::binary_search(ids.begin(), ids.end(), passage.boundary));
      std::vector<Outline> rings;
      for (auto next = successors(is_inside, counts[0]); !next.empty();) {
        Outline &ring = rings.emplace_back();
        for (auto link = next.extract(next.begin()); link; link = next.extract(link.mapped()))
          ring.push_back({places.at(link.key())[0], places.at(link.key())[1]});
        ring.push_back(ring[0]);
      }
      if (!rings.empty())
        features.push_back({{"type", "Feature"},
                            {"properties",
                             {{"name", boundary_name(transport.domain, group)},
                              {"kind", is_downstream ? "destination" : "origin"}}},
                            {"geometry", {{"type", "MultiPolygon"}, {"coordinates", with_holes(rings)}}}});
    }
  }
  return Json{{"type", "FeatureCollection"}, {"features", features}}.dump(-1, ' ', false,
                                                                          Json::error_handler_t::replace) +
         "\n";
}

std::string residence_times_csv(const Diagnostics &diagnostics)
{
  std::string text = "boundary,time,flow_share,volume_share\n";
  const auto add = [&](const std::string &name, const TravelTimeFigures &times) {
    for (std::size_t k = 0; k < times.quantiles.size(); ++k)
      text += csv_text(name) +
              format(",%.9g,%g,%.9g\n", times.quantiles[k],
                     (static_cast<double>(k) + 0.5) / static_cast<double>(times.quantiles.size()),
                     times.storage[k]);
  };
  add("(all)", diagnostics.overall);
  for (const auto &[name, times] : diagnostics.travel_times)
    add(name, times);
  return text;
}

template class Zones<2>;
template class Zones<3>;
} // namespace lsnn
