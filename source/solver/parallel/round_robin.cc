#include "parallel/round_robin.h"

#include <algorithm>
#include <cstdint>
#include <numeric>

namespace lsnn
{
RoundRobin::RoundRobin(const Communicator &communicator, const std::size_t n_own_items, const std::size_t run)
    : communicator(communicator), order(n_own_items), n_given(communicator.size()), n_taken(n_given)
{
  std::uint64_t end = n_own_items;
  MPI_Scan(MPI_IN_PLACE, &end, 1, MPI_UINT64_T, MPI_SUM, communicator.get());
  const auto receiver = [&](const std::size_t i) { return (end - n_own_items + i) / run % n_given.size(); };

  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](const std::size_t i, const std::size_t j) { return receiver(i) < receiver(j); });
  for (const std::size_t i : order)
    ++n_given[receiver(i)];
  MPI_Alltoall(n_given.data(), 1, MPI_INT, n_taken.data(), 1, MPI_INT, communicator.get());
}

void RoundRobin::exchange(const int item_size, const void *const sent, const std::vector<int> &n_sent,
                          void *const received, const std::vector<int> &n_received) const
{
  MPI_Datatype item = MPI_DATATYPE_NULL;
  MPI_Type_contiguous(item_size, MPI_BYTE, &item);
  MPI_Type_commit(&item);
  MPI_Alltoallv(sent, n_sent.data(), offsets(n_sent).data(), item, received, n_received.data(),
                offsets(n_received).data(), item, communicator.get());
  MPI_Type_free(&item);
}

std::vector<int> RoundRobin::offsets(const std::vector<int> &counts)
{
  std::vector<int> result(counts.size() + 1);
  std::partial_sum(counts.begin(), counts.end(), result.begin() + 1);
  return result;
}
} // namespace lsnn
