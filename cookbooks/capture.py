"""capture.prm from Python. Run make_aquifer.py first."""

import lsnn

flow = lsnn.import_flow("aquifer")
result = lsnn.solve(domain=flow, dimension=2, porosity=0.25, source=1 / 365.25, tolerance=0.05,
                    quantities={"age_1": "mean(well_1)", "age_2": "mean(well_2)"}, quantity_tolerance=0.002,
                    diagnostics=True, output_directory="output/capture")
for name, quantity in result.summary["quantities"].items():
    print(f"{name} is {quantity['value']:.3f} years")
result.solution.plot().figure.savefig("output/capture/age.png")
