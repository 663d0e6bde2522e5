"""The manual's generated page, links and code, and the installed package."""

import os
import re
import subprocess
import sys
from pathlib import Path

import meshio
import numpy as np
from conftest import PROGRAM, ROOT, summary


def code_blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", (ROOT / "doc" / page).read_text(), re.MULTILINE | re.DOTALL)


def test_the_parameter_reference_is_current(lsnn):
    made = subprocess.check_output([sys.executable, ROOT / "scripts/parameter-reference"], text=True,
                                   input=lsnn("--print-parameters").stdout)
    assert made == (ROOT / "doc/parameters.md").read_text(), "scripts/parameter-reference says how to renew it"


def test_links_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("doc/*.md")]:
        for file, anchor in re.findall(r"\]\(([^):#]*)#?([^):]*)\)", page.read_text()):
            target = page.parent / file if file else page
            assert target.exists(), f"{page.name}: {file}"
            if anchor:
                titles = re.findall(r"^#+ (.*)$", target.read_text().lower(), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w-]", "", title.replace(" ", "-")) for title in titles]


def test_the_first_problem_and_the_numpy_lines(lsnn, monkeypatch):
    output = lsnn.solve(lsnn.write("own.prm", code_blocks("running.md", "")[0]))
    monkeypatch.chdir(output)
    names = {}
    exec(code_blocks("output.md", "python")[0], names)
    points = np.random.default_rng(0).random((100, 2))
    np.savetxt("points.csv", points)
    printed = lsnn("--evaluate", output / "network.json", output / "points.csv").stdout.splitlines()
    assert np.allclose(names["u"](points), np.loadtxt(printed[1:], delimiter=",")[:, 2], atol=1e-9)


def test_a_moved_installation_builds_the_tutorial_and_the_manuals_code(tmp_path):
    def run(*command):
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr

    run("cmake", "--install", Path(PROGRAM).parent, "--prefix", "first")
    prefix = (tmp_path / "first").rename(tmp_path / "moved here")
    tutorial = prefix / "share/lsnn/tutorial/tutorial.cc"
    solving, formulas, computed, drawing, projecting, iterating, optimising = code_blocks("library.md", "cpp")
    tutorial.write_text(tutorial.read_text().replace("  return result.summary", f"""{{
        const auto velocity = problem.velocity, inflow_values = problem.inflow_values;
        DataOut<2> data_out;
        {solving} lsnn::write_network(result.solution.network(), "network.json"); {drawing} {optimising}
        {projecting}
        {{ lsnn::Problem<2> problem; {formulas}
           const auto next = lsnn::solve(problem, triangulation, MPI_COMM_WORLD).summary;
           if (next.status != lsnn::Status::converged || !(next.integral > 0.)) return 1; }}
        if (!(projected.linfty_norm() > 0.5)) return 1;
        {{ lsnn::Problem<2> problem; const auto &velocity_vector = projected; const auto dye = inflow_values;
           {computed} }}
        if (!(functional.value(network) < functional.value(functional.random_network({{5, 5}}, 0)))) return 1;
        {iterating.replace('k < 6', 'k < 2')}
        }} return result.summary"""))
    # Unoptimised, since that compiles sooner.
    run("cmake", "-S", tutorial.parent, "-B", "build", "-G", "Ninja", f"-DCMAKE_PREFIX_PATH={prefix}",
        "-DCMAKE_CXX_FLAGS_RELEASE=", f"-DCMAKE_BUILD_TYPE={os.environ.get('CMAKE_BUILD_TYPE', '')}")
    run("cmake", "--build", "build")
    run("build/tutorial")
    mesh = meshio.read(tmp_path / "band.vtu")
    x, y = mesh.points[:, :2].T
    band = (np.abs(np.hypot(x, y) - 0.7) < 0.15) * np.exp(-0.5 * np.arctan2(y, x))
    off_the_jumps = np.abs(np.abs(np.hypot(x, y) - 0.7) - 0.15) > 1e-3  # where the solution has one value
    misfit = {name: np.abs(values.ravel() - band)[off_the_jumps].mean() for name, values in mesh.point_data.items()}
    assert misfit["network"] < 0.005 < misfit["interpolant"] < 0.05

    run("build/darcy")
    mesh = meshio.read(tmp_path / "darcy.vtu")
    height, fed = mesh.points[:, 1], mesh.point_data["from_upper_inlet"].ravel()
    assert fed[height < 0.05].mean() < 0.05 and fed[height > 0.95].mean() > 0.95

    run(prefix / "bin/lsnn", prefix / "share/lsnn/prm/step-12.prm")
    run(prefix / "bin/lsnn-report", "output/step-12")
    assert (tmp_path / "output/step-12/report.html").exists()
    run("env", f"PYTHONPATH={prefix}/lib/python3/dist-packages", sys.executable, "-B", "-c",
        "import lsnn; assert lsnn.load('output/step-12/network.json').dimension == 2")


def test_the_problems_of_the_manual_converge(lsnn):
    texts = [text for page in ("../README.md", "quantities.md", "nonlinear.md") for text in code_blocks(page, "prm")]
    assert len(texts) == 4
    for text in texts:
        assert summary(lsnn.solve(lsnn.write("example.prm", text)))["status"] == "converged"
