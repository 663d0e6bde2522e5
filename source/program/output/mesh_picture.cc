#include "output/mesh_picture.h"

#include "base/range.h"
#include "mesh/simplices.h"

#include <unordered_map>

namespace lsnn
{
namespace
{
/**
 * Halves each simplex's longest edge if the network is not linear along one of its edges. Returns how many.
 */
template <int dim>
std::size_t halve_where_bent(MeshPicture<dim> &picture, const Network &network, const double least_change)
{
  std::vector<std::uint32_t> &corners = picture.corners;
  std::unordered_map<std::uint64_t, std::uint32_t> middles;
  std::size_t n_halved = 0;
  for (std::size_t first = 0, end = corners.size(); first < end; first += dim + 1) {
    Points<dim> probes;
    std::vector<double> means;
    std::pair<std::size_t, std::size_t> longest{first, first + 1};
    const auto length = [&](const auto &edge) {
      return picture.points[corners[edge.first]].distance_square(picture.points[corners[edge.second]]);
    };
    for (std::size_t a = first; a < first + dim; ++a)
      for (std::size_t b = a + 1; b <= first + dim; ++b) {
        longest = length(std::pair(a, b)) > length(longest) ? std::pair(a, b) : longest;
        if (std::abs(picture.values[corners[a]] - picture.values[corners[b]]) > least_change) {
          probes.push_back((picture.points[corners[a]] + picture.points[corners[b]]) / 2);
          means.push_back((picture.values[corners[a]] + picture.values[corners[b]]) / 2);
        }
      }
    if (probes.empty())
      continue;
    const std::vector<double> values = network.values(coordinates_of(probes));
    if (std::equal(values.begin(), values.end(), means.begin(),
                   [&](double a, double b) { return std::abs(a - b) < least_change / 2; }))
      continue;

    const std::uint32_t a = corners[longest.first], b = corners[longest.second];
    const auto [middle, is_new] =
        middles.try_emplace(std::uint64_t{std::min(a, b)} << 32U | std::max(a, b), picture.points.size());
    if (is_new) {
      picture.points.push_back((picture.points[a] + picture.points[b]) / 2);
      picture.values.push_back(network.values(coordinates_of<dim>({picture.points.back()}))[0]);
    }
    for (std::size_t k = first; k <= first + dim; ++k)
      corners.push_back(k == longest.first ? middle->second : std::uint32_t{corners[k]});
    corners[longest.second] = middle->second;
    ++n_halved;
  }
  return n_halved;
}
} // namespace

template <int dim>
MeshPicture<dim>::MeshPicture(const Region<dim> &region, const Network &network)
{
  const Communicator &communicator = region.communicator;
  const CellList &list = region.domain.cells();
  const std::vector<unsigned int> copies = first_copies(list);
  const std::vector<Simplices::Corners> all = split_into_simplices(list, copies, true).corners;
  constexpr std::uint32_t unused = ~0U;
  std::vector<std::uint32_t> numbers(copies.size(), unused);
  for (std::size_t s = all.size() * communicator.rank() / communicator.size();
       s < all.size() * (communicator.rank() + 1) / communicator.size(); ++s) {
    std::array<Vertex, 3> edges{{{}, {}, {0, 0, 1}}};
    for (int k = 0; k <= dim; ++k) {
      std::uint32_t &number = numbers[copies[all[s][k]]];
      if (number == unused) {
        number = points.size();
        points.push_back(to_point<dim>(list.vertices[all[s][k]]));
      }
      corners.push_back(number);
      if (k > 0)
        edges[k - 1] = to_vertex(points[number] - points[corners[corners.size() - 1 - k]]);
    }
    if (dot(edges[0], cross(edges[1], edges[2])) < 0)
      std::swap(corners.back(), corners[corners.size() - 2]);
  }
  values = network.values(coordinates_of(points));

  // A change of this share of the range shows in the colours. A viewer turns so many more cells at ease.
  constexpr double visible_share = 0.03, most_added = dim == 2 ? 15'000 : 50'000;
  constexpr int most_passes = 4 * dim;
  Range range;
  range.include(values);
  range = range.over(communicator);
  double added = 0;
  for (int pass = 0; pass < most_passes && 2 * added < most_added; ++pass)
    added += communicator.sum(
        static_cast<double>(halve_where_bent(*this, network, visible_share * range.width())));

  constexpr double hair = 1e-5;
  inside = points;
  for (std::size_t first = 0; first < corners.size(); first += dim + 1)
    for (int k = 0; k <= dim; ++k) {
      Point<dim> &point = inside[corners[first + k]] = points[corners[first + k]];
      for (int j = 0; j <= dim; ++j)
        point += hair * (1 + 0.37 * j) * (points[corners[first + j]] - points[corners[first + k]]);
    }
}

template struct MeshPicture<2>;
template struct MeshPicture<3>;
} // namespace lsnn
