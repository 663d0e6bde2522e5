#pragma once

#include <cstddef>

/** The limits of the readers. doc/input.md lists them. */
namespace lsnn::limits
{
constexpr std::size_t parameter_file_bytes = std::size_t{1} << 20U;
constexpr std::size_t parameter_files = 100;
constexpr std::size_t include_depth = 20;
constexpr std::size_t path_length = 4096;
constexpr std::size_t expression_length = 20'000;
constexpr std::size_t expression_nesting = 200;
constexpr std::size_t constants = 1000;
} // namespace lsnn::limits
