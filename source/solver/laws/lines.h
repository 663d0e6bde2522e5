#pragma once

#include "laws/fronts.h"
#include "transport/solution_function.h"
#include "transport/transport.h"

namespace lsnn
{
/** A piece of a streamline of b. Its coordinate s is the travel time from its upstream end. */
struct Line {
  /** How an end is made: the line is cut off there, or meets the boundary, or starts in a well that injects.
   */
  struct End {
    enum class Kind { cut, boundary, well } kind = Kind::cut;
    int id = 0, cell = 0;
    Vertex place{};
  };

  /** In space. */
  Vertex at(double s) const;

  double length = 0;
  /** Of the point that it was drawn through. */
  double origin = 0;
  std::array<End, 2> ends{};
  /** From that point upstream and downstream, with the time at the end of each step. */
  std::array<Way, 2> ways{};
  std::array<std::vector<double>, 2> times{};
};

/**
 * The entropy solution of u_t + b.grad f(u) = 0, where time is the last coordinate and b is steady. Along a
 * streamline of b that is u_t + f(u)_s = 0, which Fronts solves. In one dimension a single line serves all
 * points. In two, each place has its own, as long as its waves can travel.
 *
 * A cell in which a well injects is a stirred tank, u_t = r (f(g) - f(u)), which feeds the lines that start
 * in it.
 */
template <int dim>
class LawSolution
{
public:
  /** `carrier` has the velocity (b, 1), and must outlive this. Throws an InputError for what is not
   * supported. */
  LawSolution(const Transport<dim> &carrier, const SolutionFunction<dim> &flux, std::size_t n_levels);

  std::vector<double> at(const Points<dim> &points) const;

  /** Long enough for all that reaches the point until this time after the start, or for all that it
   * `reaches`. */
  Line line_through(const Point<dim> &point, double until, bool reaches = false) const;
  /** The data at places of a line, or at times after the start at one of its ends. */
  std::vector<double> initial_values(const Line &line, const std::vector<double> &places) const;
  std::vector<double> end_values(const Line::End &end, const std::vector<double> &times) const;
  std::vector<double> fluxes(const std::vector<double> &values) const;
  /** Of the waves between these values, in s. */
  Range speeds_between(const Range &values) const;
  /** Whether one line serves all points, and whether that closes on itself. */
  bool has_one_line() const { return is_one; }
  bool is_ring() const { return is_periodic; }

  const double start, duration;
  /** Of the data, as sampled, and of their waves. */
  Range range, speeds;
  /** The thin spots of the data, in the frame. */
  std::vector<TurnedBox> spots;

private:
  void prepare_faces();
  void sample_range();
  bool is_one_line() const;
  Point<dim> in_time(const Vertex &place, double time) const;
  Profile tank_profile(int cell) const;
  LineProblem problem_on(const Line &line, double until) const;
  void solve_at_one_place(const Point<dim> *points, std::size_t count, double *values) const;

  const Transport<dim> &carrier;
  const SolutionFunction<dim> &flux;
  const std::size_t n_levels;
  /** Relative errors of the profiles' values and of their jumps' places. */
  const double accuracy, resolution;
  /** In one dimension its periodic sides are open. */
  Boundary<dim> boundary;
  bool is_one = false, is_periodic = false;
  /** With the velocity (b, 0). */
  Coefficients<dim> steady;
  std::optional<Streamlines<dim>> streamlines;
  const Coefficient<dim> *initial;
  Features thin;
  std::unique_ptr<const Fronts> shared;
  std::map<int, Profile> tanks;
  /** Unlike an address, it is never used again. */
  const std::uint64_t identity;
};
} // namespace lsnn
