// Usage: read_mesh FILE DIMENSION
// Reads a mesh, a table or points, and prints the seconds. It uses only what every release's readers have, so
// benchmarks/readers.py can build it against another checkout too.
#include "base/files.h"
#include "base/limits.h"
#include "readers/mesh_file.h"
#include "readers/points_file.h"
#include "readers/table_file.h"

#include <chrono>
#include <fstream>
#include <iostream>

int main(int, char **argv)
{
  const std::filesystem::path file = argv[1];
  const unsigned int dimension = std::stoi(argv[2]);
  const auto start = std::chrono::steady_clock::now();
  if (file.extension() == ".csv")
    lsnn::parse_table(lsnn::read_file(file, lsnn::limits::mesh_file_bytes), file, dimension);
  else if (file.extension() == ".points") {
    std::ifstream in(file);
    lsnn::PointsReader reader(in, file, dimension);
    for (std::vector<double> batch; reader.next(batch, 4096);) {
    }
  } else
    lsnn::read_mesh(file, dimension);
  std::cout << std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() << '\n';
}
