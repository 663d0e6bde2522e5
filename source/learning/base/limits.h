#pragma once

#include <cstddef>

/** Sizes past these are refused as bad input, before memory is spent on them. doc/input.md lists them. */
namespace lsnn::limits
{
constexpr std::size_t width = 100'000;
/** Of a network that is trained as a whole. */
constexpr std::size_t hidden_layers = 64, dense_parameters = 4'000'000;
constexpr std::size_t blocks = 20'000;
constexpr std::size_t threads = 4096;
/** Of any network. A block takes three layers. */
constexpr std::size_t network_layers = 65'536, network_parameters = 32'000'000;
constexpr std::size_t network_file_bytes = std::size_t{512} << 20U;
constexpr std::size_t checkpoint_bytes = std::size_t{512} << 20U;
constexpr std::size_t json_values = 40'000'000;
constexpr std::size_t json_nesting = 32;
constexpr double integration_points = 2e8;
constexpr std::size_t mesh_file_bytes = std::size_t{1024} << 20U;
constexpr std::size_t mesh_nodes = 10'000'000;
/** A file of faces has up to eight rows for a hexahedron or a polyhedron. */
constexpr std::size_t file_cells = 12'000'000;
/**
 * Of the quadrilaterals or hexahedra that a generator makes, or that the classic strategy and
 * the baselines need.
 */
constexpr std::size_t mesh_cells = 1'000'000;
constexpr double mesh_coordinate = 1e30;
} // namespace lsnn::limits
