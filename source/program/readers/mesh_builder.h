#pragma once

#include "mesh/cell_list.h"
#include "readers/groups.h"
#include "readers/mesh_scanner.h"
#include "readers/node_layout.h"
#include "readers/number_map.h"

#include <map>
#include <optional>

namespace lsnn
{
/** Whether a file gives the domain, or only values on it. */
enum class MeshUse { domain, data };

struct ElementType {
  /** None for points and lines. */
  std::optional<CellKind> kind;
  /** Every format lists the corners first. */
  std::size_t n_nodes = 0;
  bool is_line = false;
  NodeOrder order = NodeOrder::gmsh;
  /** Along the axes, if the file gives them. */
  std::array<int, 3> degrees{};
};

/** What the file says about an element besides its shape. The parts of a cut element share it. */
struct ElementLabel {
  std::size_t number = 0, line = 0;
  int tag = 0;
};

/**
 * Collects the nodes and elements of any format, and checks what does not depend on the format. Elements of
 * all dimensions are kept, and finish() decides which are cells and which are faces.
 *
 * A "node" is named by the file's number for it, and a "vertex" by its index in the list.
 */
class MeshBuilder
{
public:
  using Vertices = std::vector<unsigned int>;

  MeshBuilder(MeshScanner &in, unsigned int dimension, MeshUse use);

  unsigned int dimension() const { return list.dimension; }
  MeshUse use() const { return purpose; }
  [[noreturn]] void fail_at(const std::size_t line, const std::string &cause) const
  {
    in.fail_at(line, cause);
  }
  /** Each text is kept once. */
  void warn(const std::string &text);

  /** Throws unless there is room for one more node after `n_pending` others. */
  void check_node_count(std::size_t n_pending) const;
  /** Throws if a file that announces so many cells is past the limit. */
  void check_cell_count(std::size_t n_cells) const;
  void add_node(std::size_t number, const CellList::Vertex &position);
  /** Reads three coordinates. */
  void read_node(std::size_t number, std::size_t n_bytes = 8);
  /** The nodes that follow have numbers of their own. */
  void start_part() { vertex_of_node = {}; }
  void reserve(std::size_t n_nodes, std::size_t n_cells);
  std::size_t n_vertices() const { return list.vertices.size(); }
  /** NumberMap::none for a node that is not defined. */
  unsigned int find_vertex(const std::size_t node) const { return vertex_of_node.find(node); }
  unsigned int vertex_of(const ElementLabel &label, std::size_t node) const;
  const CellList::Vertex &position(const unsigned int vertex) const { return list.vertices[vertex]; }

  /** The result lasts until the next call. */
  const std::vector<std::size_t> &read_node_numbers(std::size_t n_nodes, std::size_t n_bytes = 4);
  void add_element(const ElementLabel &label, const ElementType &type, const std::vector<std::size_t> &nodes);
  void add_polygon(const ElementLabel &label, Vertices corners);
  /** The faces may run either way round. */
  void add_polyhedron(const ElementLabel &label, std::vector<Vertices> faces);

  /** Keeps one of translations that are equal or opposite. */
  void add_period(CellList::Vertex period);
  /**
   * An array on points has a row for each node, in the order of their adding. One on cells has a row for each
   * element's number, which `rows` translates if it is given. Missing rows become NaN.
   */
  void add_array(CellList::Array array, std::optional<NumberMap> rows = std::nullopt);
  /** `tags` has an entry for each number of an element added so far. NaN leaves a tag as it is. */
  void set_tags(const std::vector<double> &tags);
  /** `is_marked` has an entry for each number of an element added so far, or else for each node. */
  void drop_elements(const std::vector<bool> &is_marked, bool by_number);
  /** Whether there are several cells, and no two share a vertex. */
  bool has_only_separate_cells() const;
  void mark_as_patchwork() { list.is_patchwork = true; }

  CellList finish();

  FileGroups groups;

private:
  using Cells = std::vector<CellList::Cell>;

  void store(Cells &cells, const ElementLabel &label, CellKind kind, const Vertices &corners);
  const NodeLayout &layout_of(const ElementLabel &label, const ElementType &type, std::size_t n_nodes);
  void add_middle_nodes(const NodeLayout &layout, const Vertices &nodes);
  void keep_nodes(CellList::Cell &cell, const NodeLayout &layout, const Vertices &nodes);
  void keep_bottom_nodes(CellList::Cell &bottom, const NodeLayout &layout, const Vertices &nodes);

  unsigned int add_mean(const Vertices &corners);
  void store_polygon(Cells &cells, const ElementLabel &label, const Vertices &corners);
  unsigned int polygon_center(Vertices corners);
  bool store_if_standard(const ElementLabel &label, const std::vector<Vertices> &faces,
                         std::size_t n_corners);
  void store_bottom(const ElementLabel &label, const std::vector<Vertices> &faces, const Vertices &corners);
  bool is_on_bottom(unsigned int vertex) const;

  void choose_dimension();
  void merge_repeated(Cells &cells);
  void collect_faces(Cells &elements, unsigned int n_dimensions);
  void collect_arrays();
  /** How far z is from that of the first vertex, and at which cell. The cell is null if all are flat. */
  std::pair<double, const CellList::Cell *> height_above_plane() const;
  CellList without_cells(const std::string &contents);

  MeshScanner &in;
  MeshUse purpose;
  CellList list;
  NumberMap vertex_of_node;
  std::size_t greatest_node = 0;
  /** These two only save allocations. */
  std::vector<std::size_t> node_buffer;
  Vertices vertex_buffer;

  /** By the file's dimension. Segments have no kind, and in a 2D problem `volumes` holds bottom faces. */
  Cells segments, surfaces, volumes;
  /** The least and greatest z of a 3D mesh that is one cell thick, in a 2D problem. */
  std::optional<std::array<double, 2>> layer;
  /** The vertices added by cutting, each with the vertices that it is the mean of. */
  std::vector<std::pair<unsigned int, Vertices>> means;
  /** By the sorted corners, so that the cells on both sides of a polygon get the same vertex. */
  std::map<Vertices, unsigned int> polygon_centers;
  std::map<std::tuple<CellKind, NodeOrder, std::size_t, std::array<int, 3>>, NodeLayout> layouts;
  bool has_lost_nodes = false;
  std::vector<std::optional<NumberMap>> rows_of_arrays;
};
} // namespace lsnn
