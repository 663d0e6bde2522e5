#include "readers/cell_list_bytes.h"

#include "base/format.h"

#include <boost/crc.hpp>

#include <cstring>
#include <stdexcept>

namespace lsnn
{
namespace
{
// These are copied as they lie in memory, so they must have no padding.
static_assert(std::has_unique_object_representations_v<CellList::TaggedFace> &&
              std::has_unique_object_representations_v<CellList::MiddleNode<2>> &&
              std::has_unique_object_representations_v<CellList::MiddleNode<4>>);

/** Hands each piece of a list to `sink(data, n_bytes)`. */
template <typename Sink>
struct ListWriter {
  template <typename Value>
  void value(const Value &value)
  {
    sink(&value, sizeof(value));
  }

  template <typename Items>
  void size(const Items &items)
  {
    value(items.size());
  }

  template <typename Items>
  void block(const Items &items)
  {
    size(items);
    if (!items.empty())
      sink(items.data(), items.size() * sizeof(items[0]));
  }

  void names(const std::map<std::string, int> &names)
  {
    size(names);
    for (const auto &[name, id] : names) {
      block(name);
      value(id);
    }
  }

  Sink sink;
};

template <typename Sink>
ListWriter(Sink) -> ListWriter<Sink>;

struct ListReader {
  void take(void *const data, const std::size_t n_bytes)
  {
    require(n_bytes <= rest.size());
    std::memcpy(data, rest.data(), n_bytes);
    rest.remove_prefix(n_bytes);
  }

  template <typename Value>
  void value(Value &value)
  {
    take(&value, sizeof(value));
  }

  template <typename Items>
  void size(Items &items)
  {
    std::size_t n = 0;
    value(n);
    require(n <= rest.size());
    items.resize(n);
  }

  template <typename Items>
  void block(Items &items)
  {
    size(items);
    if (!items.empty())
      take(items.data(), items.size() * sizeof(items[0]));
  }

  void names(std::map<std::string, int> &names)
  {
    std::vector<std::string> keys;
    size(keys);
    for (std::string &key : keys) {
      block(key);
      value(names[key]);
    }
  }

  static void require(const bool condition)
  {
    if (!condition)
      throw std::runtime_error("the bytes of a list of cells are damaged");
  }

  std::string_view rest;
};

template <typename Archive, typename List>
void pass_content(Archive &archive, List &list)
{
  archive.value(list.dimension);
  archive.value(list.is_patchwork);
  archive.block(list.vertices);
  archive.size(list.cells);
  for (auto &cell : list.cells) {
    archive.value(cell.kind);
    archive.value(cell.vertices);
    archive.value(cell.material);
  }
  archive.block(list.faces);
  archive.names(list.boundary_names);
  archive.names(list.material_names);
  archive.block(list.edge_nodes);
  archive.block(list.face_nodes);
  archive.block(list.periods);
  archive.size(list.arrays);
  for (auto &array : list.arrays) {
    archive.block(array.name);
    archive.value(array.on_cells);
    archive.value(array.n_components);
    archive.block(array.values);
  }
}

template <typename Archive, typename List>
void pass_whole_list(Archive &archive, List &list)
{
  pass_content(archive, list);
  for (auto &cell : list.cells) {
    archive.value(cell.number);
    archive.value(cell.line);
  }
  archive.block(list.source);
  archive.size(list.warnings);
  for (auto &warning : list.warnings)
    archive.block(warning);
}
} // namespace

std::string to_bytes(const CellList &list)
{
  std::size_t size = 0;
  ListWriter counter{[&](const void *, const std::size_t n) { size += n; }};
  pass_whole_list(counter, list);
  std::string bytes;
  bytes.reserve(size);
  ListWriter writer{
      [&](const void *data, const std::size_t n) { bytes.append(static_cast<const char *>(data), n); }};
  pass_whole_list(writer, list);
  return bytes;
}

CellList cell_list_from_bytes(const std::string &bytes)
{
  CellList list;
  ListReader reader{bytes};
  pass_whole_list(reader, list);
  ListReader::require(reader.rest.empty());
  return list;
}

std::string content_checksum(const CellList &list)
{
  boost::crc_32_type crc;
  ListWriter writer{[&](const void *data, const std::size_t n) { crc.process_bytes(data, n); }};
  pass_content(writer, list);
  return format("%08x", static_cast<unsigned int>(crc.checksum()));
}
} // namespace lsnn
