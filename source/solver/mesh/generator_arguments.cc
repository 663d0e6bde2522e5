#include "mesh/generator_arguments.h"

#include "base/errors.h"
#include "base/format.h"
#include "base/limits.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <sstream>
#include <vector>

namespace lsnn
{
namespace
{
using Numbers = std::vector<double>;

std::vector<std::string> parts_of(const std::string &text, const char separator)
{
  std::vector<std::string> parts;
  std::istringstream stream(text);
  for (std::string part; std::getline(stream >> std::ws, part, separator);)
    parts.push_back(part.substr(0, part.find_last_not_of(' ') + 1));
  return parts;
}

Numbers numbers_in(std::string text)
{
  std::replace(text.begin(), text.end(), ',', ' ');
  std::istringstream stream(text);
  Numbers numbers;
  for (double number = 0; stream >> number;)
    numbers.push_back(number);
  return numbers;
}

[[noreturn]] void refuse_arguments(const std::string &cause)
{
  throw entry_error("Domain/Generator arguments", "" + cause);
}

/** The second form of subdivided_hyper_rectangle. Returns the number of cells. */
double check_step_sizes(const std::vector<std::string> &values, const unsigned int dimension)
{
  const std::vector<std::string> lists = parts_of(values[0], ';');
  const Numbers first = numbers_in(values[1]), second = numbers_in(values[2]);
  if (lists.size() != dimension || first.size() != dimension || second.size() != dimension)
    refuse_arguments(
        format("give %u lists of step sizes, split by ';', and corners in %uD.", dimension, dimension));
  double cells = 1;
  for (unsigned int d = 0; d < dimension; ++d) {
    const Numbers steps = numbers_in(lists[d]);
    const double sum = std::abs(std::accumulate(steps.begin(), steps.end(), 0.)),
                 side = std::abs(second[d] - first[d]);
    if (steps.empty() || std::abs(sum - side) > 1e-12 * side)
      refuse_arguments(
          format("the step sizes along %c add up to %.15g, but the side is %.15g. For counts of cells, "
                 "write ',' and not ';'.",
                 "xyz"[d], sum, side));
    cells *= static_cast<double>(steps.size());
  }
  return cells;
}

/** Returns their product. */
double check_counts(const Numbers &counts, const double least)
{
  double product = 1;
  for (const double count : counts) {
    if (count < least || count != std::floor(count))
      refuse_arguments(format("%g is no number of cells. Give a positive whole one.", count));
    product *= std::max(count, 1.);
  }
  return product;
}
} // namespace

std::string argument_names(const std::string &generator)
{
  const std::string interval = "left : right : colorize", box = "corner : opposite corner : colorize",
                    radii = "inner radius : outer radius",
                    shell = "centre : " + radii + " : cells : colorize";
  const std::map<std::string, std::string> names{
      {"hyper_cube", interval},
      {"hyper_L", interval},
      {"hyper_cube_slit", interval},
      {"subdivided_hyper_cube", "cells a side : " + interval},
      {"subdivided_hyper_cube_with_simplices", "cells a side : " + interval},
      {"hyper_rectangle", box},
      {"subdivided_hyper_rectangle", "cells along each axis : " + box},
      {"subdivided_hyper_rectangle_with_simplices", "cells along each axis : " + box},
      {"subdivided_hyper_L", "cells along each axis : corner : opposite corner : cells to remove"},
      {"hyper_ball", "centre : radius : curve the inner cells"},
      {"hyper_ball_balanced", "centre : radius"},
      {"half_hyper_ball", "centre : radius"},
      {"quarter_hyper_ball", "centre : radius"},
      {"hyper_shell", shell},
      {"half_hyper_shell", shell},
      {"quarter_hyper_shell", shell},
      {"eccentric_hyper_shell", "inner centre : outer centre : " + radii + " : cells"},
      {"concentric_hyper_shells", "centre : " + radii + " : layers : skewness : cells : colorize"},
      {"cylinder", "radius : half length"},
      {"subdivided_cylinder", "layers : radius : half length"},
      {"cylinder_shell", "length : " + radii + " : cells : layers"},
      {"truncated_cone", "left radius : right radius : half length"},
      {"channel_with_cylinder", "width of the shells : layers : skewness : colorize"},
      {"hyper_cube_with_cylindrical_hole", radii + " : length : layers : colorize"},
      {"torus", "ring radius : tube radius : cells : angle"},
      {"moebius", "cells : twists : ring radius : tube radius"},
      {"pipe_junction", "three openings : junction : aspect ratio"},
      {"cheese", "cells between the holes"},
      {"hyper_cross", "cells in each arm : colorize"}};
  const auto found = names.find(generator);
  return found == names.end() ? "" : found->second;
}

void check_arguments(const std::string &generator, const std::string &arguments, const unsigned int dimension)
{
  const std::vector<std::string> names = parts_of(argument_names(generator), ':'),
                                 values = parts_of(arguments, ':');
  const double least = generator.rfind("subdivided", 0) == 0 ? 1 : 0;
  double cells = 1;
  for (std::size_t i = 0; i < std::min(names.size(), values.size()); ++i) {
    const std::string &name = names[i];
    const Numbers numbers = numbers_in(values[i]);
    if (generator == "subdivided_hyper_rectangle" && i == 0 && values[0].find(';') != std::string::npos)
      cells = values.size() > 2 ? check_step_sizes(values, dimension) : 1;
    else if (generator == "cheese" && check_counts(numbers, 1) > 0)
      for (const double holes : numbers)
        cells *= 2 * holes + 1;
    else if (name == "layers" || (name.rfind("cells", 0) == 0 && name != "cells to remove"))
      cells *= std::pow(check_counts(numbers, least), name == "cells a side" ? dimension : 1);
    else if (name == "outer radius" && !(numbers_in(values[i - 1]) < numbers))
      refuse_arguments("the inner radius must be below the outer one, in '" + argument_names(generator) +
                       "'.");

    const bool per_axis = name == "cells along each axis" || name == "cells to remove" ||
                          name == "cells between the holes" || name == "corner" || name == "centre";
    if (per_axis && values.size() == names.size() && values[i].find(';') == std::string::npos &&
        numbers.size() != dimension)
      refuse_arguments(format("'%s' must be %u numbers, split by ',', since Dimension is %u. %s takes '%s'.",
                              values[i].c_str(), dimension, dimension, generator.c_str(),
                              argument_names(generator).c_str()));
  }
  if (cells > limits::mesh_cells)
    refuse_arguments(
        format("they ask for %.3g cells, and the limit is %zu. A coarse mesh is enough, since every "
               "method refines it.",
               cells, limits::mesh_cells));
}
} // namespace lsnn
