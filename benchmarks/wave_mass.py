#!/usr/bin/env python3
"""The CPU time that curvex-wave's steps need for an L2 error of 1e-6 in a disk's Bessel mode, with
a lumped and with a consistent mass matrix.

Each variant gets the coarsest mesh, then the longest step, and then the loosest tolerance of its
mass solves that reach the error. That run is repeated, and its least time counts.
"""
import argparse
import csv
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
PROGRAM = Path(os.environ.get("CURVEX_BIN", ROOT / "build" / "bin")) / "curvex-wave"
VARIANTS = [("cubature", "lumped"), ("cubature", "consistent"), ("spectral", "consistent")]
SAFETY_FACTORS = [0.9, 0.6, 0.4, 0.25]
TOLERANCES = [1e-4, 1e-5, 1e-6, 1e-7, 1e-8]
TARGET = 1e-6

Settings = dict[str, Any]
Row = dict[str, str]


def run(settings: Settings) -> Row:
    with tempfile.TemporaryDirectory() as folder:
        command = [str(PROGRAM), str(ROOT / "parameter_files" / "wave_disk.prm")]
        for key, value in {**settings, "Output directory": folder}.items():
            command += ["--set", f"{key}={value}"]
        done = subprocess.run(command, text=True, capture_output=True)
        if done.returncode != 0:
            sys.exit(f"curvex-wave failed:\n{done.stdout}{done.stderr}")
        with open(Path(folder) / "results.csv", newline="") as file:
            return next(csv.DictReader(file))


def error(settings: Settings) -> float:
    return float(run(settings)["l2_error"])


def cheapest(fixed: Settings) -> Settings:
    """The fixed settings, with the mesh, the step and the tolerance that reach the target."""
    for refinement in range(1, 7):
        settings = {**fixed, "Mesh/Refinements": refinement, "Time/Mass tolerance": TOLERANCES[-1]}
        previous = float("inf")
        for factor in SAFETY_FACTORS:
            settings["Time/Safety factor"] = factor
            current = error(settings)
            if current <= TARGET:
                candidates = ({**settings, "Time/Mass tolerance": t} for t in TOLERANCES)
                return next(c for c in candidates if error(c) <= TARGET)
            # Not even the shortest step would do on this mesh.
            if current > min(0.8 * previous, TARGET * (factor / SAFETY_FACTORS[-1]) ** 4):
                break
            previous = current
    sys.exit("Six refinements do not reach the error. Use a higher degree.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--degrees", type=int, nargs="+", default=[4, 6])
    parser.add_argument("--end-time", type=float, default=10)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()

    print("| Degree | Element | Mass | DoFs | Steps | CG iterations | L2 error | CPU s | Ratio |")
    print("|---:|---|---|---:|---:|---:|---:|---:|---:|")
    for degree in options.degrees:
        lumped_seconds = 0.
        for element, mass in VARIANTS:
            settings = cheapest({"Discretization/Degrees": degree, "Time/Mass matrices": mass,
                                 "Discretization/Elements": element,
                                 "Time/End time": options.end_time})
            rows = [run(settings) for _ in range(options.repeats)]
            seconds = min(float(row["step_cpu_seconds"]) for row in rows)
            lumped_seconds = lumped_seconds or seconds
            row = rows[0]
            print(f"| {degree} | {element} | {mass} | {row['dofs']} | {row['steps']} "
                  f"| {float(row['iterations'] or 0):.1f} | {float(row['l2_error']):.1e} "
                  f"| {seconds:.3f} | {seconds / lumped_seconds:.1f} |", flush=True)


if __name__ == "__main__":
    main()
