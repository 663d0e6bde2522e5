#include "base/threads.h"
#include "base/random.h"
#include "base/sum.h"

#include <gtest/gtest.h>

#include <numeric>
#include <thread>

namespace lsnn
{
namespace
{
TEST(Threads, KeepTheOrderAndThrowWhatAPlainLoopWould)
{
  const Threads threads(4);
  std::vector<int> numbers(1000);
  std::iota(numbers.begin(), numbers.end(), 0);
  EXPECT_EQ(parallel_map(numbers, 7, [](const std::vector<int> &part) { return part; }), numbers);
  try {
    parallel_for(numbers.size(), [](const std::size_t i) {
      if (i >= 500)
        throw std::runtime_error(std::to_string(i));
    });
    ADD_FAILURE();
  } catch (const std::runtime_error &error) {
    EXPECT_STREQ(error.what(), "500");
  }
}

TEST(Threads, AreNotUsedWithoutLeave)
{
  const std::thread::id own = std::this_thread::get_id();
  parallel_for(1000, [&](std::size_t) { EXPECT_EQ(std::this_thread::get_id(), own); });
}

TEST(Sum, DoesNotDependOnTheOrder)
{
  Random random(0);
  std::vector<double> terms(10'000);
  Sum forwards, backwards, odd;
  for (double &term : terms)
    forwards += term = std::exp(5 * random.normal()) * random.normal();
  for (std::size_t i = terms.size(); i-- > 0;)
    (i % 2 == 0 ? backwards : odd) += terms[i];
  EXPECT_EQ((backwards += odd).value(), forwards.value());
}
} // namespace
} // namespace lsnn
