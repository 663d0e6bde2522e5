#include "network/curved_terms.h"

#include <algorithm>
#include <utility>

namespace lsnn
{
namespace
{
std::vector<Powers> list_monomials(const unsigned int dimension)
{
  std::vector<Powers> list;
  for (unsigned int degree = 2; degree <= highest_head_degree; ++degree)
    for (unsigned int rest = 0; rest <= degree; ++rest)
      for (unsigned int z = 0; z <= (dimension == 3 ? rest : 0); ++z)
        list.push_back({degree - rest, rest - z, z});
  return list;
}

std::size_t number_of(const Powers &powers, const unsigned int dimension)
{
  const unsigned int rest = powers[1] + powers[2];
  return n_curved_monomials(dimension, powers[0] + rest - 1) +
         (dimension == 2 ? rest : rest * (rest + 1) / 2 + powers[2]);
}

using PowerTable = std::array<std::array<double, highest_head_degree + 1>, 3>;

PowerTable powers_of(const Vertex &x)
{
  PowerTable table;
  for (int d = 0; d < 3; ++d) {
    table[d][0] = 1;
    for (unsigned int k = 1; k <= highest_head_degree; ++k)
      table[d][k] = table[d][k - 1] * x[d];
  }
  return table;
}

/** The sum of the terms of degree `n` and above. Unrolled, their exponents are constants. */
template <unsigned int dimension, unsigned int n = 2>
double sum_from_degree(const PowerTable &x, const double *c, const double *const end)
{
  double sum = 0;
#pragma GCC unroll 6
  for (unsigned int rest = 0; rest <= n; ++rest) {
    double factor = 0;
#pragma GCC unroll 6
    for (unsigned int z = 0; z <= (dimension == 3 ? rest : 0); ++z)
      factor += *c++ * (x[1][rest - z] * x[2][z]);
    sum += factor * x[0][n - rest];
  }
  if constexpr (n < highest_head_degree)
    if (c != end)
      sum += sum_from_degree<dimension, n + 1>(x, c, end);
  return sum;
}
} // namespace

const std::vector<Powers> &curved_monomials(const unsigned int dimension)
{
  static const std::array<std::vector<Powers>, 2> lists{list_monomials(2), list_monomials(3)};
  return lists[dimension - 2];
}

std::size_t n_curved_monomials(const unsigned int dimension, const unsigned int degree)
{
  std::size_t binomial = 1;
  for (unsigned int k = 1; k <= dimension; ++k)
    binomial = binomial * (degree + k) / k;
  return binomial - dimension - 1;
}

unsigned int CurvedTerms::degree() const
{
  unsigned int result = 1;
  while (n_curved_monomials(dimension, result) < coefficients.size())
    ++result;
  return result;
}

double CurvedTerms::operator()(const Vertex &x) const
{
  if (coefficients.empty())
    return 0;
  const double *const first = coefficients.data(), *const end = first + coefficients.size();
  return dimension == 2 ? sum_from_degree<2>(powers_of(x), first, end)
                        : sum_from_degree<3>(powers_of(x), first, end);
}

Vertex CurvedTerms::gradient(const Vertex &x) const
{
  Vertex sum{};
  if (coefficients.empty())
    return sum;
  const PowerTable table = powers_of(x);
  PowerTable slopes{};
  for (int d = 0; d < 3; ++d)
    for (unsigned int k = 1; k <= highest_head_degree; ++k)
      slopes[d][k] = k * table[d][k - 1];
  const std::vector<Powers> &monomials = curved_monomials(dimension);
  for (std::size_t k = 0; k < coefficients.size(); ++k) {
    const auto [a, b, c] = monomials[k];
    sum = along(sum, coefficients[k],
                {slopes[0][a] * table[1][b] * table[2][c], table[0][a] * slopes[1][b] * table[2][c],
                 table[0][a] * table[1][b] * slopes[2][c]});
  }
  return sum;
}

void CurvedTerms::add(const double factor, const CurvedTerms &other)
{
  if (other.coefficients.size() > coefficients.size()) {
    dimension = other.dimension;
    coefficients.resize(other.coefficients.size());
  }
  for (std::size_t k = 0; k < other.coefficients.size(); ++k)
    coefficients[k] += factor * other.coefficients[k];
}

AffineFunction CurvedTerms::substitute(const unsigned int axis, const double factor, const double shift)
{
  const std::vector<Powers> &monomials = curved_monomials(dimension);
  const std::vector<double> before = std::exchange(coefficients, std::vector<double>(coefficients.size()));
  const PowerTable table = powers_of({factor, shift, 0});
  AffineFunction affine;
  for (std::size_t k = 0; k < before.size(); ++k) {
    Powers powers = monomials[k];
    const unsigned int n = powers[axis];
    double binomial = 1;
    for (unsigned int j = 0; j <= n; binomial = binomial * (n - j) / (j + 1), ++j) {
      powers[axis] = j;
      const double term = before[k] * binomial * table[0][j] * table[1][n - j];
      if (const unsigned int total = powers[0] + powers[1] + powers[2]; total == 0)
        affine.offset += term;
      else if (total == 1)
        affine.slope[powers[1] + 2 * powers[2]] += term;
      else
        coefficients[number_of(powers, dimension)] += term;
    }
  }
  return affine;
}
} // namespace lsnn
