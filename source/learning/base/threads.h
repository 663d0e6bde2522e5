#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <vector>

namespace lsnn
{
/**
 * While one exists, the parallel loops that its thread starts may use so many threads. Without one, and
 * within another loop's work, they run in order on the thread that calls them.
 */
class Threads
{
public:
  explicit Threads(unsigned int count);
  ~Threads();
  Threads(const Threads &) = delete;
  Threads &operator=(const Threads &) = delete;

  /** The cores that this process may run on. */
  static unsigned int n_cores();
  /** The threads that a loop would get here. */
  static unsigned int n_allowed();

private:
  friend void parallel_for(std::size_t, const std::function<void(std::size_t)> &);
  struct Arena;
  std::unique_ptr<Arena> arena;
  const Threads *outer;
};

/**
 * Calls `work(i)` for each i below n. Threads take the next i as they become free. If work throws, the
 * exception of the lowest i arrives here, as it would from a plain loop.
 */
void parallel_for(std::size_t n, const std::function<void(std::size_t)> &work);

/** Calls `work(first, count)` on runs of this length, which cover n items whatever the threads. */
template <typename Work>
void parallel_runs(const std::size_t n, const std::size_t run, const Work &work)
{
  parallel_for((n + run - 1) / run, [&](const std::size_t k) { work(k * run, std::min(run, n - k * run)); });
}

/** `work(part)` gives a result for each item of a part. Returns those of all items, in order. */
template <typename Item, typename Work>
auto parallel_map(const std::vector<Item> &items, const std::size_t least_run, const Work &work)
{
  // A thread that has had slow items leaves its other runs to the rest.
  constexpr std::size_t runs_per_thread = 8;
  const std::size_t n_threads = Threads::n_allowed();
  if (n_threads == 1 || items.size() < 2 * least_run)
    return work(items);
  decltype(work(items)) results(items.size());
  parallel_runs(items.size(), std::max(least_run, items.size() / (runs_per_thread * n_threads)),
                [&](const std::size_t first, const std::size_t count) {
                  auto part = work(std::vector<Item>(&items[first], &items[first] + count));
                  std::move(part.begin(), part.end(), &results[first]);
                });
  return results;
}
} // namespace lsnn
