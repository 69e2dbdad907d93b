"""The mappings of curved cells, through curvex-solve on the star."""
import unittest

from support import ProgramTest, shared_mesh


class StarMappings(ProgramTest):
    def solve(self, settings, generated=False, ranks=1):
        mesh = {"Mesh/Generator": "star"} if generated else {
            "Mesh/File": shared_mesh("star_174.msh"),
            "Boundary boundary/Curve": "cos(t)*(1 + 0.3*cos(7*t)); sin(t)*(1 + 0.2*cos(7*t))",
            "Boundary boundary/Parameter range": "0, 2*pi"}
        return self.run_program({
            "Write fields": "false",
            "Equation/Reaction": 1,
            "Equation/Exact solution": "cos(10*x)*cos(10*y)",
            "Solver/Tolerance": 1e-13,
            **mesh, **settings}, ranks=ranks)

    def assert_default_is_near_the_polygon(self, **how):
        run = self.solve({"Geometry/Mappings": "polygon, blended",
                          "Discretization/Degrees": "9, 12"}, **how)
        for degree in 9, 12:
            straight, curved = run.select(degree=degree)
            for error in "max_nodal_error", "l2_error":
                self.assertLess(curved[error], 5 * straight[error], (degree, error))

    def test_default_cells_are_about_as_accurate_as_straight_ones(self):
        self.assert_default_is_near_the_polygon()

    def test_so_are_those_of_the_generated_star(self):
        self.assert_default_is_near_the_polygon(generated=True, ranks=2)

    def test_optimized_cells_keep_the_orders_under_refinement(self):
        run = self.solve({"Discretization/Degrees": "7, 8", "Mesh/Refinements": "0, 1, 2",
                          "Solver/Tolerance": 1e-14}, generated=True)
        for degree in 7, 8:
            for row in run.select(degree=degree)[1:]:
                self.assertAlmostEqual(row["h1_order"], degree, delta=0.35)

    def test_plain_blend_has_the_errors_of_an_independent_code(self):
        run = self.solve({"Geometry/Optimize": "false", "Discretization/Degrees": "9, 12"})
        for degree, figure in (9, 1.43e-6), (12, 3.83e-9):
            error = run.row(degree=degree)["max_nodal_error"]
            self.assertAlmostEqual(error / figure, 1, delta=0.02)

    def test_repair_makes_the_harmonic_extension_usable(self):
        run = self.solve({"Geometry/Mappings": "harmonic, elasticity",
                          "Geometry/Boundary nodes": "ray", "Discretization/Degrees": 9})
        repaired, sound = run.row(mapping="harmonic"), run.row(mapping="elasticity")
        self.assertGreater(repaired["min_jacobian_ratio"], 0.05)
        self.assertAlmostEqual(repaired["measure"], sound["measure"], delta=1e-12)
        self.assertLess(repaired["max_nodal_error"], 1.5 * sound["max_nodal_error"])


if __name__ == "__main__":
    unittest.main()
