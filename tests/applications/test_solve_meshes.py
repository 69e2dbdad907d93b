"""curvex-solve on other people's Gmsh files, and on a mesh that needs repair."""
import unittest

from support import ProgramTest, shared_mesh

# The area or volume of the straight cells.
MEASURES = {
    "meshmode_annulus": 2.3559284812, "skfem_annulus": 0.7352671039,
    "lehrfem_circle_second_order": 2.8284271247, "skfem_quadratic_tri": 0.7756657171,
    "nutils_mesh2d_p3_v4": 2, "skfem_oriented_squares": 1, "lehrfem_test1": 135.732299473,
    "skfem_mixedtriquad": 0.3864440765, "petsc_square_bin_physnames": 1,
    "skfem_quadratic_sphere_tet": 0.5053970589, "mfem_nested_cubes": 1,
    "petsc_gmsh-3d-binary-64": 1}

# A ring whose hole has five sides, which bulge through the thin cells next to them.
THIN_LAYER = """
Point(1) = {0, 0, 0};
For k In {0:4}
  Point(10 + k) = {Cos(2*Pi*k/5), Sin(2*Pi*k/5), 0, 5};
  Point(20 + k) = {3*Cos(2*Pi*k/5), 3*Sin(2*Pi*k/5), 0, 5};
  Point(30 + k) = {1.1*Cos(2*Pi*(k + 0.5)/5), 1.1*Sin(2*Pi*(k + 0.5)/5), 0, 5};
EndFor
For k In {0:4}
  Line(10 + k) = {10 + k, 10 + (k + 1) % 5};
  Line(20 + k) = {20 + k, 20 + (k + 1) % 5};
EndFor
Transfinite Curve{10:14, 20:24} = 2;
Curve Loop(1) = {20:24}; Curve Loop(2) = {10:14}; Plane Surface(1) = {1, 2};
Point{30:34} In Surface{1};
Physical Surface(1) = {1}; Physical Curve("hole") = {10:14};
"""


class Meshes(ProgramTest):
    def test_public_meshes_give_their_measure_and_a_linear_solution(self):
        for name, measure in MEASURES.items():
            problem = {"Mesh/File": shared_mesh(f"public/{name}.msh"),
                       "Geometry/Mappings": "polygon",
                       "Equation/Exact solution": "1 + 2*x - 3*y", "Write fields": "false"}
            for ranks in (1, 3):
                with self.subTest(name=name, ranks=ranks):
                    row = self.run_program(problem, ranks=ranks).row()
                    self.assertAlmostEqual(row["measure"], measure, delta=1e-9)
                    self.assertLess(row["max_nodal_error"], 1e-10 * max(measure, 1))

    def test_a_surface_in_space_is_refused(self):
        self.assert_refused({"Mesh/File": shared_mesh("public/nutils_mesh3dmani_p1_v4.msh")},
                            "surface", ranks=3)

    def test_repair_is_on_and_reported(self):
        problem = {"Mesh/File": self.gmsh("ring", THIN_LAYER, 2), "Discretization/Degrees": 4,
                   "Boundary hole/Level set": "x^2 + y^2 - 1", "Equation/Exact solution": "x - y"}
        self.assert_refused(problem, "cell", settings={"Geometry/Repair": "false"})
        run = self.run_program(problem, ranks=2)
        self.assertRegex((run.output / "log.txt").read_text(), r"Repair moved nodes of \d+")
        self.assertGreater(run.row()["min_jacobian_ratio"], 0)
        self.assertLess(run.row()["h1_error"], 1e-9)


if __name__ == "__main__":
    unittest.main()
