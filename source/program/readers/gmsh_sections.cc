#include "readers/gmsh_sections.h"

#include "base/format.h"
#include "text/text.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace lsnn::gmsh_sections
{
namespace
{
/** The text between the quotes of a line's next word and those after it. */
std::string read_quoted(MeshScanner &in)
{
  std::string text(in.word("a name"));
  text = trim(text.append(in.rest_of_line()));
  return text.size() > 1 && text.front() == '"' && text.back() == '"' ? text.substr(1, text.size() - 2)
                                                                      : text;
}

std::vector<int> read_tags(MeshScanner &in, const Header &header)
{
  std::vector<int> tags;
  for (std::size_t n = in.whole("a count of tags", header.n_bytes); n > 0; --n)
    tags.push_back(in.tag("a tag"));
  return tags;
}

/**
 * Reads what a periodic link says about its map, which is a 4 x 4 matrix or nothing, and its count of pairs.
 */
std::size_t read_affine_map(MeshScanner &in, const Header &header, std::vector<double> &matrix)
{
  const auto read_entries = [&](std::size_t n) {
    for (; n > 0; --n)
      matrix.push_back(in.real("an entry of a periodic map"));
  };
  if (header.version == 41) {
    read_entries(in.whole("a count of entries", header.n_bytes));
  } else if (in.encoding != MeshScanner::Encoding::text) {
    if (const std::int64_t n = in.integer("a count of nodes", header.n_bytes); n >= 0)
      return n;
    read_entries(16);
  } else if (in.peek() == "Affine") {
    in.word("Affine");
    read_entries(16);
  }
  return in.whole("a count of nodes", header.n_bytes);
}

bool is_translation(const std::vector<double> &matrix)
{
  for (unsigned int i = 0; i < 3; ++i)
    for (unsigned int j = 0; j < 3; ++j)
      if (!(std::abs(matrix[4 * i + j] - (i == j ? 1 : 0)) < 1e-8))
        return false;
  return true;
}
} // namespace

void read_names(MeshScanner &in, MeshBuilder &mesh)
{
  for (std::size_t n = in.whole("a count of names"); n > 0; --n) {
    const int first = in.tag("a dimension");
    // Format 2.0 gives no dimension.
    if (in.peek().substr(0, 1) == "\"") {
      const std::string name = read_quoted(in);
      for (const unsigned int dimension : {1, 2, 3})
        mesh.groups.name(dimension, first, name);
    } else {
      const int tag = in.tag("a physical tag");
      mesh.groups.name(first, tag, read_quoted(in));
    }
  }
}

void read_entities(MeshScanner &in, const Header &header, const bool are_partitioned, FileGroups &groups,
                   Entities &entities)
{
  in.encoding = header.encoding;
  if (are_partitioned) {
    entities.n_partitions = in.whole("a count of partitions", header.n_bytes);
    for (std::size_t n = in.whole("a count of ghost entities", header.n_bytes); n > 0; --n) {
      in.skip("a ghost entity");
      in.skip("a partition");
    }
  }
  std::array<std::size_t, 4> counts = {};
  for (std::size_t &count : counts)
    count = in.whole("a count of entities", header.n_bytes);
  for (std::size_t dimension = 0; dimension < 4; ++dimension)
    for (std::size_t n = counts[dimension]; n > 0; --n) {
      Entities::Entity &entity = entities.all[{dimension, in.tag("an entity")}];
      std::size_t parent_dimension = dimension;
      if (are_partitioned) {
        parent_dimension = in.whole("an entity's dimension");
        in.skip("an entity");
        entity.partitions = read_tags(in, header);
      }
      for (int i = dimension == 0 && header.version == 41 ? 3 : 6; i > 0; --i)
        in.skip("a bound of an entity", 8);
      // A cut between two partitions lists the groups of what it cuts. A sign only gives an orientation.
      for (const int group : read_tags(in, header))
        if (parent_dimension == dimension && group != std::numeric_limits<int>::min())
          entity.tag = groups.join(entity.tag, std::abs(group));
      if (dimension > 0)
        read_tags(in, header);
    }
}

void read_periods(MeshScanner &in, MeshBuilder &mesh, const Header &header)
{
  if (header.version >= 40)
    in.encoding = header.encoding;
  const std::size_t node_bytes = header.version == 41 ? header.n_bytes : 4;
  for (std::size_t n = in.whole("a count of periodic links", node_bytes); n > 0; --n) {
    const std::size_t dimension = in.whole("an entity's dimension");
    const int entity = in.tag("an entity"), original = in.tag("an entity");
    std::vector<double> matrix;
    std::size_t n_pairs = read_affine_map(in, header, matrix);
    const bool has_map = matrix.size() == 16;
    bool is_shift = !has_map || is_translation(matrix);
    std::optional<CellList::Vertex> shift;
    if (has_map)
      shift = {{matrix[3], matrix[7], matrix[11]}};
    for (; n_pairs > 0; --n_pairs) {
      const unsigned int to = mesh.find_vertex(in.whole("a node number", node_bytes));
      const unsigned int from = mesh.find_vertex(in.whole("a node number", node_bytes));
      if (has_map || to == NumberMap::none || from == NumberMap::none)
        continue;
      CellList::Vertex step = mesh.position(to);
      for (unsigned int d = 0; d < 3; ++d)
        step[d] -= mesh.position(from)[d];
      shift = shift.value_or(step);
      for (unsigned int d = 0; d < 3; ++d)
        is_shift =
            is_shift && std::abs(step[d] - (*shift)[d]) <= 1e-6 * std::hypot(step[0], step[1], step[2]);
    }
    // The links of lower dimensions follow from those of the boundary.
    if (dimension + 1 != mesh.dimension() || mesh.use() == MeshUse::data)
      continue;
    if (!is_shift)
      in.fail(format("$Periodic joins the boundaries %d and %d by a rotation or a reflection, but only "
                     "translations are supported. Mesh the whole domain, or remove the Periodic command",
                     entity, original));
    if (shift && (mesh.dimension() == 3 || (*shift)[0] != 0 || (*shift)[1] != 0))
      mesh.add_period(*shift);
  }
}

void read_view(MeshScanner &in, const MeshBuilder &mesh, const Header &header, const bool on_cells,
               std::vector<View> &views)
{
  std::vector<std::string> strings;
  for (std::size_t n = in.whole("a count of strings"); n > 0; --n)
    strings.push_back(read_quoted(in));
  for (std::size_t n = in.whole("a count of times"); n > 0; --n)
    in.skip("a time");
  std::vector<std::int64_t> integers;
  for (std::size_t n = in.whole("a count of integers"); n > 0; --n)
    integers.push_back(in.integer("an integer"));
  constexpr std::int64_t most_components = 1000;
  if (integers.size() < 3 || integers[1] < 1 || integers[1] > most_components)
    in.fail("the data lack their time step, their count of components or their count. Export the mesh again");
  in.expect_line_end();

  const std::size_t width = integers[1];
  View fresh{{strings.empty() ? "data" : strings[0], on_cells, static_cast<unsigned int>(width), {}},
             {},
             integers[0]};
  auto known = std::find_if(views.begin(), views.end(), [&](const View &view) {
    return view.array.name == fresh.array.name && view.array.on_cells == on_cells;
  });
  if (known == views.end())
    known = views.insert(known, fresh);
  else if (known->step < fresh.step || known->array.n_components != width)
    *known = fresh;
  View &view = known->step == fresh.step ? *known : fresh;

  std::vector<double> &values = view.array.values;
  in.encoding = header.encoding;
  for (std::int64_t n = integers[2]; n > 0; --n) {
    const std::size_t number = in.whole(on_cells ? "an element number" : "a node number");
    if (on_cells)
      view.rows.insert(number, values.size() / width);
    const std::size_t row = on_cells ? view.rows.find(number) : mesh.find_vertex(number);
    if (row != NumberMap::none && width * row >= values.size())
      values.resize(width * (row + 1), std::numeric_limits<double>::quiet_NaN());
    for (std::size_t i = 0; i < width; ++i)
      if (const double value = in.real("a value"); row != NumberMap::none)
        values[width * row + i] = value;
  }
}
} // namespace lsnn::gmsh_sections
