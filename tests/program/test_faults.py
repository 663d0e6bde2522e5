"""Kills, signals, full disks and other ways to lose a run."""

import json
import os
import random
import resource
import shutil
import signal
import subprocess
import time

import pytest
from conftest import ROOT, SEED, overrides, schedule, summary

CLASSIC = ("classic/three-segments.prm", *schedule(6000, 3, 1500), "LSNN/Classic/Refinement=adaptive",
           "LSNN/Classic/Refinement interval=2000")
LBFGS = ("classic/three-segments.prm", *schedule(2000, 1, 500), "LSNN/Classic/Optimizer=lbfgs")
JITTER = ("classic/three-segments.prm", *schedule(3000, 1, 500), "LSNN/Classic/Jitter=true")
ADAPTIVE = ("circle.prm", "Tolerance=0.006")
ENDLESS = ("classic/three-segments.prm", *schedule(10**9))


def arguments(job, *more):
    return [ROOT / "prm" / job[0], *overrides("Output directory=out", "Checkpoint interval=0", *SEED, *job[1:], *more)]


def start(lsnn, words, ranks=1):
    return subprocess.Popen(lsnn.command(*words, ranks=ranks), cwd=lsnn.directory, stdout=subprocess.DEVNULL,
                            stderr=subprocess.PIPE, text=True, start_new_session=True)


def checkpoint(lsnn):
    file = lsnn.directory / "out/checkpoint.json"
    return json.loads(file.read_text())["content"] if file.exists() else {}


def wait_for(condition, process):
    while process.poll() is None and not condition():
        time.sleep(0.005)


def wait_for_training(lsnn, process):
    wait_for(lambda: (checkpoint(lsnn).get("training") or {}).get("record", {}).get("history"), process)


def kill(lsnn, process):
    """The launcher and its ranks at once; then waits until the system has released their lock."""
    subprocess.run(["pkill", "-KILL", "-s", str(process.pid)])
    process.communicate()
    subprocess.run(["flock", lsnn.directory / "out/.lock", "true"], check=True)


def results(directory):
    return {file.name: file.read_bytes() for file in directory.iterdir() if file.suffix == ".vtu"
            or file.name in ("network.json", "summary.json", "history.csv", "parameters.prm")}


@pytest.mark.parametrize("job, ranks", [(CLASSIC, 1), (CLASSIC, 2), (LBFGS, 1), (JITTER, 1), (ADAPTIVE, 1),
                                        (ADAPTIVE, 2)])
def test_kills_at_random_moments_change_no_bit(lsnn, job, ranks):
    undisturbed = lsnn.solve(*job, ranks=ranks)
    moments = random.Random(ranks)
    for attempt in range(4):
        before = checkpoint(lsnn)
        process = start(lsnn, arguments(job) + ["--resume"] * (attempt > 0), ranks)
        wait_for(lambda: checkpoint(lsnn) != before, process)
        time.sleep(moments.uniform(0.05, 0.4) * summary(undisturbed)["seconds"] * (attempt > 0))
        kill(lsnn, process)
        assert attempt > 0 or not checkpoint(lsnn)["complete"]

    assert lsnn(*arguments(job), "--resume", ranks=ranks).returncode == 0
    resumed = lsnn.directory / "out"
    for name in ("network.json", "lsnn.vtu", "partition.vtu"):
        assert (resumed / name).read_bytes() == (undisturbed / name).read_bytes()
    assert summary(resumed)["iterations"] == summary(undisturbed)["iterations"]
    assert len((resumed / "history.csv").read_text().split("\n")) == len(
        (undisturbed / "history.csv").read_text().split("\n"))


@pytest.mark.parametrize("job, status", [(CLASSIC, "schedule finished"), (ADAPTIVE, "converged")])
def test_resuming_on_other_ranks_keeps_finished_methods(lsnn, job, status):
    words = arguments(job, "Methods=dg,lsnn", "DG/Maximum unknowns=3000")
    process = start(lsnn, words)
    wait_for_training(lsnn, process)
    kill(lsnn, process)
    seconds = checkpoint(lsnn)["finished"][0]["value"]["seconds"]

    assert lsnn(*words, "--resume", ranks=3).returncode == 0
    output = lsnn.directory / "out"
    assert (summary(output)["status"], summary(output, "dg")["seconds"]) == (status, seconds)
    assert (output / "dg.vtu").exists()


@pytest.mark.parametrize("number, ranks, target", [(signal.SIGINT, 1, "lsnn"), (signal.SIGTERM, 1, "lsnn"),
                                                   (signal.SIGTERM, 2, "one rank"), (signal.SIGTERM, 2, "mpirun")])
def test_a_signal_leaves_a_checkpoint_and_the_best_result(lsnn, number, ranks, target):
    process = start(lsnn, arguments(ENDLESS), ranks)
    wait_for_training(lsnn, process)
    if target == "one rank":
        subprocess.run(["pkill", f"-{number}", "--newest", "-P", str(process.pid)], check=True)
    else:
        process.send_signal(number)
    process.communicate(timeout=120)
    assert target == "mpirun" or process.returncode == 128 + number
    output = lsnn.directory / "out"
    if target == "mpirun" and "(Open MPI) 5" in subprocess.check_output(["mpirun", "--version"], text=True):
        # It kills after a quarter of a second, which no setting lengthens. So only the checkpoint is promised.
        assert lsnn(*arguments(ENDLESS, "Time limit=0.3"), "--resume", ranks=ranks).returncode == 3
        assert summary(output)["status"] == "time limit"
        return
    assert summary(output)["status"] == "interrupted"
    state = checkpoint(lsnn)["training"]["classic"]
    assert summary(output)["iterations"] == state["iteration"]
    assert summary(output)["functional"] == pytest.approx(state["best_loss"], rel=0.01)


def test_a_time_limit_can_be_resumed_but_not_with_another_problem(lsnn):
    words = arguments(ENDLESS, "Time limit=1", "Checkpoint interval=60")
    first = lsnn(*words, ranks=2)
    assert first.returncode == 3 and "time limit" in first.stderr
    before = summary(lsnn.directory / "out")
    message = lsnn.refuses(*words, "--resume", *overrides("Problem/Reaction=2"), ranks=2)
    assert "Problem/Reaction was '1' and is now '2'" in message

    assert lsnn(*words, "--resume", ranks=2).returncode == 3
    after = summary(lsnn.directory / "out")
    assert after["status"] == "time limit" and after["iterations"] > before["iterations"]
    assert after["functional"] <= before["functional"] * 1.001


@pytest.mark.parametrize("damage, words", [
    (None, "no checkpoint"), (lambda text: "", "empty"), (lambda text: text[:len(text) // 2], "cut short"),
    (lambda text: text.replace('"run":0', '"run":1'), "checksum"),
    (lambda text: text.replace('"version": 1', '"version": 99'), "newer")])
def test_a_bad_checkpoint_is_refused(lsnn, damage, words):
    file = lsnn.directory / "out/checkpoint.json"
    file.parent.mkdir()
    if damage:
        file.write_text(damage((ROOT / "tests/samples/checkpoint-v1-classic.json").read_text()))
    assert words in lsnn.refuses(*arguments(CLASSIC), "--resume")


@pytest.mark.parametrize("version, strategy, status", [(1, "classic", "schedule finished"),
                                                       (1, "adaptive", "converged"), (2, "blocks", "converged"),
                                                       (2, "compare", "converged"), (3, "compare", "converged")])
def test_stored_files_still_work(lsnn, version, strategy, status):
    samples = ROOT / "tests/samples"
    (lsnn.directory / "out").mkdir()
    shutil.copy(samples / f"checkpoint-v{version}-{strategy}.json", lsnn.directory / "out/checkpoint.json")
    stored = checkpoint(lsnn)["training"]["record"]["history"]
    finished = checkpoint(lsnn)["finished"]
    for method in finished:
        (lsnn.directory / "out/.staging").mkdir(exist_ok=True)
        lsnn.write(f"out/.staging/{method['name']}.vtu", "")
    result = lsnn(samples / f"parameters-v1-{strategy}.prm", "--resume")
    assert result.returncode == 0, result.stderr
    assert summary(lsnn.directory / "out")["status"] == status
    assert f",{stored[0]['seconds']:.3f}," in (lsnn.directory / "out/history.csv").read_text().split("\nlsnn,")[1]
    for name in ["summary-v1.json", *["summary-v1-compare.json", "summary-v2.json"] * (strategy == "compare")]:
        assert set(json.loads((samples / name).read_text())["methods"]["lsnn"]) <= set(summary(lsnn.directory / "out"))
    for method in finished:
        kept = summary(lsnn.directory / "out", method["name"])
        assert (kept["seconds"], kept["integral"]) == (method["value"]["seconds"], method["value"]["integral"])
        assert all("flux_from_solution" in passing for passing in kept["boundaries"].values())


def test_a_stored_network_of_blocks_is_still_trained_on(lsnn):
    sample = ROOT / "tests/samples/network-v1-blocks.json"
    result = summary(lsnn.solve("parabola.prm", f"LSNN/Initial network={sample}"))
    assert (result["status"], result["warnings"]) == ("converged", [])


def test_resuming_a_finished_run_restores_deleted_results(lsnn):
    words = arguments(("step-12.prm",))
    lsnn(*words)
    assert "already finished" in lsnn(*words, "--resume").stdout
    before = (lsnn.directory / "out/lsnn.vtu").read_bytes()
    (lsnn.directory / "out/lsnn.vtu").unlink()
    assert lsnn(*words, "--resume").returncode == 0
    assert (lsnn.directory / "out/lsnn.vtu").read_bytes() == before


def test_a_fresh_run_shelters_an_unfinished_one(lsnn):
    lsnn(*arguments(ENDLESS, "Time limit=0.3"))
    unfinished = (lsnn.directory / "out/checkpoint.json").read_bytes()
    assert "unfinished-1" in lsnn(*arguments(("step-12.prm",))).stderr
    assert (lsnn.directory / "out/unfinished-1/checkpoint.json").read_bytes() == unfinished
    assert lsnn(*arguments(ENDLESS, "Time limit=0.3", "Output directory=out/unfinished-1"), "--resume").returncode == 3
    assert lsnn(*arguments(("step-12.prm",))).stderr == ""


def test_two_runs_cannot_share_a_directory(lsnn):
    process = start(lsnn, arguments(ENDLESS))
    wait_for_training(lsnn, process)
    try:
        assert "in use" in lsnn.refuses(*arguments(ADAPTIVE), ranks=2)
    finally:
        kill(lsnn, process)


def test_a_full_disk_is_an_error_and_keeps_earlier_results(lsnn):
    assert lsnn(*arguments(("step-12.prm",))).returncode == 0
    earlier = results(lsnn.directory / "out")
    process = start(lsnn, arguments(ADAPTIVE))
    wait_for_training(lsnn, process)
    resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (200_000, 200_000))
    message = process.communicate()[1]
    assert process.returncode == 1 and "lsnn.vtu: cannot write" in message
    assert results(lsnn.directory / "out") == earlier
    assert lsnn(*arguments(ADAPTIVE), "--resume").returncode == 0


def test_a_failure_on_one_rank_ends_all(lsnn):
    # Only one grid point, of the last rank's, is this close to (0.995, 0.995).
    message = lsnn.refuses(*arguments(ENDLESS, "Problem/Source=log((x-0.995)^2 + (y-0.995)^2 - 1e-14)",
                                      "Problem/Exact solution="), ranks=3)
    assert "Problem/Source" in message and "(0.995, 0.995)" in message


@pytest.mark.parametrize("optimizer", ["adam", "lbfgs"])
def test_a_diverging_optimiser_keeps_its_best_network(lsnn, optimizer):
    def functional(*settings):
        return summary(lsnn.solve("classic/three-segments.prm", *settings))["functional"]

    start = lsnn.solve("classic/three-segments.prm", *schedule(500))
    wild = functional(*schedule(100, 1), f"LSNN/Initial network={start / 'network.json'}",
                      "LSNN/Classic/Learning rate=1e30", f"LSNN/Classic/Optimizer={optimizer}")
    assert wild <= summary(start)["functional"] * 1.001


def test_results_of_an_earlier_run_do_not_linger(lsnn):
    lsnn(*arguments(("step-12.prm",), "Methods=lsnn,dg", "Tolerance=0.2", "LSNN/Snapshot interval=1"))
    lsnn.write("out/notes.txt", "mine")
    lsnn(*arguments(("step-12.prm",), "Methods=dg", "Tolerance=0.2"))
    assert sorted(name for name in os.listdir(lsnn.directory / "out") if name[0] != ".") == [
        "checkpoint.json", "dg.vtu", "history.csv", "notes.txt", "parameters.prm", "summary.json"]


@pytest.mark.parametrize("settings", [
    ["Problem/Velocity=1; 0.3",
     "Problem/Source=" + "+".join(f"exp(sin({1 + k / 800}*x + y + {k}))" for k in range(500))],
    ["Problem/Velocity=1; 0.3", "Problem/Inflow values=y > 0.4", "Methods=lsfem", "LSFEM/Maximum unknowns=5e6"]])
def test_a_signal_is_heeded_in_the_preparation_and_in_a_baseline(lsnn, empty, settings):
    """Without the signal, each takes minutes."""
    process = start(lsnn, [empty, *overrides("Tolerance=1e-7", *settings)])
    time.sleep(3)
    process.terminate()
    process.communicate(timeout=15)
    assert process.returncode == 128 + signal.SIGTERM
