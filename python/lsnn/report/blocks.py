"""Evaluates a network of blocks quickly, by the layout that doc/output.md describes."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Layers = Sequence[tuple[Array, Array]]  # the weights, with a row for each neuron, and the biases


def forward(layers: Layers, values: Array) -> Array:
    for weights, biases in layers:
        values = np.maximum(values @ weights.T + biases, 0)
    return values


def has_blocks(layers: Layers) -> bool:
    first = layers[0][0]
    dim = first.shape[1]
    return (len(layers) >= 9 and len(layers) % 3 == 0 and len(first) == dim + 4 and not first[dim:].any()
            and layers[-1][0].tolist() == [[1, 1]])


def cut_between(lower: Array, upper: Array) -> tuple[int, float]:
    """Of the planes that cross none of the boxes, the one that divides them most evenly."""
    order = np.argsort(lower, axis=0)
    starts = np.take_along_axis(lower, order, 0)[1:]
    is_free = np.maximum.accumulate(np.take_along_axis(upper, order, 0))[:-1] <= starts
    counts = np.arange(1, len(lower))
    evenness = is_free * np.minimum(counts, counts[::-1])[:, None]
    row, axis = np.unravel_index(evenness.argmax(), evenness.shape)
    if not is_free[row, axis]:
        raise ValueError("the network's blocks do not come from halving")
    return int(axis), float(starts[row, axis])


def points_by_block(lower: Array, upper: Array, points: Array) -> Iterator[tuple[int, Array]]:
    """For each of the boxes that holds some of the points, its number and theirs."""
    open_parts = [(np.arange(len(lower)), np.arange(len(points)))]
    while open_parts:
        blocks, own = open_parts.pop()
        if len(own) > 0 and len(blocks) == 1:
            yield blocks[0], own
        elif len(own) > 0:
            axis, cut = cut_between(lower[blocks], upper[blocks])
            below, inside = upper[blocks, axis] <= cut, points[own, axis] < cut
            open_parts += [(blocks[below], own[inside]), (blocks[~below], own[~inside])]


def by_blocks(layers: Layers, points: Array) -> Array:
    """Takes each point only through the three layers of its own block, and the neuron that reads them."""
    dim = points.shape[1]
    carried = forward(layers[:1], points)
    carried[:, dim + 1] = 1  # the distance from the block before
    faces = np.array([biases[dim + 2:3 * dim + 2] for _, biases in layers[1:-2:3]])
    lower, upper = np.where(faces[:, ::2] == 0, 1, faces[:, ::2]), np.where(faces[:, 1::2] == 0, 3, -faces[:, 1::2])
    values = np.empty(len(points))
    for block, own in points_by_block(lower, upper, carried):
        first, reader = 1 + 3 * block, 1 if block == len(faces) - 1 else dim + 1
        values[own] = forward(layers[first:first + 4], carried[own])[:, reader]
    return np.asarray(values + layers[-1][1])


def by_heads(file: dict[str, Any], points: Array) -> Array:
    """Evaluates the "blocks" of a network.json."""
    dim = points.shape[1]
    powers = np.array([(degree - rest, rest - z, z)[:dim] for degree in range(6) for rest in range(degree + 1)
                       for z in range(rest + 1 if dim == 3 else 1)])
    lower, upper = (np.array([block[key] for block in file["blocks"]]) for key in ("lower", "upper"))
    in_frame = (points - file["center"]) / file["half_width"]
    values = np.empty(len(points))
    for number, own in points_by_block(lower, upper, in_frame):
        x = (2 * in_frame[own] - lower[number] - upper[number]) / (upper[number] - lower[number])
        heads, (least, greatest) = file["blocks"][number]["heads"], file["blocks"][number]["range"]
        used = powers[:max(len(head["polynomial"]) for head in heads)]
        monomials = np.prod([np.vander(x[:, d], 6, increasing=True)[:, used[:, d]] for d in range(dim)], axis=0)
        base, *gates = (monomials[:, :len(head["polynomial"])] @ head["polynomial"]
                        + sum(kink[-1] * np.maximum(kink[0] + x @ kink[1:-1], 0) for kink in head["kinks"])
                        for head in heads)
        for selector, below, above in zip(gates[::3], gates[1::3], gates[2::3]):
            step = np.abs(above - below)
            base += below + np.copysign(np.clip(selector + step / 2, 0, step), above - below)
        values[own] = least + (greatest - least) * np.clip(base, 0, 1)
    return values
