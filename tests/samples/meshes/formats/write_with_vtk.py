"""Writes the box (0,2)x(0,1)x(0,1) in VTK's formats, with U = (x, y, z) on points, and the centres' x on cells."""
import vtk


def add_array(fields, name, rows):
    array = vtk.vtkDoubleArray()
    array.SetName(name)
    array.SetNumberOfComponents(len(rows[0]))
    for row in rows:
        array.InsertNextTuple(row)
    fields.AddArray(array)


def with_arrays(data):
    add_array(data.GetPointData(), "U", [data.GetPoint(p) for p in range(data.GetNumberOfPoints())])
    add_array(data.GetCellData(), "mid x",
              [[sum(data.GetCell(c).GetBounds()[:2]) / 2] for c in range(data.GetNumberOfCells())])
    return data


def write(writer, data, name):
    writer.SetInputData(data)
    writer.SetFileName(name)
    writer.Write()


def grid_of(positions):
    points = vtk.vtkPoints()
    points.SetDataTypeToDouble()
    for position in positions:
        points.InsertNextPoint(position)
    grid = vtk.vtkUnstructuredGrid()
    grid.SetPoints(points)
    return grid


image = vtk.vtkImageData()
image.SetDimensions(3, 2, 2)
lattice = [image.GetPoint(p) for p in range(12)]
with_arrays(image)
write(vtk.vtkXMLImageDataWriter(), image, "slab.vti")
write(vtk.vtkDataSetWriter(), image, "slab-points.vtk")

hexahedra = grid_of(lattice)
for x in 0, 1:
    hexahedra.InsertNextCell(vtk.VTK_HEXAHEDRON, 8, [x + v for v in (0, 1, 4, 3, 6, 7, 10, 9)])
with_arrays(hexahedra)
write(vtk.vtkXMLPUnstructuredGridWriter(), hexahedra, "slab.pvtu")
write(vtk.vtkExodusIIWriter(), hexahedra, "slab.exo")

inlet = vtk.vtkPolyData()
inlet.SetPoints(grid_of([lattice[v] for v in (0, 3, 9, 6)]).GetPoints())
inlet.AllocateEstimate(1, 4)
inlet.InsertNextCell(vtk.VTK_QUAD, 4, range(4))
blocks = vtk.vtkMultiBlockDataSet()
for index, (name, data) in enumerate([("inlet", inlet), ("internal", hexahedra)]):
    blocks.SetBlock(index, data)
    blocks.GetMetaData(index).Set(vtk.vtkCompositeDataSet.NAME(), name)
write(vtk.vtkXMLMultiBlockDataWriter(), blocks, "blocks.vtm")

# A tagged face, a ghost, a voxel, and a polyhedron with two pentagons.
mixed = grid_of(lattice + [(2, 0.5, 0), (2, 0.5, 1)])
mixed.InsertNextCell(vtk.VTK_QUAD, 4, [0, 3, 9, 6])
mixed.InsertNextCell(vtk.VTK_WEDGE, 6, [0, 1, 3, 6, 7, 9])
mixed.InsertNextCell(vtk.VTK_VOXEL, 8, [0, 1, 3, 4, 6, 7, 9, 10])
bottom, top = [1, 2, 12, 5, 4], [7, 8, 13, 11, 10]
faces = [bottom, top] + [[bottom[i - 1], bottom[i], top[i], top[i - 1]] for i in range(5)]
stream = vtk.vtkIdList()
for n in [len(faces)] + [n for face in faces for n in [len(face)] + face]:
    stream.InsertNextId(n)
mixed.InsertNextCell(vtk.VTK_POLYHEDRON, stream)
with_arrays(mixed)
add_array(mixed.GetCellData(), "MaterialID", [[5], [1], [7], [7]])
mixed.AllocateCellGhostArray().SetValue(1, 1)
write(vtk.vtkXMLUnstructuredGridWriter(), mixed, "slab-mixed.vtu")
legacy = vtk.vtkUnstructuredGridWriter()
legacy.SetFileTypeToBinary()
write(legacy, mixed, "slab-mixed.vtk")

# One cell of each higher order, with its nodes where VTK says that they are.
for name, kind, n_nodes in [("hexahedron", 72, 64), ("quadrilateral", 70, 16), ("triangle", 69, 21),
                            ("hexahedron-27", 29, 27),
                            ("wedge-18", 32, 18), ("pyramid-13", 27, 13)]:
    cell = vtk.vtkGenericCell.InstantiateCell(kind)
    cell.GetPointIds().SetNumberOfIds(n_nodes)
    cell.GetPoints().SetNumberOfPoints(n_nodes)
    if kind in (70, 72):
        cell.SetUniformOrderFromNumPoints(n_nodes)
    cell.Initialize()
    places = cell.GetParametricCoords()
    places = [places[3 * p:3 * p + 3] for p in range(n_nodes)]
    if kind == 27:
        # A pyramid's parameters are those of a cube whose top collapses.
        places = [(x * (1 - z), y * (1 - z), z) for x, y, z in places]
    grid = grid_of(places)
    grid.InsertNextCell(kind, n_nodes, range(n_nodes))
    write(vtk.vtkUnstructuredGridWriter(), grid, f"order-{name}.vtk")
