"""curvex-annulus against Zenisek's theorems, and against closed forms."""
import math
import unittest

from support import PARAMETER_FILES, ProgramTest, read_csv

RING = PARAMETER_FILES / "annulus.prm"
TERMS = ("interpolation", "stiffness", "source", "neumann", "boundary")


class Annulus(ProgramTest):
    program = "curvex-annulus"

    def variant(self, name, settings=None):
        return self.run_program(PARAMETER_FILES / f"annulus_{name}.prm", settings=settings)

    def test_order_one_on_three_meshes_with_either_arrangement(self):
        run = self.run_program(RING, settings={"Mesh/Subdivisions": "128, 256"})
        fine = run.select(subdivisions=256)
        self.assertEqual(len(fine), 6)
        for row in fine:
            self.assertAlmostEqual(row["h1_order"], 1, delta=0.1)
            for term in TERMS:
                self.assertGreater(row[f"{term}_order"], 0.9, term)
            self.assertTrue(0.9 < row["effectivity"] < 1)

            n, h = 256, 2 * 1.01 * math.sin(math.pi / 256)
            m = math.floor(0.01 * 1.01 / h**2)
            self.assertEqual((row["layers"], row["mesh_condition"]), (m, "holds"))
            per_sector = {"mixed": m + 1, "triangles": 2 * m, "quadrilaterals": m}
            self.assertEqual(row["cells"], n * per_sector[row["mesh"]])
            self.assertAlmostEqual(row["largest_angle"], 90 + 180 / n, delta=1e-6)
            self.assertAlmostEqual(row["aspect_ratio"], h * m / 0.01, delta=0.05)

    def test_the_neumann_data_come_from_the_true_arc(self):
        """For u = r^2 - R^2 the flux is 2 R on the arc and 2 R cos(pi/n) on the chord.

        The boundary term is the dual norm of that constant difference d on the Neumann circle. As
        the ring gets thin it tends to d sqrt(2 pi R rho).
        """
        run = self.run_program(RING, settings={
            "Mesh/Subdivisions": 64, "Mesh/annulus/Thicknesses": 1e-3, "Mesh/annulus/Layers": 2,
            "Equation/Diffusion": 1, "Equation/Exact solution": "x^2 + y^2 - RD^2",
            "Discretization/Neumann data": "arc, chord"})
        expected = 2 * (1 - math.cos(math.pi / 64)) * math.sqrt(2 * math.pi * 1e-3)
        self.assertEqual(len(run.rows), 12)
        for row in run.rows:
            self.assertAlmostEqual(row["boundary_error"] / expected,
                                   row["neumann_data"] == "arc", delta=0.005)
            self.assertLess(row["source_error"] + row["neumann_error"], 1e-12)

    def test_three_ranks_give_the_same(self):
        settings = {"Mesh/Subdivisions": 32, "Mesh/annulus/Layers": 4,
                    "Equation/Dirichlet circles": "outer"}
        serial, parallel = (self.run_program(RING, ranks=n, settings=settings) for n in (1, 3))
        for a, b in zip(serial.rows, parallel.rows, strict=True):
            for column in ("dofs", "h1_error", *(f"{term}_error" for term in TERMS)):
                self.assertAlmostEqual(b[column] / a[column], 1, delta=1e-4, msg=column)

    def test_the_error_scales_as_the_root_of_the_thickness(self):
        run = self.variant("thickness", {"Mesh/annulus/Thicknesses": "1e-3, 1e-4"})
        fits = read_csv(run.output / "thickness.csv")
        self.assertEqual(len(fits), 2)
        for fit in fits:
            self.assertAlmostEqual(fit["h1_order"], 0.5, delta=0.06)

    def test_either_side_of_the_mesh_condition(self):
        thick = self.variant("thick_layers", {"Mesh/Subdivisions": "512, 1024"})
        for row in thick.select(subdivisions=1024):
            self.assertEqual(row["mesh_condition"], "too thick")
            self.assertLess(row["h1_order"], 0.5)
        thin = self.variant("thin_layers", {"Mesh/Subdivisions": "96, 128"})
        for row in thin.select(subdivisions=128, layer_exponent=3):
            self.assertEqual(row["mesh_condition"], "too thin")
            self.assertAlmostEqual(row["h1_order"], 1, delta=0.1)
        self.assertEqual((len(thick.rows), len(thin.rows)), (4, 8))

    def test_each_rule_shows_in_its_own_term(self):
        run = self.variant("rules", {"Mesh/Subdivisions": 128})
        self.assertEqual(len(run.rows), 27)
        for row in run.rows:
            self.assertAlmostEqual(row["h1_error"] / row["interpolation_error"], 1, delta=0.01)

        def term(name, triangle="edge-midpoint", quadrilateral="gauss", face="simpson"):
            return run.row(volume_family=triangle, quadrilateral_family=quadrilateral,
                           face_family=face)[f"{name}_error"]

        # The leading errors of the trapezoid and midpoint rules are as 2 to 1, and those of the
        # vertex and centroid rules as 3 to 1.
        self.assertAlmostEqual(term("neumann", face="trapezoid") / term("neumann", face="midpoint"),
                               2, delta=0.01)
        for name in ("stiffness", "source"):
            self.assertAlmostEqual(term(name, "vertex") / term(name, "centroid"), 3, delta=0.02)
            self.assertGreater(term(name, quadrilateral="trapezoid"), 100 * term(name))
        self.assertRegex(run.stdout, "Warning: .*degree 1 on quadrilaterals")

    def test_curved_cells_converge_where_straight_ones_stall(self):
        run = self.variant("curved", {
            "Discretization/Degrees": 6, "Mesh/annulus/Layers": 4, "Solver/Method": "direct",
            "Mesh/annulus/Cells": "mixed, quadrilaterals",
            "Geometry/Mappings": "polygon, polar, blended"})
        for mesh in ("mixed", "quadrilaterals"):
            self.assertGreater(run.row(mesh=mesh, mapping="polygon")["h1_error"], 1e-2)
            polar = run.row(mesh=mesh, mapping="polar")
            self.assertLess(polar["h1_error"], 1e-8)
            self.assertAlmostEqual(polar["measure"], math.pi * (1.01**2 - 1), delta=1e-12)
            # The sagitta is twice the thickness of a layer.
            self.assertEqual(run.row(mesh=mesh, mapping="blended")["status"], "invalid")

    def test_multigrid_at_aspect_ratio_1000(self):
        run = self.variant("solver", {
            "Mesh/annulus/Thicknesses": 0.00039, "Discretization/Degrees": "1, 2, 4",
            "Solver/Tolerance": 1e-10})
        self.assertEqual(len(run.rows), 9)
        self.assertNotIn("factorisation took", run.stdout)
        for row in run.rows:
            self.assertGreater(row["aspect_ratio"], 1000)
            self.assertLessEqual(row["iterations"], 18)

    def test_too_few_points_on_quadrilaterals_are_warned_of(self):
        run = self.run_program(RING, "--validate", settings={
            "Mesh/Subdivisions": 128, "Discretization/Volume quadrature degrees": 1})
        self.assertIn("p + 1 points each way", run.stdout)

    def test_refusals(self):
        for settings, pattern in [
                ({"Boundary inner/Condition": "robin"}, "Dirichlet circles"),
                ({"Mesh/annulus/Layer exponents": 9}, "Layers.*limit of 1000000"),
                ({"Discretization/Quadrilateral quadrature families": "centroids"},
                 "Quadrilateral quadrature families")]:
            with self.subTest(pattern):
                self.assert_refused(RING, pattern, settings=settings)


if __name__ == "__main__":
    unittest.main()
