#pragma once

#include "readers/mesh_builder.h"

/**
 * What an Abaqus file says about its mesh. Sets may follow their elements, so all is read before it is used.
 */
namespace lsnn::abaqus
{
struct Element {
  ElementLabel label;
  ElementType type;
  /** Where its nodes start in Part::connectivity. */
  std::size_t start;
};

/** The element numbers first, first + step, ..., up to last. */
struct Run {
  std::size_t first, last, step;
};

/** A part, an instance of one, or what the file defines outside of both. */
struct Part {
  /** By their names in lower case. */
  using Sets = std::map<std::string, std::vector<Run>>;

  /** Its own, and that of the part that it is an instance of. */
  std::string name, part;
  std::vector<std::pair<std::size_t, CellList::Vertex>> nodes;
  std::vector<Element> elements;
  std::vector<std::size_t> connectivity;
  /** Its own sets, and its share of those that are defined outside of any part. Their names may be the same.
   */
  Sets sets, assembly_sets;

  /** A line of a *SURFACE: a set or an element's number, and a label such as "s2". */
  struct Side {
    std::string surface, elements, label;
    std::size_t line;
  };
  std::vector<Side> sides;
};

/** The element sets, or the surfaces, numbered from 1 in the order of their appearance. */
struct Names {
  /** Returns the name in lower case. */
  std::string add(const std::string &name);

  std::map<std::string, int> numbers;
  std::vector<std::string> spellings;
};

struct Model {
  /**
   * The elements that a member of a set or a surface stands for, in the part where it is written: a number or
   * a set, which outside of any part may follow an instance's name and a dot. Throws if there is no such set.
   */
  std::vector<std::pair<Part *, std::vector<Run>>> members(Part &scope, const std::string &member,
                                                           const MeshScanner &in);

  /** The first holds what is outside of any part. */
  std::vector<Part> instances{1};
  Names sets, surfaces;
};

/** Only the shape matters. A type without one, such as a mass or a spring, has no nodes. */
ElementType element_type(const MeshScanner &in, const std::string &name);

/** Surfaces are numbered after the element sets, since both may name a boundary. After them come the sets
 * whose names are not unique, as "instance.set". */
void add_model(Model model, MeshScanner &in, MeshBuilder &mesh);
} // namespace lsnn::abaqus
