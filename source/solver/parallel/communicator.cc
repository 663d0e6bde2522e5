#include "parallel/communicator.h"

#include <lsnn/input_error.h>

#include <deal.II/base/mpi.h>

#include <limits>
#include <numeric>
#include <optional>

namespace lsnn
{
Communicator::Communicator(MPI_Comm communicator) : communicator(communicator)
{
  MPI_Comm_rank(communicator, &my_rank);
  MPI_Comm_size(communicator, &n_ranks);
}

void Communicator::sum(std::vector<double> &values) const
{
  MPI_Allreduce(MPI_IN_PLACE, values.data(), static_cast<int>(values.size()), MPI_DOUBLE, MPI_SUM,
                communicator);
}

double Communicator::sum(double value) const
{
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_SUM, communicator);
  return value;
}

double Communicator::max(double value) const
{
  MPI_Allreduce(MPI_IN_PLACE, &value, 1, MPI_DOUBLE, MPI_MAX, communicator);
  return value;
}

std::string Communicator::broadcast(std::string text, const int from) const
{
  // deal.II's broadcast passes more bytes than MPI's counts can hold.
  text.resize(dealii::Utilities::MPI::broadcast(communicator, std::uint64_t{text.size()}, from));
  dealii::Utilities::MPI::broadcast(reinterpret_cast<unsigned char *>(text.data()), text.size(), from,
                                    communicator);
  return text;
}

std::string Communicator::first_message(const std::string &message) const
{
  const auto first = static_cast<int>(min(message.empty() ? n_ranks : my_rank));
  return first == n_ranks ? "" : broadcast(message, first);
}

int Communicator::size_on_node() const
{
  MPI_Comm node = MPI_COMM_NULL;
  MPI_Comm_split_type(communicator, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
  const int size = Communicator(node).size();
  MPI_Comm_free(&node);
  return size;
}

std::string Communicator::gather_bytes(const std::string &bytes) const
{
  const double total = sum(static_cast<double>(bytes.size()));
  if (total > std::numeric_limits<int>::max())
    throw SharedFailure("more than 2 GiB would have to be collected on one rank");

  const int length = static_cast<int>(bytes.size());
  std::vector<int> lengths(n_ranks), offsets(n_ranks);
  MPI_Gather(&length, 1, MPI_INT, lengths.data(), 1, MPI_INT, 0, communicator);
  std::exclusive_scan(lengths.begin(), lengths.end(), offsets.begin(), 0);
  std::string all(is_root() ? static_cast<std::size_t>(total) : 0, '\0');
  MPI_Gatherv(bytes.data(), length, MPI_CHAR, all.data(), lengths.data(), offsets.data(), MPI_CHAR, 0,
              communicator);
  return all;
}

void Communicator::together(const std::function<void()> &work) const
{
  std::optional<InputError> mistake;
  std::optional<std::string> failure;
  try {
    work();
  } catch (const InputError &error) {
    mistake = error;
  } catch (const std::bad_alloc &) {
    failure = "out of memory on rank " + std::to_string(my_rank);
  } catch (const std::exception &error) {
    failure = error.what();
  } catch (...) {
    failure = "an exception of unknown type on rank " + std::to_string(my_rank);
  }

  const auto first = static_cast<int>(min(mistake || failure ? my_rank : n_ranks));
  if (first == n_ranks)
    return;
  if (max(my_rank == first && failure ? 1 : 0) > 0)
    throw SharedFailure(broadcast(failure.value_or(""), first));
  const InputError own = mistake.value_or(InputError(""));
  const std::string place = broadcast(own.place(), first), entry = broadcast(own.entry(), first);
  throw InputError(place, entry, broadcast(own.cause(), first));
}

void Communicator::on_root(const std::function<void()> &work) const
{
  together([&] {
    if (is_root())
      work();
  });
}
} // namespace lsnn
