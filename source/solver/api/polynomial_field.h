#pragma once

#include "api/box_grid.h"
#include "api/cell_map.h"
#include "geometry/box_tree.h"
#include "mesh/cell_list.h"

#include <memory>

namespace lsnn
{
/** The cells of a field, in a form that ranks can exchange. */
struct FieldRecords {
  struct Cell {
    bool is_simplex;
    /**
     * Whether the polynomials give the field times the map's Jacobian determinant. That product is a
     * polynomial also for elements like Raviart and Thomas's, whose values on a distorted cell are rational.
     */
    bool is_weighted;
    /** The terms along an axis, as in cell_polynomials.h. */
    unsigned int n_map, n_values;
  };

  std::vector<Cell> cells;
  /** For each cell, those of its map's coordinates and then those of the components. */
  std::vector<double> coefficients;
};

/**
 * A field that is a polynomial of each cell's local coordinates. Evaluation changes nothing, so threads may
 * share it, and a point on a face gets the same cell's value whatever was evaluated before.
 */
template <int dim>
class PolynomialField
{
public:
  PolynomialField(FieldRecords records, unsigned int n_components);
  /** The cells point into the coefficients. */
  PolynomialField(const PolynomialField &) = delete;
  PolynomialField &operator=(const PolynomialField &) = delete;

  /** Writes `count` components from `first` on. The cell `hint` is tried first, and becomes the one found. */
  void evaluate(const Vertex &x, unsigned int first, unsigned int count, double *values,
                unsigned int &hint) const;

  /** See FieldCells. */
  std::shared_ptr<const CellList> affine_cells() const;

private:
  struct Cell {
    CellMap<dim> map;
    const double *values;
    unsigned int n;
    bool is_weighted;
  };

  std::vector<Cell> make_cells(const std::vector<FieldRecords::Cell> &records) const;
  std::vector<Box> make_boxes() const;
  bool locate(const Vertex &x, unsigned int &cell, Vertex &t) const;
  bool locate_outside(const Vertex &x, unsigned int &cell, Vertex &t) const;
  void evaluate_in(const Cell &cell, const Vertex &t, unsigned int first, unsigned int count,
                   double *values) const;
  bool is_affine_on(const Cell &cell, double tolerance) const;

  unsigned int n_components;
  std::vector<double> coefficients;
  std::vector<Cell> cells;
  std::vector<Box> boxes;
  BoxGrid grid;
  BoxTree tree;
  /** Every cell is extrapolated as far as the first of these lengths, and none beyond the second. */
  double least_reach = 0, greatest_reach = 0;
};
} // namespace lsnn
