#pragma once

#include "flows/face_mesh.h"

namespace lsnn
{
/**
 * A streamline within a box or a piece. Its parameter is the time over the cell's pore volume, so that a cell
 * without volume is crossed in no time. Each coordinate solves $c' = rate + slope\,(c - c_0)$.
 */
struct Motion {
  CellPlace start;
  CellPlace::Coordinates rates{}, slopes{};
  /** Where it leaves, and through which side. It never does if it creeps towards a point of rest. */
  double end = HUGE_VAL;
  unsigned int side = 0;

  CellPlace at(double parameter) const;
  /** After which it is within rounding of its point of rest. It is infinite where nothing flows. */
  double settling() const;
};

/**
 * The velocity that honours a flow through each face. In a box it is Pollock's field: in the unit cell, each
 * component is linear in its own coordinate. In the pieces of any other cell it is the lowest Raviart-Thomas
 * field, with an even divergence and the least L2 norm. What enters or leaves inside a cell is spread over
 * it.
 */
class FaceField
{
public:
  /** There is a flow for each of the list's links, and a porosity for each cell. Throws an InputError for a
   * bad one. */
  FaceField(std::shared_ptr<const FaceMesh> mesh, const std::vector<double> &listed_flows,
            const std::vector<double> &porosities);

  /** `sign` is 1 downstream, and -1 upstream. */
  Motion motion(const CellPlace &place, double sign) const;
  /** For these two, a cell without volume has a tiny one. */
  Vertex velocity(const CellPlace &place) const;
  double holding(const int cell) const { return std::max(pore_volumes[cell], least_volume); }
  /** The pore volume in a unit of the domain's. In 2D, it includes the thickness. */
  double pore_density(const CellPlace &place) const;
  /** For a point of a patch: one that is just inside its face, and the outward flow for a unit of area. */
  std::pair<Vertex, double> at_patch(std::size_t patch, const Vertex &x) const;

  /** Throws an InputError that names the cell, if the flows are too far from balanced for a solver's
   * rounding. */
  void check_balance() const;
  /** The sum of the cells' imbalances, as a share of all that enters. */
  double imbalance_share() const { return total_imbalance / scale; }
  static constexpr double largest_imbalance = 0.05;

  const std::shared_ptr<const FaceMesh> mesh;
  /** For each of the mesh's links. */
  std::vector<double> flows;
  /** For each cell: what leaves it minus what enters, and the mean of the two. */
  std::vector<double> pore_volumes, imbalances, throughflows;
  double pore_volume = 0, inflow = 0, total_imbalance = 0;

private:
  /** For each piece, out through the side opposite each of its corners. */
  using PieceFlows = std::vector<std::array<double, 4>>;

  double out_of(const int cell, const unsigned int face) const
  {
    return mesh->links[face].cell == cell ? flows[face] : -flows[face];
  }
  PieceFlows flows_of_pieces(int cell) const;

  /** Along each axis of a box, at its two sides. */
  std::vector<std::array<double, 6>> box_flows;
  LazyList<PieceFlows> piece_flows;
  double least_volume = 0, scale = 0;
};
} // namespace lsnn
