"""curvex-solve on curved tetrahedra."""
import math
import unittest

from support import ProgramTest, shared_mesh
from support.fields import read_pvtu, sample

BALL = """SetFactory("OpenCASCADE");
Sphere(1) = {0, 0, 0, 1, 0, Pi/2};
Sphere(2) = {0, 0, 0, 1, -Pi/2, 0};
BooleanFragments{ Volume{1, 2}; Delete; }{}
Physical Volume("ball") = Volume{:};
Physical Surface("north") = Surface In BoundingBox{-2, -2, -0.1, 2, 2, 2};
Physical Surface("north") -= Surface In BoundingBox{-2, -2, -0.1, 2, 2, 0.1};
"""
CYLINDER = """SetFactory("OpenCASCADE");
Cylinder(1) = {0, 0, 0, 0, 0, 1, 1};
Physical Volume("cylinder") = {1};
Physical Surface("mantle") = {1};
"""
SPHERE = "x^2 + y^2 + z^2 - 1"
SMOOTH = {"Equation/Exact solution": "sin(2*x + y)*exp(z/2)", "Write fields": "false"}


class Tetrahedra(ProgramTest):
    def ball(self, size):
        return {"Mesh/File": self.gmsh("ball", BALL, 3, "-clmax", str(size)), **SMOOTH,
                "Boundary north/Level set": SPHERE, "Boundary north/Condition": "robin",
                "Boundary default/Shape": "sphere"}

    def assert_full_orders(self, problem):
        run = self.run_program({**problem, "Discretization/Degrees": "1..4",
                                "Mesh/Refinements": "1, 2", "Solver/Tolerance": 1e-10})
        for p in range(1, 5):
            # The part of the error that lies in the layer of curved cells has the order p + 3/2.
            order = run.row(degree=p, refinement=2)["l2_order"]
            self.assertTrue(p + 0.8 < order < p + 1.5, f"order {order} at degree {p}")

    def test_ball_has_the_full_orders(self):
        self.assert_full_orders(self.ball(1))

    def test_cylinder_has_the_full_orders(self):
        mesh = self.gmsh("cylinder", CYLINDER, 3, "-clmin", "0.8", "-clmax", "0.8")
        self.assert_full_orders({
            "Mesh/File": mesh, **SMOOTH,
            "Boundary mantle/Level set": "x^2 + y^2 - 1", "Boundary mantle/Condition": "robin"})

    def test_fixed_ball_converges_exponentially(self):
        run = self.run_program({**self.ball(0.33), "Discretization/Degrees": "2, 4, 6, 8"})
        self.assertAlmostEqual(run.rows[0]["cells"], 700, delta=200)
        for coarse, fine in zip(run.rows, run.rows[1:]):
            self.assertLess(fine["l2_error"], coarse["l2_error"] / 50)
        self.assertAlmostEqual(run.rows[-1]["measure"], 4 * math.pi / 3, delta=1e-9)

    def test_a_files_own_curved_cells(self):
        row = self.run_program({"Mesh/File": shared_mesh("public/skfem_quadratic_sphere_tet.msh"),
                                "Equation/Source": 6}, ranks=2).row()
        self.assertAlmostEqual(row["measure"], math.pi / 6, delta=2e-4)
        self.assertAlmostEqual(row["solution_integral"], math.pi / 60, delta=5e-5)

    def test_two_materials(self):
        row = self.run_program({
            "Mesh/File": shared_mesh("public/mfem_nested_cubes.msh"),
            "Material 2/Diffusion": "5; 6; 7",
            "Equation/Exact solution": "x*y - z^2", "Boundary 1/Condition": "robin"}, ranks=3).row()
        self.assertLess(row["h1_error"], 1e-9)

    def test_vtk_sees_the_right_values(self):
        run = self.run_program({"Dimension": 3, "Mesh/Subdivisions": 1, "Discretization/Degrees": 8,
                                "Equation/Exact solution": "(x + 2*y - z)^8 / 1000"})
        grid = read_pvtu(run.output / run.row()["fields"])
        self.assertEqual([grid.GetCellType(k) for k in range(grid.GetNumberOfCells())], [71] * 6)
        for k in range(6):
            for unit in ((0.11, 0.23, 0.31), (0.52, 0.07, 0.19), (0.05, 0.6, 0.3)):
                (x, y, z), value = sample(grid, k, unit, "solution")
                self.assertAlmostEqual(value, (x + 2 * y - z)**8 / 1000, delta=1e-9)


if __name__ == "__main__":
    unittest.main()
