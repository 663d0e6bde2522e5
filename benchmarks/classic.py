"""The classic strategy: its speed against PyTorch on one core, and its error on three-segments."""

import os
import statistics
import time
from pathlib import Path

import torch
from runs import PUBLISHED, solve


def pytorch_seconds_per_iteration() -> float:
    """Adam on the functional of prm/classic/parabola.prm, in single precision, with all points in one batch."""
    torch.set_num_threads(1)
    h, rho = 0.01, 0.0025
    ticks = (torch.arange(100) + 0.5) * h
    grid = torch.cartesian_prod(ticks, ticks)
    beta = torch.stack([torch.ones(len(grid)), 2 * grid[:, 0]], 1)
    speed = beta.norm(dim=1)
    inflow = torch.cat([torch.stack([0 * ticks, ticks], 1), torch.stack([ticks, 0 * ticks], 1)])
    influx = torch.cat([torch.ones(100), 2 * ticks])
    points = torch.cat([grid, grid - rho * beta / speed[:, None], inflow])
    source, _, values = (points[:, 1] >= points[:, 0] ** 2 + 0.125).float().split(len(grid))

    linear, relu = torch.nn.Linear, torch.nn.ReLU
    network = torch.nn.Sequential(linear(2, 60), relu(True), linear(60, 60), relu(True), linear(60, 1))
    adam = torch.optim.Adam(network.parameters(), 0.004)

    def batch(iterations: int) -> float:
        start = time.perf_counter()
        for _ in range(iterations):
            adam.zero_grad()
            here, upstream, boundary = network(points).ravel().split(len(grid))
            residual = (here - upstream) * speed / rho + here - source
            (h * h * residual.square().sum() + h * (influx * (boundary - values).square()).sum()).backward()
            adam.step()
        return (time.perf_counter() - start) / iterations

    return min(batch(50) for _ in range(4))


def main() -> None:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {min(cores)})
    ours = solve(Path("prm/classic/parabola.prm"), "classic/speed",
                 ["LSNN/Classic/Restarts=0", "LSNN/Classic/Iterations=2000"], ranks=1).seconds_per_iteration()
    theirs = pytorch_seconds_per_iteration()
    print(f"parabola, one iteration: lsnn {1e3 * ours:.2f} ms, PyTorch {torch.__version__} {1e3 * theirs:.2f} ms, "
          f"ratio {theirs / ours:.1f}")

    os.sched_setaffinity(0, cores)
    errors = [solve(Path("prm/classic/three-segments.prm"), f"classic/seed-{seed}", [f"Seed={seed}"])
              .summary()["relative_l2_error"] for seed in range(5)]
    print("three-segments, true error:", *(f"{error:.4f}" for error in errors),
          f"median {statistics.median(errors):.4f},",
          f"{statistics.median(errors) / PUBLISHED['three-segments']:.2f} times the published")


if __name__ == "__main__":
    main()
