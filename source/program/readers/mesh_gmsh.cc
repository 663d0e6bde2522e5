#include "base/format.h"
#include "readers/mesh_formats.h"

namespace lsnn
{
namespace
{
using Encoding = MeshScanner::Encoding;

struct Header {
  int version = 0;
  Encoding encoding = Encoding::text;
  /** Of the counts and numbers in binary format 4.1. */
  std::size_t n_bytes = 8;
};

ElementType read_type(MeshScanner &in)
{
  struct Family {
    std::optional<CellKind> kind;
    std::map<std::size_t, std::size_t> n_nodes_of_type;
  };
  static const std::vector<Family> families = {
      {std::nullopt, {{15, 1}, {1, 2}, {8, 3}, {26, 4}, {27, 5}, {28, 6}}},
      {CellKind::triangle, {{2, 3}, {9, 6}, {20, 9}, {21, 10}, {22, 12}, {23, 15}, {24, 15}, {25, 21}}},
      {CellKind::quadrilateral, {{3, 4}, {16, 8}, {10, 9}, {36, 16}, {37, 25}}},
      {CellKind::tetrahedron, {{4, 4}, {11, 10}, {29, 20}, {30, 35}, {31, 56}}},
      {CellKind::hexahedron, {{5, 8}, {17, 20}, {12, 27}, {92, 64}, {93, 125}}},
      {CellKind::prism, {{6, 6}, {18, 15}, {13, 18}}},
      {CellKind::pyramid, {{7, 5}, {19, 13}, {14, 14}}}};
  const std::size_t type = in.whole("an element type");
  for (const Family &family : families)
    if (const auto entry = family.n_nodes_of_type.find(type); entry != family.n_nodes_of_type.end())
      return {family.kind, entry->second};
  in.fail(format("element type %zu is not supported. Export the mesh with 'gmsh -order 1'", type));
}

Header read_header(MeshScanner &in)
{
  Header header;
  const std::string_view version = in.word("the format's version");
  if (version != "4.1" && version != "2" && version.substr(0, 2) != "2.")
    in.fail("Gmsh format " + excerpt(version) +
            " is not supported. Export the mesh with 'gmsh -format msh41'");
  header.version = version[0] - '0';
  const bool binary = in.whole("the file type") != 0;
  header.n_bytes = in.whole("the size of a number");
  if (binary) {
    if (header.n_bytes != 8 && (header.n_bytes != 4 || header.version == 2))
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
std::size_t read_count(MeshScanner &in, const Header &header)
{
  const std::size_t count = in.whole("a count");
  in.expect_line_end();
  in.encoding = header.encoding;
  return count;
}

void read_node_list(MeshScanner &in, MeshBuilder &mesh, const Header &header, const bool parametric)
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

void read_element_lines(MeshScanner &in, MeshBuilder &mesh, const Header &header)
{
  for (std::size_t n = read_count(in, header); n > 0; --n) {
    const std::size_t number = in.whole("an element number");
    const ElementType type = read_type(in);
    for (std::size_t tags = header.version == 1 ? 3 : in.whole("a count of tags"); tags > 0; --tags)
      in.skip("a tag");
    mesh.read_element(number, type);
    in.expect_line_end();
  }
}

void read_binary_element_list(MeshScanner &in, MeshBuilder &mesh, const Header &header)
{
  const std::size_t total = read_count(in, header);
  for (std::size_t done = 0; done < total;) {
    const ElementType type = read_type(in);
    const std::size_t n = in.whole("a count of elements");
    const std::size_t n_tags = in.whole("a count of tags");
    for (std::size_t i = 0; i < n; ++i, ++done) {
      const std::size_t number = in.whole("an element number");
      for (std::size_t tag = 0; tag < n_tags; ++tag)
        in.skip("a tag");
      mesh.read_element(number, type);
    }
  }
}

/** A section of format 4.1. `read_block` takes the entity's dimension, and returns how many items it read. */
template <typename ReadBlock>
void read_blocks(MeshScanner &in, const Header &header, const ReadBlock &read_block)
{
  in.encoding = header.encoding;
  const std::size_t n_blocks = in.whole("a count of blocks", header.n_bytes);
  const std::size_t total = in.whole("a count", header.n_bytes);
  in.skip("the least number", header.n_bytes);
  in.skip("the greatest number", header.n_bytes);
  std::size_t done = 0;
  for (std::size_t block = 0; block < n_blocks; ++block) {
    const std::size_t dimension = in.whole("an entity's dimension");
    in.skip("an entity");
    done += read_block(dimension);
  }
  if (done != total)
    in.fail(format("the section announces %zu entries, but has %zu. Export the mesh again", total, done));
}

void read_node_blocks(MeshScanner &in, MeshBuilder &mesh, const Header &header)
{
  read_blocks(in, header, [&](const std::size_t dimension) {
    const bool parametric = in.whole("0 or 1") != 0;
    std::vector<std::size_t> numbers;
    for (std::size_t n = in.whole("a count of nodes", header.n_bytes); n > 0; --n) {
      mesh.check_node_count(numbers.size());
      numbers.push_back(in.whole("a node number", header.n_bytes));
    }
    for (const std::size_t number : numbers) {
      mesh.read_node(number);
      for (std::size_t i = 0; parametric && i < dimension; ++i)
        in.skip("a parametric coordinate", 8);
    }
    return numbers.size();
  });
}

void read_element_blocks(MeshScanner &in, MeshBuilder &mesh, const Header &header)
{
  read_blocks(in, header, [&](std::size_t) {
    const ElementType type = read_type(in);
    const std::size_t n = in.whole("a count of elements", header.n_bytes);
    for (std::size_t i = 0; i < n; ++i)
      mesh.read_element(in.whole("an element number", header.n_bytes), type, header.n_bytes);
    return n;
  });
}
} // namespace

void read_gmsh(MeshScanner &in, MeshBuilder &mesh)
{
  // Format 1, which deal.II's GridOut writes, has no header.
  Header header;
  header.version = in.peek() == "$NOD" ? 1 : 0;
  bool has_elements = false;
  while (!in.peek().empty()) {
    const std::string section(in.word("a section"));
    if (section[0] != '$' || section.size() > 64)
      in.unexpected(section, "a section such as $Nodes");
    const std::string end = (header.version == 1 ? "$END" : "$End") + section.substr(1);
    const bool parametric = section == "$ParametricNodes";
    const bool nodes = section == "$Nodes" || section == "$NOD" || parametric;
    const bool elements = section == "$Elements" || section == "$ELM";
    if (!nodes && !elements && section != "$MeshFormat") {
      in.skip_past(end);
      continue;
    }
    in.expect_line_end();
    if (!nodes && !elements)
      header = read_header(in);
    else if (header.version == 0)
      in.unexpected(section, "$MeshFormat");
    else if (header.version == 4)
      (nodes ? read_node_blocks : read_element_blocks)(in, mesh, header);
    else if (nodes)
      read_node_list(in, mesh, header, parametric);
    else
      (header.encoding == Encoding::text ? read_element_lines : read_binary_element_list)(in, mesh, header);
    in.encoding = Encoding::text;
    in.expect(end);
    has_elements = has_elements || elements;
  }
  if (!has_elements)
    in.unexpected({}, "its $Elements section");
}
} // namespace lsnn
