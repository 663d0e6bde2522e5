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
  /** In lower case, as are the keys of `sets`. */
  std::string name;
  std::vector<std::pair<std::size_t, CellList::Vertex>> nodes;
  std::vector<Element> elements;
  std::vector<std::size_t> connectivity;
  std::map<std::string, std::vector<Run>> sets;

  /** A line of a *SURFACE: a set or an element's number, and a label such as "s2". */
  struct Side {
    std::string surface, elements, label;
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
  /** The first holds what is outside of any part. */
  std::vector<Part> instances{1};
  Names sets, surfaces;
};

/** Only the shape matters. A type without one, such as a mass or a spring, has no nodes. */
ElementType element_type(const MeshScanner &in, const std::string &name);

/** Surfaces are numbered after the element sets, since both may name a boundary. */
void add_model(const Model &model, MeshBuilder &mesh);
} // namespace lsnn::abaqus
