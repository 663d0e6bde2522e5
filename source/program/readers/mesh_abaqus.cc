#include "geometry/vertex.h"
#include "readers/abaqus_model.h"
#include "readers/mesh_formats.h"
#include "text/text.h"

#include <algorithm>
#include <cmath>
#include <set>

namespace lsnn::abaqus
{
namespace
{
constexpr double degree = M_PI / 180;

/** The coordinates that *SYSTEM sets up for the nodes after it. */
struct Frame {
  Vertex origin = {};
  std::array<Vertex, 3> axes = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};
};

/** Abaqus takes any start of a keyword or a parameter that tells it from the others. */
bool abbreviates(const std::string &word, const std::string_view whole, const std::size_t least)
{
  return word.size() >= std::min(least, whole.size()) && whole.substr(0, word.size()) == word;
}

struct Keyword {
  /** The value as it is spelt, without quotes; empty if there is none. */
  std::string operator[](const std::string_view key) const { return find(key).value_or(""); }
  bool has(const std::string_view key) const { return find(key).has_value(); }
  bool is(const std::string_view keyword) const { return abbreviates(name, keyword, 3); }

  std::optional<std::string> find(const std::string_view key) const
  {
    for (const auto &[word, value] : parameters)
      if (abbreviates(word, key, 1))
        return value;
    return std::nullopt;
  }

  std::string name;
  std::map<std::string, std::string> parameters;
};

/** Abaqus ignores blanks and letter case in a keyword and in the names of its parameters. */
std::string key_of(const std::string_view text)
{
  std::string key = lower_case(text);
  key.erase(std::remove_if(key.begin(), key.end(), [](const char c) { return c == ' ' || c == '\t'; }),
            key.end());
  return key;
}

std::string unquoted(const std::string_view text)
{
  std::string name = trim(text);
  name.erase(std::remove(name.begin(), name.end(), '"'), name.end());
  return name;
}

bool is_whole_number(const std::string_view word)
{
  return !word.empty() && std::all_of(word.begin(), word.end(), is_digit);
}

class Parser
{
public:
  Parser(MeshScanner &in, const MeshBuilder &mesh) : in(in), mesh(mesh) {}

  Model read()
  {
    for (skip_data(); !in.peek().empty(); skip_data())
      obey(read_keyword());
    if (current != model.instances.data())
      in.unexpected({}, "*END PART or *END INSTANCE");
    // Without an assembly, the parts stand where they were drawn.
    if (model.instances.size() == 1)
      model.instances.insert(model.instances.end(), parts.begin(), parts.end());
    return std::move(model);
  }

private:
  void obey(const Keyword &keyword)
  {
    if ((keyword.is("*node") || keyword.is("*element")) && (keyword.has("input") || keyword.has("file")))
      refuse_as_not_flat(keyword);
    if (keyword.is("*node")) {
      read_nodes(key_of(keyword["system"]));
    } else if (keyword.is("*element")) {
      read_elements(keyword);
    } else if (keyword.is("*elset")) {
      read_set(keyword);
    } else if (keyword.is("*surface")) {
      read_surface(keyword);
    } else if (keyword.is("*system")) {
      read_frame();
    } else if (keyword.is("*part")) {
      current = &parts.emplace_back();
      current->name = current->part = keyword["name"];
      frame = {};
    } else if (keyword.is("*instance")) {
      start_instance(keyword);
    } else if (keyword.is("*endpart") || keyword.is("*endinstance")) {
      if (!keyword.is("*endpart"))
        place_instance();
      current = model.instances.data();
      frame = {};
    } else
      // Ignoring these would give another domain than the file means.
      for (const char *name :
           {"*include", "*ngen", "*nfill", "*ncopy", "*nmap", "*elgen", "*elcopy", "*imperfection", "*import",
            "*symmetricmodelgeneration", "*parametershapevariation", "*adjust"})
        if (keyword.is(name) && keyword.name != "*parameter")
          refuse_as_not_flat(keyword);
  }

  [[noreturn]] void refuse_as_not_flat(const Keyword &keyword) const
  {
    in.fail(excerpt(keyword.name) +
            " includes, generates or moves a part of the mesh, which is not supported. "
            "Export one flat file that lists all nodes and elements");
  }

  /** Passes comments, and says whether a line of data follows. */
  bool has_data()
  {
    while (in.peek().substr(0, 2) == "**")
      read_line();
    return !in.peek().empty() && in.peek()[0] != '*';
  }

  void skip_data()
  {
    while (has_data())
      read_line();
  }

  /** The next line that is not empty. */
  std::string read_line()
  {
    std::string line;
    while (line.find_first_not_of(" \t\r,") == std::string::npos && !in.exhausted())
      line = in.rest_of_line();
    return trim(line);
  }

  Keyword read_keyword()
  {
    std::string line = read_line();
    while (line.back() == ',' && has_data() && is_letter(in.peek()[0]) &&
           MeshScanner(in).rest_of_line().find('=') != std::string_view::npos)
      line += read_line();
    const std::vector<std::string> pieces = split(line, ',');
    Keyword keyword{key_of(pieces[0]), {}};
    for (std::size_t i = 1; i < pieces.size(); ++i) {
      const std::size_t equals = pieces[i].find('=');
      keyword.parameters[key_of(pieces[i].substr(0, equals))] =
          equals == std::string::npos ? "" : unquoted(pieces[i].substr(equals + 1));
    }
    return keyword;
  }

  /** An empty field is 0, and an exponent may be written with a D. */
  std::vector<double> read_reals()
  {
    const std::string line = read_line();
    const bool has_commas = line.find(',') != std::string::npos;
    std::vector<double> values;
    for (std::string_view rest = std::string_view(line).substr(0, line.find_last_not_of(", \t") + 1);
         !rest.empty();) {
      const std::size_t end = std::min(has_commas ? rest.find(',') : rest.find_first_of(" \t"), rest.size());
      values.push_back(in.fortran_real(trimmed(rest.substr(0, end)), "a coordinate"));
      rest = trimmed(rest.substr(std::min(end + 1, rest.size())));
    }
    return values;
  }

  static Vertex vector_at(const std::vector<double> &values, const std::size_t start)
  {
    Vertex vector = {};
    for (std::size_t d = 0; d < 3 && start + d < values.size(); ++d)
      vector[d] = values[start + d];
    return vector;
  }

  Vertex direction(const Vertex &vector) const
  {
    const double length = std::hypot(vector[0], vector[1], vector[2]);
    if (!(length > 0))
      in.fail("the points do not define an axis. Correct them");
    return along({}, 1 / length, vector);
  }

  /**
   * The data are the origin, a point on the new x axis, and one in the new x-y plane. Each may be missing.
   */
  void read_frame()
  {
    frame = {};
    if (!has_data())
      return;
    const std::vector<double> first = read_reals();
    frame.origin = vector_at(first, 0);
    if (first.size() <= 3)
      return;
    const Vertex axis = along(vector_at(first, 3), -1, frame.origin);
    if (has_data())
      frame.axes[2] = direction(cross(axis, along(vector_at(read_reals(), 0), -1, frame.origin)));
    frame.axes[1] = direction(cross(frame.axes[2], axis));
    frame.axes[0] = cross(frame.axes[1], frame.axes[2]);
  }

  void read_nodes(const std::string &system)
  {
    if (!system.empty() && system != "r" && system != "c" && system != "s")
      in.unexpected(system, "R, C or S as the system");
    while (has_data()) {
      const std::vector<double> values = read_reals();
      if (values.size() < 2 || values[0] < 0 || values[0] > 1e15 || values[0] != std::floor(values[0]))
        in.fail("expected a node's number and its coordinates. Is the file damaged? Export the mesh again");
      Vertex x = vector_at(values, 1);
      // The second angle of spherical coordinates is measured from the x-y plane.
      if (system == "s")
        x = {x[0] * std::cos(x[2] * degree), x[1], x[0] * std::sin(x[2] * degree)};
      if (system == "s" || system == "c")
        x = {x[0] * std::cos(x[1] * degree), x[0] * std::sin(x[1] * degree), x[2]};
      Vertex position = frame.origin;
      for (unsigned int d = 0; d < 3; ++d)
        position = along(position, x[d], frame.axes[d]);
      mesh.check_node_count(n_nodes++);
      current->nodes.emplace_back(static_cast<std::size_t>(values[0]), position);
      greatest_node = std::max(greatest_node, current->nodes.back().first);
    }
  }

  void read_elements(const Keyword &keyword)
  {
    const ElementType type = element_type(in, key_of(keyword["type"]));
    if (!has_data())
      in.fail("*ELEMENT is followed by no elements. Is the file truncated? Export the mesh again");
    std::vector<Run> *const set =
        keyword["elset"].empty() ? nullptr : &sets_of(*current)[model.sets.add(keyword["elset"])];
    std::vector<std::size_t> &nodes = current->connectivity;
    while (type.n_nodes > 0 && has_data()) {
      const Element element{{in.whole("an element number"), in.line(), 0}, type, nodes.size()};
      if (type.is_line && !read_line_ends(key_of(keyword["type"])))
        continue;
      while (nodes.size() < element.start + type.n_nodes)
        nodes.push_back(in.whole("a node number"));
      if (in.exhausted() && nodes.back() <= greatest_node / 10)
        in.fail("the file stops in an element. Is it truncated? If not, end its last line");
      if (type.is_line)
        in.rest_of_line();
      else
        in.expect_line_end();
      mesh.check_cell_count(++n_elements);
      current->elements.push_back(element);
      if (set != nullptr)
        set->push_back({element.label.number, element.label.number, 1});
    }
  }

  /** A line of three nodes lists its middle second. False for one that joins instances, which is no face. */
  bool read_line_ends(const std::string &type)
  {
    std::vector<std::size_t> nodes;
    while (!in.at_line_end() && is_whole_number(in.peek()))
      nodes.push_back(in.whole("a node number"));
    if (nodes.size() < 2) {
      in.rest_of_line();
      return false;
    }
    // The third node of a beam of first order only orients its section.
    const bool is_oriented =
        type.rfind("b31", 0) == 0 || type.rfind("b33", 0) == 0 || type.rfind("pipe31", 0) == 0;
    current->connectivity.push_back(nodes[0]);
    current->connectivity.push_back(nodes[nodes.size() > 2 && !is_oriented ? 2 : 1]);
    return true;
  }

  void read_set(const Keyword &keyword)
  {
    if (keyword["elset"].empty())
      return;
    if (keyword.has("input"))
      refuse_as_not_flat(keyword);
    const std::string name = model.sets.add(keyword["elset"]);
    Part &scope = keyword.has("instance") ? instance_named(keyword["instance"]) : *current;
    std::vector<Run> &runs = sets_of(scope)[name];
    while (has_data())
      if (keyword.has("generate")) {
        runs.push_back({in.whole("an element number"), in.whole("an element number"),
                        in.at_line_end() ? 1 : std::max<std::size_t>(1, in.whole("a step"))});
      } else if (is_whole_number(in.peek())) {
        const std::size_t number = in.whole("an element number");
        runs.push_back({number, number, 1});
      } else
        for (const std::string &member : split(read_line(), ','))
          for (const auto &[part, found] : model.members(scope, unquoted(member), in)) {
            std::vector<Run> &own = sets_of(*part)[name];
            mesh.check_cell_count(n_copied += found.size());
            own.insert(own.end(), found.begin(), found.end());
          }
  }

  /** What a set that is being defined has in this part. */
  Part::Sets &sets_of(Part &part)
  {
    return current == model.instances.data() ? part.assembly_sets : part.sets;
  }

  Part &instance_named(const std::string &name)
  {
    for (Part &instance : model.instances)
      if (lower_case(instance.name) == lower_case(name))
        return instance;
    in.fail("the instance " + excerpt(name) + " is not defined before its set. Export one flat file");
  }

  void read_surface(const Keyword &keyword)
  {
    if (!abbreviates(key_of(keyword["type"]), "element", 0) || keyword.has("combine") || keyword.has("crop"))
      return;
    const std::string name = model.surfaces.add(keyword["name"]);
    while (has_data())
      if (const std::vector<std::string> fields = split(read_line(), ','); !fields[0].empty())
        current->sides.push_back(
            {name, unquoted(fields[0]), fields.size() > 1 ? lower_case(fields[1]) : "", in.line()});
  }

  void start_instance(const Keyword &keyword)
  {
    const std::string name = lower_case(keyword["part"]);
    const auto part = std::find_if(parts.begin(), parts.end(),
                                   [&](const Part &known) { return lower_case(known.name) == name; });
    if (part == parts.end())
      in.fail("the part " + excerpt(keyword["part"]) +
              " is not defined before its instance. Export one flat file");
    // The first instance of a part takes over its share of the limits.
    if (!placed_parts.insert(name).second) {
      mesh.check_node_count(n_nodes += part->nodes.size());
      mesh.check_cell_count(n_elements += part->elements.size());
    }
    current = &model.instances.emplace_back(*part);
    current->name = keyword["name"];
    frame = {};
    // A line of zeros may be given as commas alone, and is then passed as an empty one.
    translation = {};
    rotation.clear();
    while (has_data())
      if (const std::vector<double> values = read_reals(); values.size() > 3)
        rotation = values;
      else
        translation = vector_at(values, 0);
  }

  /** The translation comes first. The rotation has two points of its axis, and an angle in degrees. */
  void place_instance()
  {
    const double angle = rotation.size() > 6 ? rotation[6] * degree : 0;
    const Vertex pivot = vector_at(rotation, 0);
    const Vertex axis = angle == 0 ? Vertex{} : direction(along(vector_at(rotation, 3), -1, pivot));
    for (auto &[number, x] : current->nodes) {
      x = along(x, 1, translation);
      const Vertex tangent = cross(axis, along(x, -1, pivot));
      x = along(along(x, std::sin(angle), tangent), 1 - std::cos(angle), cross(axis, tangent));
    }
  }

  MeshScanner &in;
  const MeshBuilder &mesh;
  Model model;
  std::vector<Part> parts;
  std::set<std::string> placed_parts;
  /** What nodes, elements and sets are added to. */
  Part *current = model.instances.data();
  Frame frame;
  /** Of the instance that is open. */
  Vertex translation = {};
  std::vector<double> rotation;
  std::size_t n_nodes = 0, n_elements = 0, n_copied = 0, greatest_node = 0;
};
} // namespace
} // namespace lsnn::abaqus

void lsnn::read_abaqus(MeshScanner &in, MeshBuilder &mesh)
{
  abaqus::add_model(abaqus::Parser(in, mesh).read(), in, mesh);
}
