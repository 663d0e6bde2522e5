#pragma once

#include "mesh/cell_list.h"
#include "readers/mesh_scanner.h"

#include <map>
#include <optional>
#include <set>

namespace lsnn
{
struct ElementType {
  /** None for points and lines. */
  std::optional<CellKind> kind;
  /** Every format lists the corners first. */
  std::size_t n_nodes = 0;
};

/** Collects the nodes and elements of any format, and checks what does not depend on the format. */
class MeshBuilder
{
public:
  MeshBuilder(MeshScanner &in, unsigned int dimension);

  /** Throws unless there is room for one more node after `n_pending` others. */
  void check_node_count(std::size_t n_pending) const;
  void add_node(std::size_t number, const CellList::Vertex &position);
  /** Reads three coordinates. */
  void read_node(std::size_t number, std::size_t n_bytes = 8);

  /** Takes the corners of `cell` from the start of `nodes`, which holds the numbers that the file uses. */
  void add_cell(CellList::Cell cell, const std::vector<std::size_t> &nodes);
  /** Reads the element's node numbers. */
  void read_element(std::size_t number, const ElementType &type, std::size_t n_bytes = 4);

  CellList finish();

private:
  void check_flat() const;

  MeshScanner &in;
  CellList list;
  std::map<std::size_t, unsigned int> vertex_of_node;
  std::set<std::pair<CellKind, std::array<unsigned int, 8>>> seen;
  bool has_surface = false;
};
} // namespace lsnn
