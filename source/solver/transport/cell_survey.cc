#include "transport/cell_survey.h"

#include "geometry/features.h"
#include "transport/arrays.h"

namespace lsnn
{
namespace
{
struct CellValue {
  double value, volume;
  Box bounds;
};

/** The cells whose values lie far beyond the range that all but a small share of the volume keeps to. */
std::vector<CellValue> outliers(std::vector<CellValue> cells)
{
  // A set of this share of the volume is met by some of a thousand random points.
  constexpr double rare_share = 0.005, contrast = 0.5;
  std::sort(cells.begin(), cells.end(),
            [](const CellValue &a, const CellValue &b) { return a.value < b.value; });
  double total = 0;
  for (const CellValue &cell : cells)
    total += cell.volume;
  const auto first_common = [&](auto cell) {
    for (double sum = 0; (sum += cell->volume) <= rare_share * total;)
      ++cell;
    return cell->value;
  };
  if (!(total > 0))
    return {};
  const double low = first_common(cells.begin()), high = first_common(cells.rbegin());
  const double room = contrast * (high - low) + 1e-9 * std::max(-low, high);
  cells.erase(std::remove_if(cells.begin(), cells.end(),
                             [&](const CellValue &cell) {
                               return low - room <= cell.value && cell.value <= high + room;
                             }),
              cells.end());
  return cells;
}

/** Joins boxes that touch, for as long as the result stays thin. */
std::vector<TurnedBox> clusters(const std::vector<CellValue> &cells, const unsigned int dimension)
{
  // With more spots than this, each matters little.
  constexpr std::size_t most_spots = 500;
  std::vector<TurnedBox> spots;
  for (const CellValue &cell : cells) {
    const auto takes_it = [&](const TurnedBox &spot) {
      Box both = spot.extent;
      both.include(cell.bounds);
      return spot.extent.meets(cell.bounds) && both.shortest_side(dimension) < Features::wide / 2;
    };
    if (const auto spot = std::find_if(spots.begin(), spots.end(), takes_it); spot != spots.end())
      spot->extent.include(cell.bounds);
    else if (spots.size() == most_spots)
      return {};
    else
      spots.emplace_back().extent = cell.bounds;
  }
  return spots;
}
} // namespace

template <int dim>
std::vector<TurnedBox> survey_cells(const Coefficient<dim> &datum, const Boundary<dim> &boundary)
{
  std::vector<TurnedBox> spots;
  for (const DataMesh *const mesh : meshes_of({datum.formula()})) {
    Points<dim> middles(mesh->size());
    for (std::size_t s = 0; s < middles.size(); ++s)
      middles[s] = to_point<dim>(mesh->center_of(s));
    std::vector<double> values;
    datum.unchecked(middles, values);

    std::vector<CellValue> cells;
    for (std::size_t s = 0; s < middles.size(); ++s) {
      const Box physical = mesh->bounds_of(s);
      const Box bounds{boundary.to_frame(to_point<dim>(physical.lower)),
                       boundary.to_frame(to_point<dim>(physical.upper))};
      if (std::isfinite(values[s]) && Box::whole_frame(dim).contains(bounds.center()))
        cells.push_back({values[s], bounds.volume(dim), bounds});
    }
    for (const TurnedBox &spot : clusters(outliers(std::move(cells)), dim))
      spots.push_back(spot);
  }
  return spots;
}

template std::vector<TurnedBox> survey_cells(const Coefficient<2> &, const Boundary<2> &);
template std::vector<TurnedBox> survey_cells(const Coefficient<3> &, const Boundary<3> &);
} // namespace lsnn
