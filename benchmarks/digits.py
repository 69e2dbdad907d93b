"""The time from a .geo file to some correct digits of a quantity, beside DOLFINx's."""
import argparse
import math
import tempfile
from pathlib import Path

from problems import FOLDER, Problem
from report import publish, table
from runner import ROOT, Failure, Figures, fastest, read_log, run

# The title and the quantity of each problem.
PROBLEMS = {"lshape": ("L-shape", "integral"), "cylinder_array": ("Cylinder array", "conductivity")}
DIGITS = (4, 8, 12)


def duration(seconds: float) -> str:
    return f"{1e3 * seconds:.0f} ms" if seconds < 1 else f"{seconds:.1f} s"


def adapt(problem: Problem, digits: int) -> Figures:
    done = problem.run("digits", 1, {"Mesh/File": "", "Adaptivity/Tolerance": 10. ** -digits,
                                     "Mesh/Script": problem.file.with_suffix(".geo")})
    if not done.succeeded:
        raise Failure(f"Curvex did not reach {digits} digits on {problem.name}.")
    return {**done.samples[0]._asdict(),
            **read_log(problem.options.output / f"{problem.name}-digits-1")}


def best_of(runs: list[Figures], digits: int) -> str:
    """The fastest run that has the digits, or else the most accurate one."""
    if not runs:
        return "-"
    if reaching := [one for one in runs if one["error"] <= 10. ** -digits]:
        best = fastest(reaching)
        return f"{duration(best['seconds'])} (degree {best['degree']})"
    best = min(runs, key=lambda one: float(one["error"]))
    return (f"Not reached: {math.floor(-10 * math.log10(best['error'])) / 10} digits in "
            f"{duration(best['seconds'])} (degree {best['degree']})")


def digits(options: argparse.Namespace) -> None:
    rows = []
    for name, (title, quantity) in PROBLEMS.items():
        with tempfile.TemporaryDirectory() as folder:
            problem = Problem(name, argparse.Namespace(folder=FOLDER, output=Path(folder),
                                                       seconds=300))
            ours = [fastest([adapt(problem, level) for _ in range(max(3, options.repeats))])
                    for level in DIGITS]
        reference = problem.references[quantity].value
        peer = run([options.python, ROOT / "benchmarks" / "dolfinx_digits.py", name,
                    FOLDER / f"{name}.geo", reference, options.digits_seconds,
                    *DIGITS]) if options.dolfinx else []
        for level, our in zip(DIGITS, ours):
            error, uncertainty = our["error"] / reference, our["uncertainty"] / reference
            text = f"{error:.0e}" if error > uncertainty else f"< {error + uncertainty:.0e}"
            rows.append([title, level, f"{duration(our['seconds'])} (degree {our['degree']})",
                         duration(our["phases"]["mesh"]),
                         text + (" **too large**" if error > 10. ** -level else ""),
                         *(best_of([one for one in peer if bool(one["slope"]) == graded], level)
                           for graded in (False, True))])
    publish("digits", table(["Problem", "Digits", "Curvex", "Of that, Gmsh", "Relative error",
                             "DOLFINx, uniform", "DOLFINx, graded"], rows))
