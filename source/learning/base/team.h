#pragma once

#include "base/sum.h"

#include <string>
#include <type_traits>
#include <vector>

namespace lsnn
{
/**
 * Those who each hold a part of some rows, and need the sums over all of them. Learning is serial, and is
 * handed one of these. This class is a team of one; the solver's Communicator is a team of MPI ranks. All
 * members must make the same calls in the same order, and get the same bits.
 */
class Team
{
public:
  virtual ~Team() = default;

  static const Team &alone()
  {
    static const Team one;
    return one;
  }

  virtual int rank() const { return 0; }
  virtual void sum(std::vector<double> &) const {}
  virtual double sum(const double value) const { return value; }
  virtual double max(const double value) const { return value; }
  double min(const double value) const { return -max(-value); }

  /** The sums over all members, with the same bits however the terms were shared. */
  std::vector<double> totals(std::vector<Sum> sums) const
  {
    const std::vector<Sum> all = all_gather(sums);
    std::vector<double> result;
    for (std::size_t k = 0; k < sums.size(); ++k) {
      sums[k] = {};
      for (std::size_t i = k; i < all.size(); i += sums.size())
        sums[k] += all[i];
      result.push_back(sums[k].value());
    }
    return result;
  }
  double total(const Sum &sum) const { return totals({sum})[0]; }

  /** All members' values, in the order of their ranks. */
  template <typename T>
  std::vector<T> all_gather(const std::vector<T> &values) const
  {
    return unpack<T>(all_gather_bytes(pack(values)));
  }

  /** The values of the member of rank 0. The others' are ignored. */
  template <typename T>
  std::vector<T> from_first(const std::vector<T> &values) const
  {
    return unpack<T>(all_gather_bytes(rank() == 0 ? pack(values) : ""));
  }

protected:
  virtual std::string all_gather_bytes(const std::string &bytes) const { return bytes; }

  template <typename T>
  static std::string pack(const std::vector<T> &values)
  {
    static_assert(std::is_trivially_copyable_v<T>);
    const auto *bytes = reinterpret_cast<const char *>(values.data());
    return {bytes, bytes + values.size() * sizeof(T)};
  }
  template <typename T>
  static std::vector<T> unpack(const std::string &bytes)
  {
    std::vector<T> values(bytes.size() / sizeof(T));
    bytes.copy(reinterpret_cast<char *>(values.data()), bytes.size());
    return values;
  }
};
} // namespace lsnn
