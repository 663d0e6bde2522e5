#pragma once

#include <lsnn/options.h>
#include <lsnn/problem.h>

#include <deal.II/base/quadrature.h>
#include <deal.II/grid/tria.h>

#include <mpi.h>

#include <memory>

namespace lsnn
{
/** How a Functional is discretised. */
struct FunctionalOptions {
  double difference_step = 0.0025;                       ///< Length \f$\rho\f$, in the domain's units.
  Operator differential_operator = Operator::difference; ///< The discrete operator.
  Inflow inflow = Inflow::penalty;                       ///< The treatment of the inflow values.
  Precision precision = Precision::double_precision;     ///< The arithmetic of value_and_gradient().
};

/**
 * The discrete least-squares functional, for those who bring their own optimiser. By
 * default it is \f[
 *   L(v) = \sum_K Q_K\big((D_\beta v + \gamma v - f)^2\big) + \sum_{F\subset\Gamma_-} Q_F\big(|\beta\cdot n|
 *   (v-g)^2\big), \qquad D_\beta v(x) = \frac{|\beta|}{\rho}\Big(v(x) - v\big(x -
 * \rho\beta/|\beta|\big)\Big). \f] All members are collective, and need the same arguments on every rank.
 */
template <int dim>
class Functional
{
public:
  /**
   * \f$Q_K\f$ is `quadrature` on each active cell, which must be a quadrilateral or a hexahedron. \f$Q_F\f$
   * is made of its one-dimensional factors if it has them, and else of Gauss rules. Evaluation is fastest
   * with few cells of about \f$10^d\f$ points each, as dealii::QIterated gives them.
   *
   * Only the communicator is used after construction.
   *
   * @throws InputError on all ranks if the options, the mesh or the data cannot be used.
   */
  Functional(const Problem<dim> &problem, const dealii::Triangulation<dim> &triangulation,
             const dealii::Quadrature<dim> &quadrature, MPI_Comm communicator,
             const FunctionalOptions &options = {});
  /** Leaves the other one unusable. */
  Functional(Functional &&) noexcept;
  /** Leaves the other one unusable. */
  Functional &operator=(Functional &&) noexcept;
  ~Functional();

  /** \f$L(v)\f$, in double precision. */
  double value(const Network &network) const;

  /**
   * \f$L(v)\f$, and its derivatives by Network::parameters(). The first call for each shape sets up a kernel.
   */
  double value_and_gradient(const Network &network, std::vector<double> &gradient);

  /** A start for training, in which every neuron breaks inside the domain's bounding box. */
  Network random_network(const std::vector<unsigned int> &hidden_layers, std::uint64_t seed) const;

private:
  struct Implementation;
  std::unique_ptr<Implementation> implementation;
};
} // namespace lsnn
