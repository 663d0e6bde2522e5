#include "api/network_moments.h"

#include <deal.II/base/quadrature_lib.h>

#include <map>

// Under an affine map the network is affine on polytopes of the local coordinates, and a Gauss rule on their
// simplices is exact. No ramp or beam can be missed, since nothing is found by sampling.
//
// 1. linearise() replaces the cell's map on a box of local coordinates by an affine one.
// 2. add_box() cuts the box into the network's linear regions. If the map's error or a jump's curvature
// matters there, it starts
//    again on the box's 2^d children.
// 3. add_region() splits a region into simplices, and add_simplex() sums the rule on each.

namespace lsnn
{
SimplexRule::SimplexRule(const unsigned int dimension, const unsigned int degree) : points(1), weights(1, 1)
{
  // Each new axis shrinks the simplex so far towards its tip, which adds d to the integrand's degree.
  for (unsigned int d = 0; d < dimension; ++d) {
    const dealii::QGauss<1> gauss((degree + d) / 2 + 1);
    const std::vector<Vertex> base_points = std::exchange(points, {});
    const std::vector<double> base_weights = std::exchange(weights, {});
    for (unsigned int q = 0; q < gauss.size(); ++q)
      for (std::size_t k = 0; k < base_points.size(); ++k) {
        const double height = gauss.point(q)[0];
        points.push_back(along({}, 1 - height, base_points[k]));
        points.back()[d] = height;
        weights.push_back(base_weights[k] * gauss.weight(q) * std::pow(1 - height, d));
      }
  }
}

namespace
{
template <int dim>
class MomentSum
{
public:
  MomentSum(const LinearRegions &network, const CellMap<dim> &map, const unsigned int n)
      : moments(cell_polynomials::size(n, dim)), network(network), map(map), n(n),
        // The network adds its degree. Two more take care of a determinant that varies.
        rule(rule_of_degree((map.is_simplex() ? 1 : dim) * (n - 1) + network.degree() +
                            (map.is_affine() ? 0 : 2))),
        monomials(moments.size())
  {
    add_box(Box::whole_frame(dim));
  }

  std::vector<double> moments;

private:
  /**
   * The error that a box's affine map may cause, as a share of the integral of the network's largest value
   * on the cell. The boxes' errors have either sign and largely cancel. In 2D boxes are so cheap that it also
   * allows for thin beams, whose integrals are far smaller.
   */
  static constexpr double tolerance = dim == 2 ? 2e-5 : 5e-4;
  /** In local coordinates. It ends the recursion in a degenerate cell. */
  static constexpr double least_side = dim == 2 ? 1. / 256 : 1. / 64;

  /** Making a rule costs more than using it on a cell without kinks. */
  static const SimplexRule &rule_of_degree(const unsigned int degree)
  {
    thread_local std::map<unsigned int, SimplexRule> rules;
    return rules.try_emplace(degree, dim, degree).first->second;
  }

  /** The tangent at the box's centre, moved so that its error has the mean zero. */
  AffineMap linearise(const Box &box) const
  {
    AffineMap affine = map.tangent(box.center());
    if (!map.is_affine()) {
      const double gauss = 0.5 - std::sqrt(1. / 12);
      const Box inner{box.at({gauss, gauss, gauss}), box.at({1 - gauss, 1 - gauss, 1 - gauss})};
      affine.origin = {};
      for (unsigned int corner = 0; corner < 1U << dim; ++corner)
        affine.origin = along(affine.origin, 1. / (1 << dim), map(inner.corner(corner)));
    }
    affine.origin = difference(affine.origin, affine.times(box.center()));
    return affine;
  }

  void add_box(const Box &box)
  {
    std::vector<Vertex> corners;
    for (unsigned int corner = 0; corner < 1U << dim; ++corner)
      corners.push_back(box.corner(corner));
    Polytope polytope = Polytope::from_corners(dim, corners);
    if (map.is_simplex()) {
      const AffineFunction depth{{-1, -1, -1}, 2. - dim};
      if (depth(box.lower) <= 0)
        return;
      if (depth(box.upper) < 0)
        polytope = polytope.positive_part(depth);
    }
    const AffineMap affine = linearise(box);
    const std::vector<LinearRegions::Region> regions = network.cut(polytope, affine);
    if ((map.is_affine() && network.degree() == 1) || is_accurate(box, affine, regions))
      for (const LinearRegions::Region &region : regions)
        add_region(region);
    else
      for (const Vertex &corner : corners) {
        Box child;
        child.include(corner);
        child.include(box.center());
        add_box(child);
      }
  }

  /**
   * The affine map moves the network's features by some shift. That does little harm if it is small beside
   * the cell, or if the network varies little over such a share of the box.
   */
  bool is_accurate(const Box &box, const AffineMap &affine, const std::vector<LinearRegions::Region> &regions)
  {
    double shift = 0;
    for (const Vertex &t : cell_polynomials::lattice(3, dim)) {
      const Vertex point = along(box.center(), box.sides()[0] / 2, t);
      shift = std::max(shift, norm(difference(affine.solve(map(point)), point)));
    }
    double least = HUGE_VAL, greatest = -HUGE_VAL, jump_shift = 0;
    for (const LinearRegions::Region &region : regions) {
      const auto [low, high] = region.polytope.range(region.value);
      if (low > high)
        continue;
      largest_value = std::max({largest_value, high, -low});
      least = std::min(least, low);
      greatest = std::max(greatest, high);
      jump_shift = std::max(jump_shift, region.shift);
    }
    shift += jump_shift;
    const double side = box.sides()[0];
    return side <= least_side || shift <= 2 * tolerance ||
           !(shift / side * (greatest - least) > tolerance * largest_value);
  }

  /** A convex polytope is the union of the cones from one corner over its faces' triangles. */
  void add_region(const LinearRegions::Region &region)
  {
    if (!region.curved && region.value.offset == 0 && region.value.slope == Vertex{})
      return;
    for (const Ring &face : region.polytope.faces)
      for (std::size_t k = 1; k + 1 < face.size(); ++k) {
        const Vertex &tip = region.polytope.faces[0][0];
        add_simplex(tip,
                    {difference(face[k], tip), difference(face[k + 1], tip),
                     dim == 3 ? difference(face[0], tip) : Vertex{0, 0, 1}},
                    region);
      }
  }

  void add_simplex(const Vertex &tip, const std::array<Vertex, 3> &edges, const LinearRegions::Region &region)
  {
    // The cones over the faces that hold the tip are flat but for rounding.
    constexpr double flat = 1e-15;
    const double volume = std::abs(dot(edges[0], cross(edges[1], edges[2])));
    if (volume <= flat * norm(edges[0]) * norm(edges[1]) * norm(edges[2]))
      return;
    double determinant = map.tangent(tip).determinant();
    for (std::size_t q = 0; q < rule.points.size(); ++q) {
      Vertex t = tip;
      for (int d = 0; d < dim; ++d)
        t = along(t, rule.points[q][d], edges[d]);
      if (!map.is_affine())
        determinant = map.tangent(t).determinant();
      monomials[0] = rule.weights[q] * volume * std::abs(determinant) *
                     (region.curved ? region.curved(t) : region.value(t));
      for (std::size_t d = 0, stride = 1; d < dim; ++d, stride *= n)
        for (std::size_t i = stride; i < n * stride; ++i)
          monomials[i] = monomials[i - stride] * t[d];
      for (std::size_t i = 0; i < moments.size(); ++i)
        moments[i] += monomials[i];
    }
  }

  const LinearRegions &network;
  const CellMap<dim> &map;
  unsigned int n;
  const SimplexRule &rule;
  std::vector<double> monomials;
  double largest_value = 0;
};
} // namespace

template <int dim>
std::vector<double> network_moments(const LinearRegions &network, const CellMap<dim> &map,
                                    const unsigned int n)
{
  return MomentSum<dim>(network, map, n).moments;
}

template std::vector<double> network_moments(const LinearRegions &, const CellMap<2> &, unsigned int);
template std::vector<double> network_moments(const LinearRegions &, const CellMap<3> &, unsigned int);
} // namespace lsnn
