"""curvex-nodes, run as a user runs it."""

import csv
import math
import os
import pathlib
import re
import subprocess
import tempfile
import unittest

PROGRAM = pathlib.Path(os.environ["CURVEX_BIN"]) / "curvex-nodes"
TABLES = pathlib.Path(__file__).resolve().parents[2] / "source" / "polynomials" / "tables"


def run(*arguments):
    return subprocess.run([PROGRAM, *arguments], capture_output=True, text=True, check=False)


def rows(table, dim, degree):
    """The weight and the coordinates of each orbit of one element."""
    return [[float(word) for word in re.findall(r"[-+.\de]+", line)[2:]]
            for line in table.splitlines() if line.startswith(f"{{{dim}, {degree},")]


class Nodes(unittest.TestCase):
    def output(self, *arguments):
        result = run(*arguments)
        self.assertEqual(result.returncode, 0, result.stderr)
        return result.stdout

    def file_with(self, text):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        path = pathlib.Path(folder.name) / "start.txt"
        path.write_text(text)
        return path

    def assert_rows(self, found, expected, tolerance):
        self.assertEqual(len(found), len(expected))
        self.assertTrue(found)
        for a, b in zip(found, expected):
            self.assertLessEqual(math.dist(a, b), tolerance)

    def test_fekete_search_finds_the_table_again(self):
        found = self.output("fekete", "--degrees", "4,6,9", "--trials", "200", "--seed", "7")
        table = (TABLES / "fekete.inc").read_text()
        for degree in 4, 6, 9:
            self.assert_rows(rows(found, 2, degree), rows(table, 2, degree), 1e-12)

    def test_cubature_table_solves_to_itself_also_from_four_digits(self):
        start = self.file_with("# The cubic triangle\nvertex 1 0 0 0.01487\n"
                               "edge 0.7065 0 0.2935 0.04884\n0.2073 0.5854 0.2073 0.2208\n")
        self.assertEqual(self.output("cubature", start), (TABLES / "cubature.inc").read_text())

    def test_search_finds_the_quintic_element(self):
        found = self.output("search", "--degree", "5", "--full-degree", "7", "--classical",
                            "--trials", "40")
        orbits = [[float(word) for word in line.split()]
                  for line in found.splitlines() if not line.startswith("#")]
        self.assert_rows([orbit[-1:] + orbit[:-1] for orbit in orbits],
                         rows((TABLES / "cubature.inc").read_text(), 2, 5), 1e-15)

    def test_search_with_too_few_nodes_fails(self):
        result = run("search", "--degree", "5", "--full-degree", "6", "--trials", "20")
        self.assertEqual((result.returncode, result.stdout), (1, ""))
        self.assertIn("No element was found", result.stderr)

    def test_report_ranks_the_determinants(self):
        report = {(row["family"], int(row["degree"])): float(row["log10_determinant"])
                  for row in csv.DictReader(self.output("report").splitlines())
                  if row["dim"] == "2"}
        # For P_1, det(V)^2 = 1 / det(M), and the mass matrix has the determinant 4 / 24^3.
        self.assertAlmostEqual(report["fekete", 1], math.log10(24**3 / 4) / 2, 4)
        for degree in range(4, 19):
            self.assertGreater(report["fekete", degree], report["spectral", degree])
        # The sets of Taylor, Wingate and Vincent (2000), evaluated independently.
        for degree, published in {9: 64.380, 12: 115.789, 15: 183.663, 18: 269.018}.items():
            self.assertGreaterEqual(report["fekete", degree], published)

    def test_version(self):
        self.assertRegex(self.output("--version"), r"^Curvex \d.*deal\.II")

    def test_bad_input_is_refused(self):
        for text, words in [("", "holds no orbit"),
                            ("1 0 0 x\n", "line 1: 'x' is not a number"),
                            ("1 0 0 1\n1 0 1\n", "line 2: expected 3 or 4"),
                            ("1 0 0 1\n1 0 0 0 1\n", "same number of coordinates"),
                            ("0.5 0.2 0 1\n", "sum to 1"),
                            ("1 0 0 1\n0.5 0.5 0 1\n", "6 nodes")]:
            result = run("cubature", self.file_with(text))
            self.assertEqual((result.returncode, result.stdout), (2, ""), text)
            self.assertIn(words, result.stderr)
        self.assertEqual(run("fekete", "--degrees", "99").returncode, 2)
        self.assertEqual(run("search", "--degree", "5", "--full-degree", "4").returncode, 2)

    def test_starting_values_far_from_any_rule_fail(self):
        result = run("cubature", self.file_with("1 0 0 1\n0.6 0.4 0 1\n0.1 0.1 0.8 1\n"))
        self.assertEqual((result.returncode, result.stdout), (1, ""))
        self.assertIn("No positive lumping rule", result.stderr)


if __name__ == "__main__":
    unittest.main()
