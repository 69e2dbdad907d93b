"""Iterations and times on thin cells and with anisotropic diffusion."""
import argparse
import itertools
import math
import sys
import tempfile
from pathlib import Path
from typing import Any, Callable, NamedTuple

from report import publish, table
from runner import Failure, Figures, box, solve

DEGREES = (1, 2, 4, 8)
MAXIMUM_ITERATIONS = 500


def even(layers: int, _: float) -> list[float]:
    return [1.] * layers


def flat(layers: int, aspect: float) -> list[float]:
    return [1 / aspect] * layers


def graded(layers: int, aspect: float) -> list[float]:
    """The thickness grows by a constant factor through the first half of the layers."""
    return [aspect ** min(k / (layers // 2) - 1, 0) for k in range(layers)]


class Problem(NamedTuple):
    name: str
    settings: dict[str, Any] = {}
    # The thicknesses of the layers of cells, relative to their width. None: the generator's mesh.
    layers: Callable[[int, float], list[float]] | None = None
    aspect: float = 1
    # Of the DoFs.
    share: float = 1


def oblique(direction: tuple[float, ...], strength: float) -> str:
    """The tensor that is `strength` along the direction, and 1 across it."""
    factor = (strength - 1) / sum(a * a for a in direction)
    return "; ".join(", ".join(repr((i == j) + factor * (a * b)) for j, b in enumerate(direction))
                     for i, a in enumerate(direction))


def problems(dim: int) -> list[Problem]:
    insulated = {"Boundary default/Condition": "neumann", "Boundary end/Where": "x == 0",
                 "Boundary end/Condition": "dirichlet"}
    along = ({"along x": "1e6; 1"} if dim == 2
             else {"along x": "1e6; 1; 1", "along x and y": "1e6; 1e6; 1"})
    direction = (math.sqrt(3), -1) if dim == 2 else (1, -2, 3)
    return [Problem("Isotropic"),
            *(Problem(f"Thin box, 1e{k}", {}, flat, 10 ** k) for k in (2, 4)),
            Problem("Insulated thin box, 1e4", insulated, flat, 1e4),
            *(Problem(f"Boundary layer, 1e{k}", {}, graded, 10 ** k) for k in (2, 4)),
            *(Problem(f"1e6 {name}", {"Equation/Diffusion": tensor})
              for name, tensor in along.items()),
            *(Problem(f"1e{k} across the lines",
                      {"Equation/Diffusion": oblique(direction, 10 ** k)}, share=0.1)
              for k in (2, 6))]


def write_mesh(file: Path, dim: int, thicknesses: list[float]) -> None:
    """The generator's square or cube, with other steps in the last coordinate."""
    n = len(thicknesses)
    axes = [[k / n for k in range(n + 1)]] * (dim - 1)
    axes.append([height / n for height in itertools.accumulate(thicknesses, initial=0.)])
    strides = [(n + 1) ** (dim - 1 - axis) for axis in range(dim)]
    # Each simplex is a path along the edges of its box, from one corner to the opposite one.
    paths = [list(itertools.accumulate(steps, initial=0))
             for steps in itertools.permutations(strides)]
    corners = map(sum, itertools.product(*(range(0, n * stride, stride) for stride in strides)))
    with open(file, "w", encoding="ascii") as mesh:
        mesh.write(f"$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{(n + 1) ** dim}\n")
        for number, point in enumerate(itertools.product(*axes), 1):
            print(number, *(point + (0,))[:3], file=mesh)
        mesh.write(f"$EndNodes\n$Elements\n{len(paths) * n ** dim}\n")
        for number, (corner, path) in enumerate(itertools.product(corners, paths), 1):
            mesh.write(f"{number} {2 if dim == 2 else 4} 2 1 1 "
                       f"{' '.join(str(1 + corner + step) for step in path)}\n")
        mesh.write("$EndElements\n")


def solving_time(one: Figures) -> float:
    """It leaves out the mesh, whose reading would hide the solver. The log has hundredths."""
    return max(float(one["phases"]["solve"]), 0.01)


def measure(options: argparse.Namespace, problem: Problem, dim: int, degree: int,
            all_ranks: tuple[int, ...]) -> list[Figures | None]:
    """The figures for each number of ranks, or None where the run fails."""
    n = max(2, round(((problem.share * options.thin_dofs) ** (1 / dim) - 1) / degree))
    settings = {**box(dim, n, degree), "Equation/Source": "cos(10*x) + y",
                "Solver/Maximum iterations": MAXIMUM_ITERATIONS, **problem.settings}

    def attempt(ranks: int) -> Figures | None:
        try:
            return min((solve(settings, ranks)[0]
                        for _ in range(options.repeats if ranks == 1 else 1)), key=solving_time)
        except Failure as failure:
            print(failure, file=sys.stderr)
            return None

    with tempfile.TemporaryDirectory() as folder:
        if problem.layers:
            file = Path(folder) / "layers.msh"
            write_mesh(file, dim, problem.layers(n, problem.aspect))
            settings.update({"Mesh/File": file, "Mesh/Generator": "", "Mesh/Subdivisions": "auto"})
        return list(map(attempt, all_ranks))


def entry(runs: list[Figures | None], isotropic: Figures | None) -> str:
    counts = " / ".join(f"{one['iterations']:.0f}{' F' * one['factorised']}" if one else "failed"
                        for one in runs)
    if not runs[0] or not isotropic:
        return counts
    return f"{counts}, {solving_time(runs[0]) / solving_time(isotropic):.1f}×"


def thin(options: argparse.Namespace) -> None:
    rows = []
    for dim in (2, 3):
        isotropic: dict[tuple[int, float, bool], Figures | None] = {}
        for problem in problems(dim):
            row = [f"{dim}D", problem.name]
            for degree in DEGREES:
                runs = measure(options, problem, dim, degree, (1, 3))
                # The twin has the same cells, and like the problem a mesh file or none.
                key = (degree, problem.share, bool(problem.layers))
                if not problem.settings and not problem.layers:
                    isotropic[key] = runs[0]
                elif key not in isotropic:
                    twin = Problem("", layers=even if problem.layers else None, share=problem.share)
                    isotropic[key] = measure(options, twin, dim, degree, (1,))[0]
                row.append(entry(runs, isotropic[key]))
            rows.append(row)
    publish("thin", table(["", "Problem", *(f"Degree {degree}" for degree in DEGREES)], rows)
            + "\n\nEach entry has the iterations on one / three ranks, and one rank's time to "
            "solve over the isotropic\none. F: a factorisation took multigrid's place. A run "
            f"fails after {MAXIMUM_ITERATIONS} iterations.")
