"""curvex-square against Martinez Suarez's tables and an independent code's figures."""
import math
import unittest

from support import PARAMETER_FILES, ProgramTest, read_csv

SQUARE = PARAMETER_FILES / "square.prm"
# By degree, for N = 5, 10, ..., 50: the paper's E and the true L2 and H1 errors, by another code.
EXPECTED = {
    1: [(2.8224e-1, 7.1986e-2, 6.6068e-1), (1.2385e-1, 1.9133e-2, 3.2961e-1),
        (7.9866e-2, 8.6007e-3, 2.1953e-1), (5.9151e-2, 4.8572e-3, 1.6458e-1),
        (4.7038e-2, 3.1143e-3, 1.3164e-1), (3.9069e-2, 2.1649e-3, 1.0969e-1),
        (3.3420e-2, 1.5915e-3, 9.4013e-2), (2.9205e-2, 1.2189e-3, 8.2258e-2),
        (2.5936e-2, 9.6338e-4, 7.3116e-2), (2.3328e-2, 7.8049e-4, 6.5803e-2)],
    2: [(1.3404e-2, 2.3748e-3, 8.4088e-2), (1.8195e-3, 2.8611e-4, 2.1457e-2),
        (5.5163e-4, 8.4091e-5, 9.5756e-3), (2.3519e-4, 3.5373e-5, 5.3942e-3),
        (1.2114e-4, 1.8086e-5, 3.4546e-3), (7.0376e-5, 1.0459e-5, 2.3999e-3),
        (4.4438e-5, 6.5835e-6, 1.7636e-3), (2.9829e-5, 4.4091e-6, 1.3505e-3),
        (2.0982e-5, 3.0961e-6, 1.0671e-3), (1.5314e-5, 2.2567e-6, 8.6445e-4)],
    3: [(3.8703e-3, 1.4430e-4, 6.7891e-3), (5.0875e-4, 8.8809e-6, 8.4624e-4),
        (1.5286e-4, 1.7406e-6, 2.5014e-4), (6.4897e-5, 5.4838e-7, 1.0538e-4),
        (3.3345e-5, 2.2402e-7, 5.3904e-5), (1.9341e-5, 1.0784e-7, 3.1175e-5),
        (1.2199e-5, 5.8135e-8, 1.9623e-5), (8.1817e-6, 3.4044e-8, 1.3141e-5),
        (5.7513e-6, 2.1237e-8, 9.2271e-6), (4.1956e-6, 1.3925e-8, 6.7251e-6)],
}


class Square(ProgramTest):
    program = "curvex-square"

    def assert_close(self, value, expected, tolerance):
        self.assertLessEqual(abs(value / expected - 1), tolerance, (value, expected))

    def assert_as_expected(self, row):
        expected = EXPECTED[row["degree"]][int(row["subdivisions"]) // 5 - 1]
        for column, value in zip(("nodal_energy_error", "l2_error", "h1_error"), expected):
            self.assert_close(row[column], value, 1e-4)

    def test_the_thirty_rows_and_the_fit(self):
        run = self.run_program(SQUARE)
        self.assertEqual(len(run.rows), 30)
        for row in run.rows:
            self.assert_as_expected(row)
            self.assertEqual(row["dofs"], (row["degree"] * row["subdivisions"] + 1)**2)
            self.assertEqual(row["volume_quadrature"], {1: 2, 2: 5, 3: 7}[row["degree"]])

        fits = read_csv(run.output / "fit.csv")
        for fit, constant, order in zip(fits, (1.339, 0.322, 0.484), (1, 3, 3), strict=True):
            self.assertAlmostEqual(fit["C"], constant, delta=5e-4)
            self.assertAlmostEqual(fit["nodal_energy_order"], order, delta=0.1)
            self.assertAlmostEqual(fit["h1_order"], fit["degree"], delta=0.02)
        self.assertAlmostEqual(fits[0]["R2"], 0.989, delta=5e-4)
        self.assertTrue((run.output / "fit.gp").exists())

    def test_three_ranks_and_refinements(self):
        run = self.run_program(SQUARE, ranks=3, settings={
            "Mesh/Subdivisions": 5, "Mesh/Refinements": 1, "Discretization/Degrees": "1, 3"})
        self.assertEqual(len(run.rows), 2)
        for row in run.rows:
            self.assert_as_expected({**row, "subdivisions": row["boxes_per_side"]})

    def test_diagonals_and_loads(self):
        run = self.run_program(SQUARE, settings={
            "Mesh/Subdivisions": 50, "Discretization/Degrees": 1,
            "Mesh/square/Diagonals": "paper, parallel, alternating",
            "Discretization/Loads": "interpolated, integrated"})
        self.assertEqual(len(run.rows), 4)
        self.assert_close(run.row(diagonals="parallel", load="interpolated")["nodal_energy_error"],
                          2.2e-3, 0.03)
        # With the source itself this is Galerkin's method, which is best in the H1 norm.
        for diagonals in ("parallel", "alternating"):
            self.assertLess(run.row(diagonals=diagonals, load="integrated")["h1_error"],
                            run.row(diagonals=diagonals, load="interpolated")["h1_error"])

    def test_a_rectangle_at_degree_4_with_other_rules(self):
        run = self.run_program(SQUARE, settings={
            "Mesh/square/Width": 2, "Mesh/square/Height": 0.75, "Mesh/Subdivisions": "8, 16",
            "Discretization/Degrees": 4,
            "Discretization/Volume quadrature degrees": "minimal, 10"})
        for degree in (6, 10):
            row = run.row(volume_quadrature=degree, subdivisions=16)
            self.assertAlmostEqual(row["h1_order"], 4, delta=0.1)
            self.assert_close(row["measure"], 1.5, 1e-13)
            self.assert_close(row["solution_integral"], 4 * 1.5 / math.pi**2, 1e-7)
        self.assertNotIn("Warning", run.stdout)

    def test_a_weak_rule_is_warned_of(self):
        run = self.run_program(SQUARE, "--validate", settings={
            "Mesh/Subdivisions": 2, "Discretization/Degrees": 3,
            "Discretization/Volume quadrature families": "triangle-4"})
        self.assertRegex(run.stdout, "Warning: .*minimal degree 4.*H1 order 3")

    def test_an_exact_solution_is_needed(self):
        self.assert_refused({"Equation/Exact solution": ""}, "Exact solution.*needs one")


if __name__ == "__main__":
    unittest.main()
