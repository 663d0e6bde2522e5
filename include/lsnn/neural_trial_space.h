#pragma once

#include <lsnn/network.h>

#include <deal.II/base/function.h>

#include <string>

DEAL_II_NAMESPACE_OPEN
template <int dim, int spacedim>
class DataOut;
DEAL_II_NAMESPACE_CLOSE

namespace lsnn
{
/** A network as a scalar deal.II function, for interpolation, error integrals and graphical output. */
template <int dim>
class NeuralTrialSpace : public dealii::Function<dim>
{
public:
  /** @throws InputError if the network's dimension is not `dim`. */
  explicit NeuralTrialSpace(Network network);

  /** The network behind this function. */
  const Network &network() const { return stored_network; }

  /** The value at a point. For many points, value_list() is much faster. */
  double value(const dealii::Point<dim> &point, unsigned int component = 0) const override;
  /** The values at many points. */
  void value_list(const std::vector<dealii::Point<dim>> &points, std::vector<double> &values,
                  unsigned int component = 0) const override;

  /** The gradient, which is constant between breaking hyperplanes. */
  dealii::Tensor<1, dim> gradient(const dealii::Point<dim> &point, unsigned int component = 0) const override;
  /** The gradients at many points. */
  void gradient_list(const std::vector<dealii::Point<dim>> &points,
                     std::vector<dealii::Tensor<1, dim>> &gradients,
                     unsigned int component = 0) const override;

  /**
   * Adds a field that is evaluated at the patch points, so more subdivisions show a sharper jump. `data_out`
   * needs a triangulation or a DoFHandler attached, and keeps its own copy of the network. On a distributed
   * triangulation, all ranks must call this.
   */
  void add_to(dealii::DataOut<dim, dim> &data_out, const std::string &name) const;

private:
  Network stored_network;
};
} // namespace lsnn
