#include "flows/face_field.h"

#include "base/errors.h"
#include "mesh/points.h"

#include <deal.II/lac/full_matrix.h>
#include <deal.II/lac/vector.h>

namespace lsnn
{
namespace
{
/**
 * Below this size, five terms of their series give log(1 + z) / z and (exp(z) - 1) / z to rounding. Above it,
 * log and exp lose at most three digits, and are quicker than log1p and expm1.
 */
constexpr double small_exponent = 1e-3;

std::string cell_in_words(const FaceMesh &mesh, const std::size_t cell)
{
  const Vertex x = mesh.middle_of_cell(cell);
  return format("cell %zu, at ", cell) +
         (mesh.dimension == 2 ? to_string(to_point<2>(x)) : to_string(to_point<3>(x)));
}
} // namespace

CellPlace Motion::at(const double parameter) const
{
  CellPlace place = start;
  const bool leaves = parameter == end;
  const unsigned int across = start.piece < 0 ? side / 2 : side;
  for (unsigned int k = 0; k < 4; ++k)
    if (leaves && k == across)
      place.c[k] = start.piece < 0 ? side % 2 : 0;
    else if (const double z = slopes[k] * parameter; rates[k] != 0)
      place.c[k] =
          std::clamp(start.c[k] + (std::abs(z) < small_exponent
                                       ? rates[k] * parameter *
                                             (1 + z * (0.5 + z * (1. / 6 + z * (1. / 24 + z * (1. / 120)))))
                                       : rates[k] / slopes[k] * (std::exp(z) - 1)),
                     0., 1.);
  return place;
}

double Motion::settling() const
{
  constexpr double digits = 37;
  return digits / std::abs(std::min(0., *std::min_element(slopes.begin(), slopes.end())));
}

FaceField::FaceField(std::shared_ptr<const FaceMesh> mesh_, const std::vector<double> &listed_flows,
                     const std::vector<double> &porosities)
    : mesh(std::move(mesh_)), pore_volumes(mesh->list->face_list.volumes), imbalances(mesh->n_cells()),
      throughflows(mesh->n_cells()), box_flows(mesh->n_cells()), piece_flows(mesh->n_cells())
{
  flows.reserve(mesh->links.size());
  for (std::size_t i = 0; i < mesh->links.size(); ++i) {
    const FaceList::Link &link = mesh->links[i];
    const double flow = flows.emplace_back(listed_flows[mesh->rows[i]]);
    if (!std::isfinite(flow))
      throw entry_error("Problem/Face flows",
                        "a flow of " + cell_in_words(*mesh, link.cell) + ", is NaN or infinite");
    for (const int cell : {link.cell, link.neighbor})
      if (cell >= 0) {
        imbalances[cell] += cell == link.cell ? flow : -flow;
        throughflows[cell] += std::abs(flow) / 2;
      }
    inflow += link.neighbor < 0 ? std::max(-flow, 0.) : 0;
  }
  for (int cell = 0; cell < static_cast<int>(mesh->n_cells()); ++cell) {
    if (pore_volumes[cell] > 0 && !(porosities[cell] > 0 && porosities[cell] < HUGE_VAL))
      throw entry_error("Problem/Porosity", format("it must be positive, but is %g in ", porosities[cell]) +
                                                cell_in_words(*mesh, cell));
    pore_volume += pore_volumes[cell] *= pore_volumes[cell] > 0 ? porosities[cell] : 0;
    total_imbalance += std::abs(imbalances[cell]);
    scale = std::max({scale, inflow, throughflows[cell]});
    for (unsigned int side = 0; side < 2 * mesh->dimension && mesh->boxes[cell].is_box; ++side)
      box_flows[cell][side] = (side % 2 == 0 ? -1 : 1) * out_of(cell, mesh->boxes[cell].sides[side].face);
  }
  if (scale == 0 || pore_volume == 0)
    throw entry_error("Problem/Face flows", scale == 0 ? "all flows are 0" : "all cells have the volume 0");
  least_volume = 1e-12 * pore_volume / static_cast<double>(mesh->n_cells());
}

void FaceField::check_balance() const
{
  // One cell is at fault if it is off by these shares of its own flow, and of all that enters.
  constexpr double of_cell = 0.1, of_all = 1e-3;
  std::size_t worst = 0;
  double most = 0;
  for (std::size_t cell = 0; cell < imbalances.size(); ++cell)
    if (const double size = std::abs(imbalances[cell]);
        size > most && (imbalance_share() > largest_imbalance ||
                        size > std::max(of_cell * throughflows[cell], of_all * scale)))
      std::tie(worst, most) = std::pair(cell, size);
  if (most > 0)
    throw entry_error(
        "Problem/Face flows",
        format("the flows are far from balanced: %.4g enters %s, and %.4g leaves it. All cells together "
               "are off by %.2g%% of what enters the domain. Is a well or a term of the budget missing, is "
               "a sign wrong, or has the flow solver not converged?",
               throughflows[worst] - imbalances[worst] / 2, cell_in_words(*mesh, worst).c_str(),
               throughflows[worst] + imbalances[worst] / 2, 100 * imbalance_share()));
}

/**
 * Any inner flows that balance the pieces differ by a stream function, which has a value for each inner edge.
 * A walk through the pieces finds some, and least squares find the function that leaves the least L2 norm.
 */
auto FaceField::flows_of_pieces(const int cell) const -> PieceFlows
{
  const CellPieces &cut = mesh->pieces_of(cell);
  const unsigned int n = mesh->dimension;
  PieceFlows result(cut.all.size());
  double net = 0;
  for (std::size_t p = 0; p < result.size(); ++p)
    net += result[p][0] = out_of(cell, cut.all[p].face) * mesh->share_of(cut.all[p].face, cut.all[p].wedge);

  // Each piece has an orientation that agrees with its parent's, by the order of the points that they share.
  struct Visit {
    int piece, parent;
    unsigned int side, parent_side;
    double turn;
  };
  std::vector<Visit> visits{{0, -1, 0, 0, 1}};
  std::vector<bool> is_seen(result.size());
  is_seen[0] = true;
  for (std::size_t v = 0; v < visits.size(); ++v)
    for (unsigned int k = 1; k <= n; ++k)
      if (const int p = visits[v].piece, q = cut.all[p].neighbors[k]; !is_seen[q]) {
        const unsigned int j =
            std::find(&cut.all[q].neighbors[1], &cut.all[q].neighbors[n], p) - cut.all[q].neighbors.data();
        const bool is_same = n == 2 ? j == k : cut.all[p].points[k % 3 + 1] == cut.all[q].points[j % 3 + 1];
        visits.push_back({q, p, j, k, is_same ? -visits[v].turn : visits[v].turn});
        is_seen[q] = true;
      }
  for (auto visit = visits.rbegin(); visit->parent >= 0; ++visit) {
    std::array<double, 4> &own = result[visit->piece];
    own[visit->side] = net * cut.all[visit->piece].share - (own[0] + own[1] + own[2] + own[3]);
    result[visit->parent][visit->parent_side] = -own[visit->side];
  }

  // The outflow opposite corner k, for a unit of the stream function at corner j. In 2D there is one value.
  const auto curl = [&](const Visit &visit, const unsigned int k, const unsigned int j) {
    return visit.turn * (n == 2 ? (j != 1 ? 0 : k == 1 ? 1 : -1) : j == k ? 0 : j == k % 3 + 1 ? 1 : -1);
  };
  const auto unknown = [&](const Visit &visit, const unsigned int j) {
    return n == 2 ? 0 : cut.all[visit.piece].points[j];
  };
  const std::size_t size = n == 2 ? 1 : cut.points.size();
  dealii::FullMatrix<double> matrix(size);
  dealii::Vector<double> right_side(size), function(size);
  for (const Visit &visit : visits) {
    // But for a factor, the mean velocity is the sum of each outflow times the way from its corner to the
    // middle.
    const std::array<Vertex, 3> edges = mesh->tangents({cell, visit.piece});
    const Vertex middle = along({}, 1. / (n + 1), along(along(edges[0], 1, edges[1]), n - 2, edges[2]));
    Vertex velocity = along({}, result[visit.piece][0], middle);
    std::array<Vertex, 4> changes{};
    for (unsigned int k = 1; k <= n; ++k) {
      velocity = along(velocity, result[visit.piece][k], difference(middle, edges[k - 1]));
      for (unsigned int j = 1; j <= n; ++j)
        changes[j] = along(changes[j], curl(visit, k, j), difference(middle, edges[k - 1]));
    }
    for (unsigned int i = 1; i <= n; ++i) {
      right_side[unknown(visit, i)] -= dot(changes[i], velocity) / cut.all[visit.piece].share;
      for (unsigned int j = 1; j <= n; ++j)
        matrix(unknown(visit, i), unknown(visit, j)) +=
            dot(changes[i], changes[j]) / cut.all[visit.piece].share;
    }
  }
  // A constant function changes nothing, nor may any in a cell that is flat.
  const double damping = 1e-15 * matrix.trace();
  if (!(damping > 0))
    return result;
  matrix.diagadd(damping);
  if (n == 3)
    matrix(1, 1) *= 2;
  matrix.gauss_jordan();
  matrix.vmult(function, right_side);
  for (const Visit &visit : visits)
    for (unsigned int k = 1; k <= n; ++k) {
      double change = 0;
      for (unsigned int j = 1; j <= n; ++j)
        change += curl(visit, k, j) * function[unknown(visit, j)];
      result[visit.piece][k] += change;
    }
  return result;
}

Motion FaceField::motion(const CellPlace &place, const double sign) const
{
  Motion motion{place};
  // With the rate `there` at a side that is `way` off.
  const auto head_for = [&](const unsigned int side, const double way, const double rate,
                            const double there) {
    // The logarithmic mean of two rates is just below their plain one, which spares most logarithms.
    if (!(rate > 0 ? there > 0 : there < 0) || 2 * std::abs(way) >= motion.end * std::abs(rate + there))
      return;
    const double ratio = there / rate, z = ratio - 1;
    if (const double end = std::abs(z) < small_exponent
                               ? way / rate * (1 - z * (0.5 - z * (1. / 3 - z * (0.25 - z * 0.2))))
                               : way / (rate * z) * std::log(ratio);
        end < motion.end)
      std::tie(motion.end, motion.side) = std::pair(end, side);
  };
  const unsigned int n = mesh->dimension;
  if (place.piece < 0) {
    for (unsigned int d = 0; d < n; ++d) {
      const double lower = sign * box_flows[place.cell][2 * d],
                   upper = sign * box_flows[place.cell][2 * d + 1];
      const double rate = motion.rates[d] = (1 - place.c[d]) * lower + place.c[d] * upper;
      motion.slopes[d] = upper - lower;
      if (rate > 0)
        head_for(2 * d + 1, 1 - place.c[d], rate, upper);
      else if (rate < 0)
        head_for(2 * d, -place.c[d], rate, lower);
    }
    return motion;
  }
  const std::array<double, 4> &out =
      piece_flows.get(place.cell, [&] { return flows_of_pieces(place.cell); })[place.piece];
  const double factor = sign / (n * mesh->pieces_of(place.cell).all[place.piece].share),
               net = out[0] + out[1] + out[2] + out[3];
  for (unsigned int k = 0; k <= n; ++k) {
    motion.slopes[k] = factor * net;
    if ((motion.rates[k] = factor * (place.c[k] * net - out[k])) < 0)
      head_for(k, -place.c[k], motion.rates[k], -factor * out[k]);
  }
  return motion;
}

Vertex FaceField::velocity(const CellPlace &place) const
{
  const CellPlace::Coordinates rates = motion(place, 1).rates;
  const std::array<Vertex, 3> tangents = mesh->tangents(place);
  Vertex sum{};
  for (unsigned int d = 0; d < mesh->dimension; ++d)
    sum = along(sum, rates[place.piece < 0 ? d : d + 1] / holding(place.cell), tangents[d]);
  return sum;
}

double FaceField::pore_density(const CellPlace &place) const
{
  const double share =
      place.piece < 0 ? 1
                      : mesh->pieces_of(place.cell).all[place.piece].share * (mesh->dimension == 2 ? 2 : 6);
  return pore_volumes[place.cell] > 0
             ? pore_volumes[place.cell] * share / std::abs(determinant(mesh->tangents(place)))
             : 0;
}

std::pair<Vertex, double> FaceField::at_patch(const std::size_t number, const Vertex &x) const
{
  // As a share of the cell. It is well above the rounding of map coordinates.
  constexpr double inset = 1e-8;
  const FaceMesh::Patch &patch = mesh->patches[number];
  const int cell = mesh->links[patch.face].cell;
  const double even = flows[patch.face] * patch.share / norm(patch.area);
  if (!mesh->boxes[cell].is_box)
    return {between(x, inset, mesh->pieces_of(cell).points[0]), even};
  // A box's face may be warped, and the flow is even in its own coordinates.
  const auto &sides = mesh->boxes[cell].sides;
  const unsigned int side =
      std::find_if(sides.begin(), sides.end(),
                   [&](const BoxCell::Side &other) { return other.face == patch.face; }) -
      sides.begin();
  CellPlace place = mesh->place_in(cell, x);
  place.c[side / 2] = std::abs(side % 2 - inset);
  const std::array<Vertex, 3> tangents = mesh->tangents(place);
  const double flow =
      flows[patch.face] * std::abs(dot(tangents[side / 2], unit(patch.area)) / determinant(tangents));
  return {mesh->position(place), std::isfinite(flow) ? flow : even};
}
} // namespace lsnn
