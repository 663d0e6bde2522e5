// Gmsh's own library misreads ordinary files of formats 1 and 2. It keeps physical groups by the elementary
// entity, which deal.II and meshio leave at 0, so that every cell lands in every group. Hence this reader.
#include "base/format.h"
#include "mesh/cell_shapes.h"
#include "readers/gmsh_sections.h"
#include "readers/mesh_formats.h"
#include "text/text.h"

#include <algorithm>
#include <filesystem>

namespace lsnn
{
namespace
{
using Encoding = MeshScanner::Encoding;
using gmsh_sections::Entities;
using GmshHeader = gmsh_sections::Header;

/** Which partitions the elements of the highest dimension so far are in. */
struct Partitions {
  void note(const ElementType &type, const int partition)
  {
    const unsigned int own = type.kind ? shape_of(*type.kind).dimension : 0;
    if (own > dimension)
      seen.clear();
    dimension = std::max(dimension, own);
    if (own == dimension)
      seen.insert(partition);
  }

  unsigned int dimension = 0;
  std::set<int> seen;
};

ElementType read_type(MeshScanner &in)
{
  struct Family {
    std::optional<CellKind> kind;
    std::map<std::size_t, std::size_t> n_nodes_of_type;
  };
  static const std::vector<Family> families = {
      {std::nullopt, {{15, 1}, {1, 2}, {8, 3}, {26, 4}, {27, 5}, {28, 6}, {62, 7}}},
      {CellKind::triangle, {{2, 3}, {9, 6}, {21, 10}, {23, 15}, {25, 21}, {42, 28}}},
      {CellKind::quadrilateral, {{3, 4}, {16, 8}, {10, 9}, {36, 16}, {37, 25}, {38, 36}, {47, 49}}},
      {CellKind::tetrahedron, {{4, 4}, {11, 10}, {29, 20}, {30, 35}, {31, 56}, {71, 84}}},
      {CellKind::hexahedron, {{5, 8}, {17, 20}, {12, 27}, {92, 64}, {93, 125}, {94, 216}}},
      {CellKind::prism, {{6, 6}, {18, 15}, {13, 18}}},
      {CellKind::pyramid, {{7, 5}, {19, 13}, {14, 14}}}};
  const std::size_t type = in.whole("an element type");
  for (const Family &family : families)
    if (const auto entry = family.n_nodes_of_type.find(type); entry != family.n_nodes_of_type.end())
      return {family.kind, entry->second, !family.kind && entry->second > 1};
  in.fail(format("element type %zu is not supported. Export the mesh with 'gmsh -order 2'", type));
}

GmshHeader read_header(MeshScanner &in)
{
  GmshHeader header;
  const std::string_view version = in.word("the format's version");
  if (version != "4.1" && version != "4" && version != "4.0" && version != "2" &&
      version.substr(0, 2) != "2.")
    in.fail("Gmsh format " + excerpt(version) +
            " is not supported. Export the mesh with 'gmsh -format msh41'");
  header.version = version == "4.1" ? 41 : 10 * (version[0] - '0');
  const bool binary = in.whole("the file type") != 0;
  header.n_bytes = in.whole("the size of a number");
  if (binary) {
    if (header.n_bytes != 8 && (header.n_bytes != 4 || header.version == 20))
      in.unexpected(std::to_string(header.n_bytes), "8 as the size of a number");
    in.expect_line_end();
    in.encoding = Encoding::little_endian;
    const std::size_t one = in.whole("the mark of the byte order");
    if (one != 1 && one != 1U << 24U)
      in.unexpected(std::to_string(one), "the mark of the byte order");
    header.encoding = one == 1 ? Encoding::little_endian : Encoding::big_endian;
  }
  return header;
}

/** Before format 4, a section starts with its count as text, also in a binary file. */
std::size_t read_count(MeshScanner &in, const GmshHeader &header)
{
  const std::size_t count = in.whole("a count");
  in.expect_line_end();
  in.encoding = header.encoding;
  return count;
}

void read_node_list(MeshScanner &in, MeshBuilder &mesh, const GmshHeader &header, const bool parametric)
{
  for (std::size_t n = read_count(in, header); n > 0; --n) {
    mesh.read_node(in.whole("a node number"));
    if (parametric) {
      const std::size_t dimension = in.whole("an entity's dimension");
      in.skip("an entity");
      for (std::size_t i = 0; i < dimension && dimension < 3; ++i)
        in.skip("a parametric coordinate", 8);
    }
  }
}

/**
 * The tags are the physical group, the entity, a count of partitions, and the partition that
 * owns the element.
 */
void read_tagged_element(MeshScanner &in, MeshBuilder &mesh, const std::size_t number,
                         const ElementType &type, const std::size_t n_tags, Partitions &partitions)
{
  ElementLabel label{number, in.line(), 0};
  for (std::size_t i = 0; i < n_tags; ++i)
    if (const int tag = in.tag("a tag"); i == 0)
      label.tag = tag;
    else if (i == 3)
      partitions.note(type, tag);
  mesh.add_element(label, type, mesh.read_node_numbers(type.n_nodes));
}

void read_element_list(MeshScanner &in, MeshBuilder &mesh, const GmshHeader &header, Partitions &partitions)
{
  const std::size_t total = read_count(in, header);
  mesh.reserve(0, total);
  for (std::size_t done = 0; done < total;)
    if (header.encoding == Encoding::text) {
      const std::size_t number = in.whole("an element number");
      const ElementType type = read_type(in);
      read_tagged_element(in, mesh, number, type, header.version == 10 ? 3 : in.whole("a count of tags"),
                          partitions);
      in.expect_line_end();
      ++done;
    } else {
      const ElementType type = read_type(in);
      const std::size_t n = in.whole("a count of elements"), n_tags = in.whole("a count of tags");
      for (std::size_t i = 0; i < n; ++i, ++done)
        read_tagged_element(in, mesh, in.whole("an element number"), type, n_tags, partitions);
    }
}

/** A section of format 4. `read_block` takes the entity, and returns how many items it read. */
template <typename ReadBlock>
void read_blocks(MeshScanner &in, const GmshHeader &header, MeshBuilder &mesh, const bool of_nodes,
                 const ReadBlock &read_block)
{
  in.encoding = header.encoding;
  const std::size_t n_blocks = in.whole("a count of blocks", header.n_bytes);
  const std::size_t total = in.whole("a count", header.n_bytes);
  mesh.reserve(of_nodes ? total : 0, of_nodes ? 0 : total);
  if (header.version == 41) {
    in.skip("the least number", header.n_bytes);
    in.skip("the greatest number", header.n_bytes);
  }
  std::size_t done = 0;
  for (std::size_t block = 0; block < n_blocks; ++block) {
    const int first = in.tag("an entity"), second = in.tag("an entity");
    done += read_block(header.version == 41 ? Entities::Key(first, second) : Entities::Key(second, first));
  }
  if (done != total)
    in.fail(format("the section announces %zu entries, but has %zu. Export the mesh again", total, done));
}

void read_node_blocks(MeshScanner &in, MeshBuilder &mesh, const GmshHeader &header)
{
  read_blocks(in, header, mesh, true, [&](const Entities::Key &entity) {
    const bool parametric = in.whole("0 or 1") != 0;
    const std::size_t n = in.whole("a count of nodes", header.n_bytes);
    if (n > 0)
      mesh.check_node_count(n - 1);
    // Format 4.1 has a block's numbers before its coordinates.
    std::vector<std::size_t> numbers;
    while (header.version == 41 && numbers.size() < n)
      numbers.push_back(in.whole("a node number", header.n_bytes));
    for (std::size_t node = 0; node < n; ++node) {
      mesh.read_node(header.version == 41 ? numbers[node] : in.whole("a node number"));
      for (std::size_t i = 0; parametric && i < entity.first; ++i)
        in.skip("a parametric coordinate", 8);
    }
    return n;
  });
}

void read_element_blocks(MeshScanner &in, MeshBuilder &mesh, const GmshHeader &header,
                         const Entities &entities, Partitions &partitions)
{
  const std::size_t n_bytes = header.version == 41 ? header.n_bytes : 4;
  read_blocks(in, header, mesh, false, [&](const Entities::Key &entity) {
    const ElementType type = read_type(in);
    const std::size_t n = in.whole("a count of elements", header.n_bytes);
    mesh.check_cell_count(n);
    const auto entry = entities.all.find(entity);
    if (entry != entities.all.end() && entry->second.partitions.size() == 1)
      partitions.note(type, entry->second.partitions[0]);
    const int tag = entry != entities.all.end() ? entry->second.tag : 0;
    for (std::size_t i = 0; i < n; ++i) {
      const ElementLabel label{in.whole("an element number", n_bytes), in.line(), tag};
      mesh.add_element(label, type, mesh.read_node_numbers(type.n_nodes, n_bytes));
    }
    return n;
  });
}

/**
 * Format 2 does not say how many partitions there are, so the first is told by the name that Gmsh gives it.
 */
void check_whole(const MeshScanner &in, const Entities &entities, const Partitions &partitions)
{
  if (partitions.seen.size() != 1)
    return;
  const int partition = *partitions.seen.begin();
  const std::string stem = std::filesystem::path(in.name()).stem().string();
  const std::size_t mark = stem.find_last_not_of('0', stem.size() - 2);
  const bool is_named_first =
      stem.size() > 1 && stem.back() == '1' && mark != std::string::npos && stem[mark] == '_';
  if (entities.n_partitions > 1 ||
      (entities.n_partitions == 0 && (partition > 1 || (partition == 1 && is_named_first))))
    in.fail_at(
        0, format("the file has only partition %d of a partitioned mesh. Save the whole mesh in one file: "
                  "in Gmsh, without -part_split",
                  partition));
}
} // namespace

void read_gmsh(MeshScanner &in, MeshBuilder &mesh)
{
  // Format 1, which deal.II's GridOut writes, has no header.
  GmshHeader header;
  header.version = in.peek() == "$NOD" ? 10 : 0;
  Entities entities;
  Partitions partitions;
  std::vector<gmsh_sections::View> views;
  bool has_elements = false;
  while (!in.peek().empty()) {
    const std::string section(in.word("a section"));
    if (section[0] != '$' || section.size() > 64)
      in.unexpected(section, "a section such as $Nodes");
    const std::string end = (header.version == 10 ? "$END" : "$End") + section.substr(1);
    const bool parametric = section == "$ParametricNodes";
    const bool nodes = section == "$Nodes" || section == "$NOD" || parametric;
    const bool elements = section == "$Elements" || section == "$ELM";
    if ((nodes || elements) && header.version == 0)
      in.unexpected(section, "$MeshFormat");
    in.rest_of_line();

    if (section == "$MeshFormat") {
      header = read_header(in);
    } else if (nodes) {
      header.version >= 40 ? read_node_blocks(in, mesh, header)
                           : read_node_list(in, mesh, header, parametric);
    } else if (elements) {
      header.version >= 40 ? read_element_blocks(in, mesh, header, entities, partitions)
                           : read_element_list(in, mesh, header, partitions);
    } else if (section == "$PhysicalNames") {
      gmsh_sections::read_names(in, mesh);
    } else if (header.version >= 40 && (section == "$Entities" || section == "$PartitionedEntities")) {
      gmsh_sections::read_entities(in, header, section != "$Entities", mesh.groups, entities);
    } else if (section == "$Periodic") {
      gmsh_sections::read_periods(in, mesh, header);
    } else if (section == "$NodeData" || section == "$ElementData") {
      gmsh_sections::read_view(in, mesh, header, section == "$ElementData", views);
    } else {
      if (section == "$ElementNodeData")
        mesh.warn("$ElementNodeData is not read. Save the view as $NodeData or $ElementData");
      in.skip_past(end);
      continue;
    }
    in.encoding = Encoding::text;
    in.expect(end);
    has_elements = has_elements || elements;
  }
  if (!has_elements)
    in.unexpected({}, "its $Elements section");
  check_whole(in, entities, partitions);
  for (gmsh_sections::View &view : views)
    mesh.add_array(std::move(view.array), std::move(view.rows));
}
} // namespace lsnn
