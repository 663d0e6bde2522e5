#include "growth/gated_fit.h"

#include "base/assertion.h"

#include <numeric>

namespace lsnn
{
namespace
{
double squared_slopes(const GatedNetwork &network)
{
  double sum = 0;
  for (std::size_t h = 0; h < network.heads.size(); ++h)
    if (!GatedNetwork::is_selector(h)) {
      for (const double slope : network.heads[h].affine.slope)
        sum += slope * slope;
      for (const Kink &kink : network.heads[h].kinks)
        sum += kink.weight * kink.weight;
    }
  return sum;
}
} // namespace

double GatedFit::misfit(const GatedNetwork &network) const
{
  const std::vector<double> own = residuals(network);
  return team.sum(std::inner_product(own.begin(), own.end(), own.begin(), 0.));
}

double GatedFit::loss(const GatedNetwork &network) const
{
  return misfit(network) + stiffness * squared_slopes(network);
}

QuadraticModel GatedFit::linearize(const GatedNetwork &network, const Columns &columns) const
{
  LSNN_ASSERT(rows.dimension == network.dimension, "rows and network have one dimension");
  before_long_work();
  std::vector<double> products = gauss_newton_products(network, columns, rows);
  team.sum(products);

  // The stiffness charges each column of a value head, except those that add a constant or shift a kink.
  QuadraticModel model(columns.size(), std::move(products), team);
  for (std::size_t i = 0; i < columns.changes.size(); ++i)
    if (const Column &column = columns.changes[i];
        !GatedNetwork::is_selector(column.head) && column.function.offset == 0) {
      model.entry(i, i) += stiffness;
      model.entry(model.size(), i) += stiffness * column.coefficient;
    }
  model.entry(model.size(), model.size()) += stiffness * squared_slopes(network);
  return model;
}
} // namespace lsnn
