#pragma once

#include "parallel/communicator.h"

namespace lsnn
{
/**
 * Hands the items of all ranks to the ranks in turn, a run of neighbours at a time. Work that varies from
 * place to place then comes out about even, without anyone knowing its cost. Everything here is collective.
 */
class RoundRobin
{
public:
  RoundRobin(const Communicator &communicator, std::size_t n_own_items, std::size_t run);

  /** From a value for each own item, those of the items that this rank is handed, in their old order. */
  template <typename T>
  std::vector<T> hand_out(const std::vector<T> &own) const
  {
    std::vector<T> sorted;
    sorted.reserve(order.size());
    for (const std::size_t i : order)
      sorted.push_back(own[i]);
    return exchange(sorted, n_given, n_taken);
  }

  /** The inverse. */
  template <typename T>
  std::vector<T> hand_back(const std::vector<T> &handed) const
  {
    const std::vector<T> sorted = exchange(handed, n_taken, n_given);
    std::vector<T> own(order.size());
    for (std::size_t k = 0; k < order.size(); ++k)
      own[order[k]] = sorted[k];
    return own;
  }

private:
  template <typename T>
  std::vector<T> exchange(const std::vector<T> &sent, const std::vector<int> &n_sent,
                          const std::vector<int> &n_received) const
  {
    static_assert(std::is_trivially_copyable_v<T>);
    std::vector<T> received(offsets(n_received).back());
    exchange(sizeof(T), sent.data(), n_sent, received.data(), n_received);
    return received;
  }
  void exchange(int item_size, const void *sent, const std::vector<int> &n_sent, void *received,
                const std::vector<int> &n_received) const;
  /** With the total at the end. */
  static std::vector<int> offsets(const std::vector<int> &counts);

  Communicator communicator;
  /** The own items, sorted by the rank that gets them. */
  std::vector<std::size_t> order;
  /** For each rank. */
  std::vector<int> n_given, n_taken;
};
} // namespace lsnn
