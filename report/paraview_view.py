"""Opens an output directory of lsnn in ParaView.

    pvbatch paraview_view.py DIR picture.png
    [LSNN_OUTPUT=DIR] paraview --script=paraview_view.py      (by default, the current directory)
"""

import builtins  # a programmable filter puts its own max() and abs() into this module
import math
import os
import sys
from pathlib import Path
from typing import Any

from paraview import simple as pv

SAMPLES = 96  # along each axis, in the search for a 3D jump
BLACK = [0, 0, 0]

# A programmable filter, on samples of the unit cube. Dividing by `inside` keeps the boundary from being a jump.
RIDGES = """
import numpy as np

def blurred(name):
    values = np.array(inputs[0].PointData[name], dtype=float).reshape(inputs[0].GetDimensions())
    for _ in range(15):
        values = np.concatenate([values[:1], values, values[-1:]])
        values = np.moveaxis(values[:-2] + 2 * values[1:-1] + values[2:], 0, 2) / 4
    return values

inside = blurred("vtkValidPointMask")
solution = blurred("solution") / np.maximum(inside, 1e-12)
slope = np.array(np.gradient(solution, 1 / len(solution)))
steepness = np.linalg.norm(slope, axis=0)
ridge = (slope * np.gradient(steepness)).sum(axis=0)
ridge[steepness <= np.ptp(solution[inside > 0.5])] = 1e-30  # rounding noise would have zeros everywhere
for name, values in dict(inside=inside, solution=solution, level=solution, steepness=steepness, ridge=ridge).items():
    output.PointData.append(values.ravel(), name)
"""


def solution_file(directory: Path) -> Path:
    for name in ("lsnn", "dg", "lsfem", "streamlines"):
        if (directory / f"{name}.vtu").is_file():
            return directory / f"{name}.vtu"
    raise ValueError(f"{directory} has no lsnn.vtu, dg.vtu or lsfem.vtu")


def read(path: Path) -> Any:
    reader = pv.XMLUnstructuredGridReader(FileName=[str(path)], registrationName=path.name)
    reader.UpdatePipeline()
    return reader


def count_cells(source: Any) -> int:
    source.UpdatePipeline()
    return int(source.GetDataInformation().GetNumberOfCells())


def region(source: Any, reached: bool) -> Any:
    """The reached or the unreached part. Values at unreached points mean nothing, so the cut keeps away from them."""
    return pv.Clip(Input=source, ClipType="Scalar", Scalars=["POINTS", "unreached"], Value=0.01, Invert=int(reached),
                   registrationName="reached" if reached else "unreached")


def is_partly_unreached(source: Any) -> bool:
    return "unreached" in source.PointData.keys() and tuple(source.PointData["unreached"].GetRange()) == (0, 1)


def transform(source: Any, name: str, **motion: list[float]) -> Any:
    moved = pv.Transform(Input=source, registrationName=name)
    for key, value in motion.items():
        setattr(moved.Transform, key, value)
    return moved


def show(source: Any, view: Any, field: str | None, **style: Any) -> Any:
    display = pv.Show(source, view)
    display.ColorArrayName = ["POINTS", field or ""]
    if field:
        display.LookupTable = pv.GetColorTransferFunction(field)
    pv.SetProperties(display, **style)
    return display


def add_legend(view: Any, field: str, title: str, position: list[float], length: float) -> None:
    pv.SetProperties(pv.GetScalarBar(pv.GetColorTransferFunction(field), view), Title=title, ComponentTitle="",
                     TitleColor=BLACK, LabelColor=BLACK, TitleFontSize=20, LabelFontSize=18, HorizontalTitle=1,
                     RangeLabelFormat="%.3g", WindowLocation="Any Location", Position=position, ScalarBarLength=length,
                     Visibility=1)


class Scene:
    """The scales of the final solution, which its snapshots share."""

    def __init__(self, solution: Any):
        bounds = solution.GetDataInformation().GetBounds()
        self.lower = bounds[::2]
        self.sides = [high - low for low, high in zip(self.lower, bounds[1::2])]
        self.flat = self.sides[2] == 0
        if is_partly_unreached(solution):
            solution = region(solution, reached=True)
            solution.UpdatePipeline()
        self.low, self.high = solution.PointData["solution"].GetRange()
        if self.high - self.low <= 1e-6 * builtins.abs(self.high):
            pad = builtins.abs(self.high) / 2 or 0.5
            self.low, self.high = self.low - pad, self.high + pad
        colours = pv.GetColorTransferFunction("solution")
        colours.ApplyPreset("Viridis (matplotlib)", True)
        colours.AutomaticRescaleRangeMode = "Never"
        colours.RescaleTransferFunction(self.low, self.high)

    def draw(self, view: Any, solution: Any, title: str, hyperplanes: Path | None = None) -> None:
        pv.SetProperties(view, UseColorPaletteForBackground=0, Background=[1, 1, 1], OrientationAxesVisibility=0,
                         InteractionMode="3D", CameraParallelProjection=1)
        frame = pv.Show(pv.Outline(Input=solution, registrationName="bounding box"), view)
        pv.SetProperties(frame, AmbientColor=BLACK, DiffuseColor=BLACK)
        pv.SetProperties(frame.DataAxesGrid, GridAxesVisibility=1, GridColor=BLACK, XTitle="x", YTitle="y", ZTitle="z",
                         **{f"{axis}{part}{key}": value for axis in "XYZ" for part in ("Title", "Label")
                            for key, value in (("Color", BLACK), ("FontSize", 18))})
        for axis, low, side in zip("XYZ", self.lower, self.sides):
            pv.SetProperties(frame.DataAxesGrid, **{f"{axis}AxisUseCustomLabels": 1, f"{axis}AxisLabels":
                                                    [low + share * side for share in (0.2, 0.8)]})
        if is_partly_unreached(solution):
            show(region(solution, reached=False), view, None, AmbientColor=[0.45] * 3, Ambient=1, Diffuse=0,
                 Opacity=1 if self.flat else 0.15)
            solution = region(solution, reached=True)
        if self.flat:
            frame.DataAxesGrid.AxesToLabel = 3  # the two near sides
            title += ": " + self.draw_graph(view, solution, hyperplanes)
        else:
            title += ": " + self.draw_interfaces(view, solution)
        pv.SetProperties(pv.Show(pv.Text(Text=title, registrationName="title"), view), Color=BLACK, FontSize=22)
        add_legend(view, "solution", "u", [0.9, 0.45], 0.4)
        pv.Render(view)  # the first rendering resets the camera
        view.CameraFocalPoint, view.CameraViewUp = [0, 0, 0], [0, 0, 1]
        view.CameraPosition = [-0.45, -1, 0.55] if self.flat else [1, -1.7, 0.95]
        view.ResetCamera(False)
        width = builtins.max(self.sides[:2]) / math.hypot(*self.sides)
        view.CameraParallelScale *= builtins.max(1.05, 1.2 * width)  # for the legend
        view.CenterOfRotation = view.CameraFocalPoint

    def draw_graph(self, view: Any, solution: Any, hyperplanes: Path | None) -> str:
        """The graph floats above the domain, since its cliffs would hide the lines that make them."""
        size = math.sqrt(self.sides[0] * self.sides[1])
        lines = read(hyperplanes) if hyperplanes and hyperplanes.is_file() else None
        # A file without lines has one cell of layer 0, shrunk to a point.
        has_lines = lines is not None and count_cells(lines) > 0 and lines.PointData["layer"].GetRange()[1] > 0
        gap = 0.5 * self.sides[1] + 0.1 * self.sides[0] if has_lines else 0.02 * size
        height = pv.Calculator(Input=solution, ResultArrayName="height", registrationName="height",
                               Function=f"{gap} + {0.3 * size} * (solution - ({self.low})) / {self.high - self.low}")
        graph = pv.WarpByScalar(Input=height, Scalars=["POINTS", "height"], UseNormal=1, registrationName="graph")
        show(graph, view, "solution", Ambient=0.25, Diffuse=0.8)
        if lines is None or not has_lines:
            return "the solution"
        layers = range(1, round(lines.PointData["layer"].GetRange()[1]) + 1)
        palette = [(0, 0.45, 0.7), (0.84, 0.37, 0), (0, 0.62, 0.45), (0.8, 0.47, 0.65), (0.9, 0.62, 0)]
        pv.SetProperties(pv.GetColorTransferFunction("layer"), InterpretValuesAsCategories=1,
                         Annotations=[str(layer) for layer in layers for _ in range(2)],
                         IndexedColors=[part for layer in layers for part in palette[(layer - 1) % len(palette)]])
        show(solution, view, None, AmbientColor=[0.93] * 3, Ambient=1, Diffuse=0, Position=[0, 0, -1e-3 * size])
        show(lines, view, "layer", LineWidth=1.5, Ambient=1, Diffuse=0)
        add_legend(view, "layer", "layer", [0.9, 0.15], 0.05 * len(layers))
        return "the solution, above its breaking hyperplanes"

    def draw_interfaces(self, view: Any, solution: Any) -> str:
        """An interface is where the blurred solution is steepest along its gradient, as in Canny's edge detector.

        A level surface would miss jumps between other values, and cut through the smooth parts.
        """
        unit = transform(solution, "unit cube", Scale=[1 / side for side in self.sides],
                         Translate=[-low / side for low, side in zip(self.lower, self.sides)])
        samples = pv.ResampleToImage(Input=unit, SamplingDimensions=[SAMPLES] * 3)
        field = pv.ProgrammableFilter(Input=samples, Script=RIDGES, registrationName="ridges")

        def clip(surface: Any, name: str, least: float) -> Any:
            return pv.Clip(Input=surface, ClipType="Scalar", Scalars=["POINTS", name], Value=least, Invert=0)

        span = self.high - self.low
        surface = clip(pv.Contour(Input=field, ContourBy=["POINTS", "ridge"], Isosurfaces=[0]), "steepness", 4 * span)
        found = count_cells(surface) > 0
        if not found:
            surface = pv.Contour(Input=field, ContourBy=["POINTS", "level"],
                                 Isosurfaces=[self.low + span * share for share in (0.1, 0.3, 0.5, 0.7, 0.9)])
        surface = transform(clip(surface, "inside", 0.5), "interfaces" if found else "levels", Scale=self.sides,
                            Translate=list(self.lower))
        show(surface, view, "solution", Ambient=0.25, Specular=0.2)
        # The file's cells may share no points, so its own surface would be all their faces.
        skin = transform(pv.ExtractSurface(Input=samples), "boundary", Scale=self.sides, Translate=list(self.lower))
        show(skin, view, "solution", Opacity=0.15)
        return "the interfaces" if found else "level surfaces (no jump found)"


def open_directory(directory: Path, size: list[int] | None) -> Any:
    """Returns the view of the result. Snapshots get a second tab."""
    path = solution_file(directory)
    solution = read(path)
    if count_cells(solution) == 0 or "solution" not in solution.PointData.keys():
        raise ValueError(f"{path} is damaged")
    scene = Scene(solution)
    view = pv.GetActiveViewOrCreate("RenderView")
    if size:
        view.ViewSize = size
    scene.draw(view, solution, path.stem.upper(), directory / "breaking-hyperplanes.vtu")
    if (directory / "snapshots.pvd").is_file():
        series = pv.PVDReader(FileName=str(directory / "snapshots.pvd"), registrationName="snapshots.pvd")
        pv.GetAnimationScene().UpdateAnimationUsingDataTimeSteps()
        pv.GetAnimationScene().GoToLast()
        training = pv.CreateView("RenderView")
        pv.AssignViewToLayout(training, pv.CreateLayout("Training"))
        scene.draw(training, series, "Training")
        pv.SetActiveView(view)
    return view


def main(words: list[str]) -> None:
    try:
        if len(words) not in (0, 2):
            raise ValueError("usage: pvbatch paraview_view.py DIR picture.png")
        directory = Path(words[0] if words else os.environ.get("LSNN_OUTPUT", ".")).resolve()
        view = open_directory(directory, [1400, 1100] if words else None)
        if words and not pv.SaveScreenshot(words[1], view):
            raise ValueError(f"cannot write {words[1]}")
    except ValueError as error:
        print(f"paraview_view.py: error: {error}", file=sys.stderr)
        if words:  # an exit would close the GUI
            sys.exit(2)


if __name__ == "__main__":
    main(sys.argv[1:])
