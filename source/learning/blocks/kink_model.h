#pragma once

#include "blocks/kink_fit.h"
#include "optimize/quadratic_model.h"

namespace lsnn
{
/** A kink that a head might take. */
struct KinkCandidate {
  std::size_t head;
  AffineFunction plane;
};

/**
 * The heads of a KinkProblem, with their residuals at its points, each times the root of its weight. This
 * class linearises the residuals and takes steps, and leaves all choices to fit_kinks().
 *
 * The *linear variables* of a step are the coefficients of the polynomial parts, and then the kinks' weights,
 * head after head. They are followed by the weights of candidates, or else by the *motions* of the kinks'
 * planes. A motion of 1 turns a plane by 45 degrees, or shifts it by the radius of the points.
 */
class KinkModel
{
public:
  /** Keeps the planes of those kinks of `start` that divide their points. All linear variables start at 0. */
  KinkModel(const KinkProblem &problem, std::vector<Head> start);

  /** Their curved terms are in coordinates from the middle, which keeps them apart on a small patch of
   * points. */
  const std::vector<Head> &heads() const { return present; }
  /** In the problem's own coordinates. */
  std::vector<Head> finished_heads() const;
  const std::vector<double> &residuals() const { return residual; }
  /** The sum of the squared residuals. */
  double loss() const { return sum_of_squares; }

  std::size_t n_kinks() const;
  /** The number of coefficients of one affine function, which is also that of a kink with its plane. */
  std::size_t per_function() const { return problem.axes.size() + 1; }
  std::size_t n_polynomial_variables() const { return problem.n_affine * (per_function() + terms.size()); }
  bool is_curved_term(const std::size_t variable) const
  {
    return variable < n_polynomial_variables() &&
           variable % (per_function() + terms.size()) >= per_function();
  }
  std::size_t n_linear_variables() const { return n_polynomial_variables() + n_kinks(); }

  unsigned int degree() const { return present_degree; }
  /** Adds the terms of the next degree, with coefficients of 0. */
  void raise_degree();

  /** The coordinates that the heads may not read are 0. */
  Vertex point(const std::size_t i) const { return {x[0][i], x[1][i], x[2][i]}; }
  /** The weighted mean of the points. */
  const Vertex &middle() const { return mean; }
  bool counts_at(const std::size_t head, const std::size_t i) const { return scales[head][i] > 0; }
  /** Whether the head has enough points on each side of the plane to decide an affine function there. */
  bool divides_points(const AffineFunction &plane, std::size_t head) const;

  /** The loss as a function of the linear variables and of the candidates' weights. This model is exact. */
  QuadraticModel linearize_in_weights(const std::vector<KinkCandidate> &candidates);
  /** Takes a step of that model. The kinks and candidates that it leaves with a weight are the new kinks. */
  void change_weights(const std::vector<double> &step, const std::vector<KinkCandidate> &candidates);

  /** The Gauss-Newton model of the loss, in the linear variables and the motions. */
  QuadraticModel linearize_in_motions();
  /** Takes `length` times a step of that model if this lowers the loss, and returns whether it did. */
  bool try_motion(const std::vector<double> &step, double length);

private:
  /** Returns the sum of their squares. */
  double find_residuals(const std::vector<Head> &heads, std::vector<double> &result) const;

  /** Function 0 is the constant, and the others are the coordinates, measured from the middle. */
  AffineFunction affine_basis(std::size_t k) const;
  /** What each motion adds to a plane: a shift, and a turn about each direction within it. */
  std::vector<AffineFunction> motions_of(const AffineFunction &plane) const;
  /** Returns where the step's other variables start. */
  const double *add_linear_step(const double *step, double length, std::vector<Head> &heads) const;

  /** Fills the Jacobian with the columns of the linear variables. */
  void start_jacobian();
  /** Appends a column of zeros to the Jacobian. */
  double *new_column();
  QuadraticModel finish_jacobian();

  const KinkProblem &problem;
  std::size_t n;
  /** The points, coordinate after coordinate. */
  std::array<std::vector<double>, 3> x;
  Vertex mean{};
  double radius = 0;
  /** Each head's mask, and the targets, times the roots of the weights. */
  std::vector<std::vector<double>> scales;
  std::vector<double> targets;

  unsigned int present_degree = 1;
  /** The curved monomials that the heads may use: each one's number, and its values at the points. */
  std::vector<std::pair<std::size_t, std::vector<double>>> terms;

  std::vector<Head> present;
  std::vector<double> residual;
  double sum_of_squares = 0;
  /** Work space, which is kept to save allocations. The Jacobian goes by columns. */
  std::vector<double> jacobian, trial_residual;
};
} // namespace lsnn
