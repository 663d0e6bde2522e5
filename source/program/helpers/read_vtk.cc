// The program lsnn-read-vtk, and the only file that sees VTK. A file is loaded as pieces, whose points, cells
// and arrays are then added in turn.
#include "base/errors.h"
#include "base/format.h"
#include "helpers/netcdf_length.h"
#include "helpers/vtk_faces.h"
#include "readers/helper_program.h"
#include "readers/mesh_recognition.h"
#include "readers/vtk_cells.h"
#include "text/text.h"

#include <vtkCell.h>
#include <vtkCellData.h>
#include <vtkCompositeDataSet.h>
#include <vtkDataArray.h>
#include <vtkDataObjectTreeIterator.h>
#include <vtkDataSetReader.h>
#include <vtkDoubleArray.h>
#include <vtkExodusIIReader.h>
#include <vtkIdList.h>
#include <vtkInformation.h>
#include <vtkMultiBlockDataSet.h>
#include <vtkNew.h>
#include <vtkOutputWindow.h>
#include <vtkPointData.h>
#include <vtkSmartPointer.h>
#include <vtkStreamingDemandDrivenPipeline.h>
#include <vtkUnstructuredGrid.h>
#include <vtkXMLDataElement.h>
#include <vtkXMLDataParser.h>
#include <vtkXMLGenericDataObjectReader.h>

#include <algorithm>
#include <cstdlib>
#include <limits>
#include <utility>

namespace lsnn
{
namespace
{
/** VTK reports damage only in messages, and goes on with what it has. This keeps the first such message. */
class VtkComplaints : public vtkOutputWindow
{
public:
  void DisplayText(const char *) override {}
  void DisplayErrorText(const char *text) override { keep(text); }
  void DisplayWarningText(const char *text) override { DisplayGenericWarningText(text); }
  void DisplayGenericWarningText(const char *text) override
  {
    if (lower_case(text).find("error") != std::string::npos)
      keep(text);
  }

  std::string first;

private:
  /** The first line names VTK's source file, and the second starts with an object's address. */
  void keep(std::string text)
  {
    text.erase(0, text.find('\n') + 1);
    if (const std::size_t address = text.find("): "); address != std::string::npos)
      text.erase(0, address + 3);
    text = trim(text.substr(0, std::min<std::size_t>(text.find('\n'), 200)));
    std::replace_if(
        text.begin(), text.end(), [](const char c) { return c < ' ' || c > '~'; }, '?');
    if (first.empty())
      first = text.empty() ? "an error" : text;
  }
};

struct VtkPiece {
  vtkSmartPointer<vtkDataSet> data;
  int tag = 0;
  std::string name{};
  /** Whether it has the points of the first piece, as the blocks and side sets of Exodus have. */
  bool shares_points = false;
  /** Of the cells that its name is for, or 0 for all. */
  unsigned int dimension = 0;
  std::size_t first_point = 0, first_cell = 0;
};

/** What the start of a file announces, by which a mesh past the limits is refused before VTK spends time on
 * it. */
double announced_cells(const std::string &start)
{
  const auto numbers_after = [&](const std::string &key) {
    std::array<double, 6> numbers = {};
    if (const std::size_t position = start.find(key); position != std::string::npos) {
      const char *next = start.c_str() + position + key.size();
      for (double &number : numbers) {
        char *end = nullptr;
        number = static_cast<double>(std::strtoll(next, &end, 10));
        next = end;
      }
    }
    return numbers;
  };
  const std::array<double, 6> extent = numbers_after("WholeExtent=\""), sizes = numbers_after("\nDIMENSIONS");
  double in_extent = 1, in_sizes = 1;
  for (unsigned int d = 0; d < 3; ++d) {
    in_extent *= std::max(1., extent[2 * d + 1] - extent[2 * d]);
    in_sizes *= std::max(1., sizes[d] - 1);
  }
  return std::max({in_extent, in_sizes, numbers_after("NumberOfCells=\"")[0]});
}

/** Several blocks are numbered from 1, which tags their cells. */
std::vector<VtkPiece> pieces_of(vtkDataObject *const object)
{
  if (auto *const data = vtkDataSet::SafeDownCast(object))
    return {{data}};
  std::vector<VtkPiece> pieces;
  if (auto *const tree = vtkDataObjectTree::SafeDownCast(object)) {
    const auto block = vtkSmartPointer<vtkDataObjectTreeIterator>::Take(tree->NewTreeIterator());
    for (block->InitTraversal(); block->IsDoneWithTraversal() == 0; block->GoToNextItem())
      if (auto *const data = vtkDataSet::SafeDownCast(block->GetCurrentDataObject())) {
        const char *const name = block->HasCurrentMetaData() != 0
                                     ? block->GetCurrentMetaData()->Get(vtkCompositeDataSet::NAME())
                                     : nullptr;
        pieces.push_back({data, static_cast<int>(pieces.size()) + 1, name != nullptr ? name : ""});
      }
  }
  // Boundary patches come last, so that the first copy of each point is one that has the cells' arrays.
  std::stable_partition(pieces.begin(), pieces.end(),
                        [](const VtkPiece &piece) { return piece.data->IsA("vtkPolyData") == 0; });
  return pieces;
}

std::vector<VtkPiece> load_xml(const std::filesystem::path &file, const MeshBuilder &mesh)
{
  const vtkNew<vtkXMLGenericDataObjectReader> types;
  bool is_parallel = false;
  const int type = types->ReadOutputType(file.c_str(), is_parallel);
  // The reader of a grid's pieces lays each one's ghost cells over the real ones of its neighbours.
  if (is_parallel &&
      (type == VTK_IMAGE_DATA || type == VTK_RECTILINEAR_GRID || type == VTK_STRUCTURED_GRID)) {
    const vtkNew<vtkXMLDataParser> parser;
    parser->SetFileName(file.c_str());
    vtkXMLDataElement *const grid =
        parser->Parse() != 0 ? parser->GetRootElement()->GetNestedElement(0) : nullptr;
    std::vector<VtkPiece> pieces;
    for (int i = 0; grid != nullptr && i < grid->GetNumberOfNestedElements(); ++i)
      if (const char *const source = grid->GetNestedElement(i)->GetAttribute("Source"))
        for (VtkPiece &piece : load_xml(file.parent_path() / source, mesh))
          pieces.push_back(std::move(piece));
    return pieces;
  }
  const vtkSmartPointer<vtkXMLReader> reader = vtkXMLGenericDataObjectReader::CreateReader(type, is_parallel);
  if (reader == nullptr)
    mesh.fail_at(0, "VTK cannot read " + file.filename().string() +
                        ". Is it missing or damaged? Export it again");
  reader->SetFileName(file.c_str());
  reader->UpdateInformation();
  vtkInformation *const information = reader->GetOutputInformation(0);
  auto *const times = vtkStreamingDemandDrivenPipeline::TIME_STEPS();
  if (const int n = information->Length(times); n > 1)
    reader->UpdateTimeStep(information->Get(times, n - 1));
  else
    reader->Update();
  return pieces_of(reader->GetOutputDataObject(0));
}

std::vector<VtkPiece> load_legacy(const std::filesystem::path &file)
{
  const vtkNew<vtkDataSetReader> reader;
  reader->ReadAllScalarsOn();
  reader->ReadAllVectorsOn();
  reader->ReadAllNormalsOn();
  reader->ReadAllTensorsOn();
  reader->ReadAllFieldsOn();
  reader->ReadAllColorScalarsOn();
  reader->ReadAllTCoordsOn();
  reader->SetFileName(file.c_str());
  reader->Update();
  return pieces_of(reader->GetOutputDataObject(0));
}

std::vector<VtkPiece> load_exodus(const std::filesystem::path &file, const MeshBuilder &mesh)
{
  using Exodus = vtkExodusIIReader;
  check_netcdf_length(file);
  const vtkNew<Exodus> reader;
  reader->SetFileName(file.c_str());
  if (reader->CanReadFile(file.c_str()) == 0)
    mesh.fail_at(
        0, "this netCDF or HDF5 file is not an Exodus mesh, or is damaged. Export it as Exodus II or .vtu");
  reader->UpdateInformation();
  mesh.check_cell_count(reader->GetNumberOfElementsInFile());
  reader->SetSqueezePoints(false);
  reader->SetApplyDisplacements(0);
  reader->SetGenerateObjectIdCellArray(0);
  reader->SetTimeStep(std::max(0, reader->GetNumberOfTimeSteps() - 1));
  reader->SetAllArrayStatus(Exodus::NODAL, 1);
  reader->SetAllArrayStatus(Exodus::ELEM_BLOCK, 1);
  for (const int type : {Exodus::ELEM_BLOCK, Exodus::SIDE_SET})
    for (int i = 0; i < reader->GetNumberOfObjects(type); ++i)
      reader->SetObjectStatus(type, i, 1);
  reader->Update();

  std::vector<VtkPiece> pieces;
  // The output has one branch for each type of object, in a fixed order.
  for (const auto &[type, branch] : {std::pair(Exodus::ELEM_BLOCK, 0U), std::pair(Exodus::SIDE_SET, 4U)}) {
    auto *const blocks = vtkMultiBlockDataSet::SafeDownCast(reader->GetOutput()->GetBlock(branch));
    for (int i = 0; blocks != nullptr && i < reader->GetNumberOfObjects(type); ++i)
      if (auto *const data = vtkDataSet::SafeDownCast(blocks->GetBlock(i));
          data != nullptr && data->GetNumberOfCells() > 0) {
        const std::string name = reader->GetObjectName(type, i);
        pieces.push_back({data, reader->GetObjectId(type, i), name.rfind("Unnamed ", 0) == 0 ? "" : name,
                          !pieces.empty(), static_cast<unsigned int>(data->GetCell(0)->GetCellDimension())});
      }
  }
  // Blocks and side sets count apart, but a block of faces counts as a side set does, and 0 stands for none.
  int spare = 0;
  for (const VtkPiece &piece : pieces)
    spare = std::max(spare, piece.tag);
  for (auto piece = pieces.rbegin(); piece != pieces.rend(); ++piece)
    if ((piece->tag == 0 && piece->dimension < pieces[0].dimension && !piece->name.empty()) ||
        std::any_of(pieces.rbegin(), piece, [&](const VtkPiece &later) {
          return later.tag == piece->tag && later.dimension == piece->dimension;
        }))
      piece->tag = ++spare;
  return pieces;
}

void add_piece_cells(const VtkPiece &piece, MeshBuilder &mesh)
{
  auto *const grid = vtkUnstructuredGrid::SafeDownCast(piece.data);
  const vtkIdType n_points = piece.data->GetNumberOfPoints();
  const vtkNew<vtkIdList> ids;
  vtkDataArray *const degrees = piece.data->GetCellData()->GetArray("HigherOrderDegrees");
  std::vector<std::size_t> nodes;
  for (vtkIdType c = 0; c < piece.data->GetNumberOfCells(); ++c) {
    const int type = piece.data->GetCellType(c);
    const bool has_faces = type == VTK_POLYHEDRON && grid != nullptr;
    if (has_faces)
      grid->GetFaceStream(c, ids);
    else
      piece.data->GetCellPoints(c, ids);
    nodes.assign(ids->begin(), ids->end());
    // The counts in a face stream are no points, and are not shifted.
    for (std::size_t i = has_faces ? 1 : 0, next_count = has_faces ? 1 : nodes.size(); i < nodes.size(); ++i)
      if (i == next_count)
        next_count += nodes[i] + 1;
      else if (nodes[i] < static_cast<std::size_t>(n_points))
        nodes[i] += piece.first_point;
      else
        mesh.fail_at(0, format("cell %zu uses a point that the file does not have. Export it again",
                               piece.first_cell + c));
    add_vtk_cell(mesh, {piece.first_cell + c, 0, piece.tag}, type, nodes,
                 degrees != nullptr && degrees->GetNumberOfComponents() == 3 ? degrees->GetTuple(c)
                                                                             : nullptr);
  }
}

/**
 * Fills the piece's rows of arrays that have `n_rows` in all. An array that it is the first to have
 * starts as NaN.
 */
void copy_piece_arrays(const VtkPiece &piece, const bool on_cells, const std::size_t n_rows,
                       const MeshBuilder &mesh, std::vector<CellList::Array> &arrays)
{
  vtkFieldData *const fields =
      piece.data->GetAttributesAsFieldData(on_cells ? vtkDataObject::CELL : vtkDataObject::POINT);
  const vtkIdType n_own = on_cells ? piece.data->GetNumberOfCells() : piece.data->GetNumberOfPoints();
  for (int a = 0; n_own > 0 && a < fields->GetNumberOfArrays(); ++a) {
    vtkDataArray *const source = fields->GetArray(a);
    if (source == nullptr)
      continue;
    const std::string name = source->GetName() != nullptr ? source->GetName() : "unnamed";
    const unsigned int width = source->GetNumberOfComponents();
    if (source->GetNumberOfTuples() != n_own)
      mesh.fail_at(0, "the array " + excerpt(name) +
                          " has the wrong length. Is the file damaged? Export it again");
    auto array = std::find_if(arrays.begin(), arrays.end(), [&](const CellList::Array &known) {
      return known.name == name && known.on_cells == on_cells && known.n_components == width;
    });
    if (array == arrays.end())
      array = arrays.insert(array,
                            {name, on_cells, width,
                             std::vector<double>(width * n_rows, std::numeric_limits<double>::quiet_NaN())});
    const vtkNew<vtkDoubleArray> rows;
    rows->SetNumberOfComponents(static_cast<int>(width));
    rows->SetArray(&array->values[width * (on_cells ? piece.first_cell : piece.first_point)], width * n_own,
                   1);
    rows->InsertTuples(0, n_own, 0, source);
  }
}

/** Returns the arrays of all pieces. */
std::vector<CellList::Array> add_pieces(std::vector<VtkPiece> pieces, MeshBuilder &mesh)
{
  std::size_t n_points = 0, n_cells = 0;
  for (VtkPiece &piece : pieces) {
    piece.first_cell = n_cells;
    n_cells += piece.data->GetNumberOfCells();
    n_points += piece.shares_points ? 0 : piece.data->GetNumberOfPoints();
  }
  mesh.check_cell_count(n_cells);
  mesh.reserve(std::exchange(n_points, 0), n_cells);
  for (VtkPiece &piece : pieces) {
    for (const unsigned int dimension : {1, 2, 3})
      if (piece.dimension == 0 || piece.dimension == dimension)
        mesh.groups.name(dimension, piece.tag, piece.name);
    if (piece.shares_points)
      continue;
    piece.first_point = n_points;
    for (vtkIdType p = 0; p < piece.data->GetNumberOfPoints(); ++p) {
      CellList::Vertex position = {};
      piece.data->GetPoint(p, position.data());
      mesh.add_node(n_points++, position);
    }
  }
  std::vector<CellList::Array> arrays;
  for (const VtkPiece &piece : pieces) {
    add_piece_cells(piece, mesh);
    if (!piece.shares_points)
      copy_piece_arrays(piece, false, n_points, mesh, arrays);
    copy_piece_arrays(piece, true, n_cells, mesh, arrays);
  }
  return arrays;
}

CellList read_with_vtk(const MeshRequest &request)
{
  const std::filesystem::path &file = request.file;
  MeshScanner place({}, file.string(), MeshScanner::Lines::hidden);
  MeshBuilder mesh(place, request.dimension, request.use);
  const std::string start = read_start(file);
  const MeshFormat file_format = recognise_mesh(start, file);
  const double n_announced = announced_cells(start);
  mesh.check_cell_count(static_cast<std::size_t>(std::min(n_announced, 1e18)));
  // VTK keeps the window for the rest of this process, which ends with the reading.
  static VtkComplaints complaints;
  vtkOutputWindow::SetInstance(&complaints);

  std::vector<VtkPiece> pieces;
  if (file_format == MeshFormat::exodus)
    pieces = load_exodus(file, mesh);
  else if (file_format == MeshFormat::vtk_legacy)
    pieces = load_legacy(file);
  else if (start.find("type=\"Collection\"") != std::string::npos)
    place.fail("this file lists the files of several time steps. Name one of those");
  else
    pieces = load_xml(file, mesh);
  if (!complaints.first.empty())
    place.fail("VTK cannot read the file: \"" + complaints.first +
               "\". Is it truncated or damaged? Export it again");

  double n_read = 0;
  for (const VtkPiece &piece : pieces)
    n_read += static_cast<double>(piece.data->GetNumberOfCells());
  if (n_read < n_announced && file_format != MeshFormat::exodus && n_announced > 1)
    place.fail(
        format("the file announces %.0f cells, but VTK reads %.0f. Is a piece missing? Export it again",
               n_announced, n_read));

  if (auto *const grid = pieces.size() == 1 ? vtkUnstructuredGrid::SafeDownCast(pieces[0].data) : nullptr;
      grid != nullptr && is_file_of_faces(*grid))
    return read_faces(*grid, file.string());
  std::vector<CellList::Array> arrays = add_pieces(std::move(pieces), mesh);
  // VTK joins the variables U_x, U_y and U_z of an Exodus file into a vector named "U_".
  for (CellList::Array &array : arrays)
    if (file_format == MeshFormat::exodus && array.n_components > 1 && array.name.size() > 1 &&
        array.name.back() == '_')
      array.name.pop_back();
  add_vtk_arrays(mesh, std::move(arrays));
  if (file_format == MeshFormat::vtk_xml || mesh.has_only_separate_cells())
    mesh.mark_as_patchwork();
  return mesh.finish();
}
} // namespace
} // namespace lsnn

int main(int argc, char **argv)
{
  return lsnn::serve_as_helper(argc, argv, lsnn::read_with_vtk);
}
