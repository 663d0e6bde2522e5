#pragma once

#include "baselines/solver_failure.h"
#include "discretization/mesh.h"
#include "parameters/element_options.h"

namespace lsnn
{
/** A finite element solution, for each of Mesh::owned_cells(). */
struct ElementSolution {
  /** The values at each cell's unit_lattice(degree), or one value for degree 0. */
  std::vector<double> nodal_values;
  /** The squared error indicator. */
  std::vector<double> indicator;
  /** The least-squares functional, for a scheme that minimises it. */
  std::optional<double> functional;
};

/** A discretisation on the present state of a mesh. All calls are collective. */
template <int dim>
class Scheme
{
public:
  using Cells = std::vector<typename Mesh<dim>::Cell>;

  virtual ~Scheme() = default;
  virtual std::size_t n_unknowns() const = 0;
  virtual ElementSolution solve(const Cells &cells, const std::vector<Tile<dim>> &tiles) = 0;
};

/** Continuous elements that minimise the paper's functional. */
template <int dim>
std::unique_ptr<Scheme<dim>> make_lsfem(const Transport<dim> &transport, const Mesh<dim> &mesh,
                                        const ElementOptions &options);

/** The flux least-squares method of Liu and Zhang. Its solution has degree 0. */
template <int dim>
std::unique_ptr<Scheme<dim>> make_flux_lsfem(const Transport<dim> &transport, const Mesh<dim> &mesh,
                                             const ElementOptions &options);

/** Discontinuous elements with upwind fluxes. */
template <int dim>
std::unique_ptr<Scheme<dim>> make_dg(const Transport<dim> &transport, const Mesh<dim> &mesh,
                                     const ElementOptions &options);
} // namespace lsnn
