#pragma once

#include "base/deadline.h"
#include "base/random.h"
#include "geometry/box.h"
#include "parallel/communicator.h"

#include <optional>

namespace lsnn
{
/** A sampled figure, and its standard deviation. */
struct Estimate {
  double value = 0, deviation = 0;

  Estimate &operator+=(const Estimate &other)
  {
    return *this = {value + other.value, std::hypot(deviation, other.deviation)};
  }
  Estimate operator-() const { return {-value, deviation}; }
  friend Estimate operator+(Estimate a, const Estimate &b) { return a += b; }
};

/**
 * What the precision of an integral is judged by: itself, or if its signs cancel, a share of its magnitude's.
 */
inline double net_size(const double net, const double gross)
{
  constexpr double least_share = 0.05;
  return std::max(std::abs(net), least_share * std::abs(gross));
}

/**
 * Integrates several functions with jumps over a list of boxes, without bias and with standard deviations.
 *
 * Cells are halved for as long as the values at their corners and in their middle promise too much variance.
 * Fresh random points then give the result: two pairs in each cell, each mirrored in the cell's middle. With
 * n cells in d dimensions, the deviation falls as n^(-1/2 - 2/d) where the functions are smooth, and as
 * n^(-1/2 - 1/(d-1)) along a jump. For a very fine aim, random rules that are exact for cubics take the
 * place of the pairs, and the first rate becomes n^(-1/2 - 4/d).
 */
struct Cubature {
  static constexpr std::size_t n_functions = 8;
  using Values = std::array<double, n_functions>;
  using Integrals = std::array<Estimate, n_functions>;

  /**
   * In the coordinates of a region, which the integrand knows by its number. If the box is longer than 1
   * along the first axis, the whole numbers on that axis separate pieces that have nothing to
   * do with each other.
   */
  struct Cell {
    std::size_t region;
    Box box;
  };
  struct Node {
    std::size_t region;
    Vertex x;
  };

  unsigned int dimension;
  /** They must be so fine that no feature lies between their corners and middles. */
  std::vector<Cell> first_cells;
  /** Is called for some of the nodes on each rank and thread. A value that is not finite counts as 0. */
  std::function<std::vector<Values>(const std::vector<Node> &)> integrand;
  /** From rough integrals, the standard deviation that is wanted of each. 0 asks for nothing. */
  std::function<Values(const Values &)> aims;
  /** The share of a cell along its sides in which a jump may go unnoticed. */
  double rim;
  /** Where a node is, in coordinates that show which cells of its region are neighbours. */
  std::function<Vertex(const Node &)> place;

  /** Nothing if there was no time for a first estimate. The same on all ranks, which call it together. */
  std::optional<Integrals> integrate(const Communicator &communicator, const Random &random,
                                     const Deadline &deadline) const;

  /** Appends a box as so many equal cells along each axis. */
  void add_cells(std::size_t region, const Box &box, const std::array<unsigned int, 3> &counts);
};
} // namespace lsnn
