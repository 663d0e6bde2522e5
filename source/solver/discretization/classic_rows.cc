// The functional of Cai, Choi and Liu, with a quadrature rule Q and the difference step rho, and w = 1:
//
//     L(v) = Q((D v + gamma v - f)^2) + w Q_inflow(|beta.n| (v - g)^2),
//     D v(x) = |beta| (v(x) - v(y)) / rho,   y = x - rho beta / |beta|.
//
// Each term is the square of a row a v(x) - b v(y) - c, which includes the root of its quadrature weight. The
// characteristic operator has (v(x) - A v(y) - S) / int A dt instead, with the same limit as rho tends to 0.
// With inflow through the operator there is no penalty: a step that meets the boundary ends there, and g
// stands for v(y).
//
// The pointwise operator is beta.grad v(x). A ReLU network is affine around almost every point, so a
// difference with a tiny step equals that up to rounding, and so does its gradient in the weights.

#include "discretization/classic_rows.h"

namespace lsnn
{
namespace
{
/** The longest stretched step, in mesh sizes. A longer difference would be a poor derivative. */
constexpr int inflow_reach_in_cells = 8;

/**
 * Inflow through the operator stretches the step of a point beside the boundary until it ends there. Where
 * the flow is so oblique that this takes more than a few cells, the ordinary step stays.
 */
double inflow_reach(const ClassicOptions &options)
{
  return std::max(options.difference_step, inflow_reach_in_cells * options.mesh_size);
}

template <int dim>
std::vector<bool> beside_inflow(const GridPoints<dim> &grid, const std::vector<Tensor<1, dim>> &velocity)
{
  std::vector<bool> flags(grid.points.size());
  for (const auto &[i, normal] : grid.beside_boundary)
    flags[i] = flags[i] || flows_in(velocity[i], normal);
  return flags;
}

/** In difference steps. Dividing by a shorter step would give one row nearly all the weight. */
constexpr double least_step_share = 1e-6;

/** A point on the inflow boundary has no step. It gets v - g, weighted as if it had the ordinary one. */
bool is_no_step(const double length, const ClassicOptions &options)
{
  return length < least_step_share * options.difference_step;
}

/** The pointwise step is as short as leaves about seven digits of the derivative. */
template <int dim>
double step_at(const Point<dim> &x, const Boundary<dim> &boundary, const ClassicOptions &options)
{
  constexpr double share_of_side = 1e-8, share_of_coordinates = 1e-11;
  return options.differential_operator == Operator::pointwise
             ? std::max(share_of_side * boundary.longest_side(), share_of_coordinates * x.norm())
             : options.difference_step;
}

template <int dim>
void add_difference_rows(const Transport<dim> &transport, const GridPoints<dim> &grid,
                         const ClassicOptions &options, Rows &rows)
{
  const Coefficients<dim> &coefficients = transport.coefficients;
  const Boundary<dim> &boundary = transport.domain.boundary();
  const std::vector<Tensor<1, dim>> velocity = coefficients.velocity_at(grid.points);
  const std::vector<double> reaction = coefficients.reaction.at(grid.points);
  const std::vector<double> source = coefficients.source.at(grid.points);
  const std::vector<bool> stretched = beside_inflow(grid, velocity);

  for (std::size_t i = 0; i < grid.points.size(); ++i) {
    const Point<dim> &x = grid.points[i];
    const double root = std::sqrt(grid.weights[i]), speed = velocity[i].norm();
    const Tensor<1, dim> upstream = speed > 0 ? velocity[i] / -speed : Tensor<1, dim>();
    const double length = step_at(x, boundary, options), rate = speed / length;

    const double reach = stretched[i] ? inflow_reach(options) : length;
    const auto exit = options.inflow == Inflow::through_operator && speed > 0
                          ? boundary.first_exit(x, x + reach * upstream)
                          : std::nullopt;
    if (!exit || boundary.side_at(x + *exit * reach * upstream, upstream) != Side::open) {
      Point<dim> foot = x + length * upstream;
      if (const auto crossing = boundary.is_all_open() ? std::nullopt : boundary.first_exit(x, foot))
        foot += boundary.facet_at(x + *crossing * (foot - x), upstream).shift;
      rows.add(x, foot, root * (rate + reaction[i]), root * rate, root * source[i]);
      continue;
    }
    const double step = *exit * reach;
    const double inflow = coefficients.inflow_values.at({boundary.snapped(x + step * upstream)})[0];
    if (const double weight = root * (speed / options.difference_step); is_no_step(step, options))
      rows.add(x, x, weight, 0, weight * inflow);
    else
      rows.add(x, x, root * (speed / step + reaction[i]), 0, root * (source[i] + speed / step * inflow));
  }
}

template <int dim>
void add_characteristic_rows(const Transport<dim> &transport, const GridPoints<dim> &grid,
                             const ClassicOptions &options, Rows &rows)
{
  const auto trace = [&](const Points<dim> &points, const double length) {
    return transport.streamlines.trace(points, {length});
  };
  const std::vector<Trace<dim>> traces = trace(grid.points, options.difference_step);
  const std::vector<Tensor<1, dim>> velocity = transport.coefficients.velocity_at(grid.points);
  const std::vector<bool> stretched = beside_inflow(grid, velocity);

  for (std::size_t i = 0; i < grid.points.size(); ++i) {
    Trace<dim> step = traces[i];
    if (options.inflow == Inflow::through_operator && stretched[i])
      if (const Trace<dim> far = trace({grid.points[i]}, inflow_reach(options))[0];
          far.end == Trace<dim>::End::inflow)
        step = far;
    if (step.end == Trace<dim>::End::inflow && is_no_step(step.length, options))
      step.exposure = options.difference_step / velocity[i].norm();
    const double factor = step.exposure > 0 ? std::sqrt(grid.weights[i]) / step.exposure : 0;
    rows.add(grid.points[i], step.foot, factor, factor * step.attenuation, factor * step.known);
  }
}

/** Where the flow enters through a periodic side, v on the opposite one stands for g, however g enters. */
template <int dim>
void add_penalty_rows(const Transport<dim> &transport, const GridPoints<dim> &grid,
                      const ClassicOptions &options, Rows &rows)
{
  const Coefficients<dim> &coefficients = transport.coefficients;
  const Boundary<dim> &boundary = transport.domain.boundary();
  const std::vector<Tensor<1, dim>> velocity = coefficients.velocity_at(grid.face_points);
  Points<dim> points;
  std::vector<double> roots;
  for (std::size_t i = 0; i < velocity.size(); ++i)
    if (flows_in(velocity[i], grid.weighted_normals[i])) {
      const Point<dim> &x = grid.face_points[i];
      const double root = std::sqrt(-options.inflow_weight * (velocity[i] * grid.weighted_normals[i]));
      const Side side = boundary.side_at(x, grid.weighted_normals[i]);
      if (side == Side::periodic)
        rows.add(x, x + boundary.facet_at(x, grid.weighted_normals[i]).shift, root, root, 0);
      if (side == Side::open && options.inflow == Inflow::penalty) {
        points.push_back(x);
        roots.push_back(root);
      }
    }
  const std::vector<double> inflow = coefficients.inflow_values.at(points);
  for (std::size_t i = 0; i < points.size(); ++i)
    rows.add(points[i], points[i], roots[i], 0, roots[i] * inflow[i]);
}
} // namespace

template <int dim>
void add_classic_rows(const Transport<dim> &transport, const GridPoints<dim> &whole_grid,
                      const ClassicOptions &options, Rows &rows)
{
  GridPoints<dim> grid = whole_grid;
  const std::vector<bool> unreached = transport.streamlines.unreached(grid.points);
  for (std::size_t i = 0; i < unreached.size(); ++i)
    grid.weights[i] = unreached[i] ? 0 : grid.weights[i];
  add_reached_rows(transport, grid, options, rows);
}

template <int dim>
void add_reached_rows(const Transport<dim> &transport, const GridPoints<dim> &grid,
                      const ClassicOptions &options, Rows &rows)
{
  // A difference would miss what a jump of the speed does to a conserved u.
  if (options.differential_operator != Operator::characteristic &&
      !transport.coefficients.follows_speed_jumps())
    add_difference_rows(transport, grid, options, rows);
  else
    add_characteristic_rows(transport, grid, options, rows);
  if (options.inflow == Inflow::penalty || !transport.domain.boundary().is_all_open())
    add_penalty_rows(transport, grid, options, rows);
  rows.end_tile();
}

template <int dim>
Rows classic_rows(const Transport<dim> &transport, const std::vector<Tile<dim>> &tiles,
                  const ClassicOptions &options)
{
  Rows rows(dim);
  transport.communicator.together([&] {
    for (const Tile<dim> &tile : tiles)
      add_classic_rows(transport, grid_points(tile, options), options, rows);
  });
  return rows;
}

template void add_classic_rows(const Transport<2> &, const GridPoints<2> &, const ClassicOptions &, Rows &);
template void add_classic_rows(const Transport<3> &, const GridPoints<3> &, const ClassicOptions &, Rows &);
template void add_reached_rows(const Transport<2> &, const GridPoints<2> &, const ClassicOptions &, Rows &);
template void add_reached_rows(const Transport<3> &, const GridPoints<3> &, const ClassicOptions &, Rows &);
template Rows classic_rows(const Transport<2> &, const std::vector<Tile<2>> &, const ClassicOptions &);
template Rows classic_rows(const Transport<3> &, const std::vector<Tile<3>> &, const ClassicOptions &);
} // namespace lsnn
