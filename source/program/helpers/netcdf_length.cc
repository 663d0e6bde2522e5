#include "helpers/netcdf_length.h"

#include "base/errors.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <fstream>

namespace lsnn
{
void check_netcdf_length(const std::filesystem::path &file)
{
  std::ifstream in(file, std::ios::binary);
  const auto require = [&](const bool condition) {
    if (!condition)
      throw error_at(file.string(),
                     "the file is shorter than its header says. Is it truncated? Export it again");
  };
  const auto number = [&](const unsigned int n_bytes) {
    std::uint64_t value = 0;
    for (unsigned int i = 0; i < n_bytes; ++i)
      value = (value << 8U) | static_cast<unsigned char>(in.get());
    require(in.good());
    return value;
  };
  if (in.peek() != 'C')
    return;
  const std::uint64_t version = number(4) & 0xFFU, length = std::filesystem::file_size(file);
  const unsigned int count_bytes = version == 5 ? 8 : 4, offset_bytes = version == 1 ? 4 : 8;
  const auto skip_values = [&](const std::uint64_t size) {
    const std::uint64_t n = number(count_bytes);
    require(n <= length);
    in.ignore((n * size + 3) / 4 * 4);
  };
  // A list has a mark and a count, and each of its entries starts with a name.
  const auto for_each_entry = [&](const auto &read_entry) {
    number(4);
    for (std::uint64_t n = number(count_bytes); n > 0; --n) {
      skip_values(1);
      read_entry();
    }
  };
  const auto skip_attribute = [&] {
    constexpr std::array<std::uint64_t, 12> sizes = {0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    skip_values(sizes[number(4) % sizes.size()]);
  };

  const std::uint64_t n_records = number(count_bytes);
  std::uint64_t n_dimensions = 0, time_dimension = ~std::uint64_t{0};
  for_each_entry([&] {
    if (number(count_bytes) == 0)
      time_dimension = n_dimensions;
    ++n_dimensions;
  });
  for_each_entry(skip_attribute);
  // The variables that depend on time come last, with one record for each time step.
  std::uint64_t records_start = length, record_bytes = 0;
  for_each_entry([&] {
    bool is_in_record = false;
    for (std::uint64_t n = number(count_bytes); n > 0; --n)
      is_in_record = number(count_bytes) == time_dimension || is_in_record;
    for_each_entry(skip_attribute);
    number(4);
    const std::uint64_t size = number(count_bytes), start = number(offset_bytes);
    if (is_in_record) {
      records_start = std::min(records_start, start);
      record_bytes += size;
    } else {
      // The size counts up to three bytes of padding.
      require(start + size <= length + 3);
    }
  });
  require(records_start + n_records * record_bytes <= length);
}
} // namespace lsnn
