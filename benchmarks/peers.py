"""Adam on the classic functional in JAX and PyTorch, in single precision. speed.py runs this in a virtual environment.

Arguments: a .npz file of the rows a v(x) - b v(y) - c, and a network.json. Prints JSON: for each variant, the first
loss and the seconds of an iteration. Rows come in chunks of several sizes, since small ones stay in the cache.
"""

import json
import sys
import time
from typing import Any, Callable, Dict, List, Tuple

import jax
import numpy as np
import torch

Array = Any
Iteration = Callable[[], float]


def chunk_loss(relu: Callable[[Array], Array], linear: Callable[[Array, Array, Array], Array], parameters: List[Array],
               points: Array, a: Array, b: Array, c: Array) -> Array:
    for weights, biases in zip(parameters[:-2:2], parameters[1:-2:2]):
        points = relu(linear(points, weights, biases))
    values = points @ parameters[-2][0] + parameters[-1]
    return ((a * values[:len(a)] - b * values[len(a):] - c) ** 2).sum()


def with_jax(start: List[Array], chunks: List[Array]) -> Iteration:
    derivative = jax.value_and_grad(lambda p, rows: chunk_loss(jax.nn.relu, lambda x, w, b: x @ w.T + b, p, *rows))
    each = jax.tree_util.tree_map

    def step(state: Any, rows: Any) -> Any:
        parameters, mean, square, t = state
        loss, gradient = jax.lax.scan(lambda s, part: (each(jax.numpy.add, s, derivative(parameters, part)), None),
                                      (0.0, each(jax.numpy.zeros_like, parameters)), rows)[0]
        mean = each(lambda m, g: 0.9 * m + 0.1 * g, mean, gradient)
        square = each(lambda s, g: 0.999 * s + 0.001 * g * g, square, gradient)
        parameters = each(lambda p, m, s: p - 0.004 * m / (1 - 0.9**t) / ((s / (1 - 0.999**t))**0.5 + 1e-8),
                          parameters, mean, square)
        return (parameters, mean, square, t + 1), loss

    compiled, rows = jax.jit(step), jax.device_put(chunks)
    state = (start, each(np.zeros_like, start), each(np.zeros_like, start), np.float32(1))

    def iterate() -> float:
        nonlocal state
        state, loss = compiled(state, rows)
        return float(loss)

    return iterate


def with_torch(start: List[Array], chunks: List[Array], compiled: bool) -> Iteration:
    parameters = [torch.tensor(array, requires_grad=True) for array in start]
    parts = list(zip(*map(torch.tensor, chunks)))
    adam = torch.optim.Adam(parameters, 0.004, fused=True)
    loss_of = torch.compile(chunk_loss, dynamic=False) if compiled else chunk_loss

    def iterate() -> float:
        adam.zero_grad()
        total = 0.0
        for part in parts:
            loss = loss_of(torch.relu_, torch.nn.functional.linear, parameters, *part)
            loss.backward()
            total += loss.item()
        adam.step()
        return total

    return iterate


def measure(iterate: Iteration) -> Tuple[float, float]:
    first_loss = iterate()
    times: List[float] = []
    while sum(times) < 1 or len(times) < 2:
        start = time.perf_counter()
        iterate()
        times.append(time.perf_counter() - start)
    return first_loss, min(times)


def in_chunks(rows: Any, most: int) -> List[Array]:
    """Padded with rows of no weight."""
    count = -(-len(rows["a"]) // most)
    x, y, a, b, c = (np.pad(rows[key], [(0, -len(rows[key]) % count)] + [(0, 0)] * (rows[key].ndim - 1))
                     .reshape(count, -1, *rows[key].shape[1:]).astype(np.float32) for key in "xyabc")
    return [np.concatenate([x, y], axis=1), a, b, c]


def main(rows_file: str, network_file: str) -> None:
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    rows = np.load(rows_file)
    with open(network_file) as file:
        layers = json.load(file)["layers"]
    start = [np.array(layer[key], np.float32) for layer in layers for key in ("weights", "biases")]
    results: Dict[str, Tuple[float, float]] = {}
    eager = {}
    for most in (1024, 4096, 16384):
        results[f"JAX {jax.__version__}, {most} rows"] = measure(with_jax(start, in_chunks(rows, most)))
        eager[most] = measure(with_torch(start, in_chunks(rows, most), False))
    best = min(eager, key=lambda most: eager[most][1])
    results[f"PyTorch {torch.__version__} eager, {best} rows"] = eager[best]
    compiled = with_torch(start, in_chunks(rows, best), True)
    results[f"PyTorch {torch.__version__} compiled, {best} rows"] = measure(compiled)
    print(json.dumps(results))


if __name__ == "__main__":
    main(*sys.argv[1:])
