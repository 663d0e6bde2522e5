#pragma once

#include "mesh/cell_list.h"

namespace lsnn
{
/** A reference cell, cut evenly into linear cells. The pieces of neighbouring cells conform, but for
 * pyramids. */
struct CellLattice {
  CellLattice(CellKind kind, unsigned int pieces_along_an_edge);

  std::vector<CellList::Vertex> points;
  /** Their vertices are indices of `points`. */
  std::vector<CellList::Cell> pieces;
};

/** For each point, the nodes that count there, by their indices, with their weights. */
using NodeWeights = std::vector<std::vector<std::pair<unsigned int, double>>>;

/**
 * The interpolation of a finite element that has this layout. Its polynomials are the lowest ones that the
 * nodes tell apart, which gives the usual space for simplices, tensor products and serendipity elements
 * alike.
 */
NodeWeights interpolation(const CellList::Layout &layout, const std::vector<CellList::Vertex> &points);
} // namespace lsnn
