"""The mappings of curved cells, through curvex-solve on the star."""
import unittest

from support import ProgramTest, shared_mesh


class StarMappings(ProgramTest):
    def solve(self, settings):
        return self.run_program({
            "Write fields": "false",
            "Mesh/File": shared_mesh("star_174.msh"),
            "Boundary boundary/Curve": "cos(t)*(1 + 0.3*cos(7*t)); sin(t)*(1 + 0.2*cos(7*t))",
            "Boundary boundary/Parameter range": "0, 2*pi",
            "Equation/Reaction": 1,
            "Equation/Exact solution": "cos(10*x)*cos(10*y)",
            "Solver/Tolerance": 1e-13,
            **settings})

    def test_optimized_cells_are_about_as_accurate_as_straight_ones(self):
        run = self.solve({"Geometry/Mappings": "polygon, blended, optimized",
                          "Discretization/Degrees": "9, 12"})
        for degree, blended in (9, 1.43e-6), (12, 3.83e-9):
            error = {row["mapping"]: row["max_nodal_error"] for row in run.select(degree=degree)}
            # The blend's errors are those of an independent code.
            self.assertAlmostEqual(error["blended"] / blended, 1, delta=0.02)
            self.assertLess(error["optimized"], 5 * error["polygon"])

    def test_repair_makes_the_harmonic_extension_usable(self):
        run = self.solve({"Geometry/Mappings": "harmonic, elasticity",
                          "Geometry/Boundary nodes": "ray", "Discretization/Degrees": 9})
        repaired, sound = run.row(mapping="harmonic"), run.row(mapping="elasticity")
        self.assertGreater(repaired["min_jacobian_ratio"], 0.05)
        self.assertAlmostEqual(repaired["measure"], sound["measure"], delta=1e-12)
        self.assertLess(repaired["max_nodal_error"], 1.5 * sound["max_nodal_error"])


if __name__ == "__main__":
    unittest.main()
