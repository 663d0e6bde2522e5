#include "output/frames.h"

#include "base/files.h"
#include "output/vtu.h"

namespace lsnn
{
namespace
{
constexpr int n_frames = 21;
} // namespace

std::vector<std::string> frame_files()
{
  std::vector<std::string> names;
  names.reserve(n_frames + 1);
  for (int k = 0; k < n_frames; ++k)
    names.push_back(format("frame-%02d.vtu", k));
  names.emplace_back("frames.pvd");
  return names;
}

void write_frames(const Boundary<3> &boundary, const Network &network, const OutputDirectory &directory)
{
  constexpr unsigned int n = 160;
  constexpr double inset = 1e-9;
  std::vector<Vertex> nodes;
  std::vector<bool> is_inside;
  for (unsigned int j = 0; j <= n; ++j)
    for (unsigned int i = 0; i <= n; ++i)
      is_inside.push_back(boundary.surface().holds(
          nodes.emplace_back(along({}, 1 - inset, {2. * i / n - 1, 2. * j / n - 1, 0}))));
  Patches frame{2, 2, 0, {"solution"}, {}};
  for (unsigned int j = 0; j < n; ++j)
    for (unsigned int k = j * (n + 1); k < j * (n + 1) + n; ++k)
      if (is_inside[k] && is_inside[k + 1] && is_inside[k + n + 1] && is_inside[k + n + 2])
        frame.corners.insert(frame.corners.end(), {k, k + 1, k + n + 2, k, k + n + 2, k + n + 1});

  const std::vector<std::string> names = frame_files();
  std::string series =
      "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n";
  for (int k = 0; k < n_frames; ++k) {
    for (Vertex &node : nodes)
      node[2] = 2. * k / (n_frames - 1) - 1;
    const Points<3> points = boundary.to_physical(nodes);
    const std::vector<double> values = network.values(coordinates_of(points));
    frame.data.clear();
    for (std::size_t i = 0; i < points.size(); ++i)
      frame.append(to_vertex(points[i]), {values[i]});
    write_vtu(frame, directory.staged(names[k]), Communicator(MPI_COMM_SELF));
    series += format("<DataSet timestep=\"%.12g\" file=\"%s\"/>\n", points[0][2], names[k].c_str());
  }
  replace_file(directory.staged(names.back()), series + "</Collection>\n</VTKFile>\n");
}
} // namespace lsnn
