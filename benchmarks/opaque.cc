// Solves a parameter file as a caller of the library would, with functions that can only be sampled. Writes
// network.json and summary.json. The arguments and the exit statuses are those of lsnn.
#include "app/formulas.h"
#include "app/job.h"
#include "base/files.h"
#include "output/summary_file.h"

#include <lsnn/solve.h>

#include <deal.II/base/mpi.h>
#include <deal.II/lac/vector.h>

#include <iostream>

// Present only if the BLAS behind LAPACK is OpenBLAS.
extern "C" void openblas_set_num_threads(int) __attribute__((weak));

namespace
{
/** Passes on a function's values, and hides its type, by which the solver knows a formula or a constant. */
template <int dim>
class Opaque final : public dealii::Function<dim>
{
public:
  explicit Opaque(std::shared_ptr<const dealii::Function<dim>> function)
      : dealii::Function<dim>(function->n_components), function(std::move(function))
  {
  }

  double value(const dealii::Point<dim> &point, const unsigned int component) const override
  {
    return function->value(point, component);
  }

  void value_list(const std::vector<dealii::Point<dim>> &points, std::vector<double> &values,
                  const unsigned int component) const override
  {
    function->value_list(points, values, component);
  }

  void vector_value_list(const std::vector<dealii::Point<dim>> &points,
                         std::vector<dealii::Vector<double>> &vectors) const override
  {
    std::vector<double> values(points.size());
    for (unsigned int component = 0; component < this->n_components; ++component) {
      function->value_list(points, values, component);
      for (std::size_t i = 0; i < points.size(); ++i)
        vectors[i][component] = values[i];
    }
  }

private:
  std::shared_ptr<const dealii::Function<dim>> function;
};

/** Returns the exit status. */
template <int dim>
int solve_by_sampling(const lsnn::Job &job, const lsnn::Communicator &communicator)
{
  lsnn::Problem<dim> problem = lsnn::make_problem(job.settings, job.domain<dim>(), job.faces);
  for (auto *datum : {&problem.velocity, &problem.reaction, &problem.source, &problem.inflow_values,
                      &problem.exact_solution})
    if (*datum)
      *datum = std::make_shared<Opaque<dim>>(*datum);
  const lsnn::Result<dim> result =
      lsnn::solve(problem, job.domain<dim>().coarse_mesh(), MPI_COMM_WORLD, job.settings.options);

  communicator.on_root([&] {
    const std::filesystem::path &directory = job.settings.output_directory;
    std::filesystem::create_directories(directory);
    lsnn::write_network(result.solution.network(), directory / "network.json");
    lsnn::replace_file(directory / "summary.json",
                       lsnn::summary_json({{"lsnn", result.summary}}, {}, dim, communicator.size()));
  });
  return result.summary.status == lsnn::Status::converged ? 0 : 3;
}
} // namespace

int main(int argc, char **argv)
{
  // PETSc, which deal.II starts, must not see our options.
  int n_arguments = 1;
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(n_arguments, argv, 1);
  if (openblas_set_num_threads != nullptr)
    openblas_set_num_threads(1);
  try {
    const lsnn::Communicator communicator(MPI_COMM_WORLD);
    const lsnn::Job job(lsnn::parse_command_line(argc, argv), communicator);
    return (job.settings.dimension == 2 ? solve_by_sampling<2> : solve_by_sampling<3>)(job, communicator);
  } catch (const std::exception &error) {
    std::cerr << "opaque: error: " << error.what() << '\n';
    return dynamic_cast<const lsnn::InputError *>(&error) != nullptr ? 2 : 1;
  }
}
