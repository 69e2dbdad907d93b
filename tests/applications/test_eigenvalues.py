"""The eigenvalues of diffusion, elasticity and plugins, against closed forms and benchmarks."""
import itertools
import math
import re
import unittest

from support import BIN, PARAMETER_FILES, ProgramTest, read_csv

BENCHMARKS = PARAMETER_FILES / "benchmarks"
PI2 = math.pi**2
MODES = {"Analysis": "eigenvalues", "Write fields": "false"}
SQUARE = {**MODES, "Mesh/Generator": "square", "Mesh/Subdivisions": 4, "Discretization/Degrees": 5}
CUBE = {**MODES, "Dimension": 3, "Mesh/Generator": "cube", "Mesh/Subdivisions": 2,
        "Discretization/Degrees": 4}
FREE = {"Boundary default/Condition": "neumann"}
TORUS = {"Boundary right/Condition": "periodic", "Boundary right/Partner": "left",
         "Boundary top/Condition": "periodic", "Boundary top/Partner": "bottom"}

E, NU, RHO = 210e9, 0.3, 7800
STEEL = {"Physics": "elasticity", "Equation/Young modulus": E, "Equation/Poisson ratio": NU,
         "Equation/Density": RHO}
# The squares of the speeds of shear and of pressure waves.
SHEAR = E / (2 * (1 + NU)) / RHO
PRESSURE = SHEAR * (2 - 2 * NU) / (1 - 2 * NU)

# The first zeros of the Bessel functions J0, J1 and J2.
J0, J1, J2 = ((2.404825557695773, 5.520078110286311, 8.653727912911012),
              (3.831705970207512, 7.015586669815619), (5.135622301840683,))


def box(*sides, first=1):
    """The eigenvalues of the Laplacian on a box: with first = 0 for free sides."""
    return sorted(PI2 * sum((k / side)**2 for k, side in zip(waves, sides))
                  for waves in itertools.product(range(first, 16), repeat=len(sides)))


class EigenvalueTest(ProgramTest):
    def solve(self, keys, number, **keywords):
        return self.run_program({**keys, "Eigenvalues/Number": number}, **keywords)

    def assert_spectrum(self, row, exact, most):
        """Each bar holds, and is below `most` times its value or, for a zero, the last value."""
        count = sum(bool(re.fullmatch(r"eigenvalue_\d+", column)) for column in row)
        self.assertGreater(count, 0)
        exact = sorted(exact)[:count]
        self.assertEqual(len(exact), count)
        for i, value in enumerate(exact, 1):
            name = f"eigenvalue_{i}"
            self.assertLessEqual(abs(row[name] - value), row[name + "_error"], name)
            self.assertLessEqual(row[name + "_error"], most * abs(value or exact[-1]), name)

    def script(self, text, size):
        (self.folder / "part.geo").write_text(
            f'SetFactory("OpenCASCADE");\n{text}\nMesh.MeshSizeMax = {size};\n')
        return {**MODES, "Mesh/Script": "part.geo"}


class Benchmarks(EigenvalueTest):
    def check(self, name, most, **keywords):
        file = BENCHMARKS / f"{name}.prm"
        run = self.run_program(file, settings={"Write fields": "false", **keywords})
        references = re.findall(r"# (\w+) reference: (\S+)", file.read_text())
        self.assertGreaterEqual(len(references), 4)
        row = run.row()
        for column, text in references:
            doubt = 10.**-len(text.partition(".")[2])
            self.assertLessEqual(abs(row[column] - float(text)), row[column + "_error"] + doubt)
            self.assertLessEqual(row[column + "_error"], most * float(text) or 1e-20, column)
        return run

    def test_the_l_shape_to_twelve_digits(self):
        run = self.run_program(BENCHMARKS / "lshape_modes.prm",
                               settings={"Write fields": "false", "Eigenvalues/Number": 1})
        self.assert_spectrum(run.row(), [9.6397238440219410527], 1e-12)
        for step in read_csv(run.output / run.row()["adaptivity"]):
            self.assert_spectrum(step, [9.6397238440219410527], 1)

    def test_the_free_l_shape_has_a_zero_that_counts_as_converged(self):
        row = self.check("lshape_neumann", 1e-7, **{"Adaptivity/Tolerance": 1e-7}).row()
        self.assertEqual((row["eigenvalue_1"], row["status"]), (0, "ok"))

    def test_the_ellipse(self):
        self.check("ellipse", 1e-9, **{"Adaptivity/Tolerance": 1e-9})

    def test_nafems_fv32(self):
        run = self.check("nafems_fv32", 1e-6, **{"Adaptivity/Tolerance": 2e-6})
        self.assertRegex(run.stdout, r"frequency_1 = 44\.617\d* \+/- \S+ Hz")


class Diffusion(EigenvalueTest):
    def test_bars_hold_at_each_degree_on_a_square_with_double_eigenvalues(self):
        run = self.solve({**SQUARE, "Discretization/Degrees": "1, 2, 3, 6, 11"}, 8)
        for row, most in zip(run.rows, (4, 0.5, 0.05, 1e-5, 1e-11)):
            self.assert_spectrum(row, box(1, 1), most)
            self.assertNotIn("energy_error_estimate", row)

    def test_close_eigenvalues_are_told_apart_on_any_number_of_ranks(self):
        keys = {**SQUARE, "Mesh/square/Width": 1 + 1e-7, "Discretization/Degrees": 8}
        for ranks in 1, 2, 3:
            self.assert_spectrum(self.solve(keys, 5, ranks=ranks).row(), box(1 + 1e-7, 1), 1e-9)

    def test_a_long_strip_has_a_cluster(self):
        keys = {**self.script("Rectangle(1) = {0, 0, 0, 40, 1};", 1), "Discretization/Degrees": 6}
        self.assert_spectrum(self.solve(keys, 4).row(), box(40, 1), 1e-6)

    def test_the_block_may_end_inside_a_multiple_eigenvalue(self):
        waves = [4 * PI2 * (m * m + n * n) for m in range(-3, 4) for n in range(-3, 4)]
        keys = {**SQUARE, **TORUS, "Discretization/Degrees": 6}
        # The eigenvalues 14 to 21 are the same.
        self.assert_spectrum(self.solve(keys, 14).row(), waves, 1e-4)
        self.assert_spectrum(self.solve(keys, 2, ranks=3).row(), waves, 1e-7)

    def test_a_cube_and_each_solver(self):
        for method in "multigrid", "amg", "direct":
            keys = {**CUBE, **FREE, "Solver/Method": method, "Discretization/Degrees": 3}
            self.assert_spectrum(self.solve(keys, 5).row(), box(1, 1, 1, first=0), 0.02)

    def test_a_disk_of_a_micrometre(self):
        keys = {**self.script("Disk(1) = {0, 0, 0, 1e-6};", 5e-7), "Equation/Diffusion": 150,
                "Equation/Capacity": 1.6e6, "Discretization/Degrees": "2, 6"}
        exact = [150 / 1.6e6 * (j / 1e-6)**2 for j in J0 + 2 * J1 + 2 * J2]
        for row, most in zip(self.solve(keys, 6).rows, (0.1, 1e-6)):
            self.assert_spectrum(row, exact, most)

    def test_a_cylinder_has_the_modes_of_order_zero(self):
        exact = [j * j + PI2 * k * k for j in J0 for k in (1, 2, 3)]
        self.assert_spectrum(self.solve({**SQUARE, "Axisymmetric": "true"}, 4).row(), exact, 1e-5)

    def test_each_free_piece_has_a_zero(self):
        keys = {**self.script("Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {2, 0, 0, 2, 1};",
                              0.5), **FREE, "Discretization/Degrees": 6}
        exact = box(1, 1, first=0) + box(2, 1, first=0)
        self.assert_spectrum(self.solve(keys, 7).row(), exact, 1e-7)
        # A lone zero has no other value to be measured by, and its bar is rounding.
        alone = self.solve(keys, 1).row()
        self.assertLessEqual(abs(alone["eigenvalue_1"]), alone["eigenvalue_1_error"])
        self.assertLess(alone["eigenvalue_1_error"], 1e-26)

    def test_negative_eigenvalues_are_the_lowest(self):
        for method in "multigrid", "direct":
            keys = {**SQUARE, "Equation/Reaction": -85, "Solver/Method": method}
            self.assert_spectrum(self.solve(keys, 6).row(), [v - 85 for v in box(1, 1)], 1e-4)

    def test_a_weak_hold_keeps_its_digits(self):
        row = self.solve({**SQUARE, **FREE, "Equation/Reaction": 1e-7}, 3).row()
        self.assert_spectrum(row, [v + 1e-7 for v in box(1, 1, first=0)], 1e-6)

    def test_a_mode_that_the_lower_degrees_miss_is_found(self):
        # The small square has no free DoF at degree 1, so the start has none of its mode.
        keys = {**self.script("Rectangle(1) = {0, 0, 0, 30, 30};\n"
                              "Rectangle(2) = {40, 0, 0, 1, 1};\n"
                              "Transfinite Curve{5:8} = 2; Transfinite Surface{2};", 3),
                "Equation/Capacity": "x > 35 ? 1500 : 1", "Discretization/Degrees": 3,
                "Adaptivity/Estimate": "false"}
        row = self.solve(keys, 2).row()
        # Its two cubic cells give an upper bound, which is still well below the large square's.
        self.assertAlmostEqual(row["eigenvalue_1"] / (2 * PI2 / 1500), 1.1, delta=0.1)
        self.assertAlmostEqual(row["eigenvalue_2"] / (2 * PI2 / 900), 1, delta=1e-5)
        self.assertIsNone(row["eigenvalue_1_error"])

    def test_a_capacity_that_jumps_inside_cells_is_in_the_bar(self):
        # A string whose two parts take the same time, and so each hold a half wave in mode 2.
        keys = {**SQUARE, **FREE, "Boundary left/Value": 0, "Boundary right/Value": 0,
                "Equation/Diffusion": "1; 100", "Equation/Capacity": "x < 1/3 ? 4 : 1",
                "Discretization/Degrees": "2..7"}
        for row in self.solve(keys, 2).rows:
            self.assert_spectrum(row, [9 * PI2 / 16, 9 * PI2 / 4], 0.3)

    def test_all_eigenvalues_of_a_tiny_space_with_a_rank_that_has_no_cell(self):
        keys = {**SQUARE, **FREE, "Mesh/Subdivisions": 1, "Discretization/Degrees": 1}
        row = self.solve(keys, 4, ranks=3).row()
        for i, exact in enumerate([0, 12, 12, 36], 1):
            self.assertAlmostEqual(row[f"eigenvalue_{i}"], exact, delta=1e-12)
        self.assert_refused({**keys, "Eigenvalues/Number": 5}, "Number.*only 4 free DoFs.*Refine")


class Solids(EigenvalueTest):
    def test_a_box_between_smooth_walls(self):
        keys = {**SQUARE, **STEEL, "Boundary default/Condition": "symmetry",
                "Mesh/square/Width": 0.03, "Mesh/square/Height": 0.02}
        exact = ([PRESSURE * v for v in box(0.03, 0.02, first=0)[1:]]
                 + [SHEAR * v for v in box(0.03, 0.02)])
        row = self.solve(keys, 8).row()
        self.assert_spectrum(row, exact, 1e-4)
        self.assertLessEqual(abs(row["frequency_1"] - math.sqrt(min(exact)) / 2 / math.pi),
                             row["frequency_1_error"])

    def test_a_free_square_has_three_rigid_motions_and_lames_mode(self):
        row = self.solve({**SQUARE, **STEEL}, 7, ranks=2).row()
        for i in 1, 2, 3:
            self.assertEqual((row[f"frequency_{i}"], row[f"frequency_{i}_error"]), (0, 0))
        self.assertGreater(row["eigenvalue_4"], SHEAR)
        self.assertEqual(sum(abs(row[f"eigenvalue_{i}"] - 2 * PI2 * SHEAR)
                             <= row[f"eigenvalue_{i}_error"] for i in range(4, 8)), 1)

    def test_a_free_cube_has_six(self):
        keys = {**CUBE, **STEEL, "Discretization/Degrees": 3, "Adaptivity/Estimate": "false"}
        row = self.solve(keys, 7).row()
        self.assertEqual([row[f"eigenvalue_{i}"] for i in range(1, 7)], [0] * 6)
        # It twists at about 0.91 times the frequency of a round bar.
        self.assertAlmostEqual(math.sqrt(row["eigenvalue_7"] / SHEAR) / math.pi, 0.91, delta=0.01)

    def test_a_periodic_solid(self):
        row = self.solve({**SQUARE, **STEEL, **TORUS}, 7).row()
        self.assert_spectrum(row, [0] * 2 + [4 * PI2 * SHEAR] * 4 + [8 * PI2 * SHEAR], 1e-4)

    def test_a_solid_of_revolution_has_no_torsion(self):
        keys = {**SQUARE, **STEEL, "Axisymmetric": "true", "Boundary left/Condition": "neumann",
                "Boundary default/Condition": "symmetry"}
        exact = ([PRESSURE * (j * j + PI2 * k * k) for j in (0, *J1) for k in range(4) if j or k]
                 + [SHEAR * (j * j + PI2 * k * k) for j in J1 for k in range(1, 4)])
        self.assert_spectrum(self.solve(keys, 5).row(), exact, 1e-4)

    def test_a_hinge_is_a_zero_too(self):
        keys = {**self.script("Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {1, 1, 0, 1, 1};\n"
                              "BooleanFragments{Surface{1, 2}; Delete;}{}", 0.7), **STEEL}
        row = self.solve(keys, 5).row()
        self.assertLessEqual(row["frequency_4"], row["frequency_4_error"])
        self.assertLess(row["frequency_4"], 1e-5 * row["frequency_5"])


class Plugins(EigenvalueTest):
    KEYS = {"Additional shared libraries": BIN.parent / "lib" / "libexample_plugins.so",
            **SQUARE, "Physics": "reacting flow"}

    def test_two_species_with_their_own_capacities(self):
        row = self.solve({**self.KEYS, "Equation/Capacity": "1; 2"}, 5).row()
        self.assert_spectrum(row, box(1, 1) + [v / 2 for v in box(1, 1)], 1e-5)

    def test_the_equation_must_be_linear_and_symmetric(self):
        self.assert_refused({**self.KEYS, "Equation/reacting flow/Rate": 1}, "need a linear")
        self.assert_refused({**self.KEYS, "Equation/reacting flow/Velocity": 1},
                            "need a symmetric", ranks=2)


class InputAndOutput(EigenvalueTest):
    def test_modes_are_written_with_unit_mass_and_without_the_data(self):
        import meshio
        run = self.solve({**SQUARE, "Write fields": "true", "Equation/Capacity": 4,
                          "Equation/Source": 7, "Boundary left/Value": 3}, 2)
        self.assertRegex(run.stdout, "Source.* has no effect on the eigenvalues")
        self.assertRegex(run.stdout, "left/Value.* has no effect on the eigenvalues")
        series = re.findall(r'timestep="(\d)" file="(.*?)"',
                            (run.output / run.row()["fields"]).read_text())
        self.assertEqual([number for number, _ in series], ["1", "2"])
        (piece,) = re.findall(r'Source="(.*?)"', (run.output / series[0][1]).read_text())
        mode = meshio.read(run.output / piece)
        for (x, y, _), value in zip(mode.points, mode.point_data["solution"].flat):
            self.assertAlmostEqual(value, math.sin(math.pi * x) * math.sin(math.pi * y), delta=1e-4)

    def test_refusals(self):
        for keys, pattern in [
                ({"Eigenvalues/Number": 201}, "Number.*limit of 200"),
                ({"Analysis": "steady", "Eigenvalues/Number": 3}, "Number.*Analysis = eigenvalues"),
                ({"Quantity q/Kind": "integral"}, "Quantity q.*takes no Quantity"),
                ({"Equation/Exact solution": "x"}, "Exact solution.*Leave it out"),
                ({"Equation/Diffusion": "1 + u"}, "Diffusion"),
                ({"Equation/Capacity": "x - 0.5"}, "Capacity.*above 0"),
                ({"Solver/Method": "condensed jacobi"}, "Method.*Choose multigrid"),
                ({**STEEL, "Equation/Density": ""}, "Density.*needs a value")]:
            with self.subTest(pattern):
                self.assert_refused({**SQUARE, **keys}, pattern)

    def test_failures_give_no_numbers(self):
        self.assert_refused({**SQUARE, "Solver/Maximum iterations": 2},
                            "not converged in 2 iterations", status=1)
        self.assert_refused({**SQUARE, "Discretization/Volume quadrature degrees": 2},
                            "Ellipticity is lost", status=1)


if __name__ == "__main__":
    unittest.main()
