#pragma once

#include "mesh/face_list.h"

#include <array>
#include <cstddef>
#include <map>
#include <string>
#include <vector>

namespace lsnn
{
enum class CellKind { triangle, quadrilateral, tetrahedron, hexahedron, prism, pyramid };

/**
 * A mesh as a file lists it: cells of mixed kinds and either handedness, and perhaps unused vertices. Readers
 * cut polygons and polyhedra into these kinds.
 */
struct CellList {
  using Vertex = std::array<double, 3>;

  struct Cell {
    CellKind kind = CellKind::triangle;
    /**
     * As in Gmsh: around a quadrilateral; around the bottom and then the top of a hexahedron or a prism;
     * around a pyramid's base, and then its tip.
     */
    std::array<unsigned int, 8> vertices = {};
    /** For messages: the file's own number for the cell, and its line there, or 0 if that is not known. */
    std::size_t number = 0;
    std::size_t line = 0;
    int material = 0;
    /** Where its entry in `node_lists` starts, or 0 if it has only corners. */
    unsigned int node_list = 0;
  };

  /** The nodes of a cell of higher order, by their places in the CellShape's reference cell. */
  struct Layout {
    unsigned int degree = 1;
    std::vector<Vertex> nodes;
  };

  /** For each group of a file, by its number, the ids of its faces or cells. */
  using Groups = std::map<int, std::vector<int>>;

  /**
   * A segment, triangle or quadrilateral that gives a cell's face its boundary id. Interior ones are ignored.
   */
  struct TaggedFace {
    std::array<unsigned int, 4> vertices = {};
    unsigned int n_vertices = 0;
    int id = 0;
  };

  /** A node of second order. Its key has the sorted corners of its edge, or of its quadrilateral. */
  template <std::size_t n_corners>
  struct MiddleNode {
    std::array<unsigned int, n_corners> corners;
    unsigned int vertex;

    bool operator<(const MiddleNode &other) const { return corners < other.corners; }
  };

  /** Values for each of `vertices` or of `cells`, with the components of one next to each other. */
  struct Array {
    std::string name;
    bool on_cells = false;
    unsigned int n_components = 1;
    std::vector<double> values;
  };

  /** Starts the messages: a file's name, or a parameter's. */
  std::string source;
  unsigned int dimension = 2;
  /** In 2D the third coordinate is ignored. */
  std::vector<Vertex> vertices;
  std::vector<Cell> cells;

  /** A boundary face that is not among these has the id 0. */
  std::vector<TaggedFace> faces{};
  std::map<std::string, int> boundary_names{}, material_names{};
  /** Both are sorted, and hold each key once. */
  std::vector<MiddleNode<2>> edge_nodes{};
  std::vector<MiddleNode<4>> face_nodes{};
  /** The translations that take one part of the boundary onto another that it is joined to. */
  std::vector<Vertex> periods{};
  std::vector<Array> arrays{};
  /**
   * Whether the file is made for viewing, so that cells may have their own copies of a vertex, and may meet
   * at hanging nodes. In other files, those are mistakes.
   */
  bool is_patchwork = false;
  std::vector<std::string> warnings{};
  /**
   * Where groups overlap, each combination of them has an id of its own, and the names above are those of the
   * groups. Elsewhere these are empty, and each id is its own group.
   */
  Groups boundary_groups{}, material_groups{};
  /** An entry of `node_lists` is the index of a layout, followed by the vertex of each of its nodes. */
  std::vector<Layout> layouts{};
  std::vector<unsigned int> node_lists{};
  /** A file of faces has this in place of `cells`, and its arrays are on these cells. */
  FaceList face_list{};
};
} // namespace lsnn
