#include "methods/block_solution.h"

#include "blocks/slivers.h"
#include "discretization/line_sampler.h"

namespace lsnn
{
namespace
{
template <int dim>
struct BlockFunction {
  const BlockTree &tree;
  const Boundary<dim> &boundary;
  double unit;

  std::vector<double> values(const std::vector<double> &coordinates) const
  {
    std::vector<double> result(coordinates.size() / dim);
    for (std::size_t i = 0; i < result.size(); ++i) {
      Vertex x{};
      for (int d = 0; d < dim; ++d)
        x[d] = (coordinates[i * dim + d] - boundary.center()[d]) / boundary.half_width()[d];
      result[i] = unit * tree(x);
    }
    return result;
  }
};
} // namespace

template <int dim>
TiledFunction<dim> blocks_on_tiles(std::vector<Tile<dim>> tiles, const BlockTree &tree,
                                   const Region<dim> &region, const double unit)
{
  const Boundary<dim> &boundary = region.domain.boundary();
  TiledFunction<dim> function = on_tiles(std::move(tiles), BlockFunction<dim>{tree, boundary, unit});
  const std::vector<Block> &blocks = tree.blocks();
  const auto add_peaks = [&](const Block &block, const double value) {
    for (const Vertex &landmark : block.landmarks)
      if (region.communicator.is_root())
        function.peaks.emplace_back(boundary.to_physical(landmark), unit * value);
  };
  const Block &lowest = *std::min_element(blocks.begin(), blocks.end(), [](const Block &a, const Block &b) {
    return a.range.lower < b.range.lower;
  });
  const Block &highest = *std::max_element(blocks.begin(), blocks.end(), [](const Block &a, const Block &b) {
    return a.range.upper < b.range.upper;
  });
  add_peaks(lowest, lowest.range.lower);
  add_peaks(highest, highest.range.upper);

  std::vector<TurnedBox> boxes;
  for (const Block &block : blocks)
    for (const TurnedBox &sliver : find_slivers(block))
      if (region.features.fineness_at(sliver.at({0.5, 0.5, 0.5})) == 0)
        boxes.push_back(sliver);
  if (!boxes.empty()) {
    boxes.insert(boxes.end(), region.features.boxes.begin(), region.features.boxes.end());
    function.features = std::make_shared<const Features>(std::move(boxes));
  }
  return function;
}

template <int dim>
void add_block_functional(const Region<dim> &region, const BlockRows &rows, const BlockTree &tree,
                          const double unit, const double tolerance, const Random &random,
                          MethodResult<dim> &result)
{
  // The functional is only shown. Nothing is decided by it, so a small sample will do.
  constexpr double n_lines = 500;
  const Samples<dim> samples = LineSampler<dim>(result.solution, region, tolerance).draw(n_lines, random);
  std::vector<Vertex> points;
  std::vector<unsigned int> waves;
  for (const Point<dim> &point : samples.points) {
    points.push_back(region.domain.boundary().to_frame(point));
    waves.push_back(tree[tree.find(points.back())].wave);
  }
  result.indicator.resize(result.solution.tiles.size());
  InflowShare share;
  region.communicator.together([&] {
    try {
      std::size_t i = 0;
      for (const BlockRow &row : rows.rows(tree, unit, points, waves)) {
        if (const double residual = unit * (tree(points[i]) - row.right_hand_side); std::isfinite(residual))
          result.indicator[samples.places[i].tile] += samples.weights[i] * residual * residual;
        share.add(samples.weights[i++], row.holds_solution);
      }
    } catch (const OutOfTime &) {
      share.add(NAN, false);
    }
  });
  result.summary.rows_at_inflow = share.over(region.communicator);
}

template TiledFunction<2> blocks_on_tiles(std::vector<Tile<2>>, const BlockTree &, const Region<2> &, double);
template void add_block_functional(const Region<2> &, const BlockRows &, const BlockTree &, double, double,
                                   const Random &, MethodResult<2> &);
template TiledFunction<3> blocks_on_tiles(std::vector<Tile<3>>, const BlockTree &, const Region<3> &, double);
template void add_block_functional(const Region<3> &, const BlockRows &, const BlockTree &, double, double,
                                   const Random &, MethodResult<3> &);
} // namespace lsnn
