"""One network and schedule with each operator. Prints the errors, and draws the first seed in doc/operators.png."""

from pathlib import Path

import meshio
from matplotlib.figure import Figure
from runs import ROOT, solve, table


def main() -> None:
    figure = Figure(figsize=(9, 3.2), layout="constrained")
    panels = figure.subplots(1, 3, sharey=True)
    table("operator", "L2 errors, seeds 0 to 2")
    for panel, operator in zip(panels[1:], ("difference", "pointwise")):
        runs = [solve(Path("prm/classic/pointwise.prm"), f"operators/{operator}-{seed}",
                      [f"LSNN/Classic/Operator={operator}", f"Seed={seed}"], ranks=1) for seed in range(3)]
        errors = [f"{run.summary()['relative_l2_error']:.3f}" for run in runs]
        print(f"| {operator} | {', '.join(errors)} |", flush=True)
        mesh = meshio.read(runs[0].directory / "lsnn.vtu")
        for axes, field, title in ((panels[0], "reference", "exact"), (panel, "solution", f"{operator}: {errors[0]}")):
            colours = axes.tripcolor(*mesh.points[:, :2].T, mesh.point_data[field].ravel(), shading="gouraud",
                                     vmin=mesh.point_data["reference"].min(), vmax=mesh.point_data["reference"].max())
            axes.set(title=title, aspect="equal")
    figure.colorbar(colours, ax=panels, label="u")
    figure.savefig(ROOT / "doc/operators.png", dpi=80)


if __name__ == "__main__":
    main()
