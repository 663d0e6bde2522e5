#include "helpers/vtk_faces.h"

#include "base/errors.h"
#include "base/format.h"

#include <vtkCellData.h>
#include <vtkDataArray.h>
#include <vtkIdList.h>
#include <vtkNew.h>
#include <vtkUnstructuredGrid.h>

#include <algorithm>
#include <cmath>

namespace lsnn
{
namespace
{
/** The rows of each kind. */
struct FaceRows {
  std::vector<vtkIdType> cells, links;
};

std::vector<double> values_in(vtkDataArray &array, const std::vector<vtkIdType> &rows)
{
  std::vector<double> values;
  values.reserve(rows.size() * array.GetNumberOfComponents());
  for (const vtkIdType row : rows)
    for (int c = 0; c < array.GetNumberOfComponents(); ++c)
      values.push_back(array.GetComponent(row, c));
  return values;
}

int whole_number(const double value, const std::string &array, const std::string &source)
{
  if (!(std::abs(value) < 0x1p31 && value == std::floor(value)))
    throw error_at(source, format("the array '%s' holds %g, which is no whole number", array.c_str(), value));
  return static_cast<int>(value);
}

/** The cells are the vertices before the first face. */
FaceRows read_rows(vtkUnstructuredGrid &grid, CellList &list)
{
  FaceRows rows;
  std::vector<vtkIdType> wells;
  const vtkNew<vtkIdList> ids;
  for (vtkIdType row = 0; row < grid.GetNumberOfCells(); ++row)
    if (const int type = grid.GetCellType(row); type == VTK_VERTEX)
      (rows.links.empty() ? rows.cells : wells).push_back(row);
    else if (type == VTK_POLYGON || type == VTK_QUAD || type == VTK_TRIANGLE || type == VTK_LINE) {
      grid.GetCellPoints(row, ids);
      list.face_list.corners.insert(list.face_list.corners.end(), ids->begin(), ids->end());
      list.face_list.starts.push_back(list.face_list.corners.size());
      rows.links.push_back(row);
    } else
      throw error_at(list.source,
                     format("row %lld has the VTK type %d. A file of faces has only vertices and polygons",
                            static_cast<long long>(row), type));
  if (rows.cells.empty() || rows.links.empty())
    throw error_at(list.source,
                   "a file of faces must start with a vertex for each cell, and then list the faces");
  rows.links.insert(rows.links.end(), wells.begin(), wells.end());
  return rows;
}

void read_field_data(vtkFieldData &fields, CellList &list)
{
  const std::string prefix = "boundary:";
  for (int a = 0; a < fields.GetNumberOfArrays(); ++a) {
    vtkDataArray *const array = fields.GetArray(a);
    const std::string name = array != nullptr && array->GetName() != nullptr ? array->GetName() : "";
    if (name.rfind(prefix, 0) == 0)
      for (vtkIdType i = 0; i < array->GetNumberOfValues(); ++i)
        list.face_list.names[name.substr(prefix.size())].push_back(
            whole_number(array->GetComponent(i / array->GetNumberOfComponents(),
                                             static_cast<int>(i % array->GetNumberOfComponents())),
                         name, list.source));
    for (vtkIdType i = 0;
         name == "periods" && array->GetNumberOfComponents() == 3 && i < array->GetNumberOfTuples(); ++i)
      array->GetTuple(i, list.periods.emplace_back().data());
  }
}
} // namespace

bool is_file_of_faces(vtkUnstructuredGrid &grid)
{
  vtkCellData &data = *grid.GetCellData();
  return data.GetArray("cell") != nullptr &&
         (data.GetArray("neighbour") != nullptr ||
          (grid.GetNumberOfCells() > 0 && grid.GetCellType(0) == VTK_VERTEX));
}

CellList read_faces(vtkUnstructuredGrid &grid, const std::string &source)
{
  CellList list{source, 3, std::vector<CellList::Vertex>(grid.GetNumberOfPoints()), {}};
  for (vtkIdType p = 0; p < grid.GetNumberOfPoints(); ++p)
    grid.GetPoint(p, list.vertices[p].data());
  const FaceRows rows = read_rows(grid, list);
  vtkCellData &data = *grid.GetCellData();
  for (int a = 0; a < data.GetNumberOfArrays(); ++a)
    if (data.GetAbstractArray(a)->GetNumberOfTuples() != grid.GetNumberOfCells())
      throw error_at(source, "an array has the wrong length. Is the file damaged?");
  const auto required = [&](const char *const name) -> vtkDataArray & {
    vtkDataArray *const array = data.GetArray(name);
    if (array == nullptr || array->GetNumberOfComponents() != 1)
      throw error_at(source,
                     format("a file of faces needs the cell array '%s', with one number in each row", name));
    return *array;
  };
  FaceList &faces = list.face_list;
  faces.volumes = values_in(required("volume"), rows.cells);
  faces.links.resize(rows.links.size());
  for (const auto &[name, member] : {std::pair("cell", &FaceList::Link::cell),
                                     {"neighbour", &FaceList::Link::neighbor},
                                     {"boundary", &FaceList::Link::boundary}}) {
    const std::vector<double> values = values_in(required(name), rows.links);
    const std::string words = name;
    for (std::size_t i = 0; i < (member == &FaceList::Link::neighbor ? faces.n_faces() : values.size()); ++i)
      faces.links[i].*member = whole_number(values[i], words, source);
  }

  const auto is_used = [](const std::vector<double> &values) {
    return std::any_of(values.begin(), values.end(), [](const double value) { return std::abs(value) > 0; });
  };
  for (int a = 0; a < data.GetNumberOfArrays(); ++a) {
    vtkDataArray *const array = data.GetArray(a);
    const std::string name = array != nullptr && array->GetName() != nullptr ? array->GetName() : "";
    if (name.empty() || name == "cell" || name == "neighbour" || name == "boundary")
      continue;
    if (std::vector<double> flows =
            array->GetNumberOfComponents() == 1 ? values_in(*array, rows.links) : std::vector<double>();
        is_used(flows))
      faces.flows[name] = std::move(flows);
    if (std::vector<double> values = values_in(*array, rows.cells);
        faces.flows.count(name) == 0 || is_used(values))
      list.arrays.push_back(
          {name, true, static_cast<unsigned int>(array->GetNumberOfComponents()), std::move(values)});
  }
  read_field_data(*grid.GetFieldData(), list);
  return list;
}
} // namespace lsnn
