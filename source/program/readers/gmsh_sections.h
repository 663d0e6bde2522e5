#pragma once

#include "readers/mesh_builder.h"

#include <set>

/**
 * The sections of a Gmsh file that say more about its nodes and elements. Each function reads one's content.
 */
namespace lsnn::gmsh_sections
{
struct Header {
  /** Ten times the format's version: 10, 20, 40 or 41. It is 0 until that is known. */
  int version = 0;
  MeshScanner::Encoding encoding = MeshScanner::Encoding::text;
  /** Of the counts in binary format 4. */
  std::size_t n_bytes = 8;
};

/** The points, curves, surfaces and volumes that the elements of format 4 belong to. */
struct Entities {
  struct Entity {
    int tag = 0;
    std::vector<int> partitions;
  };
  /** A dimension, and the tag of an entity. */
  using Key = std::pair<std::size_t, int>;

  std::map<Key, Entity> all;
  std::size_t n_partitions = 0;
};

/** An array of which later sections may hold further rows, or a later time step. */
struct View {
  CellList::Array array;
  NumberMap rows;
  std::int64_t step = 0;
};

void read_names(MeshScanner &in, MeshBuilder &mesh);
void read_entities(MeshScanner &in, const Header &header, bool are_partitioned, FileGroups &groups,
                   Entities &entities);
void read_periods(MeshScanner &in, MeshBuilder &mesh, const Header &header);
void read_view(MeshScanner &in, const MeshBuilder &mesh, const Header &header, bool on_cells,
               std::vector<View> &views);
} // namespace lsnn::gmsh_sections
