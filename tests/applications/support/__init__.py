"""Runs the programs as a user does, in a scratch folder, and reads what they write."""
import csv
import os
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[3]
PARAMETER_FILES = ROOT / "parameter_files"
BIN = Path(os.environ.get("CURVEX_BIN", ROOT / "build" / "bin")).resolve()
MPIEXEC = os.environ.get("CURVEX_MPIEXEC", "mpiexec")
TIMEOUT = 600


def shared_mesh(name):
    """The path of a mesh that is not part of the project. Skips the test without the folder."""
    folder = os.environ.get("CURVEX_TEST_MESHES")
    if not folder:
        raise unittest.SkipTest("CURVEX_TEST_MESHES does not name a folder of meshes")
    return Path(folder) / name


def prm(settings):
    """The text of a parameter file, from {"Subsection/Key": value}."""
    lines = []
    for path, value in settings.items():
        *sections, key = path.split("/")
        lines += [f"subsection {section}" for section in sections]
        lines += [f"set {key} = {value}"] + ["end"] * len(sections)
    return "\n".join(lines) + "\n"


def read_csv(path):
    """Rows as dictionaries: numbers as floats, empty cells as None, the rest as text."""
    def value(text):
        try:
            return float(text)
        except ValueError:
            return text or None

    with open(path, newline="", encoding="utf-8") as file:
        return [{key: value(text) for key, text in row.items()} for row in csv.DictReader(file)]


class Run:
    """A finished run: its status, stdout, stderr, output directory, and the rows of results.csv."""

    def __init__(self, process, output):
        self.status, self.stdout, self.stderr = process.returncode, process.stdout, process.stderr
        self.output = output
        self.rows = read_csv(output / "results.csv") if (output / "results.csv").exists() else []

    def select(self, **columns):
        return [row for row in self.rows if all(row[k] == v for k, v in columns.items())]

    def row(self, **columns):
        (row,) = self.select(**columns)
        return row


class ProgramTest(unittest.TestCase):
    """Tests of the program named by `program`, each in a scratch folder `self.folder`."""

    program = "curvex-solve"

    def setUp(self):
        scratch = tempfile.TemporaryDirectory(prefix="curvex test ")
        self.addCleanup(scratch.cleanup)
        self.folder = Path(scratch.name)
        self.n_runs = 0

    def command(self, parameters, *options, ranks=1, output=None, settings=None):
        """The command, and its output directory, which is a new one unless `output` names it.

        `parameters` is a Path, the text or bytes of a file, a dictionary for prm(), or None.
        `settings` is a dictionary that is passed by --set.
        """
        self.n_runs += 1
        words = [MPIEXEC, "-n", str(ranks)] if ranks > 1 else []
        words.append(str(BIN / self.program))
        if isinstance(parameters, dict):
            parameters = prm(parameters)
        if isinstance(parameters, str):
            parameters = parameters.encode()
        if isinstance(parameters, bytes):
            (self.folder / f"input{self.n_runs}.prm").write_bytes(parameters)
            parameters = f"input{self.n_runs}.prm"
        if parameters is not None:
            words.append(str(parameters))
        output = output or f"output{self.n_runs}"
        for key, value in {"Output directory": output, **(settings or {})}.items():
            words += ["--set", f"{key}={value}"]
        return words + list(options), self.folder / output

    def run_program(self, parameters, *options, status=0, env=None, preexec_fn=None, **keywords):
        """Runs command(), and checks the exit status."""
        words, output = self.command(parameters, *options, **keywords)
        process = subprocess.run(words, cwd=self.folder, capture_output=True, encoding="utf-8",
                                 errors="replace", timeout=TIMEOUT, stdin=subprocess.DEVNULL,
                                 env={**os.environ, **(env or {})}, preexec_fn=preexec_fn)
        self.assertEqual(process.returncode, status, process.stdout + process.stderr)
        return Run(process, output)

    def assert_refused(self, parameters, pattern, *options, status=2, **keywords):
        """The run ends with the status, and with one message, which matches the pattern."""
        run = self.run_program(parameters, *options, status=status, **keywords)
        messages = [line for line in run.stderr.splitlines() if line.startswith("Error: ")]
        self.assertEqual(len(messages), 1, run.stderr)
        self.assertRegex(messages[0], pattern)
        self.assertNotIn("MPI_ABORT", run.stderr)
        return run

    def gmsh(self, name, geometry, dim, *options):
        """Meshes the text of a .geo file with the gmsh program, and returns the mesh's path."""
        (self.folder / f"{name}.geo").write_text(geometry)
        subprocess.run(["gmsh", f"-{dim}", f"{name}.geo", "-o", f"{name}.msh", *options],
                       cwd=self.folder, check=True, capture_output=True, timeout=TIMEOUT)
        return self.folder / f"{name}.msh"
