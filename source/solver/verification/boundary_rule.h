#pragma once

#include "transport/transport.h"
#include "verification/cubature.h"

namespace lsnn
{
/**
 * Integrates over the boundaries. Their facets are cut along the thin features that meet them, so that each
 * feature has pieces of its own. Pieces that are many and small share cells.
 */
template <int dim>
class BoundaryRule
{
public:
  struct Node {
    const Facet<dim> *facet;
    /** On the facet, and a hair inside the domain. */
    Point<dim> point, inside;
    /** The normal velocity there, and whether the inflow values hold. */
    double flow;
    bool enters;
  };
  using Integrand = std::function<std::vector<Cubature::Values>(const std::vector<Node> &)>;

  explicit BoundaryRule(const Transport<dim> &transport);

  /** A flow that is this small may be rounding, on a side that the velocity runs along. */
  double negligible_flow() const { return 1e-10 * total_flow; }

  /** Over the facets with this id that are no walls. The rest is as for a Cubature. Collective. */
  std::optional<Cubature::Integrals>
  integrate(int id, const Integrand &integrand,
            const std::function<Cubature::Values(const Cubature::Values &)> &aims, double rim,
            const Random &random, const Deadline &deadline) const;

private:
  struct Part {
    /** Segments or triangles, with corners in physical coordinates, and the facets that they lie in. */
    std::vector<std::pair<Facet<dim>, const Facet<dim> *>> pieces;
    std::vector<Cubature::Cell> cells;
  };

  const Transport<dim> &transport;
  std::map<int, Part> parts;
  double total_flow = 0;
};
} // namespace lsnn
