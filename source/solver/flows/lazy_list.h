#pragma once

#include <atomic>
#include <memory>
#include <vector>

namespace lsnn
{
/** Items that are made when they are first asked for, by any thread. */
template <typename Item>
class LazyList
{
public:
  explicit LazyList(const std::size_t size) : items(size) {}
  LazyList(const LazyList &) = delete;
  LazyList &operator=(const LazyList &) = delete;
  ~LazyList()
  {
    for (const std::atomic<const Item *> &item : items)
      delete item.load();
  }

  /** Two threads may both call `make()`. The first result is kept. */
  template <typename Make>
  const Item &get(const std::size_t i, const Make &make) const
  {
    const Item *known = items[i].load(std::memory_order_acquire);
    if (known != nullptr)
      return *known;
    auto made = std::make_unique<const Item>(make());
    return items[i].compare_exchange_strong(known, made.get()) ? *made.release() : *known;
  }

private:
  mutable std::vector<std::atomic<const Item *>> items;
};
} // namespace lsnn
