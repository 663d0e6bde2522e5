#pragma once

// Lets Boost.Serialization, and with it deal.II's broadcast, pass a list to another process of this program.

#include "mesh/cell_list.h"

#include <boost/serialization/map.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>

BOOST_IS_BITWISE_SERIALIZABLE(lsnn::CellList::Vertex)
BOOST_IS_BITWISE_SERIALIZABLE(lsnn::CellList::Cell)
BOOST_IS_BITWISE_SERIALIZABLE(lsnn::FaceList::Link)
BOOST_IS_BITWISE_SERIALIZABLE(lsnn::CellList::TaggedFace)
BOOST_IS_BITWISE_SERIALIZABLE(lsnn::CellList::MiddleNode<2>)
BOOST_IS_BITWISE_SERIALIZABLE(lsnn::CellList::MiddleNode<4>)

namespace lsnn
{
template <typename Archive>
void serialize(Archive &archive, CellList::Array &array, unsigned int /*version*/)
{
  archive &array.name &array.on_cells &array.n_components &array.values;
}

template <typename Archive>
void serialize(Archive &archive, CellList::Layout &layout, unsigned int /*version*/)
{
  archive &layout.degree &layout.nodes;
}

template <typename Archive>
void serialize(Archive &archive, CellList &list, unsigned int /*version*/)
{
  const auto pass = [&](auto &...members) { (archive & ... & members); };
  pass(list.source, list.dimension, list.vertices, list.cells, list.faces, list.boundary_names,
       list.material_names, list.edge_nodes, list.face_nodes, list.periods, list.arrays, list.is_patchwork,
       list.warnings, list.boundary_groups, list.material_groups, list.layouts, list.node_lists);
  FaceList &faces = list.face_list;
  pass(faces.volumes, faces.links, faces.starts, faces.corners, faces.flows, faces.names);
}
} // namespace lsnn
