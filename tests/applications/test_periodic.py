"""Periodic sides, against closed forms and the known conductivities of composites."""
import math
import re
import unittest

from support import PARAMETER_FILES, ProgramTest

BENCHMARKS = PARAMETER_FILES / "benchmarks"
QUIET = {"Write fields": "false"}
INSULATED = {"Boundary default/Condition": "neumann"}


def periodic(side, partner, jump=None):
    return {f"Boundary {side}/Condition": "periodic", f"Boundary {side}/Partner": partner,
            **({} if jump is None else {f"Boundary {side}/Value": jump})}


def flux(side):
    return {f"Quantity {side}_flux/Kind": "flux", f"Quantity {side}_flux/On": side}


TORUS = {**QUIET, **periodic("right", "left"), **periodic("top", "bottom")}
CUBE = {**QUIET, "Dimension": 3, **periodic("right", "left"), **periodic("back", "front"),
        **periodic("top", "bottom")}

# A regular hexagon. The sides k and k + 3 are opposite.
HEXAGON = """
For k In {0:5}
  Point(k + 1) = {Cos(k*Pi/3), Sin(k*Pi/3), 0, 0.6};
EndFor
For k In {1:6}
  Line(k) = {k, k % 6 + 1}; Physical Curve(k) = {k};
EndFor
Curve Loop(1) = {1:6}; Plane Surface(1) = {1}; Physical Surface(7) = {1};
"""

TUBE = """
Cylinder(1) = {0, 0, 0, 0, 0, 0.5, 2, Pi/4}; Cylinder(2) = {0, 0, -1, 0, 0, 2, 1};
BooleanDifference{Volume{1}; Delete;}{Volume{2}; Delete;}
"""

# A sector of a cylinder, in three tetrahedra that all touch the axis. Rounding has given its two
# ends different longest edges.
WEDGE = """$MeshFormat
2.2 0 8
$EndMeshFormat
$Nodes
6
1 0 0 0
2 1 0 0
3 0.8 0.6000000000001 0
4 0 0 1
5 1 0 1
6 0.8 0.5999999999999 1
$EndNodes
$Elements
9
1 4 2 1 1 1 2 3 4
2 4 2 1 1 2 3 4 5
3 4 2 1 1 3 4 5 6
4 2 2 1 1 1 2 4
5 2 2 1 1 2 4 5
6 2 2 2 2 1 3 4
7 2 2 2 2 3 4 6
8 2 2 3 3 1 2 3
9 2 2 4 4 4 5 6
$EndElements
"""


def square_with(size_at_corner):
    return f"""
Point(1) = {{0, 0, 0, 0.3}}; Point(2) = {{1, 0, 0, {size_at_corner}}};
Point(3) = {{1, 1, 0, 0.3}}; Point(4) = {{0, 1, 0, 0.3}};
For k In {{1:4}}
  Line(k) = {{k, k % 4 + 1}};
EndFor
Curve Loop(1) = {{1:4}}; Plane Surface(1) = {{1}}; Physical Surface(1) = {{1}};
Physical Curve("bottom") = {{1}}; Physical Curve("right") = {{2}};
Physical Curve("top") = {{3}}; Physical Curve("left") = {{4}};
"""


class PeriodicTest(ProgramTest):
    def assert_inside(self, row, name, truth, largest_bar, uncertainty=0):
        self.assertLessEqual(abs(row[name] - truth), row[f"{name}_error"] + uncertainty, name)
        self.assertLess(row[f"{name}_error"], largest_bar, name)

    def wedge(self):
        (self.folder / "wedge.msh").write_text(WEDGE)
        return {**QUIET, **INSULATED, "Mesh/File": "wedge.msh", **periodic(2, 1), **periodic(4, 3)}


class Translations(PeriodicTest):
    def test_convergence_from_one_cell_across_on_any_number_of_ranks(self):
        keys = {**TORUS, "Equation/Exact solution": "x - 2*y + sin(2*pi*x + 1) * cos(2*pi*y + 2)",
                "Mesh/Subdivisions": "1, 2, 4", "Discretization/Degrees": "1, 2, 11"}
        alone = self.run_program(keys)
        self.assertIn("it has mean zero", alone.stdout)
        self.assertIn('"right" is the image of "left" under a translation by (1, 0)', alone.stdout)
        for subdivisions, error in ((1, 1e-2), (2, 1e-5), (4, 1e-8)):
            row = alone.row(degree=11, subdivisions=subdivisions)
            self.assertLess(row["l2_error"], error)
            self.assertLess(row["iterations"], 20)
            self.assertAlmostEqual(row["solution_integral"], 0, delta=1e-12)
        for ranks in (2, 3):
            for row, other in zip(alone.rows, self.run_program(keys, ranks=ranks).rows):
                self.assertAlmostEqual(row["l2_error"], other["l2_error"], delta=1e-10)

    def test_fluxes_of_a_full_tensor_in_a_cube_by_each_method(self):
        keys = {**CUBE, "Equation/Diffusion": "4, 1, 0.5; 1, 3, -1; 0.5, -1, 2",
                "Boundary right/Value": 1, "Boundary back/Value": -2, "Boundary top/Value": 3,
                "Mesh/Subdivisions": "1, 2", "Discretization/Degrees": "1, 3",
                **flux("right"), **flux("front"), **flux("top")}
        for method, ranks in (("multigrid", 3), ("amg", 1), ("direct", 1), ("condensed jacobi", 1)):
            rows = self.run_program({**keys, "Solver/Method": method}, ranks=ranks).rows
            self.assertEqual(len(rows), 4)
            for row in rows:
                for side, truth in (("right", 3.5), ("front", 8), ("top", 8.5)):
                    self.assert_inside(row, f"{side}_flux", truth, 1e-8)

    def test_a_conductor_of_contrast_1e12_floats_across_the_sides(self):
        row = self.run_program({
            **QUIET, **INSULATED, **periodic("right", "left", 300), "Mesh/Subdivisions": 8,
            "Equation/Diffusion": "abs(x - 0.5) > 0.25 ? 1e12 : 1", "Discretization/Degrees": 3,
            "Quantity level/Kind": "value", "Quantity level/Point": "0.1, 0.3",
            "Adaptivity/Estimate": "false"}).row()
        self.assertAlmostEqual(row["level"], -150, delta=1e-7)

    def test_a_varying_jump_beside_dirichlet_values(self):
        run = self.run_program({
            **QUIET, **periodic("right", "left", "exp(pi*y) - 1"), "Mesh/Subdivisions": 3,
            "Equation/Exact solution": "x*(exp(pi*y) - 1) + cos(2*pi*x)*y",
            "Discretization/Degrees": "2, 4, 8", **flux("top"), **flux("right")})
        self.assertNotIn("No subsection names 9", run.stdout)
        for row, bar in zip(run.rows, (30, 0.3, 1e-5)):
            self.assert_inside(row, "top_flux", math.pi / 2 * math.exp(math.pi), bar)
            self.assert_inside(row, "right_flux", (math.exp(math.pi) - 1) / math.pi - 1, bar)

    def test_three_pairs_of_a_hexagon(self):
        keys = {**QUIET, "Mesh/File": self.gmsh("hexagon", HEXAGON, 2), "Mesh/Refinements": 1,
                **periodic(1, 4, 1.5), **periodic(2, 5, 0), **periodic(3, 6, -1.5),
                "Quantity slope/Kind": "mean", "Quantity slope/Formula": "dudx",
                "Quantity first/Kind": "flux", "Quantity first/On": 1}
        row = self.run_program(keys).row()
        self.assert_inside(row, "slope", 1, 1e-8)
        self.assert_inside(row, "first", math.sqrt(0.75), 1e-8)
        self.assert_refused({**keys, "Boundary 2/Value": 0.25}, "the jumps round that corner")

    def test_wavy_sides(self):
        run = self.run_program({
            **TORUS, "Mesh/Subdivisions": 2, "Discretization/Degrees": 10,
            "Boundary left/Level set": "x - 0.06*sin(2*pi*y)",
            "Boundary right/Level set": "x - 1 - 0.06*sin(2*pi*y)",
            "Equation/Exact solution": "x + sin(2*pi*(x + y))", **flux("top")})
        self.assertLess(run.row()["l2_error"], 1e-3)
        self.assert_inside(run.row(), "top_flux", 0, 1e-5)


class Adaptivity(PeriodicTest):
    def test_a_checkerboard_has_the_geometric_mean_on_any_number_of_ranks(self):
        # Three of its four singular points lie on the sides.
        keys = {**TORUS, "Boundary right/Value": 1, "Mesh/Subdivisions": 2, **flux("right"),
                "Material dark/Where": "x <= 0.5 && y <= 0.5 || x >= 0.5 && y >= 0.5",
                "Material dark/Diffusion": 5, "Adaptivity/Tolerance": 1e-6}
        alone, shared = (self.run_program(keys, ranks=ranks).row() for ranks in (1, 3))
        self.assert_inside(shared, "right_flux", math.sqrt(5), 2.3e-6)
        self.assertGreater(shared["adaptive_steps"], 1)
        # The cells' shares have the solver's errors, and some lie right at a threshold of marking.
        self.assertAlmostEqual(alone["cells"], shared["cells"], delta=8)

    def test_a_checkerboard_of_high_contrast_says_how_far_it_gets(self):
        keys = {**TORUS, "Boundary right/Value": 1, "Mesh/Subdivisions": 2, **flux("right"),
                "Material dark/Where": "x <= 0.5 && y <= 0.5 || x >= 0.5 && y >= 0.5",
                "Material dark/Diffusion": 100}
        run = self.run_program({**keys, "Adaptivity/Tolerance": 1e-3}, status=1)
        self.assertNotIn("origin", run.stderr)
        reached = float(re.search(r"stops at a relative (\S+)\. Ask for fewer", run.stderr)[1])
        row = self.run_program({**keys, "Adaptivity/Tolerance": 1.5 * reached}).row()
        self.assert_inside(row, "right_flux", 10, 15.1 * reached)

    def test_a_sector_stays_matched_where_only_one_side_asks_for_cells(self):
        keys = {**self.wedge(), "Equation/Reaction": 1,
                "Equation/Source": "exp(-30*((x - 0.9)^2 + y^2 + z^2))",
                "Discretization/Degrees": 2, "Adaptivity/Tolerance": 2e-3,
                "Quantity at/Kind": "value", "Quantity at/Point": "0.9, 0, 0",
                "Quantity image/Kind": "value", "Quantity image/Point": "0.72, 0.54, 1"}
        alone, shared = (self.run_program(keys, ranks=ranks) for ranks in (1, 2))
        self.assertIn("a rotation by 36.8699 degrees about the axis along (0, 0, 1) through "
                      "(0, 0, 0.5)", alone.stdout)
        self.assertGreater(shared.row()["cells"], 100)
        self.assertEqual(alone.row()["cells"], shared.row()["cells"])
        self.assertAlmostEqual(shared.row()["at"], shared.row()["image"], delta=1e-12)


class Models(PeriodicTest):
    def script(self, text):
        (self.folder / "model.geo").write_text('SetFactory("OpenCASCADE");' + text)
        return {**QUIET, "Mesh/Script": "model.geo"}

    def test_the_cylinder_array_to_twelve_digits(self):
        row = self.run_program(BENCHMARKS / "cylinder_array.prm", settings=QUIET).row()
        self.assert_inside(row, "conductivity", 2.914593978318044, 3e-12)

    def test_the_sphere_array_on_its_first_mesh(self):
        row = self.run_program(BENCHMARKS / "sphere_array.prm", settings={
            **QUIET, "Adaptivity/Tolerance": 0, "Discretization/Degrees": 2,
            "Mesh/Cell size": 0.4}).row()
        self.assert_inside(row, "conductivity", 1.8877401, 3e-2)

    def test_a_sector_of_a_tube_is_meshed_alike(self):
        # The solution is the angle, plus twice the height.
        keys = {**self.script(TUBE), **INSULATED, "Mesh/Cell size": "0.9 - 0.3*y - 0.3*z",
                "Boundary start/Where": "y == 0", "Boundary stop/Where": "x == y",
                "Boundary low/Where": "z == 0", "Boundary high/Where": "z == zmax",
                **periodic("stop", "start", "pi/4"), **periodic("low", "high", -1),
                **flux("stop"), **flux("high"), "Discretization/Degrees": 4}
        row = self.run_program(keys, ranks=2).row()
        self.assert_inside(row, "stop_flux", math.log(2) / 2, 1e-6)
        self.assert_inside(row, "high_flux", 3 * math.pi / 4, 1e-6)

    def test_sides_that_the_model_divides_differently(self):
        keys = self.script("Rectangle(1) = {0, 0, 0, 1, 1}; Rectangle(2) = {0, 0, 0, 0.5, 0.3};"
                           "Coherence;\n")
        self.assert_refused({**keys, **INSULATED, "Boundary a/Where": "x == 0",
                             "Boundary b/Where": "x == 1", **periodic("b", "a")},
                            r"cannot be meshed alike.* at \(1, 0.5\), has no counterpart")


class Refusals(PeriodicTest):
    def test_keys(self):
        right = {**QUIET, **INSULATED, **periodic("right", "left", 1)}
        for keys, pattern in (
                ({"Boundary right/Partner": ""}, "needs a Partner"),
                ({"Boundary right/Partner": "lfet"}, "Partner.*lfet"),
                ({"Boundary right/Partner": "right"}, "its own partner"),
                ({"Boundary right/Condition": "neumann"}, "needs Condition = periodic"),
                ({"Boundary left/Value": 2}, "Boundary left.*Boundary right makes periodic"),
                (periodic("left", "right", -1), "gives this pair's jump too"),
                (periodic("top", "left"), "have faces in common"),
                ({"Equation/Source": 1}, "periodic problem are incompatible"),
                ({"Boundary default/Condition": "dirichlet"},
                 r"be 1 at \(1, [01]\), but Dirichlet values make it 0")):
            with self.subTest(pattern):
                self.assert_refused({**right, **keys}, pattern)

    def test_a_jump_on_the_axis(self):
        self.assert_refused({**self.wedge(), "Boundary 2/Value": 1},
                            r"be 1 at \(0, 0, .*\), but the jumps round that corner make it 0")

    def test_sides_that_do_not_match(self):
        self.assert_refused({**TORUS, "Mesh/File": self.gmsh("square", square_with(0.1), 2)},
                            r'"right" and "left", of \d+ and 4 faces, do not match. They differ by '
                            r'a translation by \(1, 0\), so the vertex \(0, .*\) of "left"',
                            "--validate", ranks=2)
        self.assert_refused({**TORUS, "Boundary left/Level set": "x - 0.1*sin(2*pi*y)",
                             "Mesh/Subdivisions": 2}, "are curved differently")


class Waves(PeriodicTest):
    program = "curvex-wave"

    def test_a_plane_wave_goes_round(self):
        run = self.run_program({
            **TORUS, "Equation/Exact solution": "sin(2*pi*(x + y - sqrt(2)*t))",
            "Mesh/Subdivisions": 4, "Discretization/Elements": "cubature, spectral",
            "Discretization/Degrees": 5, "Time/End time": 0.4}, ranks=3)
        self.assertEqual(len(run.rows), 2)
        for row in run.rows:
            self.assertLess(row["l2_error"], 1e-3)


if __name__ == "__main__":
    unittest.main()
