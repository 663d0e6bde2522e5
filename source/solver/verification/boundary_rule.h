#pragma once

#include "transport/transport.h"
#include "verification/cubature.h"

namespace lsnn
{
/**
 * Integrates over the boundaries. Their facets are cut along the thin features that meet them, so that each
 * feature has pieces of its own. Pieces that are many and small share cells. A flow inside a cell is a piece
 * too, which fills that cell.
 */
template <int dim>
class BoundaryRule
{
public:
  struct Node {
    /** False on a periodic side. */
    bool is_open;
    /** On the facet, and a hair inside the domain. For a well, both are in its cell. */
    Point<dim> point, inside;
    /** The outward flow for a unit of the rule's measure, and whether the inflow values hold. */
    double flow;
    bool enters;
  };
  using Integrand = std::function<std::vector<Cubature::Values>(const std::vector<Node> &)>;

  explicit BoundaryRule(const Transport<dim> &transport);

  /** A flow that is this small may be rounding, on a side that the velocity runs along. */
  double negligible_flow() const { return 1e-10 * total_flow; }

  /** Over the facets with this id that are no walls, and over its wells. The rest is as for a Cubature.
   * Collective. */
  std::optional<Cubature::Integrals>
  integrate(int id, const Integrand &integrand,
            const std::function<Cubature::Values(const Cubature::Values &)> &aims, double rim,
            const Random &random, const Deadline &deadline) const;

  /** A node that stands for its `flow`, with a further number between 0 and 1 that is spread evenly too. */
  struct Draw {
    Node node;
    double lot;
  };
  /** About so many, from random lattices. */
  std::vector<Draw> draw(int id, std::size_t count, Random random) const;

private:
  struct Part {
    /** Segments or triangles, with corners in physical coordinates, and the facets that they lie in. */
    std::vector<std::pair<Facet<dim>, const Facet<dim> *>> pieces;
    std::vector<Cubature::Cell> cells;
  };

  struct Wells {
    std::vector<std::size_t> links;
    std::vector<Cubature::Cell> cells;
  };

  void add_wells(const Features &boxes);
  /** Without aims and a rim. */
  Cubature on_facets(const Part &part, const Integrand &integrand) const;
  Cubature in_wells(const Wells &own, const Integrand &integrand) const;
  std::vector<Cubature> cubatures(int id, const Integrand &integrand) const;

  const Transport<dim> &transport;
  std::map<int, Part> parts;
  std::map<int, Wells> wells;
  double total_flow = 0;
};
} // namespace lsnn
