"""Runs the programs that the benchmarks compare, and collects their figures.

As a script, it runs a command and prints its peak memory. That is how each rank is measured.
"""
import csv
import json
import os
import re
import subprocess
import sys
import tempfile
from operator import itemgetter
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BIN = Path(os.environ.get("CURVEX_BIN", ROOT / "build" / "bin"))
ENVIRONMENT = {**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1",
               "OMPI_MCA_rmaps_base_oversubscribe": "1"}

COLUMNS = ("degree", "refinement", "dofs", "seconds", "iterations", "newton_steps", "l2_error",
           "eigenvalue_1", "eigenvalue_10")

Figures = dict[str, Any]
# Dimension, subdivisions and degree.
Case = tuple[int, int, int]
CASES: list[Case] = [(2, 500, 2), (2, 250, 4), (2, 125, 8), (3, 40, 2), (3, 20, 4)]


class Failure(SystemExit):
    """A command has failed. That ends the benchmarks unless a part expects it."""


def output_of(command: list[Any], ranks: int = 0) -> str:
    """What a command prints. It runs under mpirun if `ranks` is given."""
    words = [str(word) for word in (["mpirun", "-n", ranks] if ranks else []) + command]
    print(" ".join(words), file=sys.stderr, flush=True)
    done = subprocess.run(words, env=ENVIRONMENT, text=True, capture_output=True)
    if done.returncode != 0:
        raise Failure(f"That command failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def run(command: list[Any], ranks: int = 0) -> list[Figures]:
    """The JSON objects that a command prints."""
    return [json.loads(line) for line in output_of(command, ranks).splitlines()
            if line.startswith("{")]


def read_log(output: Path) -> Figures:
    """The seconds of each phase of a run, and whether a factorisation took multigrid's place."""
    log = (output / "log.txt").read_text(encoding="utf-8")
    phases = re.findall(r"(?m)^ *([a-z][a-z ]*?) +(\d+\.\d+) +\d+%$", log)
    return {"phases": {name: float(seconds) for name, seconds in phases},
            "factorised": "factorisation took its place" in " ".join(log.split())}


def solve(settings: dict[str, Any], ranks: int = 1) -> list[Figures]:
    """The rows of curvex-solve's results, with the log's figures and the ranks' greatest memory."""
    with tempfile.TemporaryDirectory() as folder:
        parameters = Path(folder) / "empty.prm"
        parameters.write_text("set Write fields = false\n")
        command = [sys.executable, __file__, BIN / "curvex-solve", parameters]
        for key, value in {"Output directory": f"{folder}/output", "Solver/Tolerance": 1e-10,
                           **settings}.items():
            command += ["--set", f"{key}={value}"]
        peak = max(rank["peak_mib"] for rank in run(command, ranks))
        log = read_log(Path(folder) / "output")
        with open(f"{folder}/output/results.csv", newline="") as file:
            return [{"peak_mib": peak, **log,
                     **{key: float(row[key]) for key in row if key in COLUMNS and row[key]}}
                    for row in csv.DictReader(file)]


def name_of(case: Case) -> str:
    return f"{'Square' if case[0] == 2 else 'Cube'} {case[1]}, degree {case[2]}"


def box(dim: int, subdivisions: int, degree: int) -> dict[str, Any]:
    return {"Dimension": dim, "Mesh/Generator": "square" if dim == 2 else "cube",
            "Mesh/Subdivisions": subdivisions, "Discretization/Degrees": degree}


def solve_box(dim: int, subdivisions: int, degree: int, ranks: int = 1,
              diffusion: str = "1") -> Figures:
    """The peers' problem, whose solution is the product of cos(10 x_i)."""
    return solve({**box(dim, subdivisions, degree), "Equation/Diffusion": diffusion,
                  "Equation/Exact solution": "*".join(f"cos(10*{x})" for x in "xyz"[:dim])},
                 ranks)[0]


def fastest(runs: list[Figures]) -> Figures:
    return min(runs, key=itemgetter("seconds"))


if __name__ == "__main__":
    child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL, close_fds=False)
    _, status, usage = os.wait4(child.pid, 0)
    # In one piece, or another rank's line may come before the end of this one.
    sys.stdout.write(json.dumps({"peak_mib": usage.ru_maxrss / 1024}) + "\n")
    sys.exit(os.waitstatus_to_exitcode(status))
