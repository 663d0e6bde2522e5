#include "problem/generator_counts.h"

#include "base/format.h"
#include "base/limits.h"

#include <lsnn/input_error.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <sstream>
#include <vector>

namespace lsnn
{
void check_counts(const std::string &generator, const std::string &arguments, const unsigned int dimension)
{
  const std::map<std::string, std::vector<unsigned int>> others{{"cheese", {0}},
                                                                {"hyper_cross", {0}},
                                                                {"hyper_shell", {3}},
                                                                {"half_hyper_shell", {3}},
                                                                {"quarter_hyper_shell", {3}},
                                                                {"eccentric_hyper_shell", {4}},
                                                                {"cylinder_shell", {3, 4}},
                                                                {"concentric_hyper_shells", {3, 5}},
                                                                {"channel_with_cylinder", {1}},
                                                                {"hyper_cube_with_cylindrical_hole", {3}},
                                                                {"torus", {2}},
                                                                {"moebius", {0}}};
  const bool subdivided = generator.rfind("subdivided", 0) == 0;
  if (!subdivided && others.count(generator) == 0)
    return;
  const std::vector<unsigned int> positions = subdivided ? std::vector{0U} : others.at(generator);

  double cells = 1;
  std::istringstream all(arguments);
  std::string argument;
  for (unsigned int position = 0; std::getline(all, argument, ':'); ++position) {
    // With semicolons, subdivided_hyper_rectangle is given step sizes.
    if (std::count(positions.begin(), positions.end(), position) == 0 ||
        argument.find(';') != std::string::npos)
      continue;
    std::replace(argument.begin(), argument.end(), ',', ' ');
    std::istringstream numbers(argument);
    for (double count = 0; numbers >> count;) {
      if (count < (subdivided ? 1 : 0))
        throw InputError(
            format("Domain/Generator arguments: %g is no number of cells. Give a positive one.", count));
      cells *=
          std::pow(std::max(count, 1.), generator.rfind("subdivided_hyper_cube", 0) == 0 ? dimension : 1);
    }
  }
  if (cells > limits::mesh_cells)
    throw InputError(
        format("Domain/Generator arguments: they ask for %.3g cells, and the limit is %zu. A coarse mesh "
               "is enough, since every method refines it.",
               cells, limits::mesh_cells));
}
} // namespace lsnn
