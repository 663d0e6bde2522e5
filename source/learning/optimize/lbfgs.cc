#include "optimize/lbfgs.h"

#include <ROL_StdObjective.hpp>
#include <ROL_StdVector.hpp>
#include <ROL_TypeU_LineSearchAlgorithm.hpp>

#include <cmath>

namespace lsnn
{
namespace
{
/** The pairs of steps and gradient changes that are kept. Each costs two vectors of parameters. */
constexpr int lbfgs_memory = 30;
/** This bounds the work in a direction that a jump of the gradient has made useless. */
constexpr int most_line_search_evaluations = 30;
/** For the norms of gradient and step. It is near rounding, so that the caller's count ends the run. */
constexpr double lbfgs_tolerance = 1e-14;
/** Stands for a loss that is not finite: a line search can back off from a huge value, but not from NaN. */
constexpr double loss_after_overflow = 1e300;

/** ROL asks for value and gradient separately; the kernel gives both at once. */
class CachedObjective : public ROL::StdObjective<double>
{
public:
  explicit CachedObjective(const lsnn::Objective &objective) : objective(objective) {}

  using ROL::StdObjective<double>::gradient;
  using ROL::StdObjective<double>::value;

  double value(const std::vector<double> &x, double & /*tolerance*/) override
  {
    if (x != point) {
      point = x;
      last_gradient.resize(x.size());
      last_value = objective(x, last_gradient);
    }
    return std::isfinite(last_value) ? last_value : loss_after_overflow;
  }

  void gradient(std::vector<double> &g, const std::vector<double> &x, double &tolerance) override
  {
    value(x, tolerance);
    g = last_gradient;
  }

private:
  const lsnn::Objective &objective;
  std::vector<double> point, last_gradient;
  double last_value = 0;
};
} // namespace

void minimize_with_lbfgs(const Objective &objective, std::vector<double> &parameters,
                         const unsigned int iterations)
{
  ROL::ParameterList list;
  list.sublist("General")
      .sublist("Secant")
      .set("Type", "Limited-Memory BFGS")
      .set("Maximum Storage", lbfgs_memory);
  ROL::ParameterList &line_search = list.sublist("Step").sublist("Line Search");
  line_search.set("Function Evaluation Limit", most_line_search_evaluations);
  line_search.sublist("Descent Method").set("Type", "Quasi-Newton Method");
  line_search.sublist("Line-Search Method").set("Type", "Backtracking");
  // The gradient of a ReLU network jumps, so a curvature condition often cannot be met.
  line_search.sublist("Curvature Condition").set("Type", "Null Curvature Condition");
  list.sublist("Status Test")
      .set("Iteration Limit", static_cast<int>(iterations))
      .set("Gradient Tolerance", lbfgs_tolerance)
      .set("Step Tolerance", lbfgs_tolerance);

  CachedObjective cached(objective);
  ROL::StdVector<double> x(ROL::makePtrFromRef(parameters));
  std::ostream silent(nullptr);
  ROL::TypeU::LineSearchAlgorithm<double>(list).run(x, x.dual(), cached, silent);
}
} // namespace lsnn
