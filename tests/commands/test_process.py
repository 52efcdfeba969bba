"""What only a real process shows."""

import json
import os
import shutil
import signal
import time

import oracles
import pytest


@pytest.mark.parametrize(
    "command", ["catalog show schedule 40 14", "check 18 0,1,4", "ruler 18", "pattern 18 8"]
)
def test_a_look_up_loads_no_heavy_library(spawn, command):
    imports = spawn(command, env={"PYTHONPROFILEIMPORTTIME": "1"}).communicate()[1]
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in imports.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {"ortools", "numba", "scipy", "matplotlib", "networkx"}


@pytest.mark.parametrize(
    "command",
    [
        "ruler 90 --engine cpsat",
        "schedule 30 5 --engine cpsat",
    ],
)
def test_ctrl_c_stops_cpsat_and_prints_the_best_so_far(spawn, command):
    search = spawn(f"{command} --fresh --time-limit 0 --json", env={"PYTHONPROFILEIMPORTTIME": "1"})
    # The search is under way once it has loaded its engine.
    next(line for line in search.stderr if line.strip().endswith(("| numba", " numba", "cp_model")))
    time.sleep(1)
    search.send_signal(signal.SIGINT)
    out, err = search.communicate(timeout=60)
    answer = json.loads(out)
    assert (search.returncode, answer["status"], "Traceback" in err) == (130, "feasible", False)
    assert answer["variance"] > 1


def test_an_ascii_terminal(spawn):
    out = spawn("ruler 18", env={"PYTHONIOENCODING": "ascii", "NO_COLOR": "1"}).communicate()[0]
    assert "5 <= 5" in out
    assert "\x1b" not in out


def test_a_closed_pipe_is_quiet(spawn):
    listing = spawn("catalog list")
    listing.stdout.close()
    assert listing.stderr.read() == ""


def test_it_compiles_and_says_so_where_no_cache_can_be_written(spawn, tmp_path):
    shutil.copytree(
        oracles.ROOT / "rulers", tmp_path / "rulers", ignore=shutil.ignore_patterns("__pycache__")
    )
    # A file in the cache directory's place stops even the superuser.
    (tmp_path / "rulers/problems/ruler/__pycache__").touch()
    (tmp_path / "rulers/search/__pycache__").touch()
    nowhere = {
        "HOME": os.devnull,
        "XDG_CACHE_HOME": os.devnull,
        "NUMBA_CACHE_DIR": "",
        "PYTHONPATH": "",
    }
    out, err = spawn("ruler 66 --fresh --json", env=nowhere, program=("-m", "rulers")).communicate()
    assert (json.loads(out)["m"], json.loads(out)["status"]) == (10, "optimal")
    assert "compiling" in err


@pytest.mark.skipif(not os.path.exists("/dev/stdout"), reason="there is no /dev/stdout")
def test_saving_to_standard_output_keeps_the_file_behind_it(spawn, tmp_path):
    (log := tmp_path / "log").write_text("earlier\n")
    with log.open("a") as appending:
        spawn("check 7 0,1,3 --format mask --output /dev/stdout", stdout=appending).wait()
    assert log.read_text().startswith("earlier\n1 1 0 1 0 0 0\n")


@pytest.mark.parametrize(
    "call", ["minimal_ruler(18)", "optimal_pattern(18, 8)", "covering_schedule(40, 14)"]
)
def test_a_look_up_in_python_loads_no_other_kind_of_design(spawn, call):
    script = f"import sys, rulers; rulers.{call}; print(*sys.modules)"
    loaded = set(spawn("", program=("-c", script)).communicate()[0].split())
    assert "rulers.catalog.formats.periodic" in loaded
    others = ("linear", "planar", "torus_answers", "rules.pins")
    assert not loaded & {f"rulers.designs.{name}" for name in others}
