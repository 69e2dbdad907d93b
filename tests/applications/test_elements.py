"""The highest mass-lumped elements, through curvex-solve on curved cells."""
import unittest

from support import ProgramTest


class Cubature(ProgramTest):
    def test_degrees_11_and_12_converge_as_the_spectral_elements_do(self):
        # The waves are short, so that the errors stay above the solver's tolerance.
        run = self.run_program({"Write fields": "false", "Mesh/Generator": "star",
                                "Mesh/Refinements": "0, 1", "Discretization/Degrees": "11, 12",
                                "Discretization/Elements": "spectral, cubature",
                                "Equation/Reaction": 1,
                                "Equation/Exact solution": "cos(20*x)*cos(20*y)",
                                "Solver/Tolerance": 1e-12})
        for degree in 11, 12:
            for refinement in 0, 1:
                lumped, spectral = (run.row(element=name, degree=degree, refinement=refinement)
                                    for name in ("cubature", "spectral"))
                # The space holds P_N, so only the lumping could make it worse.
                for norm in "l2_error", "h1_error":
                    self.assertLess(lumped[norm], 1.1 * spectral[norm])
            # The coarse mesh is not yet fine enough for the full order N + 1.
            self.assertGreater(lumped["l2_order"], degree)


if __name__ == "__main__":
    unittest.main()
