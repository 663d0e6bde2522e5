#include "base/threads.h"

#include <tbb/task_arena.h>
#include <tbb/task_group.h>

#include <atomic>
#include <mutex>
#include <utility>

namespace lsnn
{
namespace
{
thread_local const Threads *current_threads = nullptr;
} // namespace

struct Threads::Arena : tbb::task_arena {
  using tbb::task_arena::task_arena;
};

Threads::Threads(const unsigned int count)
    : arena(std::min(count, n_cores()) > 1 ? std::make_unique<Arena>(std::min(count, n_cores())) : nullptr),
      outer(std::exchange(current_threads, this))
{
}

Threads::~Threads()
{
  current_threads = outer;
}

unsigned int Threads::n_cores()
{
  static const unsigned int count = tbb::this_task_arena::max_concurrency();
  return count;
}

unsigned int Threads::n_allowed()
{
  return current_threads != nullptr && current_threads->arena ? current_threads->arena->max_concurrency() : 1;
}

void parallel_for(const std::size_t n, const std::function<void(std::size_t)> &work)
{
  const std::size_t n_threads = std::min<std::size_t>(n, Threads::n_allowed());
  if (n_threads <= 1) {
    for (std::size_t i = 0; i < n; ++i)
      work(i);
    return;
  }

  std::atomic<std::size_t> next = 0;
  std::mutex mutex;
  std::size_t first_failed = n;
  std::exception_ptr failure;
  const auto take_from_queue = [&] {
    const Threads alone(1);
    for (std::size_t i = 0; (i = next++) < n;)
      try {
        work(i);
      } catch (...) {
        next = n;
        const std::lock_guard lock(mutex);
        if (i < first_failed)
          std::tie(first_failed, failure) = std::pair(i, std::current_exception());
      }
  };
  current_threads->arena->execute([&] {
    tbb::task_group group;
    for (std::size_t k = 1; k < n_threads; ++k)
      group.run(take_from_queue);
    group.run_and_wait(take_from_queue);
  });
  if (failure)
    std::rethrow_exception(failure);
}
} // namespace lsnn
