#pragma once

#include "geometry/box_tree.h"

#include <functional>

namespace lsnn
{
/** A baseline's result as a function of the coordinates, on every rank. */
class ElementFunction
{
public:
  /** From numbers that pack_elements() has made. */
  ElementFunction(unsigned int dimension, std::vector<double> packed);

  /** NaN outside the mesh. On a face, one of the cells counts. */
  std::vector<double> values(const std::vector<double> &coordinates) const
  {
    return evaluate(coordinates, false);
  }
  std::vector<double> gradients(const std::vector<double> &coordinates) const
  {
    return evaluate(coordinates, true);
  }

  const unsigned int dimension;
  const std::vector<double> packed;
  Box bounds;

private:
  template <int dim>
  void unpack();

  std::function<std::vector<double>(const std::vector<double> &, bool)> evaluate;
};

class Team;
template <int dim>
struct TiledFunction;

/** For each tile of all ranks: the degree, the number of its nodes, those, and its values. Collective. */
template <int dim>
std::vector<double> pack_elements(const TiledFunction<dim> &function, const Team &team);
} // namespace lsnn
