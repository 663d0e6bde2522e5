#include <lsnn/input_error.h>
#include <lsnn/neural_trial_space.h>

#include "mesh/points.h"

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_simplex_p.h>
#include <deal.II/lac/vector.h>
#include <deal.II/numerics/data_out.h>

namespace lsnn
{
namespace
{
/**
 * DataOut evaluates only what depends on a finite element field. So this carries a field of zeros, and
 * "postprocesses" it into the network's values at the evaluation points.
 */
template <int dim>
class NetworkField : public dealii::DataPostprocessorScalar<dim>
{
public:
  NetworkField(Network network, const std::string &name, const dealii::Triangulation<dim> &triangulation)
      : dealii::DataPostprocessorScalar<dim>(name, dealii::update_quadrature_points),
        network(std::move(network)), dof_handler(triangulation)
  {
    if (triangulation.all_reference_cells_are_hyper_cube())
      dof_handler.distribute_dofs(dealii::FE_DGQ<dim>(0));
    else if (triangulation.all_reference_cells_are_simplex())
      dof_handler.distribute_dofs(dealii::FE_SimplexDGP<dim>(1));
    else
      throw InputError("NeuralTrialSpace::add_to() needs cells that are all hypercubes or all simplices");
    zeros.reinit(dof_handler.n_dofs());
  }

  void evaluate_scalar_field(const dealii::DataPostprocessorInputs::Scalar<dim> &inputs,
                             std::vector<dealii::Vector<double>> &results) const override
  {
    const std::vector<double> values = network.values(coordinates_of(inputs.evaluation_points));
    for (std::size_t i = 0; i < values.size(); ++i)
      results[i][0] = values[i];
  }

  Network network;
  dealii::DoFHandler<dim> dof_handler;
  dealii::Vector<double> zeros;
};

/** Reaches two protected members, which DataOut offers no other way to. Never constructed. */
template <int dim>
struct DataOutAccess : dealii::DataOut<dim> {
  static const dealii::Triangulation<dim> *triangulation_of(const dealii::DataOut<dim> &data_out)
  {
    return data_out.*&DataOutAccess::triangulation;
  }

  /** Makes the entry added last own `field`, so that the field lives exactly as long as DataOut needs it. */
  static void keep_alive(dealii::DataOut<dim> &data_out, std::shared_ptr<void> field)
  {
    auto &entry = (data_out.*&DataOutAccess::dof_data).back();
    using Entry = std::decay_t<decltype(entry)>;
    const auto both = std::make_shared<std::pair<std::shared_ptr<void>, Entry>>(std::move(field), entry);
    entry = Entry(both, both->second.get());
  }
};
} // namespace

template <int dim>
NeuralTrialSpace<dim>::NeuralTrialSpace(Network network) : stored_network(std::move(network))
{
  if (stored_network.dimension() != dim)
    throw InputError(format("the network is for %uD, not %dD", stored_network.dimension(), dim));
}

template <int dim>
double NeuralTrialSpace<dim>::value(const Point<dim> &point, unsigned int /*component*/) const
{
  return stored_network.values(coordinates_of<dim>({point}))[0];
}

template <int dim>
void NeuralTrialSpace<dim>::value_list(const Points<dim> &points, std::vector<double> &values,
                                       unsigned int /*component*/) const
{
  values = stored_network.values(coordinates_of(points));
}

template <int dim>
Tensor<1, dim> NeuralTrialSpace<dim>::gradient(const Point<dim> &point, const unsigned int component) const
{
  std::vector<Tensor<1, dim>> gradients;
  gradient_list({point}, gradients, component);
  return gradients[0];
}

template <int dim>
void NeuralTrialSpace<dim>::gradient_list(const Points<dim> &points, std::vector<Tensor<1, dim>> &gradients,
                                          unsigned int /*component*/) const
{
  const std::vector<double> flat = stored_network.gradients(coordinates_of(points));
  gradients.resize(points.size());
  for (std::size_t i = 0; i < points.size(); ++i)
    for (int d = 0; d < dim; ++d)
      gradients[i][d] = flat[i * dim + d];
}

template <int dim>
void NeuralTrialSpace<dim>::add_to(dealii::DataOut<dim, dim> &data_out, const std::string &name) const
{
  const dealii::Triangulation<dim> *triangulation = DataOutAccess<dim>::triangulation_of(data_out);
  if (triangulation == nullptr)
    throw InputError("call DataOut::attach_triangulation() before NeuralTrialSpace::add_to()");
  const auto field = std::make_shared<NetworkField<dim>>(stored_network, name, *triangulation);
  data_out.add_data_vector(field->dof_handler, field->zeros, *field);
  DataOutAccess<dim>::keep_alive(data_out, field);
}

template class NeuralTrialSpace<2>;
template class NeuralTrialSpace<3>;
} // namespace lsnn
