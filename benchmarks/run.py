#!/usr/bin/env python3
"""Runs Curvex beside its peers, and writes the tables and plots of docs/methods/performance.md."""
import argparse
import math
import os
import subprocess
import tempfile
from typing import Any, Callable

from digits import digits
from report import plot, publish, table
from runner import BIN, CASES, ROOT, Case, Figures, box, fastest, name_of, run, solve, solve_box
from solution import solution
from thin import thin

STAR = {"Mesh/Generator": "star", "Equation/Reaction": 1,
        "Equation/Exact solution": "cos(10*x)*cos(10*y)"}


def operator(options: argparse.Namespace) -> None:
    rows = []
    points: dict[str, list[tuple[float, float]]] = {}
    for case in CASES:
        for runs in zip(*(run([BIN / "curvex-benchmark", "operator", *case])
                          for _ in range(options.repeats))):
            one = {key: (min if key.endswith("seconds") else max)(each[key] for each in runs)
                   for key in runs[0]}
            bound = max(one["flops"] / one["peak_flops"], one["bytes"] / one["bandwidth"])
            rows.append([name_of(case), one["kind"], one["dofs"] / one["seconds"] / 1e6,
                         *(one[peer] / one["seconds"] if peer in one else "-"
                           for peer in ("assembled_seconds", "matrix_free_seconds")),
                         one["flops"] / one["seconds"] / 1e9, one["flops"] / bound / 1e9,
                         f"{bound / one['seconds']:.0%}"])
            points.setdefault(one["kind"], []).append((rows[-1][6], rows[-1][5]))
    publish("operator", table(["Case", "Cells", "MDoF/s", "Times Trilinos", "Times MatrixFree",
                               "GFLOP/s", "Roofline", "Share"], rows)
            + f"\n\nInstruction set: {one['instructions']}.")
    plot("roofline", ("Roofline for the kernel, GFLOP/s", "Measured, GFLOP/s"), points,
         "set key left\nset xrange [4:100]\nset yrange [4:100]\nset tics (4, 10, 20, 50, 100)\n"
         "set arrow from 4,4 to 100,100 nohead\nset arrow from 20./3,4 to 100,60 nohead dashtype 2",
         "points")


def scale(options: argparse.Namespace) -> None:
    empty = solve_box(2, 1, 1)["peak_mib"]
    rows = []
    for case in [(2, 250, 4), (2, 790, 4), (3, 25, 4), (3, 54, 4)]:
        one = fastest([solve_box(*case) for _ in range(options.repeats)])
        rows.append([name_of(case), one["dofs"], one["iterations"], one["seconds"],
                     1e6 * one["seconds"] / one["dofs"],
                     2**20 * (one["peak_mib"] - empty) / one["dofs"]])
    text = table(["Case", "DoFs", "Iterations", "Seconds", "µs a DoF", "Bytes a DoF"], rows)

    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["gmsh", "-3", ROOT / "benchmarks" / "ball.geo", "-o", f"{folder}/ball.msh"],
                       check=True, capture_output=True)
        ball = {"Mesh/File": f"{folder}/ball.msh", "Mesh/Refinements": 2,
                "Equation/Exact solution": "cos(10*x)*cos(10*y)*cos(10*z)"}
        meshes: dict[str, dict[str, Any]] = {
            "Star, curved": {**STAR, "Mesh/Refinements": 5}, "Ball, straight": ball,
            "Ball, curved": {**ball, "Boundary default/Level set": "x^2+y^2+z^2-1"}}
        rows = []
        for name, settings in meshes.items():
            one = fastest([solve({**settings, "Discretization/Degrees": 4})[0]
                           for _ in range(options.repeats)])
            rows.append([name, one["dofs"], one["iterations"], one["seconds"],
                         1e6 * one["seconds"] / one["dofs"]])
    publish("scale", text + "\n\n" + table(["Unstructured, degree 4", "DoFs", "Iterations",
                                            "Seconds", "µs a DoF"], rows))


def messages(_: argparse.Namespace) -> None:
    latency, bandwidth = 2e-6, 1e10
    rows = []
    for case in (CASES[1], CASES[4]):
        work = run([BIN / "curvex-benchmark", "messages", *case], 1)[0]["seconds"]
        for ranks in (2, 4, 8, 16):
            one = run([BIN / "curvex-benchmark", "messages", *case], ranks)[0]
            waiting = (latency * (one["messages"] + one["collectives"] * math.log2(ranks))
                       + one["bytes"] / bandwidth)
            rows.append([name_of(case), ranks, one["iterations"], one["messages"],
                         one["bytes"] / 1024, one["collectives"], 1e3 * work / ranks,
                         1e3 * waiting, round(one["dofs"] * waiting / work, -3)])
    publish("messages", table(["Case", "Ranks", "Iterations", "Messages", "KiB", "Collectives",
                               "Work, ms (model)", "Waiting, ms (model)",
                               "DoFs a rank at 50% (model)"], rows))


def time_to_reach(error: float, runs: list[Figures]) -> str:
    """The least time for an L2 error. If no run reaches it, that of the most accurate case."""
    least = min(one["l2_error"] for one in runs)
    prefix, bound = ("", error) if least <= error else ("over ", 1.01 * least)
    best = fastest([one for one in runs if one["l2_error"] <= bound])
    return f"{prefix}{1e3 * best['seconds']:.0f} ms"


def accuracy(options: argparse.Namespace) -> None:
    runs: dict[str, list[Figures]] = {"Curvex": [], "deal.II, P2": []}
    # The codes take turns, so that a slow spell of the machine does not fall on one alone.
    for _ in range(options.repeats):
        runs["Curvex"] += solve({**STAR, "Mesh/Refinements": "0, 1", "Solver/Tolerance": 1e-12,
                                 "Discretization/Degrees": ", ".join(map(str, range(2, 15)))})
        for refinements in range(7):
            runs["deal.II, P2"] += run([BIN / "curvex-benchmark", "stock", refinements])
        if options.dolfinx:
            for degree, levels in {4: 4, 6: 4, 8: 3, 10: 2, 12: 1}.items():
                runs.setdefault("DOLFINx", []).extend(run(
                    [options.python, ROOT / "benchmarks" / "dolfinx_star.py", degree,
                     *range(levels)]))
    rows = [[f"{error:.0e}", *(time_to_reach(error, figures) for figures in runs.values())]
            for error in (1e-4, 1e-6, 1e-8)]
    publish("accuracy", table(["L2 error", *runs], rows))
    plot("time_to_accuracy", ("Seconds", "L2 error"),
         {name: sorted((one["seconds"], one["l2_error"]) for one in figures
                       if not any(other["seconds"] < one["seconds"]
                                  and other["l2_error"] <= one["l2_error"] for other in figures))
          for name, figures in runs.items()}, "set format y '%.0e'")


def bridge(options: argparse.Namespace) -> None:
    rows = []
    for case in CASES:
        runs = [run([BIN / "curvex-benchmark", "bridge", *case])[0] for _ in range(options.repeats)]
        one = {key: min(each[key] for each in runs) for key in runs[0]}
        rows.append([name_of(case), one["constant"], one["constant_bridge"] / one["constant"],
                     one["iterations"], one["variable"], one["variable_bridge"] / one["variable"],
                     one["pointwise"] / one["variable"]])
    publish("bridge", table(["Case", "solve(), s", "Bridge", "Its iterations", "With 1 + x², s",
                             "Bridge", "PointwisePhysics"], rows))


def nonlinear(options: argparse.Namespace) -> None:
    radiation = {"Equation/Diffusion": 5.56, "Boundary default/Condition": "neumann",
                 "Boundary hot/Where": "x == 0", "Boundary hot/Value": "1000 + 100*y",
                 "Boundary sky/Where": "x == 1", "Boundary sky/Condition": "neumann"}
    scherk = {"Boundary default/Value": "log(cos(2.8*y - 1.4) / cos(2.8*x - 1.4)) / 2.8"}
    # Each with a linear problem of the same kind.
    problems: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
        "Radiation": ({**radiation, "Boundary sky/Value": "-5.6e-8*(u^4 - 300^4)"},
                      {**radiation, "Boundary sky/Value": -3000}),
        "Bratu": ({"Equation/Source": "6*exp(u)"}, {"Equation/Source": "6*exp(x)"}),
        "Scherk": ({**scherk, "Equation/Diffusion": "1/sqrt(1 + dudx^2 + dudy^2)"},
                   {**scherk, "Equation/Diffusion": "1/sqrt(1 + x^2 + y^2)"})}
    rows = []
    for name, pair in problems.items():
        for case in (2, 250, 2), (2, 125, 4), (3, 12, 4):
            ours, linear = (fastest([solve({**box(*case), **settings})[0]
                                     for _ in range(options.repeats)]) for settings in pair)
            rows.append([name, name_of(case), ours["newton_steps"], ours["seconds"],
                         ours["seconds"] / linear["seconds"]])
    publish("nonlinear", table(["Problem", "Case", "Newton steps", "Seconds", "Linear solves"],
                               rows))


def beside_dolfinx(options: argparse.Namespace, script: str, case: Case,
                   settings: dict[str, Any], column: str) -> list[Any]:
    ours = fastest([solve({**box(*case), **settings})[0] for _ in range(options.repeats)])
    peer = run([options.python, ROOT / "benchmarks" / script, *case])[0]
    return [name_of(case), ours["dofs"], ours["seconds"], peer["seconds"],
            peer["seconds"] / ours["seconds"], ours["peak_mib"],
            peer["peak_mib"] / ours["peak_mib"], f"{ours[column]:.10g}", f"{peer[column]:.10g}"]


COMPARISON = ["Case", "DoFs", "Curvex, s", "DOLFINx, s", "Time ratio", "MiB", "Memory ratio"]


def elasticity(options: argparse.Namespace) -> None:
    solid = {"Physics": "elasticity", "Equation/Young modulus": 1, "Equation/Poisson ratio": 0.3,
             "Boundary default/Condition": "dirichlet",
             "Equation/Exact solution": "sin(5*y)*cos(4*z); sin(5*z)*cos(4*x); sin(5*x)*cos(4*y)"}
    row = beside_dolfinx(options, "dolfinx_elasticity.py", (3, 14, 4), solid, "l2_error")
    publish("elasticity", table([*COMPARISON, "L2 error", "Its L2 error"], [row]))


def eigenvalues(options: argparse.Namespace) -> None:
    ten = {"Analysis": "eigenvalues", "Eigenvalues/Number": 10, "Adaptivity/Estimate": "false"}
    rows = [beside_dolfinx(options, "dolfinx_eigenvalues.py", case, ten, "eigenvalue_10")
            for case in ((2, 177, 4), (3, 20, 4))]
    publish("eigenvalues", table([*COMPARISON, "The tenth", "Its tenth"], rows))


PARTS: dict[str, Callable[[argparse.Namespace], None]] = {
    part.__name__: part for part in (solution, operator, scale, messages, accuracy, digits, thin,
                                     bridge, nonlinear, elasticity, eigenvalues)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    for peer_name in ("--ngsolve", "--dolfinx"):
        parser.add_argument(peer_name, metavar="COMMAND", help="takes DIM SUBDIVISIONS DEGREE "
                            "METHOD, and then the word 'variable' for a diffusion of 1 + x^2")
    parser.add_argument("--mfem", metavar="COMMAND", help="takes DIM SUBDIVISIONS DEGREE, and "
                        "starts its own MPI job; RANKS in it stands for the number of ranks")
    parser.add_argument("--all-solvers", action="store_true",
                        help="try all the peers' methods, not just those known to be the fastest")
    parser.add_argument("--python", default="/usr/bin/python3", help="the one that has DOLFINx")
    parser.add_argument("--repeats", type=int, default=1, help="runs of a case; the best counts")
    parser.add_argument("--thin-dofs", type=int, default=125000, metavar="DOFS",
                        help="the size of the problems with thin cells; by default 125000")
    parser.add_argument("--digits-seconds", type=float, default=20, metavar="SECONDS",
                        help="the time limit of a run of DOLFINx in 'digits'; by default 20")
    arguments = parser.parse_args()
    if "CURVEX_BIN" not in os.environ:
        subprocess.run(["cmake", "--build", BIN.parent, "--target", "curvex-solve",
                        "curvex-benchmark"], check=True)
    for part_name in arguments.only:
        PARTS[part_name](arguments)
