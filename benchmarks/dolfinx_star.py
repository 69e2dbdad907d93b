"""The star's problem in DOLFINx, on Gmsh's curved meshes. Prints one JSON object a mesh.

Usage: dolfinx_star.py DEGREE REFINEMENTS...    Needs Debian's python3-dolfinx and python3-gmsh.
The time leaves out Gmsh's meshing and the compiling of the forms.
"""
import importlib
import json
import math
import sys
from operator import itemgetter
from time import perf_counter
from typing import Any

# None of these has type information.
gmsh, numpy, ufl, fem, gmshio, mpi = map(importlib.import_module, (
    "gmsh", "numpy", "ufl", "dolfinx.fem", "dolfinx.io.gmshio", "mpi4py.MPI"))


def mesh_star(refinements: int, order: int) -> None:
    """Fifty splines, each one edge of the coarsest mesh."""
    gmsh.clear()
    geometry = gmsh.model.geo
    angles = [2 * math.pi * k / 1000 for k in range(1000)]
    points = [geometry.addPoint(math.cos(t) * (1 + 0.3 * math.cos(7 * t)),
                                math.sin(t) * (1 + 0.2 * math.cos(7 * t)), 0, 1) for t in angles]
    curves = [geometry.addSpline((points + points[:1])[k:k + 21]) for k in range(0, 1000, 20)]
    surface = geometry.addPlaneSurface([geometry.addCurveLoop(curves)])
    for curve in curves:
        geometry.mesh.setTransfiniteCurve(curve, 2)
    geometry.synchronize()
    gmsh.model.addPhysicalGroup(2, [surface])
    gmsh.model.mesh.generate(2)
    for _ in range(refinements):
        gmsh.model.mesh.refine()
    gmsh.model.mesh.setOrder(order)


def solve(degree: int) -> dict[str, Any]:
    start = perf_counter()
    mesh = gmshio.model_to_mesh(gmsh.model, mpi.COMM_WORLD, 0, gdim=2)[0]
    space = fem.FunctionSpace(mesh, ("Lagrange", degree))
    data = fem.Function(space)
    data.interpolate(lambda x: numpy.cos(10 * x[0]) * numpy.cos(10 * x[1]))
    mesh.topology.create_connectivity(1, 2)
    facets = importlib.import_module("dolfinx.mesh").exterior_facet_indices(mesh.topology)
    condition = fem.dirichletbc(data, fem.locate_dofs_topological(space, 1, facets))
    seconds = perf_counter() - start

    x, y = ufl.SpatialCoordinate(mesh)
    exact = ufl.cos(10 * x) * ufl.cos(10 * y)
    u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
    dx = ufl.dx(metadata={"quadrature_degree": 2 * degree + 2})
    problem = fem.petsc.LinearProblem(
        (ufl.dot(ufl.grad(u), ufl.grad(v)) + u * v) * dx, 201 * exact * v * dx, [condition],
        petsc_options={"ksp_type": "preonly", "pc_type": "cholesky",
                       "pc_factor_mat_solver_type": "cholmod"})
    start = perf_counter()
    solution = problem.solve()
    seconds += perf_counter() - start
    error = fem.assemble_scalar(fem.form((solution - exact) ** 2 * dx)) ** 0.5
    return {"degree": degree, "dofs": solution.vector.size, "seconds": seconds, "l2_error": error}


if __name__ == "__main__":
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    for level in sys.argv[2:]:
        mesh_star(int(level), min(int(sys.argv[1]), 3))
        print(json.dumps(min((solve(int(sys.argv[1])) for _ in range(2)),
                             key=itemgetter("seconds"))))
