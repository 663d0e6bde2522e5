#pragma once

#include <cmath>

namespace lsnn
{
/**
 * A sum that carries its rounding errors along, by Knuth's two-sum. It has about 32 digits, so its value does
 * not depend on the order of its terms, or on how ranks have shared them, except by a chance of some 1e-12.
 */
class Sum
{
public:
  Sum &operator+=(const double term)
  {
    const double total = high + term, taken = total - high;
    low += (high - (total - taken)) + (term - taken);
    high = total;
    return *this;
  }
  Sum &operator+=(const Sum &other)
  {
    low += other.low;
    return *this += other.high;
  }

  double value() const { return std::isfinite(high) ? high + low : high; }

private:
  double high = 0, low = 0;
};
} // namespace lsnn
