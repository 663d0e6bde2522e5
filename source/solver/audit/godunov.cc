#include "audit/godunov.h"

#include "verification/audit_result.h"

namespace lsnn
{
namespace
{
constexpr int n_snapshots = 4;

/** The cells' values at so many even times. */
template <int dim>
std::vector<std::vector<double>> run_godunov(const LawSolution<dim> &solution, const Line &line,
                                             const std::size_t n)
{
  // The flux through a face is the least or the greatest f between its two values, so f's turning points are
  // needed.
  constexpr std::size_t n_values = 4000;
  std::vector<double> values(n_values + 1), places(n), turns, at_turns;
  for (std::size_t k = 0; k <= n_values; ++k)
    values[k] = solution.range.least + solution.range.width() * static_cast<double>(k) / n_values;
  std::vector<double> f = solution.fluxes(values);
  for (std::size_t k = 1; k < n_values; ++k)
    if ((f[k] - f[k - 1]) * (f[k + 1] - f[k]) <= 0 && (f[k] != f[k - 1] || f[k] != f[k + 1])) {
      turns.push_back(values[k]);
      at_turns.push_back(f[k]);
    }

  const double h = line.length / static_cast<double>(n);
  for (std::size_t i = 0; i < n; ++i)
    places[i] = (static_cast<double>(i) + 0.5) * h;
  std::vector<double> u = solution.initial_values(line, places), through(n + 1);
  u.insert(u.begin(), 0);
  u.push_back(0);
  const auto n_steps =
      static_cast<std::size_t>(1 + 1.1 * solution.speeds.size() * solution.duration / n_snapshots / h);
  const double dt = solution.duration / n_snapshots / static_cast<double>(n_steps);
  std::vector<std::vector<double>> snapshots;
  for (std::size_t step = 0; step < n_snapshots * n_steps; ++step) {
    for (const int side : {0, 1})
      u[side * (n + 1)] =
          solution.is_ring() ? u[side == 0 ? n : 1]
          : line.ends[side].kind == Line::End::Kind::cut
              ? u[side == 0 ? 1 : n]
              : solution.end_values(line.ends[side], {(static_cast<double>(step) + 0.5) * dt})[0];
    f = solution.fluxes(u);
    for (std::size_t i = 0; i <= n; ++i) {
      const double sign = u[i] <= u[i + 1] ? 1 : -1;
      double least = std::min(sign * f[i], sign * f[i + 1]);
      for (std::size_t k = 0; k < turns.size(); ++k)
        least = (turns[k] - u[i]) * (turns[k] - u[i + 1]) < 0 ? std::min(least, sign * at_turns[k]) : least;
      through[i] = sign * least;
    }
    for (std::size_t i = 1; i <= n; ++i)
      u[i] -= dt / h * (through[i] - through[i - 1]);
    if ((step + 1) % n_steps == 0)
      snapshots.emplace_back(u.begin() + 1, u.end() - 1);
  }
  return snapshots;
}
} // namespace

template <int dim>
AuditCheck check_by_godunov(const LawSolution<dim> &solution, const Boundary<dim> &boundary,
                            const double tolerance)
{
  const bool is_one = solution.has_one_line();
  const std::vector<Vertex> seeds = boundary.surface().scattered_points(is_one ? 1 : 12);
  double gap = 0, change = 0, count = 0;
  for (const Vertex &seed : seeds) {
    const Line line =
        solution.line_through(boundary.to_physical(seed), is_one ? HUGE_VAL : solution.duration);
    if (!(line.length > 0 && solution.range.width() > 0))
      continue;
    // The cells times the steps stay below this.
    constexpr double most_work = 1e7;
    const double crossings = solution.speeds.size() * solution.duration / line.length;
    const std::size_t n =
        2 * static_cast<std::size_t>(
                std::min(is_one ? 1000. : 150., std::sqrt(most_work / (is_one ? 1 : 20) / crossings) / 2));
    if (n < 16)
      continue;
    const auto fine = run_godunov(solution, line, n), coarse = run_godunov(solution, line, n / 2);
    for (int k = 0; k < n_snapshots; ++k) {
      // What a cut end lacks spreads inwards with the waves.
      const double time = solution.duration * (k + 1) / n_snapshots;
      const double first = line.ends[0].kind == Line::End::Kind::cut
                               ? time * std::max(solution.speeds.greatest, 0.)
                               : 0,
                   last = line.length + (line.ends[1].kind == Line::End::Kind::cut
                                             ? time * std::min(solution.speeds.least, 0.)
                                             : 0);
      Points<dim> points;
      std::vector<std::size_t> cells;
      for (std::size_t i = 0; i < n; i += is_one ? 1 : 7)
        if (const double s = (static_cast<double>(i) + 0.5) * line.length / static_cast<double>(n);
            s > first && s < last) {
          points.push_back(to_point<dim>(line.at(s)));
          points.back()[dim - 1] = solution.start + time;
          cells.push_back(i);
        }
      const std::vector<double> claimed = solution.at(points);
      for (std::size_t j = 0; j < cells.size(); ++j, ++count) {
        gap += std::abs(fine[k][cells[j]] - claimed[j]);
        change += std::abs(fine[k][cells[j]] - coarse[k][cells[j] / 2]);
      }
    }
  }
  // At a contact the scheme's error falls only with the root of h, and is then 2.4 times that change.
  constexpr double allowance = 4;
  const double scale = std::max(count * solution.range.width(), 1e-300);
  return check_of(gap / scale, allowance * change / scale + tolerance / 4);
}

template AuditCheck check_by_godunov(const LawSolution<2> &, const Boundary<2> &, double);
template AuditCheck check_by_godunov(const LawSolution<3> &, const Boundary<3> &, double);
} // namespace lsnn
