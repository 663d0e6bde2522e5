#include "network/folded_sum.h"

#include "base/range.h"

namespace lsnn
{
namespace
{
/** On a box, an affine function has its extremes at the corners. So each switch is tried there, the inner
 * ones first. */
bool is_affine_on(const Block &block, const Box &box)
{
  const GatedNetwork &network = block.network;
  const Box local{block.to_local(box.lower), block.to_local(box.upper)};
  const auto range_of = [&](const auto &function) {
    Range range;
    for (unsigned int corner = 0; corner < 1U << network.dimension; ++corner)
      range.include(function(local.corner(corner)));
    return range;
  };
  const auto is_across = [](const Range &range, const double level) {
    return range.least < level && level < range.greatest;
  };
  for (const Head &head : network.heads) {
    if (!head.curved.coefficients.empty())
      return false;
    for (const Kink &kink : head.kinks)
      if (is_across(range_of(kink.plane), 0))
        return false;
  }
  for (std::size_t gate = 0; gate < network.n_gates(); ++gate) {
    const Head *const heads = &network.heads[GatedNetwork::index(gate, GatedNetwork::selector)];
    for (const double side : {-0.5, 0.5})
      if (is_across(
              range_of([&](const Vertex &x) { return heads[0](x) + side * (heads[2](x) - heads[1](x)); }), 0))
        return false;
  }
  const Range values = range_of(network);
  return !is_across(values, 0) && !is_across(values, 1);
}

/** From the values at the corners, since rounding decides whether a gradient there is clamped. */
AffineFunction affine_on(const Block &block, const Box &box)
{
  AffineFunction function{{}, block(box.lower)};
  for (unsigned int d = 0; d < block.network.dimension; ++d)
    function.slope[d] = (block(box.corner(1U << d)) - function.offset) / box.sides()[d];
  function.offset -= dot(function.slope, box.lower);
  return function;
}
} // namespace

FoldedSum::FoldedSum(std::vector<std::pair<double, const BlockNetwork *>> terms_)
    : terms(std::move(terms_)), dimension(terms.at(0).second->dimension()), n(dimension == 2 ? 256 : 32),
      cells(std::size_t{n} * n * (dimension == 2 ? 1 : n))
{
  Cell whole;
  for (std::size_t term = 0; term < terms.size(); ++term)
    whole.rest.push_back({term, nullptr});
  fill(Box::whole_frame(dimension), std::move(whole));
}

/** What is folded in a box stays so in its halves. */
void FoldedSum::fill(const Box &box, Cell cell)
{
  std::size_t kept = 0;
  for (Rest rest : cell.rest) {
    const auto &[weight, network] = terms[rest.term];
    if (const Block &block =
            rest.block != nullptr ? *rest.block : network->tree[network->tree.find(box.center())];
        block.box.contains(box.lower) && block.box.contains(box.upper))
      rest.block = &block;
    if (rest.block != nullptr && is_affine_on(*rest.block, box))
      cell.folded.add(weight, affine_on(*rest.block, box));
    else
      cell.rest[kept++] = rest;
  }
  cell.rest.resize(kept);
  if (box.longest_side() <= 2. / n) {
    cells[cell_at(box.center())] = std::move(cell);
    return;
  }
  const auto [lower, upper] = box.halves(box.longest_axis());
  fill(lower, cell);
  fill(upper, std::move(cell));
}

std::size_t FoldedSum::cell_at(const Vertex &x) const
{
  std::size_t index = 0;
  for (unsigned int d = 0; d < dimension; ++d)
    index = index * n + std::min(static_cast<unsigned int>((x[d] + 1) / 2 * n), n - 1);
  return index;
}

double FoldedSum::operator()(const double *const x) const
{
  const Vertex place = terms[0].second->in_frame(x);
  double sum = 0;
  if (!(std::abs(place[0]) <= 1 && std::abs(place[1]) <= 1 && std::abs(place[2]) <= 1)) {
    for (const auto &[weight, network] : terms)
      sum += weight * network->tree(place);
    return sum;
  }
  const Cell &cell = cells[cell_at(place)];
  for (const auto &[term, block] : cell.rest)
    sum += terms[term].first * (block != nullptr ? (*block)(place) : terms[term].second->tree(place));
  return sum + cell.folded(place);
}
} // namespace lsnn
