#include "output/vtu.h"

#include "base/files.h"
#include "mesh/deal_ii_versions.h"

#include <deal.II/base/data_out_base.h>
#include <deal.II/base/utilities.h>

namespace lsnn
{
namespace
{
namespace base = dealii::DataOutBase;

template <int dim, int spacedim>
void write_patches(const Patches &layout, const std::vector<float> &data, std::ostream &out)
{
  const unsigned int n = layout.subdivisions, n_points = dealii::Utilities::fixed_power<dim>(n + 1);
  const std::size_t n_fields = layout.field_names.size(), stride = spacedim + n_fields;

  std::vector<base::Patch<dim, spacedim>> patches(data.size() / (stride * n_points));
  for (std::size_t p = 0; p < patches.size(); ++p) {
    base::Patch<dim, spacedim> &patch = patches[p];
    const float *points = &data[p * n_points * stride];
    patch.patch_index = p;
    patch.n_subdivisions = n;
    patch.reference_cell = dealii::ReferenceCells::get_hypercube<dim>();
    patch.points_are_available = true;
    patch.data.reinit(stride, n_points);
    for (unsigned int q = 0; q < n_points; ++q)
      for (std::size_t k = 0; k < stride; ++k) // deal.II wants the coordinates last
        patch.data(k, q) = points[q * stride + (k + spacedim) % stride];
    for (unsigned int v = 0; v < (1U << dim); ++v) {
      const std::size_t q = n * ((v & 1U) + (n + 1) * ((v >> 1U & 1U) + (n + 1) * (v >> 2U)));
      for (int d = 0; d < spacedim; ++d)
        patch.vertices[v][d] = points[q * stride + d];
    }
  }

  base::VtkFlags flags;
  flags.print_date_and_time = false;
  deal_ii_versions::compress_quickly(flags);
  base::write_vtu(patches, layout.field_names, {}, flags, out);
}
} // namespace

void write_vtu(const Patches &patches, const std::filesystem::path &path, const Communicator &communicator)
{
  const std::vector<float> data = communicator.gather(patches.data);
  const bool full = patches.dimension == patches.space_dimension;
  const auto write = patches.space_dimension == 2 ? (full ? write_patches<2, 2> : write_patches<1, 2>)
                                                  : (full ? write_patches<3, 3> : write_patches<2, 3>);
  communicator.on_root([&] { replace_file(path, [&](std::ostream &out) { write(patches, data, out); }); });
}
} // namespace lsnn
