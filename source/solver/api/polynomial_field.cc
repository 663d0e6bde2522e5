#include "api/polynomial_field.h"

// A point is evaluated in three steps.
//
// 1. locate() tries the cell of the point before, and then those that the grid lists.
// 2. If none holds it, locate_outside() searches ever larger surroundings for the nearest cell.
// 3. evaluate_in() sums that cell's polynomials at the point's local coordinates.

namespace lsnn
{
namespace
{
/** In local coordinates, a point this near to a face is on it. */
constexpr double on_cell_face = 1e-10;

/** The corners are in a CellList's order. */
bool hexahedron_has_flat_faces(const Vertex *const corners)
{
  constexpr int faces[6][4] = {{0, 1, 2, 3}, {4, 5, 6, 7}, {0, 1, 5, 4},
                               {1, 2, 6, 5}, {2, 3, 7, 6}, {3, 0, 4, 7}};
  return std::all_of(std::begin(faces), std::end(faces), [&](const auto &face) {
    const auto edge = [&](const int from, const int to) {
      return difference(corners[face[to]], corners[face[from]]);
    };
    return std::abs(dot(unit(cross(edge(0, 2), edge(1, 3))), edge(0, 1))) <= on_cell_face * norm(edge(0, 2));
  });
}
} // namespace

template <int dim>
PolynomialField<dim>::PolynomialField(FieldRecords records, const unsigned int n_components)
    : n_components(n_components), coefficients(std::move(records.coefficients)),
      cells(make_cells(records.cells)), boxes(make_boxes()), grid(boxes, dim), tree(boxes)
{
  // A curved domain bulges beyond a fine mesh's cells by less than this share of its diameter.
  constexpr double reach_share = 0.02;
  Box all;
  for (const Box &box : boxes) {
    all.include(box);
    greatest_reach = std::max(greatest_reach, norm(box.sides()));
  }
  least_reach = reach_share * norm(all.sides());
  greatest_reach = std::max(greatest_reach, least_reach);
}

template <int dim>
auto PolynomialField<dim>::make_cells(const std::vector<FieldRecords::Cell> &records) const
    -> std::vector<Cell>
{
  std::vector<Cell> result;
  result.reserve(records.size());
  const double *next = coefficients.data();
  for (const FieldRecords::Cell &record : records) {
    const double *const values = next + dim * cell_polynomials::size(record.n_map, dim);
    result.push_back(
        {CellMap<dim>(next, record.n_map, record.is_simplex), values, record.n_values, record.is_weighted});
    next = values + n_components * cell_polynomials::size(record.n_values, dim);
  }
  return result;
}

template <int dim>
std::vector<Box> PolynomialField<dim>::make_boxes() const
{
  std::vector<Box> result(cells.size());
  std::transform(cells.begin(), cells.end(), result.begin(), [](const Cell &cell) {
    // Rounding must not push a point on a face out of the box.
    const Box box = cell.map.bounds();
    return Box{along(box.lower, -on_cell_face, box.sides()), along(box.upper, on_cell_face, box.sides())};
  });
  return result;
}

template <int dim>
inline bool PolynomialField<dim>::locate(const Vertex &x, unsigned int &cell, Vertex &t) const
{
  // The hint counts only well inside its cell, where no other cell competes for the point.
  if (cell < cells.size() && cells[cell].map.holds(x, -100 * on_cell_face, t))
    return true;
  for (const unsigned int candidate : grid.near<dim>(x))
    if (boxes[candidate].contains(x) && cells[candidate].map.holds(x, on_cell_face, t)) {
      cell = candidate;
      return true;
    }
  return false;
}

template <int dim>
bool PolynomialField<dim>::locate_outside(const Vertex &x, unsigned int &cell, Vertex &t) const
{
  // Most such points have only just left the mesh, so the search starts at this share of the least reach.
  constexpr double first_share = 1. / 64, growth = 4;
  // A polynomial soon grows wild, so it is followed for only one cell's width, which is 2 in local terms.
  constexpr double farthest_excess = 2;

  double nearest = HUGE_VAL;
  const auto try_cell = [&](const std::size_t i) {
    const CellMap<dim> &map = cells[i].map;
    Vertex local = map.guess(x);
    if (Vertex better = map.clamped(local); !map.is_affine()) {
      // Outside its cell a map may fold, and near a fold its inverse is of no use.
      const bool is_sound =
          map.refine(x, better) &&
          map.tangent(better).determinant() / map.tangent(map.clamped(better)).determinant() > 0.25;
      local = is_sound ? better : map.clamped(local);
    }
    const Vertex inside = map.clamped(local);
    const double distance = norm(difference(map(inside), x)), excess = map.excess(local);
    if (distance < nearest && distance <= std::max(least_reach, norm(boxes[i].sides()))) {
      nearest = distance;
      cell = i;
      t = excess > farthest_excess ? between(inside, farthest_excess / excess, local) : local;
    }
    return true;
  };
  for (double radius = first_share * least_reach;; radius *= growth) {
    tree.for_each(
        [&](const Box &box) {
          Vertex gap{};
          for (int d = 0; d < dim; ++d)
            gap[d] = std::max({0., box.lower[d] - x[d], x[d] - box.upper[d]});
          return norm(gap) <= std::min(radius, nearest);
        },
        try_cell);
    if (nearest <= radius || radius >= greatest_reach)
      return nearest < HUGE_VAL;
  }
}

template <int dim>
inline void PolynomialField<dim>::evaluate_in(const Cell &cell, const Vertex &t, const unsigned int first,
                                              const unsigned int count, double *const values) const
{
  const double factor = cell.is_weighted ? 1 / cell.map.tangent(t).determinant() : 1;
  cell_polynomials::with_count(cell.n, [&](const auto n) {
    for (unsigned int c = 0; c < count; ++c)
      values[c] = factor * cell_polynomials::value<dim>(
                               cell.values + (first + c) * cell_polynomials::size(n, dim), n, t);
  });
}

template <int dim>
void PolynomialField<dim>::evaluate(const Vertex &x, const unsigned int first, const unsigned int count,
                                    double *const values, unsigned int &hint) const
{
  Vertex t;
  if (std::isfinite(dot(x, x)) && (locate(x, hint, t) || locate_outside(x, hint, t)))
    evaluate_in(cells[hint], t, first, count, values);
  else
    std::fill_n(values, count, NAN);
}

/** Compares the field, on a lattice that determines it, with its affine interpolant at the first corner. */
template <int dim>
bool PolynomialField<dim>::is_affine_on(const Cell &cell, const double tolerance) const
{
  const Vertex first = cell.map.corners()[0];
  AffineMap edges{cell.map(first)};
  std::vector<double> values(n_components), at_corners((dim + 1) * n_components);
  evaluate_in(cell, first, 0, n_components, &at_corners[dim * n_components]);
  for (int k = 0; k < dim; ++k) {
    Vertex t = first;
    t[k] = 1;
    evaluate_in(cell, t, 0, n_components, &at_corners[k * n_components]);
    const Vertex edge = difference(cell.map(t), edges.origin);
    for (int d = 0; d < dim; ++d)
      edges.rows[d][k] = edge[d];
  }
  for (const Vertex &t : cell_polynomials::lattice(std::max(cell.n, cell.is_weighted ? dim + 1U : 2U), dim)) {
    evaluate_in(cell, t, 0, n_components, values.data());
    // Rounding in the coordinates of a mesh far from the origin must not look like a curved field.
    const Vertex shares =
        cell.map.is_affine() ? along({}, 0.5, difference(t, first)) : edges.solve(cell.map(t));
    for (unsigned int c = 0; c < n_components; ++c) {
      const double base = at_corners[dim * n_components + c];
      double affine = base;
      for (int k = 0; k < dim; ++k)
        affine += shares[k] * (at_corners[k * n_components + c] - base);
      if (!(std::abs(values[c] - affine) <= tolerance))
        return false;
    }
  }
  return true;
}

template <int dim>
std::shared_ptr<const CellList> PolynomialField<dim>::affine_cells() const
{
  // As a share of the field's largest value.
  constexpr double tolerance = 1e-10;
  const auto list = std::make_shared<CellList>();
  list->source = "the field";
  list->dimension = dim;
  list->is_patchwork = true;
  std::vector<double> values;
  for (const Cell &cell : cells) {
    if (!cell.map.has_straight_edges())
      return nullptr;
    CellList::Cell &listed = list->cells.emplace_back();
    listed.number = list->cells.size();
    listed.kind = cell.map.is_simplex() ? (dim == 2 ? CellKind::triangle : CellKind::tetrahedron)
                                        : (dim == 2 ? CellKind::quadrilateral : CellKind::hexahedron);
    unsigned int corner = 0;
    for (const Vertex &t : cell.map.corners()) {
      listed.vertices[corner++] = list->vertices.size();
      list->vertices.push_back(cell.map(t));
      values.resize(values.size() + n_components);
      evaluate_in(cell, t, 0, n_components, &values[values.size() - n_components]);
    }
    if (dim == 3 && !cell.map.is_affine() && !hexahedron_has_flat_faces(&list->vertices[listed.vertices[0]]))
      return nullptr;
  }
  double largest = 0;
  for (const double value : values)
    largest = std::max(largest, std::abs(value));
  for (const Cell &cell : cells)
    if (!is_affine_on(cell, tolerance * largest))
      return nullptr;
  list->arrays.push_back({"field", false, n_components, std::move(values)});
  return list;
}

template class PolynomialField<2>;
template class PolynomialField<3>;
} // namespace lsnn
