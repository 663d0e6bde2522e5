#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <vector>

namespace lsnn
{
enum class CellKind { triangle, quadrilateral, tetrahedron, hexahedron, prism, pyramid };

/** A mesh as a file lists it: cells of mixed kinds and either handedness, and perhaps unused vertices. */
struct CellList {
  using Vertex = std::array<double, 3>;

  struct Cell {
    CellKind kind = CellKind::triangle;
    /** As in Gmsh and VTK: around a quadrilateral, and around a hexahedron's bottom and then its top. */
    std::array<unsigned int, 8> vertices = {};
    /** For messages: the file's own number for the cell, and its line there, or 0 without a file. */
    std::size_t number = 0;
    std::size_t line = 0;
  };

  /** Starts the messages: a file's name, or a parameter's. */
  std::string source;
  unsigned int dimension = 2;
  /** In 2D the third coordinate is ignored. */
  std::vector<Vertex> vertices;
  std::vector<Cell> cells;
};
} // namespace lsnn
