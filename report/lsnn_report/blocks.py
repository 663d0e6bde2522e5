"""Evaluates a network of blocks quickly, by the layout that doc/output.md describes."""

from collections.abc import Sequence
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


def by_blocks(layers: Layers, points: Array) -> Array:
    """Takes each point only through the three layers of its own block, and the neuron that reads them."""
    dim = points.shape[1]
    carried = forward(layers[:1], points)
    carried[:, dim + 1] = 1  # the distance from the block before
    faces = np.array([biases[dim + 2:3 * dim + 2] for _, biases in layers[1:-2:3]])
    lower, upper = np.where(faces[:, ::2] == 0, 1, faces[:, ::2]), np.where(faces[:, 1::2] == 0, 3, -faces[:, 1::2])
    values = np.empty(len(points))
    open_parts = [(np.arange(len(faces)), np.arange(len(points)))]
    while open_parts:
        blocks, own = open_parts.pop()
        if len(blocks) == 1:
            first, reader = 1 + 3 * blocks[0], 1 if blocks[0] == len(faces) - 1 else dim + 1
            values[own] = forward(layers[first:first + 4], carried[own])[:, reader]
        elif len(own) > 0:
            cuts = (lower[blocks].min(0) + upper[blocks].max(0)) / 2
            axis = np.argmax(np.all((upper[blocks] <= cuts) | (lower[blocks] >= cuts), axis=0))
            below, inside = upper[blocks, axis] <= cuts[axis], carried[own, axis] < cuts[axis]
            if below.all() or not below.any():
                raise ValueError("the network's blocks do not come from halving")
            open_parts += [(blocks[below], own[inside]), (blocks[~below], own[~inside])]
    return np.asarray(values + layers[-1][1])
