#include "app/content_checksum.h"

#include "base/format.h"

#include <zlib.h>

namespace lsnn
{
std::string content_checksum(const CellList &list)
{
  uLong crc = 0;
  const auto add_bytes = [&](const void *const data, const std::size_t n) {
    crc = n > 0 ? crc32_z(crc, static_cast<const Bytef *>(data), n) : crc;
  };
  const auto add = [&](const auto &...values) { (add_bytes(&values, sizeof(values)), ...); };
  const auto add_lists = [&](const auto &...lists) {
    ((add(lists.size()), add_bytes(lists.data(), lists.size() * sizeof(lists[0]))), ...);
  };
  add(list.dimension, list.is_patchwork);
  add_lists(list.vertices);
  add(list.cells.size());
  for (const CellList::Cell &cell : list.cells)
    add(cell.kind, cell.vertices, cell.material);
  add_lists(list.faces);
  for (const auto *const names : {&list.boundary_names, &list.material_names}) {
    add(names->size());
    for (const auto &[name, id] : *names) {
      add_lists(name);
      add(id);
    }
  }
  add_lists(list.edge_nodes, list.face_nodes, list.periods);
  add(list.arrays.size());
  for (const CellList::Array &array : list.arrays) {
    add_lists(array.name);
    add(array.on_cells, array.n_components);
    add_lists(array.values);
  }
  for (const auto *const groups : {&list.boundary_groups, &list.material_groups})
    for (const auto &[group, ids] : *groups)
      add_lists(ids);
  if (const FaceList &faces = list.face_list; !faces.empty()) {
    add_lists(faces.volumes, faces.links, faces.corners);
    for (const auto &[name, flows] : faces.flows)
      add_lists(flows);
  }
  return format("%08lx", crc);
}
} // namespace lsnn
