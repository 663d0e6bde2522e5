#include "output/snapshots.h"

#include "base/files.h"
#include "discretization/partition.h"
#include "output/pictures.h"

#include <set>

namespace lsnn
{
template <int dim>
Snapshots<dim>::Snapshots(const Region<dim> &region, const OutputDirectory &directory,
                          const unsigned int interval)
    : region(region), directory(directory), interval(interval)
{
  tiles = Partition<dim>(region, 8).tiles();
  region.communicator.on_root([&] { std::filesystem::create_directories(directory.staged("snapshots")); });
}

template <int dim>
void Snapshots<dim>::offer(const std::uint64_t steps, const std::function<Network()> &network)
{
  if (last && steps / interval == *last / interval)
    return;
  last = steps;
  const Network now = network();
  write_vtu(solution_patches<dim>(region, on_tiles(tiles, now), &now, nullptr),
            directory.staged(format("snapshots/lsnn-%07llu.vtu", static_cast<unsigned long long>(steps))),
            region.communicator);
  region.communicator.on_root([&] { write_series(); });
}

/** Lists the folder, so that the pictures from before an interruption are in the series too. */
template <int dim>
void Snapshots<dim>::write_series() const
{
  std::set<std::pair<unsigned long long, std::string>> pictures;
  for (const auto &file : std::filesystem::directory_iterator(directory.staged("snapshots")))
    if (unsigned long long steps = 0; file.path().extension() == ".vtu" &&
                                      std::sscanf(file.path().stem().c_str(), "lsnn-%llu", &steps) == 1)
      pictures.emplace(steps, file.path().filename());

  std::string text =
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n  <Collection>\n";
  for (const auto &[steps, name] : pictures)
    text +=
        format("    <DataSet timestep=\"%llu\" part=\"0\" file=\"snapshots/%s\"/>\n", steps, name.c_str());
  replace_file(directory.staged("snapshots.pvd"), text + "  </Collection>\n</VTKFile>\n");
}

template class Snapshots<2>;
template class Snapshots<3>;
} // namespace lsnn
