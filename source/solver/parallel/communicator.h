#pragma once

#include "base/team.h"

#include <mpi.h>

#include <functional>
#include <stdexcept>
#include <string>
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
class Communicator final : public Team
{
public:
  explicit Communicator(MPI_Comm communicator);

  MPI_Comm get() const { return communicator; }
  int rank() const override { return my_rank; }
  int size() const { return n_ranks; }
  bool is_root() const { return my_rank == 0; }

  void sum(std::vector<double> &values) const override;
  double sum(double value) const override;
  double max(double value) const override;

  std::string broadcast(std::string text, int from = 0) const;
  /** That of the lowest rank whose message is not empty, if there is one. */
  std::string first_message(const std::string &message) const;
  /** How many ranks share this one's memory. Collective. */
  int size_on_node() const;

  /** All ranks' values in rank order, on rank 0 only. */
  template <typename T>
  std::vector<T> gather(const std::vector<T> &values) const
  {
    return unpack<T>(gather_bytes(pack(values)));
  }

  /**
   * Runs work that does not communicate. If it throws on any rank, every rank throws what the lowest such
   * rank did: an InputError with all its parts, and anything else as a SharedFailure.
   */
  void together(const std::function<void()> &work) const;
  /** Likewise, for work that only rank 0 does. */
  void on_root(const std::function<void()> &work) const;

private:
  std::string gather_bytes(const std::string &bytes) const;
  std::string all_gather_bytes(const std::string &bytes) const override
  {
    return broadcast(gather_bytes(bytes));
  }

  MPI_Comm communicator;
  int my_rank = 0;
  int n_ranks = 1;
};
} // namespace lsnn
