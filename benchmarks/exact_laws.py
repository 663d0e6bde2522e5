"""Solutions of conservation laws that owe nothing to lsnn: closed forms, and the scheme of Engquist and Osher."""

from typing import Any, Callable, Dict, Iterator, Optional, Sequence, Tuple

import numpy as np

Array = Any
Function = Callable[[Array], Array]


def bisect(function: Function, low: Array, high: Array) -> Array:
    """The root of a rising function."""
    for _ in range(55):
        middle = (low + high) / 2
        is_above = function(middle) > 0
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    return low


def burgers_sine(x: Array, t: Array) -> Array:
    """Seen from the mean flow, the solution is odd about the shock at x = 1."""
    place = (x - t / 2 + 1) % 2 - 1
    foot = bisect(lambda y: y + t * np.sin(np.pi * y) - abs(place), 0 * x, 0 * x + 1)
    return 0.5 + np.sign(place) * np.sin(np.pi * foot)


def water_share(u: Array) -> Array:
    return u**2 / (u**2 + 0.5 * (1 - u)**2)


def buckley_leverett(x: Array, t: Array) -> Array:
    front = 3**-0.5
    u = bisect(lambda v: x - t * v * (1 - v) / (v**2 + 0.5 * (1 - v)**2)**2, 0 * x + front, 0 * x + 1)
    return u * (x < t * water_share(front) / front)


def burgers_2d(x: Array, y: Array, t: Array) -> Array:
    """Along each diagonal the data have two jumps. The formula of Lax and Oleinik picks the cheapest foot."""
    x, y = x - 0.5, y - 0.5
    first, second, between = np.minimum(-x, -y), np.maximum(-x, -y), np.where(x > y, 0.8, -0.2)
    feet = np.array([np.minimum(-0.5 * t, first), np.clip(-between * t, first, second), np.maximum(t, second)])
    costs = (0.5 * np.minimum(feet, first) + between * np.clip(feet, first, second) - np.maximum(feet, second)
             + feet**2 / (2 * t))
    return -np.take_along_axis(feet, costs.argmin(0)[None], 0)[0] / t


def upwind(flux: Function, cells: Array, h: float, times: Array, span: Tuple[float, float],
           outside: Optional[Callable[[float], Tuple[float, float]]] = None) -> Iterator[Array]:
    """The cells at each of the rising times. Without the values `outside` the two ends, those are joined."""
    levels = np.linspace(*span, 2**18)
    rises, scale = np.diff(flux(levels), prepend=flux(levels[0])), (len(levels) - 1) / (span[1] - span[0])
    forward, backward = np.maximum(rises, 0).cumsum(), np.minimum(rises, 0).cumsum()
    u, now, longest = np.pad(cells, 1), 0.0, 0.95 * h / (abs(rises).max() * scale)
    for time in times:
        while (step := min(longest, time - now)) > 0:
            u[0], u[-1] = outside(now + step / 2) if outside else (u[-2], u[1])
            index = ((u - span[0]) * scale + 0.5).astype(int).clip(0, len(levels) - 1)
            u[1:-1] -= step / h * np.diff(forward[index[:-1]] + backward[index[1:]])
            now += step
        yield u[1:-1].copy()


def five_spot(x: Array, y: Array, t: Array) -> Array:
    """Pollock's travel times on the flow of prm/five-spot.vtu. The injector's cell is a stirred tank.

    The times must be few different ones.
    """
    n = 20
    line = np.diff(np.eye(n), axis=0)
    laplace = np.kron(line.T @ line, np.eye(n)) + np.kron(np.eye(n), line.T @ line)
    pressure = np.linalg.lstsq(laplace, np.eye(n * n)[0] - np.eye(n * n)[-1], rcond=None)[0].reshape(n, n)
    back = np.array([np.pad(np.diff(p, axis=0), ((1, 1), (0, 0))) * n * n for p in (pressure, pressure.T)])
    place = np.array([x, y]) * n / 100
    cell, age = place.astype(int), 0 * t
    with np.errstate(all="ignore"):
        while (moves := cell.any(axis=0)).any():
            low, high = (np.array([back[d, cell[d] + side, cell[1 - d]] for d in (0, 1)]) for side in (0, 1))
            slope = high - low + 1e-9
            speed = low + slope * (place - cell)
            exits = np.where(low < 0, np.log1p(-slope * (place - cell) / speed) / slope, np.inf)
            step = np.where(moves, exits.min(axis=0), 0)
            place, age = place + speed * np.expm1(slope * step) / slope, age + step
            cell -= moves & (exits == exits.min(axis=0))

    fine = np.linspace(0, 1, 400_001)
    tank = [0.0]
    for _ in fine[1:]:
        tank.append(tank[-1] + fine[1] * n * n * (1 - water_share(tank[-1])))
    m, length, times, u = 20_000, 1.5, np.unique(t), np.interp(t, fine, tank)
    for time, cells in zip(times, upwind(water_share, np.zeros(m), length / m, times, (0, 1),
                                         lambda now: (tank[round(now / fine[1])], 0))):
        chosen = (t == time) & (age > 0)
        u[chosen] = np.interp(age[chosen], (np.arange(m) + 0.5) * length / m, cells)
    return u


# For each problem of prm/: the box's two corners, and the solution.
LAWS: Dict[str, Tuple[Sequence[float], Sequence[float], Callable[..., Array]]] = {
    "burgers-shock": ((-1, 0), (1, 1), lambda x, t: 1.0 * (x < t / 2)),
    "burgers-fan": ((-1, 0), (1, 0.8), lambda x, t: np.clip(x / t, -1, 1)),
    "burgers-sine": ((0, 0), (2, 0.8), burgers_sine),
    "burgers-merge": ((-0.5, 0), (1.5, 1), lambda x, t: 1.0 * (x < np.minimum(1.5 * t, 0.25 + t))
                      + (x < np.maximum(0.5 + t / 2, 0.25 + t))),
    "traffic-light": ((-1, 0), (1, 1), lambda x, t: np.clip((1 - x / t) / 2, 0, 1)
                      * (x > np.where(t < 0.5, -0.5, t - np.sqrt(2 * t)))),
    "cubic": ((-0.5, 0), (1.5, 1), lambda x, t: np.where(x < t / 4, 1, -np.sqrt(np.clip(x / t, 0, 1)))),
    "buckley-leverett": ((0, 0), (1, 0.6), buckley_leverett),
    "burgers-2d": ((0, 0, 0), (1, 1, 0.5), burgers_2d),
    "five-spot": ((0, 0, 0), (100, 100, 1), five_spot),
}


def error_on_lines(exact: Callable[..., Array], solution: Function, lower: Sequence[float], upper: Sequence[float],
                   n_lines: int = 1000) -> float:
    """Random points would miss the thin gap between two shocks. So intervals that hold a jump are cut, four times."""
    x, t = np.full(n_lines, float(lower[0])), lower[1] + (np.arange(n_lines) + 0.5) / n_lines * (upper[1] - lower[1])
    width, sums = upper[0] - lower[0], np.zeros(2)
    for depth, n in enumerate((400, 16, 16, 16, 16)):
        width /= n
        x, t = np.broadcast_arrays(x[:, None] + width * np.arange(n + 1), t[:, None])
        truth, own = exact(x, t), solution(np.column_stack([x.ravel(), t.ravel()])).reshape(x.shape)
        is_cut = (np.maximum(abs(np.diff(truth)), abs(np.diff(own))) > 0.01) & (depth < 4)
        sums += [width / 2 * (f[:, 1:]**2 + f[:, :-1]**2)[~is_cut].sum() for f in (own - truth, truth)]
        x, t = x[:, :-1][is_cut], t[:, :-1][is_cut]
    return float(np.sqrt(sums[0] / sums[1]))


def true_error(name: str, solution: Function, count: int = 2_000_000) -> float:
    """Relative, in L2 over space and time."""
    lower, upper, exact = LAWS[name]
    if len(lower) == 2:
        return error_on_lines(exact, solution, lower, upper)
    points = np.random.default_rng(0).uniform(lower, upper, (count, len(lower)))
    if name == "five-spot":
        points[:, -1] = (np.floor(100 * points[:, -1]) + 0.5) / 100
    values = exact(*points.T)
    return float(np.linalg.norm(solution(points) - values) / np.linalg.norm(values))
