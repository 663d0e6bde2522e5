#include "api/cell_polynomials.h"

#include <algorithm>

namespace lsnn::cell_polynomials
{
std::vector<Vertex> lattice(const unsigned int n, const unsigned int dimension)
{
  std::vector<Vertex> points(size(n, dimension));
  for (std::size_t i = 0; i < points.size() && n > 1; ++i)
    for (unsigned int d = 0; d < dimension; ++d)
      points[i][d] = std::sin(M_PI * (static_cast<double>(i / size(n, d) % n) / (n - 1) - 0.5));
  return points;
}

Interpolation::Interpolation(const unsigned int n, const unsigned int dimension)
    : n(n), dimension(dimension), lagrange(size(n, 2))
{
  const std::vector<Vertex> points = lattice(n, 1);
  for (unsigned int k = 0; k < n; ++k) {
    double *const row = &lagrange[k * n];
    row[0] = 1;
    for (unsigned int other = 0; other < n; ++other)
      for (unsigned int power = n; other != k && power-- > 0;)
        row[power] = ((power > 0 ? row[power - 1] : 0) - points[other][0] * row[power]) /
                     (points[k][0] - points[other][0]);
  }
}

void Interpolation::apply(std::vector<double> &values) const
{
  std::vector<double> line(n);
  for (unsigned int d = 0; d < dimension; ++d) {
    const std::size_t stride = size(n, d);
    for (std::size_t slab = 0; slab < values.size(); slab += n * stride)
      for (std::size_t first = slab; first < slab + stride; ++first) {
        // Working with differences from the first value keeps a large constant out of the other powers.
        std::fill(line.begin(), line.end(), 0);
        for (unsigned int k = 1; k < n; ++k)
          for (unsigned int power = 0; power < n; ++power)
            line[power] += (values[first + k * stride] - values[first]) * lagrange[k * n + power];
        line[0] += values[first];
        for (unsigned int power = 0; power < n; ++power)
          values[first + power * stride] = line[power];
      }
  }
}

unsigned int trim(std::vector<double> &coefficients, const unsigned int n, const unsigned int dimension)
{
  // As a share of a polynomial's largest coefficient: about a hundred roundings.
  constexpr double noise = 2e-14;
  const std::size_t count = size(n, dimension);
  const auto highest_power = [&](const std::size_t i) {
    const std::size_t term = i % count;
    return static_cast<unsigned int>(std::max({term % n, term / n % n, term / n / n}));
  };
  unsigned int needed = 1;
  for (std::size_t first = 0; first < coefficients.size(); first += count) {
    double largest = 0;
    for (std::size_t i = first; i < first + count; ++i)
      largest = std::max(largest, std::abs(coefficients[i]));
    for (std::size_t i = first; i < first + count; ++i)
      if (std::abs(coefficients[i]) < noise * largest)
        coefficients[i] = 0;
      else if (coefficients[i] != 0)
        needed = std::max(needed, highest_power(i) + 1);
  }
  std::size_t kept = 0;
  for (std::size_t i = 0; i < coefficients.size(); ++i)
    if (highest_power(i) < needed)
      coefficients[kept++] = coefficients[i];
  coefficients.resize(kept);
  return needed;
}
} // namespace lsnn::cell_polynomials
