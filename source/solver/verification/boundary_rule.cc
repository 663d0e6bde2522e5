#include "verification/boundary_rule.h"

#include "geometry/polytope.h"
#include "transport/face_data.h"
#include "transport/facet_flows.h"
#include "verification/feature_shells.h"

namespace lsnn
{
namespace
{
/** The part of a segment or of a convex polygon in which the function is positive. */
Ring positive_part_of(const Ring &ring, const AffineFunction &function)
{
  if (ring.size() > 2) {
    const Polytope part = Polytope{{ring}}.positive_part(function);
    return part.faces.empty() ? Ring() : part.faces[0];
  }
  const double first = function(ring[0]), second = function(ring[1]);
  const Vertex crossing = between(ring[0], first / (first - second), ring[1]);
  return {first > 0 ? ring[0] : crossing, second > 0 ? ring[1] : crossing};
}

/** Cuts a ring along the thin sides of the boxes that meet it. Each part says whether it lies in a box. */
void cut_ring(const Ring &ring, const std::vector<const TurnedBox *> &boxes, const unsigned int dimension,
              std::vector<std::pair<Ring, bool>> &parts)
{
  // In the frame. A box on the boundary is flat, and a cut must leave more than rounding on both sides.
  constexpr double rounding = 1e-11;
  std::vector<const TurnedBox *> near;
  std::vector<AffineFunction> planes;
  for (const TurnedBox *const box : boxes) {
    Box turned;
    for (const Vertex &corner : ring)
      turned.include(box->turned(corner));
    bool meets = true;
    const std::size_t n_before = planes.size();
    for (unsigned int k = 0; k < dimension; ++k) {
      const double lower = box->extent.lower[k], upper = box->extent.upper[k];
      const double room = std::min(upper - lower, turned.sides()[k]) < 2 * rounding ? -rounding : rounding;
      meets = meets && turned.upper[k] > lower + room && turned.lower[k] < upper - room;
      for (const double level : {lower, upper})
        if (upper - lower < Features::wide * 2 && turned.lower[k] + rounding < level &&
            level < turned.upper[k] - rounding)
          planes.push_back({box->axes[k], -level});
    }
    if (meets)
      near.push_back(box);
    else
      planes.resize(n_before);
  }
  if (planes.empty()) {
    parts.emplace_back(ring, !near.empty());
    return;
  }
  const AffineFunction &plane = planes[planes.size() / 2];
  for (const double sign : {1, -1})
    if (const Ring half = positive_part_of(ring, {along({}, sign, plane.slope), sign * plane.offset});
        !half.empty())
      cut_ring(half, near, dimension, parts);
}

template <int dim>
Features boxes_to_cut_along(const Transport<dim> &transport)
{
  std::vector<TurnedBox> boxes = transport.features.boxes;
  for (const auto *spots : {&transport.survey.on_inflow, &transport.survey.in_flow})
    boxes.insert(boxes.end(), spots->begin(), spots->end());
  return with_shells(boxes);
}

/** Pieces of one kind, with the share of a cell that each deserves. */
template <int dim>
struct PieceList {
  std::vector<std::pair<Facet<dim>, const Facet<dim> *>> pieces;
  std::vector<double> cells;
};

/** A piece that deserves several cells gets them. Others share one with their neighbours in the list. */
void add_piece_cells(const std::vector<double> &deserved, const std::size_t offset,
                     const unsigned int dimension, Cubature &cubature)
{
  const auto add = [&](const std::size_t first, const std::size_t end, const unsigned int n) {
    if (first < end)
      cubature.add_cells(
          0, {{static_cast<double>(offset + first), 0, 0}, {static_cast<double>(offset + end), 1, 1}},
          {n, dimension > 1 ? n : 1, dimension > 2 ? n : 1});
  };
  std::size_t first = 0;
  double sum = 0;
  for (std::size_t i = 0; i < deserved.size(); ++i)
    if (deserved[i] >= 0.5) {
      add(first, i, 1);
      add(i, i + 1, static_cast<unsigned int>(std::ceil(std::pow(deserved[i], 1. / dimension))));
      std::tie(first, sum) = std::pair(i + 1, 0.);
    } else if ((sum += deserved[i]) >= 1) {
      add(first, i + 1, 1);
      std::tie(first, sum) = std::pair(i + 1, 0.);
    }
  add(first, deserved.size(), 1);
}
} // namespace

template <int dim>
BoundaryRule<dim>::BoundaryRule(const Transport<dim> &transport) : transport(transport)
{
  const Boundary<dim> &boundary = transport.domain.boundary();
  const std::vector<Facet<dim>> &facets = boundary.facets();
  const Features boxes = boxes_to_cut_along(transport);
  std::vector<FacetFlow> flows;
  transport.communicator.on_root([&] { flows = facet_flows(boundary, transport.coefficients); });
  flows = transport.communicator.from_first(flows);
  std::map<int, FacetFlow> totals;
  for (std::size_t f = 0; f < facets.size(); ++f)
    if (facets[f].side != Side::wall)
      totals[facets[f].id].add(flows[f]);
  for (const auto &[id, flow] : totals)
    total_flow += flow.across;

  // A cell's side in the frame, the cells that a boundary gets by its flow alone, and those
  // of all its features.
  constexpr double cell_side = dim == 2 ? 1. / 64 : 1. / 10, by_flow = dim == 2 ? 32 : 128,
                   in_features = 8000;
  std::map<int, std::array<PieceList<dim>, 2>> lists;
  for (std::size_t f = 0; f < facets.size(); ++f) {
    const Facet<dim> &facet = facets[f];
    if (facet.side == Side::wall)
      continue;
    Ring ring;
    for (const Point<dim> &corner : facet.corners)
      ring.push_back(boundary.to_frame(corner));
    const Box bounds = boundary.bounds_in_frame(facet);
    std::vector<const TurnedBox *> near;
    boxes.for_each_near({along(bounds.lower, -1e-9, {1, 1, 1}), along(bounds.upper, 1e-9, {1, 1, 1})},
                        [&](const std::size_t i, const TurnedBox &) { near.push_back(&boxes.boxes[i]); });
    std::vector<std::pair<Ring, bool>> rings;
    cut_ring(ring, near, dim, rings);

    for (const auto &[part, is_in_feature] : rings)
      for (std::size_t k = 1; k + dim - 2 < part.size(); ++k) {
        Facet<dim> piece = facet, in_frame = facet;
        for (int c = 0; c < dim; ++c) {
          in_frame.corners[c] = to_point<dim>(part[c == 0 ? 0 : k + c - 1]);
          piece.corners[c] =
              rings.size() == 1 ? facet.corners[c] : boundary.to_physical(to_vertex(in_frame.corners[c]));
        }
        const double share = flows[f].across > 0 ? flows[f].across / totals[facet.id].across *
                                                       piece.measure() / facet.measure()
                                                 : 0;
        PieceList<dim> &list = lists[facet.id][is_in_feature ? 1 : 0];
        list.pieces.emplace_back(piece, &facet);
        list.cells.push_back(std::max(by_flow * share, in_frame.measure() / std::pow(cell_side, dim - 1)));
      }
  }

  for (auto &[id, kinds] : lists) {
    // A feature fills a tenth of its box or more.
    for (double &cells : kinds[1].cells)
      cells = std::max(cells, std::min(4., in_features / static_cast<double>(kinds[1].cells.size())));
    Part &part = parts[id];
    Cubature cubature{};
    for (const PieceList<dim> &list : kinds) {
      add_piece_cells(list.cells, part.pieces.size(), dim - 1, cubature);
      part.pieces.insert(part.pieces.end(), list.pieces.begin(), list.pieces.end());
    }
    part.cells = std::move(cubature.first_cells);
  }
  if (transport.coefficients.faces)
    add_wells(boxes);
}

template <int dim>
void BoundaryRule<dim>::add_wells(const Features &boxes)
{
  const Boundary<dim> &boundary = transport.domain.boundary();
  const FaceField &field = transport.coefficients.faces->field;
  const FaceMesh &mesh = *field.mesh;
  std::map<int, double> totals;
  for (std::size_t i = mesh.n_faces(); i < mesh.links.size(); ++i)
    if (field.flows[i] != 0) {
      wells[mesh.links[i].boundary].links.push_back(i);
      totals[mesh.links[i].boundary] += std::abs(field.flows[i]);
      total_flow += std::abs(field.flows[i]);
    }
  // The cells that a boundary's wells get by their flow, and those that a well gets for meeting a feature.
  constexpr double by_flow = dim == 2 ? 144 : 216, in_feature = 4;
  for (auto &[id, own] : wells) {
    std::vector<double> deserved;
    const double least = std::min(in_feature, 8000. / own.links.size());
    for (const std::size_t i : own.links) {
      const Box bounds = mesh.bounds_of(mesh.links[i].cell);
      double &cells = deserved.emplace_back(by_flow * std::abs(field.flows[i]) / totals[id]);
      boxes.for_each_near(
          {boundary.to_frame(to_point<dim>(bounds.lower)), boundary.to_frame(to_point<dim>(bounds.upper))},
          [&](std::size_t, const TurnedBox &) { cells = std::max(cells, least); });
    }
    Cubature cubature{};
    add_piece_cells(deserved, 0, dim, cubature);
    own.cells = std::move(cubature.first_cells);
  }
}

template <int dim>
Cubature BoundaryRule<dim>::in_wells(const Wells &own, const Integrand &integrand) const
{
  const FaceField &field = transport.coefficients.faces->field;
  const auto node_at = [&own, &field](const Cubature::Node &place) {
    const std::size_t k = std::min(static_cast<std::size_t>(place.x[0]), own.links.size() - 1),
                      link = own.links[k];
    const Point<dim> point = to_point<dim>(field.mesh->position(field.mesh->place_at(
        field.mesh->links[link].cell, {place.x[0] - static_cast<double>(k), place.x[1], place.x[2]})));
    return Node{true, point, point, field.flows[link], field.flows[link] < 0};
  };
  const auto in_cells = [node_at, &integrand](const std::vector<Cubature::Node> &places) {
    std::vector<Node> nodes(places.size());
    std::transform(places.begin(), places.end(), nodes.begin(), node_at);
    return integrand(nodes);
  };
  return {dim, own.cells, in_cells, {}, 0, [node_at, this](const Cubature::Node &place) {
            return transport.domain.boundary().to_frame(node_at(place).point);
          }};
}

template <int dim>
Cubature BoundaryRule<dim>::on_facets(const Part &part, const Integrand &integrand) const
{
  const Boundary<dim> &boundary = transport.domain.boundary();
  const auto &pieces = part.pieces;
  const auto piece_at = [&pieces](const Cubature::Node &place) {
    return std::min(static_cast<std::size_t>(place.x[0]), pieces.size() - 1);
  };
  const auto point_at = [&pieces, piece_at](const Cubature::Node &place) {
    const auto &corners = pieces[piece_at(place)].first.corners;
    const double s = place.x[0] - static_cast<double>(piece_at(place)), t = place.x[1];
    const Tensor<1, dim> u = corners[1] - corners[0], v = corners[dim - 1] - corners[0];
    // In a triangle, the root spreads points evenly.
    return corners[0] + (dim == 2 ? s * u : std::sqrt(s) * (t * u + (1 - t) * v));
  };
  const auto on_pieces = [&, this, piece_at, point_at](const std::vector<Cubature::Node> &places) {
    const FaceData<dim> *const faces = transport.coefficients.faces.get();
    std::vector<Node> nodes;
    Points<dim> inside, deeper;
    for (const Cubature::Node &place : places) {
      const Facet<dim> &facet = *pieces[piece_at(place)].second;
      const Point<dim> point = point_at(place);
      Node &node = nodes.emplace_back(Node{facet.side == Side::open, boundary.snapped(point),
                                           point + boundary.hair_inside(facet), 0, false});
      if (faces != nullptr) {
        const auto [x, flow] = faces->field.at_patch(&facet - boundary.facets().data(), to_vertex(point));
        std::tie(node.inside, node.flow) = std::pair(to_point<dim>(x), flow);
      } else {
        inside.push_back(node.inside);
        deeper.push_back(node.inside + boundary.hair_inside(facet));
      }
    }
    const std::vector<Tensor<1, dim>> velocity = transport.coefficients.unchecked_velocity_at(inside),
                                      further = transport.coefficients.unchecked_velocity_at(deeper);
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      // This is the limit from inside, also where the speed changes within a millionth of the domain.
      if (faces == nullptr)
        nodes[i].flow = (2 * velocity[i] - further[i]) * pieces[piece_at(places[i])].second->normal;
      nodes[i].enters = nodes[i].is_open && nodes[i].flow < 0;
    }
    std::vector<Cubature::Values> values = integrand(nodes);
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double measure = pieces[piece_at(places[i])].first.measure();
      for (double &value : values[i])
        value *= measure;
    }
    return values;
  };
  return {dim - 1,
          part.cells,
          on_pieces,
          {},
          0,
          [&boundary, point_at](const Cubature::Node &place) { return boundary.to_frame(point_at(place)); }};
}

template <int dim>
std::vector<Cubature> BoundaryRule<dim>::cubatures(const int id, const Integrand &integrand) const
{
  std::vector<Cubature> all;
  if (parts.count(id) > 0)
    all.push_back(on_facets(parts.at(id), integrand));
  if (wells.count(id) > 0)
    all.push_back(in_wells(wells.at(id), integrand));
  return all;
}

template <int dim>
std::optional<Cubature::Integrals>
BoundaryRule<dim>::integrate(const int id, const Integrand &integrand,
                             const std::function<Cubature::Values(const Cubature::Values &)> &aims,
                             const double rim, const Random &random, const Deadline &deadline) const
{
  Cubature::Integrals total{};
  for (Cubature &cubature : cubatures(id, integrand)) {
    std::tie(cubature.aims, cubature.rim) = std::pair(aims, rim);
    const auto sums = cubature.integrate(transport.communicator, random.stream(id), deadline);
    if (!sums)
      return std::nullopt;
    std::transform(total.begin(), total.end(), sums->begin(), total.begin(), std::plus());
  }
  return total;
}

template <int dim>
auto BoundaryRule<dim>::draw(const int id, const std::size_t count, Random random) const -> std::vector<Draw>
{
  // The multiples of these fill a cube evenly, along with an even spacing on its first axis (Roberts, 2018).
  constexpr std::array<Vertex, 3> strides{{{0.6180339887498949},
                                           {0.7548776662466927, 0.5698402909980532},
                                           {0.8191725133961645, 0.6710436067037893, 0.5497004779019703}}};
  std::vector<Node> seen;
  const Integrand note = [&](const std::vector<Node> &nodes) {
    seen = nodes;
    return std::vector(nodes.size(), Cubature::Values{1});
  };
  std::vector<Draw> draws;
  for (const Cubature &cubature : cubatures(id, note))
    for (const Cubature::Cell &cell : cubature.first_cells) {
      const std::size_t n = 1 + count / cubature.first_cells.size();
      const Vertex &stride = strides[cubature.dimension - 1], side = cell.box.sides();
      const double start = random.uniform();
      std::vector<Vertex> shares(n, {random.uniform(), random.uniform(), random.uniform()});
      std::vector<Cubature::Node> places;
      for (std::size_t k = 0; k < n; ++k) {
        for (unsigned int d = 0; d < 3; ++d) {
          shares[k][d] += static_cast<double>(k) * stride[d];
          shares[k][d] -= std::floor(shares[k][d]);
        }
        places.push_back({cell.region, cell.box.at({(static_cast<double>(k) + start) / static_cast<double>(n),
                                                    shares[k][0], shares[k][1]})});
      }
      const std::vector<Cubature::Values> measures = cubature.integrand(places);
      for (std::size_t k = 0; k < n; ++k)
        draws.emplace_back(Draw{seen[k], shares[k][cubature.dimension - 1]}).node.flow *=
            measures[k][0] * side[0] * side[1] * side[2] / static_cast<double>(n);
    }
  return draws;
}

template class BoundaryRule<2>;
template class BoundaryRule<3>;
} // namespace lsnn
