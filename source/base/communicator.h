#pragma once

#include <mpi.h>

#include <cstring>
#include <functional>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <vector>

namespace lsnn
{
/** A failure, not of the input, that all ranks throw together. Nobody is left waiting. */
class SharedFailure : public std::runtime_error
{
public:
  using std::runtime_error::runtime_error;
};

/** The few collective operations that the solver needs, on a communicator that it does not own. */
class Communicator
{
public:
  explicit Communicator(MPI_Comm communicator);

  MPI_Comm get() const { return communicator; }
  int rank() const { return my_rank; }
  int size() const { return n_ranks; }
  bool is_root() const { return my_rank == 0; }

  void sum(std::vector<double> &values) const;
  double sum(double value) const;
  double max(double value) const;
  double min(const double value) const { return -max(-value); }

  std::string broadcast(std::string text, int from = 0) const;
  /** That of the lowest rank whose message is not empty, if there is one. */
  std::string first_message(const std::string &message) const;
  /** How many ranks share this one's memory. Collective. */
  int size_on_node() const;

  /** All ranks' values in rank order, on rank 0 only or on every rank. */
  template <typename T>
  std::vector<T> gather(const std::vector<T> &values) const
  {
    return unpack<T>(gather_bytes(pack(values)));
  }
  template <typename T>
  std::vector<T> all_gather(const std::vector<T> &values) const
  {
    return unpack<T>(broadcast(gather_bytes(pack(values))));
  }

  /**
   * Runs work that does not communicate. If it throws on any rank, every rank throws the lowest such rank's
   * message: as an InputError if it was one, else as a SharedFailure.
   */
  void together(const std::function<void()> &work) const;
  /** Likewise, for work that only rank 0 does. */
  void on_root(const std::function<void()> &work) const;

private:
  std::string gather_bytes(const std::string &bytes) const;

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

  MPI_Comm communicator;
  int my_rank = 0;
  int n_ranks = 1;
};
} // namespace lsnn
