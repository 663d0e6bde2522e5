#include "mesh/cell_lattice.h"

#include "geometry/vertex.h"
#include "mesh/cell_shapes.h"

#include <numeric>

namespace lsnn
{
namespace
{
using Site = std::array<int, 3>;

Site nearest_site(const Vertex &point, const unsigned int n)
{
  Site site{};
  for (unsigned int d = 0; d < 3; ++d)
    site[d] = static_cast<int>(std::lround(point[d] * n));
  return site;
}

/**
 * Freudenthal's cutting. The simplex is n >= a >= b >= c >= 0 along the path through its corners, and each
 * piece is a path of one step along each of those axes.
 */
std::vector<std::vector<Site>> cut_simplex(const std::vector<Vertex> &corners, const int n)
{
  const std::size_t dimension = corners.size() - 1;
  std::vector<std::vector<Site>> pieces;
  std::array<int, 3> order{0, 1, 2};
  for (int a = 0; a < n; ++a)
    for (int b = 0; b <= a; ++b)
      for (int c = 0; c <= (dimension == 3 ? b : 0); ++c)
        do {
          std::vector<Site> piece;
          for (Site at{a, b, c}; at[0] >= at[1] && at[1] >= at[2]; ++at[order[piece.size() - 1]]) {
            Vertex point = along({}, n, corners[0]);
            for (std::size_t d = 0; d < dimension; ++d)
              point = along(point, at[d], difference(corners[d + 1], corners[d]));
            piece.push_back(nearest_site(point, 1));
            if (piece.size() > dimension) {
              pieces.push_back(piece);
              break;
            }
          }
        } while (std::next_permutation(order.begin(), order.begin() + dimension));
  return pieces;
}

std::vector<std::vector<Site>> cut_reference_cell(const CellKind kind, const int n)
{
  const std::vector<Vertex> &v = reference_corners(kind);
  std::vector<std::vector<Site>> pieces;
  if (kind == CellKind::triangle || kind == CellKind::tetrahedron)
    return cut_simplex(v, n);
  if (kind == CellKind::pyramid) {
    pieces = cut_simplex({v[0], v[1], v[2], v[4]}, n);
    for (std::vector<Site> &piece : cut_simplex({v[0], v[3], v[2], v[4]}, n))
      pieces.push_back(std::move(piece));
  } else if (kind == CellKind::quadrilateral)
    for (int j = 0; j < n; ++j)
      for (int i = 0; i < n; ++i)
        pieces.push_back({{i, j, 0}, {i + 1, j, 0}, {i + 1, j + 1, 0}, {i, j + 1, 0}});
  else
    for (const std::vector<Site> &base :
         cut_reference_cell(kind == CellKind::prism ? CellKind::triangle : CellKind::quadrilateral, n))
      for (int k = 0; k < n; ++k) {
        std::vector<Site> &piece = pieces.emplace_back();
        for (const int height : {k, k + 1})
          for (const Site &corner : base)
            piece.push_back({corner[0], corner[1], height});
      }
  return pieces;
}

/**
 * Polynomials that are orthonormal on the first `n_nodes` of the points, each by its values at all of them.
 * They come from Gram and Schmidt's process on products of Chebyshev polynomials, the lowest degrees first.
 */
std::vector<std::vector<double>> orthonormal_basis(const std::vector<Vertex> &points,
                                                   const std::size_t n_nodes, const int degree)
{
  std::vector<std::vector<double>> basis;
  const auto product = [&](const std::vector<double> &a, const std::vector<double> &b) {
    return std::inner_product(a.begin(), a.begin() + n_nodes, b.begin(), 0.);
  };
  const auto add_if_new = [&](const Site &powers) {
    std::vector<double> values(points.size(), 1);
    for (std::size_t i = 0; i < points.size(); ++i)
      for (unsigned int d = 0; d < 3; ++d)
        values[i] *= std::cos(powers[d] * std::acos(std::clamp(2 * points[i][d] - 1, -1., 1.)));
    // The second pass removes the rounding of the first.
    for (int pass = 0; pass < 2; ++pass)
      for (const std::vector<double> &known : basis) {
        const double share = product(values, known);
        for (std::size_t i = 0; i < points.size(); ++i)
          values[i] -= share * known[i];
      }
    constexpr double rounding = 1e-8;
    if (const double size = std::sqrt(product(values, values)); size > rounding) {
      for (double &value : values)
        value /= size;
      basis.push_back(std::move(values));
    }
  };
  for (int total = 0; total <= 3 * degree; ++total)
    for (int k = 0; k <= degree; ++k)
      for (int j = 0; j <= degree; ++j)
        if (const int i = total - j - k; i >= 0 && i <= degree && basis.size() < n_nodes)
          add_if_new({i, j, k});
  return basis;
}
} // namespace

CellLattice::CellLattice(const CellKind kind, const unsigned int n)
{
  std::map<Site, unsigned int> indices;
  for (const std::vector<Site> &corners : cut_reference_cell(kind, static_cast<int>(n))) {
    CellList::Cell &piece = pieces.emplace_back();
    piece.kind = kind == CellKind::pyramid ? CellKind::tetrahedron : kind;
    for (std::size_t v = 0; v < corners.size(); ++v) {
      const auto [entry, is_new] = indices.try_emplace(corners[v], points.size());
      if (is_new)
        points.push_back({1. * corners[v][0] / n, 1. * corners[v][1] / n, 1. * corners[v][2] / n});
      piece.vertices[v] = entry->second;
    }
  }
}

NodeWeights interpolation(const CellList::Layout &layout, const std::vector<Vertex> &points)
{
  // Places that agree to this many parts are the same.
  constexpr unsigned int resolution = 1U << 24U;
  std::map<Site, unsigned int> node_at;
  for (const Vertex &node : layout.nodes)
    node_at.emplace(nearest_site(node, resolution), node_at.size());
  NodeWeights weights(points.size());
  std::vector<Vertex> all = layout.nodes;
  std::vector<std::size_t> between_nodes;
  for (std::size_t p = 0; p < points.size(); ++p)
    if (const auto node = node_at.find(nearest_site(points[p], resolution)); node != node_at.end())
      weights[p] = {{node->second, 1}};
    else {
      all.push_back(points[p]);
      between_nodes.push_back(p);
    }
  if (between_nodes.empty())
    return weights;

  const std::size_t n = layout.nodes.size();
  const std::vector<std::vector<double>> basis = orthonormal_basis(all, n, static_cast<int>(layout.degree));
  for (std::size_t k = 0; k < between_nodes.size(); ++k)
    for (unsigned int node = 0; node < n; ++node) {
      double weight = 0;
      for (const std::vector<double> &values : basis)
        weight += values[n + k] * values[node];
      if (std::abs(weight) > 1e-11)
        weights[between_nodes[k]].emplace_back(node, weight);
    }
  return weights;
}
} // namespace lsnn
