#include "readers/abaqus_model.h"

#include "mesh/cell_shapes.h"
#include "text/text.h"

#include <algorithm>
#include <charconv>

namespace lsnn::abaqus
{
namespace
{
/** The elements of one part, by their numbers. */
class ElementIndex
{
public:
  explicit ElementIndex(const Part &part)
  {
    for (std::size_t e = 0; e < part.elements.size(); ++e)
      sorted.emplace_back(part.elements[e].label.number, e);
    std::sort(sorted.begin(), sorted.end());
  }

  std::vector<std::size_t> find(const std::vector<Run> &runs) const
  {
    std::vector<std::size_t> found;
    for (const Run &run : runs)
      for (auto entry = std::lower_bound(sorted.begin(), sorted.end(), std::pair(run.first, std::size_t{0}));
           entry != sorted.end() && entry->first <= run.last; ++entry)
        if ((entry->first - run.first) % run.step == 0)
          found.push_back(entry->second);
    return found;
  }

private:
  std::vector<std::pair<std::size_t, std::size_t>> sorted;
};

/**
 * 0 for a set that the user made. 1 for one that a program made: Abaqus/CAE starts those with "_", and Gmsh
 * has one such as Surface3 for each entity. 2 for one that only lists a surface's elements, such as Inlet_S2.
 */
int artificiality(const Model &model, const std::string &name)
{
  const std::string owner = name.substr(0, name.rfind('_'));
  if (owner != name && !owner.empty() &&
      (model.surfaces.numbers.count(owner) > 0 ||
       (owner[0] == '_' && model.surfaces.numbers.count(owner.substr(1)) > 0)))
    return 2;
  const std::string stem = name.substr(0, name.find_last_not_of("0123456789") + 1);
  return name[0] == '_' || (stem != name && (stem == "line" || stem == "surface" || stem == "volume")) ? 1
                                                                                                       : 0;
}

/** Each element takes the smallest of the least artificial sets that it is in. */
std::vector<int> choose_tags(const Model &model, const Part &part, const ElementIndex &index)
{
  std::vector<int> tags(part.elements.size());
  std::vector<std::tuple<int, std::size_t, int>> ranks(tags.size());
  for (const auto &[name, runs] : part.sets) {
    const std::vector<std::size_t> members = index.find(runs);
    const int tag = model.sets.numbers.at(name);
    const std::tuple rank(artificiality(model, name), members.size(), tag);
    for (const std::size_t e : members)
      if (tags[e] == 0 || rank < ranks[e]) {
        tags[e] = tag;
        ranks[e] = rank;
      }
  }
  return tags;
}

/** The corners of the sides S1, S2, and so on. */
const CellShape::Lists &sides_of(const CellKind kind)
{
  static const std::array<CellShape::Lists, 6> sides = {
      {{{0, 1}, {1, 2}, {2, 0}},
       {{0, 1}, {1, 2}, {2, 3}, {3, 0}},
       {{0, 1, 2}, {0, 3, 1}, {1, 3, 2}, {2, 3, 0}},
       {{0, 1, 2, 3}, {4, 7, 6, 5}, {0, 4, 5, 1}, {1, 5, 6, 2}, {2, 6, 7, 3}, {3, 7, 4, 0}},
       {{0, 1, 2}, {3, 5, 4}, {0, 3, 4, 1}, {1, 4, 5, 2}, {2, 5, 3, 0}},
       {{0, 1, 2, 3}, {0, 4, 1}, {1, 4, 2}, {2, 4, 3}, {3, 4, 0}}}};
  return sides.at(static_cast<std::size_t>(kind));
}

void add_side(const Part &part, const ElementIndex &index, const Part::Side &side, const int tag,
              MeshBuilder &mesh)
{
  if (side.label.size() != 2 || (side.label[0] != 's' && side.label[0] != 'e'))
    return;
  const std::size_t s = side.label[1] - '1';
  const bool has_prefix = side.elements.rfind(part.name + ".", 0) == 0;
  const std::string name = side.elements.substr(has_prefix ? part.name.size() + 1 : 0);
  std::vector<Run> runs;
  if (const auto set = part.sets.find(name); set != part.sets.end())
    runs = set->second;
  else if (std::size_t number = 0;
           std::from_chars(name.data(), name.data() + name.size(), number).ptr == name.data() + name.size())
    runs = {{number, number, 1}};
  for (const std::size_t e : index.find(runs)) {
    const Element &element = part.elements[e];
    if (!element.type.kind || s >= sides_of(*element.type.kind).size())
      continue;
    std::vector<std::size_t> nodes;
    for (const unsigned int corner : sides_of(*element.type.kind)[s])
      nodes.push_back(part.connectivity[element.start + corner]);
    ElementType type{std::nullopt, nodes.size(), nodes.size() == 2};
    if (!type.is_line)
      type.kind = nodes.size() == 3 ? CellKind::triangle : CellKind::quadrilateral;
    mesh.add_element({element.label.number, element.label.line, tag}, type, nodes);
  }
}
} // namespace

std::string Names::add(const std::string &name)
{
  const auto [entry, is_new] = numbers.emplace(lower_case(name), spellings.size() + 1);
  if (is_new)
    spellings.push_back(name);
  return entry->first;
}

ElementType element_type(const MeshScanner &in, const std::string &name)
{
  using Kind = CellKind;
  static const std::map<std::size_t, Kind> surfaces = {{3, Kind::triangle},
                                                       {6, Kind::triangle},
                                                       {4, Kind::quadrilateral},
                                                       {8, Kind::quadrilateral},
                                                       {9, Kind::quadrilateral}};
  static const std::map<std::size_t, Kind> solids = {
      {4, Kind::tetrahedron}, {10, Kind::tetrahedron}, {8, Kind::hexahedron},
      {20, Kind::hexahedron}, {27, Kind::hexahedron},  {6, Kind::prism},
      {15, Kind::prism},      {5, Kind::pyramid},      {13, Kind::pyramid}};
  // A name is a family, then mostly the count of nodes, then letters for the formulation.
  const auto is_in = [&](const std::string &family) { return name.compare(0, family.size(), family) == 0; };

  for (const char *family :
       {"t2d",   "t3d", "b2",   "b3",  "r2d",  "rb",    "rax",    "dc1d", "dcc1d", "ac1d",  "pipe", "elbow",
        "frame", "sax", "dsax", "max", "mgax", "sfmax", "sfmgax", "f2d",  "fax",   "asi2d", "asiax"})
    if (is_in(family))
      return {std::nullopt, 2, true};
  for (const char *family : {"mass", "spring", "conn", "dashpot", "rotaryi", "heatcap", "gap", "dgap",
                             "joint", "dcoup", "itt", "pc3d", "pd3d", "flink", "fp"})
    if (is_in(family))
      return {};
  for (const auto &[n_nodes, kind] : solids)
    for (const char *family : {"c3d", "dc3d", "dcc3d", "ac3d", "ec3d", "fc3d", "emc3d", "q3d", "qec3d",
                               "coh3d", "cod3d", "gk3d", "sc", "css"})
      if (is_in(family + std::to_string(n_nodes)))
        return {kind, n_nodes, false, NodeOrder::vtk};
  for (const auto &[n_nodes, kind] : surfaces)
    for (const char *family :
         {"cps",  "cpe",   "cpeg", "cax",    "cgax",  "dcax",  "dccax", "acax",  "dc2d", "dcc2d",
          "ac2d", "emc2d", "fc2d", "warp2d", "coh2d", "cod2d", "cohax", "codax", "gkps", "gkpe",
          "gkax", "m3d",   "r3d",  "f3d",    "sfm3d", "asi3d", "s",     "ds",    "stri"})
      if (is_in(family + std::to_string(n_nodes)))
        return {kind, n_nodes, false, NodeOrder::vtk};
  in.fail("the shape of element type " + excerpt(name) +
          " is not known. Rename it to one of the same shape, such as CPS3, CPS4, C3D4 or C3D8");
}

void add_model(const Model &model, MeshBuilder &mesh)
{
  const int n_sets = model.sets.spellings.size();
  for (const unsigned int dimension : {1, 2, 3}) {
    for (const auto &[name, number] : model.surfaces.numbers)
      mesh.name_tag(dimension, n_sets + number, model.surfaces.spellings[number - 1]);
    for (const auto &[name, number] : model.sets.numbers)
      mesh.name_tag(dimension, number, model.sets.spellings[number - 1]);
  }
  std::vector<std::size_t> nodes;
  for (const Part &part : model.instances) {
    mesh.start_part();
    for (const auto &[number, position] : part.nodes)
      mesh.add_node(number, position);
    const ElementIndex index(part);
    const std::vector<int> tags = choose_tags(model, part, index);
    for (std::size_t e = 0; e < part.elements.size(); ++e) {
      const Element &element = part.elements[e];
      const std::size_t *const first = &part.connectivity[element.start];
      nodes.assign(first, first + element.type.n_nodes);
      mesh.add_element({element.label.number, element.label.line, tags[e]}, element.type, nodes);
    }
    // The surfaces of the assembly may use the sets of any instance.
    for (const Part *owner : {&part, model.instances.data()})
      for (const Part::Side &side : owner->sides)
        add_side(part, index, side, n_sets + model.surfaces.numbers.at(side.surface), mesh);
  }
}
} // namespace lsnn::abaqus
