#include "app/evaluate.h"

#include "base/errors.h"
#include "readers/points_file.h"

#include <lsnn/network.h>

#include <cerrno>
#include <charconv>
#include <cmath>
#include <cstring>
#include <fstream>

namespace lsnn
{
namespace
{
constexpr std::size_t batch_points = 4096;
/** The longest double, -2.2250738585072014e-308, and its separator. */
constexpr std::size_t number_bytes = 25;

void write(std::ostream &out, const std::string_view text)
{
  errno = 0;
  if (!out.write(text.data(), static_cast<std::streamsize>(text.size())).flush())
    throw std::runtime_error(std::string("cannot write the values") +
                             (errno == 0 ? "" : std::string(": ") + std::strerror(errno)));
}

void format_rows(const std::vector<double> &coordinates, const std::vector<double> &values,
                 const std::vector<double> &gradients, std::string &text)
{
  const std::size_t dimension = coordinates.size() / values.size();
  text.resize((coordinates.size() + values.size() + gradients.size()) * number_bytes);
  char *end = text.data();
  const auto append = [&](const double number, const char separator) {
    end = std::to_chars(end, end + number_bytes - 1, number).ptr;
    *end++ = separator;
  };
  for (std::size_t p = 0; p < values.size(); ++p) {
    for (std::size_t d = 0; d < dimension; ++d)
      append(coordinates[p * dimension + d], ',');
    append(values[p], ',');
    for (std::size_t d = 0; d < dimension && !gradients.empty(); ++d)
      append(std::isnan(values[p]) ? NAN : gradients[p * dimension + d], ',');
    end[-1] = '\n';
  }
  text.resize(end - text.data());
}
} // namespace

std::size_t evaluate_points(const std::filesystem::path &network_file,
                            const std::filesystem::path &points_file, const bool with_gradient,
                            std::ostream &out)
{
  const Network network = read_network(network_file.string());
  const std::string name = points_file.string();
  std::error_code ignored;
  if (std::filesystem::is_directory(points_file, ignored))
    throw error_at(name, "this is a directory, not a file");
  std::ifstream in(points_file, std::ios::binary);
  if (!in)
    throw error_at(name, std::string("cannot open the file: ") + std::strerror(errno));

  std::vector<double> coordinates;
  if (std::filesystem::is_regular_file(points_file, ignored)) {
    // Reading twice keeps a late mistake from leaving partial output, without holding all the points.
    PointsReader check(in, name, network.dimension());
    while (check.next(coordinates, batch_points)) {
    }
    in.clear();
    in.seekg(0);
  }

  PointsReader points(in, name, network.dimension());
  std::string text;
  std::size_t n_uncovered = 0;
  for (bool first = true; points.next(coordinates, batch_points); first = false) {
    if (first)
      write(out, network.dimension() == 2
                     ? (with_gradient ? "x,y,value,gradient_x,gradient_y\n" : "x,y,value\n")
                 : with_gradient ? "x,y,z,value,gradient_x,gradient_y,gradient_z\n"
                                 : "x,y,z,value\n");
    std::vector<double> values = network.values(coordinates);
    const std::vector<bool> is_covered = network.covers(coordinates);
    for (std::size_t i = 0; i < values.size(); ++i)
      if (!is_covered[i]) {
        values[i] = NAN;
        ++n_uncovered;
      }
    format_rows(coordinates, values, with_gradient ? network.gradients(coordinates) : std::vector<double>(),
                text);
    write(out, text);
  }
  return n_uncovered;
}
} // namespace lsnn
