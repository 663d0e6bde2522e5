"""What is found out before any work, and --evaluate."""

import os
import resource

import pytest
from conftest import ROOT, overrides, summary

PARABOLA = ROOT / "prm/parabola.prm"
NETWORK = ROOT / "tests/samples/network-v1.json"


def check(lsnn, *settings):
    result = lsnn(PARABOLA, "--check", *overrides("Problem/Exact solution=", *settings))
    assert result.returncode == 0, result.stderr
    assert os.listdir(lsnn.directory) == []
    return result


def test_check_describes_the_problem(lsnn):
    text = check(lsnn, "Problem/Constants=a=43/64", "Problem/Velocity=1; x - 0.25", "Problem/Source=a").stdout
    for words in ("area 1,", "1 in the coarse mesh", "50% of the boundary: x = 0, 75% of y = 0, 25% of y = 1",
                  "a = 0.671875", "speed 1 to 1.25", "Well-posed       yes", "MB a rank"):
        assert words in text


@pytest.mark.parametrize("settings", [
    ["Problem/Velocity=x - 0.5; 0.5 - y", "Problem/Reaction=0", "Problem/Source=0"],  # a lone stagnation point
    ["Problem/Velocity=-y/sqrt(x^2 + y^2); x/sqrt(x^2 + y^2)"],  # 0/0 in a corner
    ["Problem/Velocity=0.5 - y; x - 0.5"],  # closed streamlines, with reaction
    ["Problem/Velocity=1 + 3*x; 0"],  # not coercive
    ["Problem/Velocity=1; 0", "Problem/Inflow values=sqrt(0.5 - x)"]])  # undefined on the outflow boundary
def test_harmless_oddities_pass_without_a_word(lsnn, settings):
    assert check(lsnn, *settings).stderr == ""


def test_a_wrong_exact_solution_gets_a_warning(lsnn):
    assert check(lsnn, "Problem/Exact solution=y > x^2 + 0.15").stderr.count("disagrees") == 1


def test_generator_arguments_may_be_formulas(lsnn):
    text = check(lsnn, "Domain/Generator=subdivided_hyper_rectangle",
                 "Domain/Generator arguments=4.0, 2 : 0, 0 : 2*pi, 1/2 : no").stdout
    assert "area 3.14159," in text and "8 in the coarse mesh" in text


def test_a_curved_wall_along_the_flow_is_no_inflow(lsnn):
    result = check(lsnn, "Domain/Generator=quarter_hyper_shell", "Domain/Generator arguments=0,0 : 0.5 : 1 : 0 : false",
                   "Problem/Velocity=-y; x", "Problem/Reaction=0", "Problem/Source=0", "Problem/Inflow values=y == 0")
    assert "14.9% of the boundary" in result.stdout and "Solution         1\n" in result.stdout


def test_warnings_speak_of_the_whole_domain_on_any_ranks(lsnn):
    one, three = (lsnn(PARABOLA, "--check", "--set", "Problem/Exact solution=y > x^2 + 0.15", ranks=ranks)
                  .stderr.split(": at")[0] for ranks in (1, 3))
    assert one == three and "% of the domain" in one


@pytest.mark.parametrize("settings, words", [
    (["Problem/Velocity=0.5 - y; x - 0.5", "Problem/Reaction=0"], "no unique solution. The streamline"),
    (["Problem/Velocity=x < 0.8; 0", "Problem/Reaction=0"], "no unique solution. The velocity is zero"),
    (["Problem/Inflow values=log(y - 0.5)"], "Problem/Inflow values: the value at (0"),
    (["Problem/Reaction=-800"], "Problem/Reaction: it is so far below zero"),
    (["Problem/Reaction=1/(x > 0.1)"], "infinite"),
    (["Output directory=/proc/version/x"], "Output directory"),
    (["Domain/Mesh file=none.msh"], "none.msh: cannot open"),
    (["Dimension=3", "Problem/Velocity=1;0;0", f"LSNN/Initial network={NETWORK}"], "is for 2D"),
    ([f"LSNN/Initial network={PARABOLA}"], "damaged")])
def test_refusals_come_before_any_work(lsnn, settings, words):
    assert words in lsnn.refuses(PARABOLA, *overrides(*settings), ranks=2)
    assert os.listdir(lsnn.directory) == []


@pytest.mark.parametrize("settings", [
    ["LSNN/Hidden layers=1e9"], ["LSNN/Hidden layers=90000,90000"], ["Problem/Source=" + "(" * 9999 + "x" + ")" * 9999],
    ["LSNN/Strategy=classic", "LSNN/Classic/Mesh size=1e-7"], ["LSNN/Strategy=classic", "LSNN/Classic/Mesh size=1e-4"],
    ["Domain/Generator=subdivided_hyper_cube", "Domain/Generator arguments=100000 : 0 : 1 : false"],
    ["LSNN/Initial network=/dev/zero"], ["Domain/Mesh file=/dev/zero"]])
@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="AddressSanitizer needs terabytes of addresses")
def test_absurd_sizes_are_refused_under_a_memory_cap(lsnn, settings):
    result = lsnn(PARABOLA, *overrides(*settings),
                  preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (3 * 2**30, 3 * 2**30)))
    assert result.returncode == 2 and "lsnn: error" in result.stderr, result.stderr


@pytest.mark.parametrize("ranks", [1, 2])
def test_evaluate_prints_once(lsnn, ranks):
    points = lsnn.write("points.csv", "My points\r\nx;y\r\n1;2\r\n\r\n0,25;0,5\r\n".encode("utf-16"))
    assert lsnn("--evaluate", NETWORK, points, ranks=ranks).stdout == "x,y,value\n1,2,4\n0.25,0.5,0.25\n"
    assert "points.csv:2" in lsnn.refuses("--evaluate", NETWORK, lsnn.write("points.csv", "1,2\n1,2,3"), ranks=ranks)


def test_every_warning_on_the_terminal_is_in_the_summary(lsnn):
    result = lsnn(ROOT / "prm/parabola.prm", *overrides(
        "Output directory=out", "Methods=lsnn, dg", "Tolerance=0.2", "Problem/Source=0*max(x,0,5)",
        "Problem/Exact solution=7"), ranks=2)
    shown = [line.removeprefix("lsnn: warning: ") for line in result.stderr.splitlines()]
    assert len(shown) == 4  # about the formula, about the exact solution, and one for each method
    for method in ("lsnn", "dg"):
        own = [text.removeprefix(f"{method}: ") for text in shown[2:] if text.startswith(method)]
        assert summary(lsnn.directory / "out", method)["warnings"] == shown[:2] + own
