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

/** Whether the bare name of a part's set means that set, and not the assembly's or another part's. */
bool owns_name(const Model &model, const Part &part, const std::string &name)
{
  return std::none_of(model.instances.begin(), model.instances.end(), [&](const Part &other) {
    return other.assembly_sets.count(name) > 0 || (other.part != part.part && other.sets.count(name) > 0);
  });
}

/** Each element is in all its sets. One that a program made is left out if better ones have all its elements.
 */
std::vector<int> tags_of(const Model &model, const Part &part, const ElementIndex &index, int &last_tag,
                         FileGroups &groups)
{
  std::vector<int> tags(part.elements.size());
  for (const int rank : {0, 1, 2}) {
    const std::vector<int> better = tags;
    for (const Part::Sets *sets : {&part.assembly_sets, &part.sets})
      for (const auto &[name, runs] : *sets) {
        const std::vector<std::size_t> members =
            artificiality(model, name) == rank ? index.find(runs) : std::vector<std::size_t>();
        if (std::all_of(members.begin(), members.end(), [&](const std::size_t e) { return better[e] != 0; }))
          continue;
        const int number = model.sets.numbers.at(name);
        int tag = sets != &part.sets || owns_name(model, part, name) ? number : 0;
        if (sets == &part.sets && (tag == 0 || model.instances.size() > 2)) {
          tag = groups.join(tag, ++last_tag);
          for (const unsigned int dimension : {1, 2, 3})
            groups.name(dimension, last_tag, part.name + "." + model.sets.spellings[number - 1]);
        }
        for (const std::size_t e : members)
          tags[e] = groups.join(tags[e], tag);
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

/** Without a label, a surface has those sides of its elements that are on the boundary. */
void add_sides(const Part &part, const Element &element, const std::string &label, const int tag,
               MeshBuilder &mesh)
{
  for (std::size_t s = 0; element.type.kind && s < sides_of(*element.type.kind).size(); ++s) {
    if (!label.empty() && label != "s" + std::to_string(s + 1) && label != "e" + std::to_string(s + 1))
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

std::vector<std::pair<Part *, std::vector<Run>>> Model::members(Part &scope, const std::string &member,
                                                                const MeshScanner &in)
{
  const std::string name = lower_case(member);
  if (name.empty())
    return {};
  if (std::size_t number = 0;
      std::from_chars(name.data(), name.data() + name.size(), number).ptr == name.data() + name.size())
    return {{&scope, {{number, number, 1}}}};
  if (const auto set = scope.sets.find(name); set != scope.sets.end())
    return {{&scope, set->second}};
  std::vector<std::pair<Part *, std::vector<Run>>> found;
  for (Part &part : instances)
    if (const auto set = part.assembly_sets.find(name); set != part.assembly_sets.end())
      found.emplace_back(&part, set->second);
    else if (name.rfind(lower_case(part.name) + ".", 0) == 0)
      return members(part, member.substr(part.name.size() + 1), in);
  if (found.empty())
    in.fail("there is no element set " + excerpt(member) +
            " here. Outside of a part, write a part's set as "
            "INSTANCE.SET, and define a set before those that hold it");
  return found;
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
        return {kind, n_nodes, false, NodeOrder::abaqus};
  for (const auto &[n_nodes, kind] : surfaces)
    for (const char *family :
         {"cps",  "cpe",   "cpeg", "cax",    "cgax",  "dcax",  "dccax", "acax",  "dc2d", "dcc2d",
          "ac2d", "emc2d", "fc2d", "warp2d", "coh2d", "cod2d", "cohax", "codax", "gkps", "gkpe",
          "gkax", "m3d",   "r3d",  "f3d",    "sfm3d", "asi3d", "s",     "ds",    "stri"})
      if (is_in(family + std::to_string(n_nodes)))
        return {kind, n_nodes, false, NodeOrder::abaqus};
  in.fail("the shape of element type " + excerpt(name) +
          " is not known. Rename it to one of the same shape, such as CPS3, CPS4, C3D4 or C3D8");
}

void add_model(Model model, MeshScanner &in, MeshBuilder &mesh)
{
  const int n_sets = model.sets.spellings.size();
  for (const unsigned int dimension : {1, 2, 3}) {
    for (const auto &[name, number] : model.surfaces.numbers)
      mesh.groups.name(dimension, n_sets + number, model.surfaces.spellings[number - 1]);
    for (const auto &[name, number] : model.sets.numbers)
      mesh.groups.name(dimension, number, model.sets.spellings[number - 1]);
  }
  std::multimap<const Part *, std::pair<const Part::Side *, std::vector<Run>>> sides;
  for (Part &owner : model.instances)
    for (const Part::Side &side : owner.sides)
      for (auto &[part, runs] : model.members(owner, side.elements, in.blame(side.line)))
        sides.insert({part, {&side, std::move(runs)}});

  int last_tag = n_sets + static_cast<int>(model.surfaces.spellings.size());
  std::vector<std::size_t> nodes;
  for (const Part &part : model.instances) {
    mesh.start_part();
    for (const auto &[number, position] : part.nodes)
      mesh.add_node(number, position);
    const ElementIndex index(part);
    const std::vector<int> tags = tags_of(model, part, index, last_tag, mesh.groups);
    for (std::size_t e = 0; e < part.elements.size(); ++e) {
      const Element &element = part.elements[e];
      const std::size_t *const first = &part.connectivity[element.start];
      nodes.assign(first, first + element.type.n_nodes);
      mesh.add_element({element.label.number, element.label.line, tags[e]}, element.type, nodes);
    }
    for (auto [entry, end] = sides.equal_range(&part); entry != end; ++entry)
      for (const std::size_t e : index.find(entry->second.second)) {
        const Part::Side &side = *entry->second.first;
        add_sides(part, part.elements[e], side.label, n_sets + model.surfaces.numbers.at(side.surface), mesh);
      }
  }
}
} // namespace lsnn::abaqus
