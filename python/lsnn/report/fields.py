"""Samples the VTU files and the network, and decides which maps and traces a run gets."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from . import curves, maps, quantities, waves
from .formula import velocity
from .mesh import UNREACHED, Mesh
from .results import Array, BadInput, Results
from .style import Picture
from .traces import Tracer
from .view import PIXELS, Plane, choose_line, choose_plane, parse_line, steps


@dataclass
class Images:
    solutions: dict[str, Array]  # by the methods' labels, after the reference if there is one
    errors: dict[str, Array]

    @property
    def best(self) -> Array:
        return next(iter(self.solutions.values()))


def sharp_error(plane: Plane, solution: Array, reference: Array, network: Callable[[Array], Array],
                exact: Callable[[Array], Array]) -> Array:
    """A ramp is far thinner than a pixel, and only a few centres hit it. So each of the steepest pixels gets the root
    mean square over many points, between its centre and those of the next ones."""
    error = solution - reference
    steepness = np.maximum(*steps(reference))
    steepness[-1], steepness[:, -1] = 0, 0
    steep = np.flatnonzero((steepness > np.quantile(steepness, 0.99)) & np.isfinite(error))
    if len(steep):
        pixel = np.zeros(len(plane.lower))
        pixel[plane.axes] = (plane.upper - plane.lower)[plane.axes] / error.shape
        shifts = np.random.default_rng(0).random((40, len(steep), len(pixel))) * pixel
        points = (plane.points()[steep] + shifts).reshape(-1, len(pixel))
        error.flat[steep] = np.sqrt(np.mean((network(points) - exact(points)).reshape(-1, len(steep))**2, axis=0))
    return np.asarray(error)


def sample(plane: Plane, tracer: Tracer, labels: dict[str, str]) -> Images:
    """Also tells the plane what is unreached."""
    images = {name: plane.images(mesh, PIXELS) for name, mesh in tracer.meshes.items()}
    unreached = np.any([fields["unreached"] > UNREACHED for fields in images.values() if "unreached" in fields], axis=0)
    plane.unreached = unreached if unreached.any() else None
    solutions = {name: fields["solution"] for name, fields in images.items()}
    errors = {name: fields["error"] for name, fields in images.items() if "error" in fields}
    references = [fields["reference"] for fields in images.values() if "reference" in fields]
    if references:
        solutions = {"reference": plane.sharpen(references[0], tracer.exact), **solutions}
    if tracer.network:
        solutions["lsnn"] = plane.sharpen(solutions["lsnn"], tracer.network)
        if tracer.exact and references:
            errors["lsnn"] = sharp_error(plane, solutions["lsnn"], solutions["reference"], tracer.network, tracer.exact)
    return Images(*({labels[name]: image for name, image in own.items()} for own in (solutions, errors)))


def final_time(box: Plane, tracer: Tracer, labels: dict[str, str]) -> list[Picture]:
    """The profile at the final time. With two dimensions of space, also the map that it crosses."""
    pictures = []
    if len(box.lower) == 2:
        line = np.array([[box.lower[0], box.upper[1]], box.upper])
    else:
        plane = Plane(box.lower, box.upper, box.names, 2, box.upper[2])
        images = sample(plane, tracer, labels)
        line = choose_line(plane, images.best)
        pictures.append(maps.solutions("final-time", plane, images.solutions, line, {}))
    try:
        return [*pictures, curves.traces("final-profile", tracer(line), tracer, labels)]
    except BadInput:  # The domain ends in a tip.
        return []


def draw_fields(results: Results, line_option: str | None, slice_option: str | None,
                times_option: str | None = None) -> list[Picture]:
    directory, dim, labels = results.directory, results.dimension, results.labels
    if times_option is not None and not results.in_time:
        raise BadInput("--times is for a problem in time")
    has_flux = bool(results.entries.get("Problem/Flux"))
    line = None if line_option is None else parse_line(line_option, results.coordinates)
    meshes = {name: Mesh(directory / f"{name}.vtu", dim, dim, ("solution",))
              for name, method in results.methods.items() if method.has_vtu}
    if not meshes:
        return []
    plane = choose_plane(next(iter(meshes.values())), results.coordinates, slice_option)
    tracer = Tracer(results, meshes)
    trace = None if line is None else tracer(line)
    images = sample(plane, tracer, labels)
    trace = trace or tracer(choose_line(plane, images.best))

    pictures = [maps.solutions("solutions", plane, images.solutions, trace.ends, results.places)]
    if not has_flux and (flow := velocity(results.entries, plane.points())) is not None:
        if picture := maps.streamlines(plane, flow.reshape(dim, *images.best.shape), images.best, results.places):
            pictures.append(picture)
    if images.errors:
        pictures.append(maps.errors(plane, images.errors))
    pictures.append(curves.traces("traces", trace, tracer, labels))
    if results.diagnostics and (directory / "zones.vtu").exists():
        pictures += [*quantities.zones(plane, results, results.diagnostics),
                     quantities.residence_times(results, results.diagnostics)]
    if has_flux or times_option is not None:
        pictures.append(waves.profiles(plane, tracer, waves.choose_times(plane, times_option)))
    if has_flux and dim == 2:
        pictures.append(waves.shocks(plane, images.solutions[labels[next(iter(meshes))]]))
    if results.in_time:
        pictures += final_time(plane, tracer, labels)
    if tracer.network:
        solution = images.solutions[labels["lsnn"]]
        if tracer.network.has_blocks:
            pictures.append(maps.blocks(plane, Mesh(directory / "blocks.vtu", dim, dim, ("block",)), solution))
        hyperplanes = Mesh(directory / "breaking-hyperplanes.vtu", dim, dim - 1, ("layer",))
        pictures.append(maps.hyperplanes(plane, hyperplanes, solution, tracer.network.drawn_layers()))
        pictures.append(maps.partition(plane, Mesh(directory / "partition.vtu", dim, dim, ("indicator",)), solution))
    return pictures
