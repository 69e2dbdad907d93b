"""The time to solve Poisson's equation on a square or a cube, beside the fastest peer's."""
import argparse
import re
import shlex
from typing import Any

from report import publish, table
from runner import CASES, Case, Figures, fastest, name_of, output_of, run, solve_box

OTHER_CASES: list[Case] = [(2, 300, 3), (2, 150, 5), (3, 25, 3), (3, 10, 6)]
CONSTANT, VARIABLE = "1", "1 + x^2"

# For each dimension. A factorisation of a cube's matrix takes minutes, and the methods that end in
# "nowb" differ from the others only in 3D.
METHODS = {"NGSolve": {2: ["bddc", "bddcamg", "chol"],
                       3: ["bddc", "bddcamg", "bddcnowb", "bddcamgnowb"]},
           "DOLFINx": {2: ["hypre", "gamg", "cholesky"], 3: ["hypre", "gamg"]}}
# Each peer's fastest method with either diffusion, the faster peer first. They were found with
# NGSolve 6.2.2606 and DOLFINx 0.11 on an AMD EPYC (Zen 3).
BEST = {(2, 500, 2): {"DOLFINx": "hypre", "NGSolve": "bddc"},
        (2, 250, 4): {"NGSolve": "bddc", "DOLFINx": "hypre"},
        (2, 125, 8): {"NGSolve": "bddc", "DOLFINx": "cholesky"},
        (3, 40, 2): {"NGSolve": "bddcamgnowb", "DOLFINx": "hypre"},
        (3, 20, 4): {"NGSolve": "bddcnowb", "DOLFINx": "hypre"},
        (2, 300, 3): {"DOLFINx": "cholesky", "NGSolve": "bddc"},
        (2, 150, 5): {"NGSolve": "bddc", "DOLFINx": "cholesky"},
        (3, 25, 3): {"NGSolve": "bddcamgnowb", "DOLFINx": "hypre"},
        (3, 10, 6): {"NGSolve": "bddc", "DOLFINx": "hypre"}}
# Both peers run on these. Elsewhere the second is slower by a quarter or more.
CLOSE = [((3, 40, 2), VARIABLE), ((2, 300, 3), VARIABLE)]


def run_peer(peer: str, command: str, case: Case, diffusion: str, method: str) -> Figures:
    """No mpirun starts a peer, which may have an MPI of its own."""
    words = [*shlex.split(command.replace("RANKS", "1")), *case, *([method] if method else []),
             *(["variable"] if diffusion == VARIABLE else [])]
    if peer == "NGSolve":
        printed = dict(re.findall(r"(\w+)=(\S+)", output_of(words)))
        figures = {"seconds": float(printed["seconds"]), "l2_error": float(printed["l2"])}
    else:
        figures = run(words)[0]
    return {**figures, "peer": peer, "method": method}


def best_peer(options: argparse.Namespace, case: Case, diffusion: str) -> Figures | None:
    """Each method runs once, and the fastest is repeated."""
    commands = {"NGSolve": options.ngsolve, "DOLFINx": options.dolfinx,
                "MFEM": options.mfem if diffusion == CONSTANT else None}
    peers = [peer for peer in BEST[case] if commands[peer]]
    if options.all_solvers:
        methods = [(peer, method) for peer in peers for method in METHODS[peer][case[0]]]
    else:
        methods = [(peer, BEST[case][peer])
                   for peer in (peers if (case, diffusion) in CLOSE else peers[:1])]
    methods += [("MFEM", "")] if commands["MFEM"] else []
    runs = [run_peer(peer, commands[peer], case, diffusion, method) for peer, method in methods]
    if not runs:
        return None
    best = fastest(runs)
    return fastest([best] + [run_peer(best["peer"], commands[best["peer"]], case, diffusion,
                                      best["method"]) for _ in range(options.repeats - 1)])


def compare(options: argparse.Namespace, case: Case, diffusion: str) -> list[Any]:
    first = solve_box(*case, 1, diffusion)
    # A short run is easily disturbed.
    repeats = max(options.repeats, 3 if first["seconds"] < 2 else 1)
    ours = fastest([first] + [solve_box(*case, 1, diffusion) for _ in range(repeats - 1)])
    shared = fastest([solve_box(*case, 2, diffusion) for _ in range(repeats)])
    error = f"{ours['l2_error']:.2e}"
    beside: list[Any] = ["-", "-", "-", error, "-"]
    if peer := best_peer(options, case, diffusion):
        is_worse = ours["l2_error"] > 1.1 * peer["l2_error"] and ours["l2_error"] >= 1e-9
        beside = [peer["seconds"], peer["seconds"] / ours["seconds"],
                  f"{peer['peer']} {peer['method']}".strip(),
                  error + (" **too large**" if is_worse else ""), f"{peer['l2_error']:.2e}"]
    return [ours["seconds"], *beside, ours["peak_mib"], ours["seconds"] / shared["seconds"]]


def solution(options: argparse.Namespace) -> None:
    header = ["Curvex, s", "Peer, s", "Ratio", "Fastest peer", "L2 error", "Its L2 error", "MiB",
              "Two ranks' speed-up"]
    main = [[name_of(case), diffusion.replace("^2", "²"), *compare(options, case, diffusion)]
            for case in CASES for diffusion in (CONSTANT, VARIABLE)]
    others = [[name_of(case), *compare(options, case, VARIABLE)] for case in OTHER_CASES]
    publish("solution", table(["Case", "Diffusion", *header], main) + "\n\n"
            + table(["Other cases, with 1 + x²", *header], others))
