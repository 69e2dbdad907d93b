"""curvex-solve's options, and what it says to input that it cannot use."""
import unittest
from pathlib import Path

from support import ProgramTest, prm

# One triangle. The circle through the ends of its side on the x axis passes above its apex.
FLAT_TRIANGLE = """$MeshFormat
2.2 0 8
$EndMeshFormat
$Nodes
3
1 -1 0 0
2 1 0 0
3 0 0.2 0
$EndNodes
$Elements
2
1 1 2 7 1 1 2
2 2 2 1 1 1 2 3
$EndElements
"""


class Options(ProgramTest):
    def test_help_version_and_misuse(self):
        self.assertEqual(self.run_program(None, "--help", ranks=2).stdout.count("--validate"), 1)
        self.assertRegex(self.run_program(None, "--version").stdout, r"^curvex-solve: Curvex \d")
        self.assert_refused(None, "parameter file is needed")
        self.assert_refused({}, "--frobnicate", "--frobnicate")
        self.assert_refused({}, "Subsection/Key=value", "--set", "Mesh/Refinements")

    def test_printed_and_stored_parameters_run_again(self):
        printed = self.run_program(None, "--print-parameters").stdout
        for key in ("Material NAME", "Level set", "Volume quadrature degrees", "# The polynomial"):
            self.assertIn(key, printed)
        first = self.run_program(printed, settings={
            "equation / exact solution": "x**3", "Boundary top/Condition": "Neumann"})
        second = self.run_program(first.output / "parameters.prm")
        self.assertGreater(first.row()["l2_error"], 0)
        self.assertEqual(second.row()["l2_error"], first.row()["l2_error"])

    def test_a_file_as_windows_saves_it_in_another_locale(self):
        clean = self.run_program({"Equation/Exact solution": "0.001*x^3 - y"})
        typed = "SUBSECTION equation\r\n\tset EXACT solution=1d-3*X**3 \u2212 y # \u00e9\r\nEnd"
        other = self.run_program(typed.encode("utf-16"), ranks=2, env={"LC_ALL": "de_DE.UTF-8"})
        self.assertAlmostEqual(other.row()["l2_error"], clean.row()["l2_error"], delta=1e-12)

    def test_a_tilde_is_the_home_directory(self):
        self.run_program({}, output="~/results", env={"HOME": str(self.folder / "home")})
        self.assertTrue((self.folder / "home" / "results" / "results.csv").exists())

    def test_keys_for_another_mesh_get_a_warning(self):
        (self.folder / "flat.msh").write_text(FLAT_TRIANGLE)
        run = self.run_program({"Mesh/File": "flat.msh", "Mesh/Subdivisions": "2, 4",
                                "Mesh/square/Width": 2}, "--validate")
        for key in ("Subdivisions", "square/Width"):
            self.assertRegex(run.stdout, f"Warning: .*line .*Mesh/{key} has no effect")

    def test_validate_checks_and_estimates_but_writes_nothing(self):
        run = self.run_program({"Mesh/Subdivisions": "4, 10000", "Memory limit": 1000},
                               "--validate")
        self.assertRegex(run.stdout, r"10000 +200000000 +400040001 +[\d.]+ GiB")
        self.assertFalse(run.output.exists())
        self.assert_refused({"Equation/Source": "log(x - 0.5)"}, "Source", "--validate")


class BadInput(ProgramTest):
    def test_each_fault_gives_one_message_on_any_rank_count(self):
        (self.folder / "flat.msh").write_text(FLAT_TRIANGLE)
        for parameters, message, status in (
                ("\nsubsection Mesh\n set Refinments = 1\nend", "line 3.*'Refinements'", 2),
                ({"Equation/Source": "sin(x"}, r"line 2: Equation/Source.*'sin\(x'.*bracket", 2),
                ({"Mesh/File": "absent.msh"}, "absent.msh", 2),
                ({"Boundary wall/Value": 1}, "line 1.*wall.*left.*top", 2),
                ({"Boundary top/Level set": "y - 1.1"}, 'boundary "top" misses', 2),
                ({"Mesh/File": "flat.msh", "Boundary 7/Level set": "x^2 + (y + 1)^2 - 2"},
                 r"cell at \(.*inverted", 2),
                ({"Equation/Source": 1, "Solver/Maximum iterations": 2}, "converge", 1)):
            for ranks in (1, 3 if "Mesh/File" in parameters else 2):
                with self.subTest(message=message, ranks=ranks):
                    run = self.assert_refused(parameters, message, status=status, ranks=ranks)
                    self.assertEqual(run.rows, [])

    def test_problems_without_a_solution(self):
        self.assert_refused(Path("absent.prm"), "absent.prm", ranks=2)
        # Only one of the ranks meets the fault.
        self.assert_refused({"Equation/Source": "sqrt(1.9 - x - y)"},
                            r"Equation/Source is not a number at \(0.9", ranks=2)
        self.assert_refused({"Equation/Diffusion": "1, 2; 2, 1"}, "positive definite")
        self.assert_refused({"Equation/Diffusion": "2, 1; 0, 2"}, "symmetric")
        self.assert_refused({"Equation/Diffusion": "1,5"}, "decimal")
        self.assert_refused({"Mesh/square/Width": "1,5"}, "decimal")
        self.assert_refused({"Discretization/Volume quadrature families": "keast-24"},
                            "families: .*dimension 2.*triangle-7")

    def test_limits(self):
        many = ", ".join(str(n) for n in range(1, 1000))
        for parameters, message in (
                ({"Discretization/Degrees": 21}, "limit of 20"),
                ({"Discretization/Degrees": 11, "Dimension": 3}, "limit of 10"),
                ({"Discretization/Volume quadrature degrees": "1000*p"}, "limit of 100"),
                ({"Mesh/Subdivisions": many, "Discretization/Degrees": "1..20"}, "limit of 10000"),
                ({"Mesh/Refinements": "0, 20"}, "refinement 20 .* GiB of memory"),
                ({"Mesh/Subdivisions": 2000, "Memory limit": 1}, "Memory limit is 1.0 GiB"),
                ({"Dimension": 3, "Equation/Diffusion": "1 + x; 1; 1", "Memory limit": 8,
                  "Discretization/Volume quadrature degrees": 100}, "Memory limit is 8.0 GiB"),
                (prm({"Dimension": 2}) + "#" * 2**20, "limit of 1048576 bytes")):
            with self.subTest(message=message):
                self.assertFalse(self.assert_refused(parameters, message).output.exists())


if __name__ == "__main__":
    unittest.main()
