"""The classic strategy's error on three-segments, over five seeds."""

import statistics
from pathlib import Path

from runs import PUBLISHED, solve


def main() -> None:
    errors = [solve(Path("prm/classic/three-segments.prm"), f"classic/seed-{seed}", [f"Seed={seed}"])
              .summary()["relative_l2_error"] for seed in range(5)]
    print("three-segments, true error:", *(f"{error:.4f}" for error in errors),
          f"median {statistics.median(errors):.4f},",
          f"{statistics.median(errors) / PUBLISHED['three-segments']:.2f} times the published")


if __name__ == "__main__":
    main()
