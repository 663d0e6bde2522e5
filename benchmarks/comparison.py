"""All three methods on the published problems, each to the published error. Prints a Markdown table."""

from pathlib import Path

from runs import PUBLISHED, solve, table

METHODS = ("lsnn", "dg", "lsfem")


def main() -> None:
    table("problem", "tolerance", "method", "unknowns", "seconds", "error", "overshoot")
    for name, error in PUBLISHED.items():
        run = solve(Path(f"prm/{name}.prm"), f"comparison/{name}",
                    [f"Methods={','.join(METHODS)}", f"Tolerance={error}", "LSFEM/Maximum unknowns=100000"])
        for method in METHODS:
            result = run.summary(method)
            start = f"| {name} | {error:.3f}" if method == METHODS[0] else "| |"
            missed = "" if result["status"] == "converged" else " (missed)"
            print(f"{start} | {method} | {result.get('trained_weights', result['unknowns'])} "
                  f"| {result['seconds']:.2f} "
                  f"| {result['relative_l2_error']:.3f}{missed} | {100 * result['overshoot']:.1f}% |", flush=True)


if __name__ == "__main__":
    main()
