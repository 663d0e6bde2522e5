// Gmsh's library reads a field with a leading '+' as 0, and skips cards that it does not know.
#include "mesh/cell_shapes.h"
#include "readers/mesh_formats.h"
#include "text/text.h"

#include <algorithm>

namespace lsnn
{
namespace
{
/** A line of bulk data, with the lines that continue it. */
struct Card {
  std::string_view operator[](const std::size_t i) const
  {
    return i < fields.size() ? fields[i] : std::string_view();
  }

  /** In lower case, and without the star of large fields. */
  std::string name;
  std::vector<std::string_view> fields;
  std::size_t line = 0;
};

/** Cuts off the next field, which ends at a comma or a tab, or else is `width` columns wide. */
std::string_view take_field(std::string_view &line, const std::size_t width, const bool is_free)
{
  const std::size_t end = is_free ? line.find(',') : line.substr(0, width).find('\t');
  const std::string_view field = line.substr(0, is_free ? end : std::min(end, width));
  line.remove_prefix(field.size() + (end != std::string_view::npos ? 1 : 0));
  return trimmed(field);
}

template <typename Visit>
void for_each_card(MeshScanner &in, const Visit &visit)
{
  for (Card card; card.name != "enddata";) {
    if (in.exhausted())
      in.fail("the file does not end with ENDDATA. Is it truncated? If not, add that line");
    std::string_view line = in.rest_of_line();
    line = line.substr(0, line.find('$'));
    if (trimmed(line).empty())
      continue;
    const bool is_free = line.substr(0, 10).find(',') != std::string_view::npos;
    const std::string_view head = take_field(line, 8, is_free);
    const bool is_large = head.find('*') != std::string_view::npos;
    if (!head.empty() && head[0] != '+' && head[0] != '*') {
      visit(card);
      card.line = in.line();
      card.name = lower_case(head.substr(0, head.find_first_of("* '")));
      card.fields.clear();
    }
    for (int i = is_large ? 4 : 8; i > 0; --i)
      card.fields.push_back(take_field(line, is_large ? 16 : 8, is_free));
    // A mark of continuation may follow. Some programs go on with data instead.
    while (is_free && !trimmed(line).empty() && is_digit(trimmed(line)[0]))
      card.fields.push_back(take_field(line, 0, true));
  }
}

std::size_t whole_field(const MeshScanner &in, const std::string_view field, const char *what)
{
  const double value = in.fortran_real(field, what);
  if (value < 0 || value > 2e9 || value != static_cast<int>(value))
    in.unexpected(field, what);
  return static_cast<std::size_t>(value);
}

void read_grid(const MeshScanner &in, const Card &card, MeshBuilder &mesh)
{
  if (card.name == "include")
    in.fail("INCLUDE is not supported. Export one flat file");
  if ((card.name == "grid" || card.name == "grdset") && whole_field(in, card[1], "a coordinate system") != 0)
    in.fail("the node has a coordinate system of its own, which is not supported. Export the mesh in the "
            "basic system");
  const auto x = [&](const std::size_t d) { return in.fortran_real(card[2 + d], "a coordinate"); };
  if (card.name == "grid")
    mesh.add_node(whole_field(in, card[0], "a node number"), {x(0), x(1), x(2)});
}

void read_element(const MeshScanner &in, const Card &card, MeshBuilder &mesh)
{
  using Kind = CellKind;
  // With the most nodes that each card has. Those after the corners may be left out.
  static const std::map<std::string, ElementType> types = {{"cbar", {{}, 2, true}},
                                                           {"cbeam", {{}, 2, true}},
                                                           {"crod", {{}, 2, true}},
                                                           {"ctria3", {Kind::triangle, 3}},
                                                           {"ctriar", {Kind::triangle, 3}},
                                                           {"ctria6", {Kind::triangle, 6}},
                                                           {"cquad4", {Kind::quadrilateral, 4}},
                                                           {"cquadr", {Kind::quadrilateral, 4}},
                                                           {"cquad8", {Kind::quadrilateral, 8}},
                                                           {"cquad", {Kind::quadrilateral, 9}},
                                                           {"ctetra", {Kind::tetrahedron, 10}},
                                                           {"chexa", {Kind::hexahedron, 20}},
                                                           {"cpenta", {Kind::prism, 15}},
                                                           {"cpyram", {Kind::pyramid, 13}},
                                                           {"cpyra", {Kind::pyramid, 13}}};
  const auto entry = types.find(card.name);
  if (entry == types.end()) {
    for (const char *start : {"ctr", "cquad", "ctet", "chex", "cpent", "cpyr", "cshear", "cplst"})
      if (card.name.rfind(start, 0) == 0)
        in.fail("the card " + excerpt(card.name) +
                " is not supported. Export the mesh with the cards CTRIA3, "
                "CQUAD4, CTETRA, CHEXA, CPENTA and CPYRAM");
    return;
  }
  ElementType type = entry->second;
  type.order = NodeOrder::nastran;
  std::vector<std::size_t> nodes(type.n_nodes);
  for (std::size_t k = 0; k < nodes.size(); ++k)
    nodes[k] = whole_field(in, card[2 + k], "a node number");
  while (nodes.size() > (type.kind ? shape_of(*type.kind).n_vertices : 2) && nodes.back() == 0)
    nodes.pop_back();
  mesh.add_element({whole_field(in, card[0], "an element number"), in.line(),
                    static_cast<int>(whole_field(in, card[1], "a property"))},
                   type, nodes);
}
} // namespace

void read_nastran(MeshScanner &in, MeshBuilder &mesh)
{
  // Cards come in any order, so the nodes are read first. Messages name the line at which a card starts.
  MeshScanner first = in, second = in;
  for_each_card(first, [&](const Card &card) { read_grid(in.blame(card.line), card, mesh); });
  for_each_card(second, [&](const Card &card) { read_element(in.blame(card.line), card, mesh); });
}
} // namespace lsnn
