// With e = v - u, the difference quotient D, and the classic functional L(v; f, g), the three figures are
//
//     |e| / |u|,   sqrt((|e|^2 + |D e|^2) / (|u|^2 + |D u|^2)),   sqrt(L(v; f, g) / L(v; 0, 0)).

#include "verification/grid_errors.h"

#include "base/assertion.h"
#include "discretization/classic_rows.h"

namespace lsnn
{
template <int dim>
std::optional<GridErrors> measure_on_grid(const Transport<dim> &transport, const Network &network,
                                          const Reference<dim> &reference, const ClassicOptions &options,
                                          const Deadline &deadline)
{
  ClassicOptions published;
  published.mesh_size = options.mesh_size;
  published.difference_step = options.difference_step;
  const auto partition = make_grid_partition(transport, published);

  enum Sum : std::size_t { error, norm, derivative_error, derivative_norm, functional, homogeneous, n_sums };
  std::vector<double> sums(n_sums);
  transport.communicator.together([&] {
    for (const Tile<dim> &tile : partition->tiles()) {
      if (deadline.has_passed())
        return;
      const GridPoints<dim> grid = grid_points(tile, published);
      Rows rows(dim);
      add_classic_rows(transport, grid, published, rows);
      LSNN_ASSERT(rows.size() >= grid.points.size(), "the grid's points have the first rows");
      const std::vector<double> residuals = rows.residuals(network);
      for (std::size_t i = 0; i < rows.size(); ++i) {
        sums[functional] += std::pow(residuals[i], 2);
        sums[homogeneous] += std::pow(residuals[i] + rows.c[i], 2);
      }

      const std::vector<double> values = network.values(coordinates_of(grid.points));
      const std::vector<double> exact = reference.at(grid.points);
      const std::vector<double> reaction = transport.coefficients.reaction.at(grid.points);
      for (std::size_t i = 0; i < grid.points.size(); ++i) {
        if (std::isnan(exact[i]))
          continue;
        // The solution's derivative is f - gamma u, and the residual is that of v plus gamma v - f.
        const double root = std::sqrt(grid.weights[i]), difference = root * (values[i] - exact[i]);
        sums[error] += std::pow(difference, 2);
        sums[norm] += std::pow(root * exact[i], 2);
        sums[derivative_error] += std::pow(residuals[i] - reaction[i] * difference, 2);
        sums[derivative_norm] += std::pow(rows.c[i] - reaction[i] * root * exact[i], 2);
      }
    }
  });
  if (transport.communicator.max(deadline.has_passed() ? 1 : 0) > 0)
    return std::nullopt;
  transport.communicator.sum(sums);

  const auto ratio = [](const double a, const double b) { return std::sqrt(b > 0 ? a / b : a); };
  return GridErrors{ratio(sums[error], sums[norm]),
                    ratio(sums[error] + sums[derivative_error], sums[norm] + sums[derivative_norm]),
                    ratio(sums[functional], sums[homogeneous])};
}

template std::optional<GridErrors> measure_on_grid(const Transport<2> &, const Network &,
                                                   const Reference<2> &, const ClassicOptions &,
                                                   const Deadline &);
template std::optional<GridErrors> measure_on_grid(const Transport<3> &, const Network &,
                                                   const Reference<3> &, const ClassicOptions &,
                                                   const Deadline &);
} // namespace lsnn
