#include "output/vtu.h"

#include "base/files.h"
#include "base/threads.h"

#include <deal.II/base/utilities.h>

#include <zlib.h>

#include <numeric>

namespace lsnn
{
namespace
{
/** VTK's inline binary form: a header of sizes, and blocks that zlib has compressed, each part in base 64. */
template <typename T>
void write_array(const std::string &attributes, const std::vector<T> &values, std::ostream &out)
{
  constexpr std::size_t block_bytes = std::size_t{1} << 17U;
  const auto *const bytes = reinterpret_cast<const unsigned char *>(values.data());
  const std::size_t size = values.size() * sizeof(T);
  std::vector<std::uint64_t> header{(size + block_bytes - 1) / block_bytes, block_bytes, size % block_bytes};
  std::vector<std::vector<unsigned char>> blocks(header[0]);
  parallel_runs(size, block_bytes, [&](const std::size_t first, const std::size_t count) {
    std::vector<unsigned char> &block = blocks[first / block_bytes];
    uLongf length = compressBound(count);
    block.resize(length);
    if (compress2(block.data(), &length, bytes + first, count, Z_BEST_SPEED) != Z_OK)
      throw std::bad_alloc();
    block.resize(length);
  });
  std::vector<unsigned char> packed;
  for (const std::vector<unsigned char> &block : blocks) {
    packed.insert(packed.end(), block.begin(), block.end());
    header.push_back(block.size());
  }
  // Three bytes make four letters, so runs of whole triples can be encoded apart.
  constexpr std::size_t run = 3 * block_bytes / 4;
  std::vector<std::string> letters((packed.size() + run - 1) / run);
  parallel_runs(packed.size(), run, [&](const std::size_t first, const std::size_t count) {
    letters[first / run] = dealii::Utilities::encode_base64({&packed[first], &packed[first] + count});
  });
  const auto *const sizes = reinterpret_cast<const unsigned char *>(header.data());
  out << "<DataArray " << attributes << " format=\"binary\">\n"
      << dealii::Utilities::encode_base64({sizes, sizes + header.size() * sizeof(header[0])});
  for (const std::string &part : letters)
    out << part;
  out << "\n</DataArray>\n";
}

/** The corners of all cells of so many points' patches, in VTK's order. */
std::vector<std::uint32_t> lattice_corners(const Patches &layout, const std::size_t n_points)
{
  const std::uint32_t n = layout.subdivisions, row = n + 1, layer = row * row;
  const std::array<std::uint32_t, 8> offsets{0,     1,         row + 1,         row,
                                             layer, layer + 1, layer + row + 1, layer + row};
  const std::uint32_t per_patch = std::array{row, layer, layer * row}[layout.dimension - 1];
  std::vector<std::uint32_t> corners;
  for (std::uint32_t point = 0; point < n_points; ++point)
    if (const std::uint32_t k = point % per_patch; k % row < n && k / row % row < n && k / layer < n)
      for (unsigned int c = 0; c < 1U << layout.dimension; ++c)
        corners.push_back(point + offsets[c]);
  return corners;
}

void write_grid(const Patches &layout, std::vector<double> data, std::vector<std::uint32_t> corners,
                const std::vector<double> &gradients, std::ostream &out)
{
  constexpr std::array<std::uint8_t, 3> simplex_types{3, 5, 10}, cube_types{3, 9, 12};
  const bool has_simplices = layout.subdivisions == 0;
  const std::size_t stride = layout.space_dimension + layout.field_names.size();
  const std::uint8_t type = (has_simplices ? simplex_types : cube_types)[layout.dimension - 1];
  const std::size_t per_cell = has_simplices ? layout.dimension + 1 : 1U << layout.dimension;
  if (!has_simplices)
    corners = lattice_corners(layout, data.size() / stride);
  // meshio opens no file without cells, so an empty picture gets one that has shrunk to a point.
  if (corners.empty()) {
    data.assign(stride, 0);
    std::copy_n(layout.anchor.begin(), layout.space_dimension, data.begin());
    corners.assign(per_cell, 0);
  }
  const std::size_t n_points = data.size() / stride, n_cells = corners.size() / per_cell;

  const std::uint16_t one = 1;
  out << "<?xml version=\"1.0\"?>\n<VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\""
      << (*reinterpret_cast<const char *>(&one) == 1 ? "LittleEndian" : "BigEndian")
      << "\" header_type=\"UInt64\" compressor=\"vtkZLibDataCompressor\">\n<UnstructuredGrid>\n<Piece "
         "NumberOfPoints=\""
      << n_points << "\" NumberOfCells=\"" << n_cells << "\">\n<Points>\n";
  std::vector<double> column(3 * n_points);
  for (std::size_t p = 0; p < n_points; ++p)
    std::copy_n(&data[p * stride], layout.space_dimension, &column[3 * p]);
  write_array(R"(type="Float64" NumberOfComponents="3")", column, out);

  out << "</Points>\n<Cells>\n";
  write_array(R"(type="Int32" Name="connectivity")", corners, out);
  corners.resize(n_cells);
  for (std::size_t c = 0; c < n_cells; ++c)
    corners[c] = (c + 1) * per_cell;
  write_array(R"(type="Int32" Name="offsets")", corners, out);
  write_array(R"(type="UInt8" Name="types")", std::vector<std::uint8_t>(n_cells, type), out);

  out << "</Cells>\n<PointData Scalars=\"" << layout.field_names[0] << "\">\n";
  column.resize(n_points);
  for (std::size_t field = 0; field < layout.field_names.size(); ++field) {
    for (std::size_t p = 0; p < n_points; ++p)
      column[p] = data[p * stride + layout.space_dimension + field];
    write_array(R"(type="Float64" Name=")" + layout.field_names[field] + '"', column, out);
  }
  if (layout.has_gradient) {
    column.assign(3 * n_points, 0);
    for (std::size_t i = 0; i < gradients.size(); ++i)
      column[i / layout.space_dimension * 3 + i % layout.space_dimension] = gradients[i];
    write_array(R"(type="Float64" Name="gradient" NumberOfComponents="3")", column, out);
  }
  out << "</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n";
}
} // namespace

void write_vtu(const Patches &patches, const std::filesystem::path &path, const Communicator &communicator)
{
  const std::size_t stride = patches.space_dimension + patches.field_names.size();
  const std::vector<std::size_t> counts =
      communicator.all_gather<std::size_t>({patches.data.size() / stride});
  const std::size_t before =
      std::accumulate(counts.begin(), counts.begin() + communicator.rank(), std::size_t{0});
  std::vector<std::uint32_t> corners = patches.corners;
  for (std::uint32_t &corner : corners)
    corner += before;
  corners = communicator.gather(corners);
  std::vector<double> data = communicator.gather(patches.data);
  const std::vector<double> gradients = communicator.gather(patches.gradients);
  communicator.on_root([&] {
    replace_file(path, [&](std::ostream &out) {
      write_grid(patches, std::move(data), std::move(corners), gradients, out);
    });
  });
}
} // namespace lsnn
