"""Searches for DOLFINx's fastest way from a .geo file to some digits of a known quantity.

Usage: dolfinx_digits.py {lshape,cylinder_array} FILE.geo REFERENCE SECONDS DIGITS...
Needs DOLFINx 0.11 and Gmsh's Python module. Prints one JSON object a run. SECONDS limits a run.

A run's time includes the meshing, but not the making of elements or the compiling of forms. The
quantity is taken from the energy, so that its error is the square of the solution's. By symmetry,
the cylinder array has u = x on the left and the right, and no flux through the top and the bottom.
"""
import functools
import importlib
import itertools
import json
import math
import sys
from operator import itemgetter
from time import perf_counter
from typing import Any, Iterator, NamedTuple

# None of these has type information.
gmsh, numpy, ufl, basix, elements, fem, assembly, meshes, mpi, petsc = map(
    importlib.import_module, ("gmsh", "numpy", "ufl", "basix", "basix.ufl", "dolfinx.fem",
                              "dolfinx.fem.petsc", "dolfinx.mesh", "mpi4py.MPI", "petsc4py.PETSc"))

DEGREES = {"lshape": (3, 4, 6, 8, 10, 12, 16), "cylinder_array": (2, 3, 4, 6, 8, 10)}
# How fast the cells grow with the distance from the places of grading.
SLOPES = (0.5, 1., 2.)
# No run of the search takes much longer. Only the most accurate series goes on to the time limit.
SEARCH_SECONDS = 0.5

Figures = dict[str, Any]


class Setting(NamedTuple):
    degree: int
    # The size of the cells, or where the mesh is graded that of the smallest.
    size: float
    # 0 for a uniform mesh.
    slope: float = 0
    refinements: int = 0


class Forms:
    def __init__(self, degree: int, order: int):
        geometry = elements.element("Lagrange", "triangle", order, shape=(2,),
                                    lagrange_variant=basix.LagrangeVariant.equispaced)
        self.domain = ufl.Mesh(geometry)
        # Where each of the element's nodes stands among Gmsh's.
        self.gmsh_type = gmsh.model.mesh.getElementType("Triangle", order)
        nodes = gmsh.model.mesh.getElementProperties(self.gmsh_type)[4].reshape(-1, 2)
        self.permutation = [abs(nodes - point).sum(axis=1).argmin()
                            for point in geometry.basix_element.points]
        self.elements = [elements.element("Lagrange", "triangle", degree),
                         elements.element("DG", "triangle", 0)]
        space, cellwise = (ufl.FunctionSpace(self.domain, element) for element in self.elements)
        u, v = ufl.TrialFunction(space), ufl.TestFunction(space)
        self.solution = w = ufl.Coefficient(space)
        self.diffusion = k = ufl.Coefficient(cellwise)
        self.source = f = ufl.Constant(self.domain)
        dx = ufl.dx(metadata={"quadrature_degree": 2 * degree - (2 if order == 1 else 0)})
        self.matrix, self.load, self.energy = (
            fem.compile_form(mpi.COMM_SELF, form * dx, jit_options={
                "cffi_extra_compile_args": ["-O3", "-march=native", "-g0"]})
            for form in (k * ufl.dot(ufl.grad(u), ufl.grad(v)), f * v,
                         k * ufl.dot(ufl.grad(w), ufl.grad(w)) - 2 * f * w))


forms_of = functools.cache(Forms)


def size_formula(problem: str, setting: Setting) -> str:
    def cone(x: str, y: str, size: float) -> str:
        return f"{size:.15f} + {setting.slope} * Sqrt(({x})^2 + ({y})^2)"

    if problem == "lshape":
        # The energy's error is h^(4/3) at the re-entrant corner and h^4 at the others, of which
        # three lie at (±1, ±1) and two at (1, 0) and (0, -1).
        convex = 2 * setting.size ** (1 / 3)
        cones = [cone("x", "y", setting.size), cone("Abs(x) - 1", "Abs(y) - 1", convex),
                 cone("x - 1", "y", convex), cone("x", "y + 1", convex)]
    else:
        # The gaps between the cylinders.
        cones = [cone("Abs(x) - 0.5", "y", setting.size), cone("x", "Abs(y) - 0.5", setting.size)]
    return functools.reduce("Min({}, {})".format, cones)


def make_mesh(problem: str, file: str, setting: Setting, order: int) -> None:
    gmsh.open(file)
    gmsh.option.setNumber("Mesh.MeshSizeMax", 1 if setting.slope else setting.size)
    gmsh.option.setNumber("Mesh.MeshSizeExtendFromBoundary", not setting.slope)
    # Delaunay's method follows a steep grading, which the default frontal method does not.
    gmsh.option.setNumber("Mesh.Algorithm", 5 if setting.slope else 6)
    if setting.slope:
        field = gmsh.model.mesh.field
        tag = field.add("MathEval")
        field.setString(tag, "F", size_formula(problem, setting))
        field.setAsBackgroundMesh(tag)
    gmsh.model.mesh.generate(2)
    for _ in range(setting.refinements):
        gmsh.model.mesh.refine()
    if order > 1:
        gmsh.model.mesh.setOrder(order)


def read_mesh(forms: Forms) -> tuple[Any, Any]:
    """Gmsh's mesh and the diffusion of its cells. DOLFINx's own reader ends at order 3."""
    tags, coordinates, _ = gmsh.model.mesh.getNodes(returnParametricCoord=False)
    index = numpy.zeros(int(tags.max()) + 1, dtype=numpy.int64)
    index[tags] = numpy.arange(len(tags))
    cells, diffusion = [], []
    for _, group in gmsh.model.getPhysicalGroups(2):
        for surface in gmsh.model.getEntitiesForPhysicalGroup(2, group):
            nodes = gmsh.model.mesh.getElementsByType(forms.gmsh_type, surface)[1]
            cells.append(index[nodes].reshape(-1, len(forms.permutation))[:, forms.permutation])
            is_fibre = gmsh.model.getPhysicalName(2, group) == "fibre"
            diffusion.append(numpy.full(len(cells[-1]), 50. if is_fibre else 1.))
    mesh = meshes.create_mesh(mpi.COMM_SELF, numpy.concatenate(cells),
                              forms.domain.ufl_coordinate_element(),
                              coordinates.reshape(-1, 3)[:, :2])
    return mesh, numpy.concatenate(diffusion)[mesh.topology.original_cell_index]


def solve(problem: str, file: str, setting: Setting) -> Figures:
    # On a circle, an even order of the cells is as accurate as the next odd one.
    order = 1 if problem == "lshape" else setting.degree + setting.degree % 2
    forms = forms_of(setting.degree, order)
    gmsh.clear()
    start = perf_counter()
    make_mesh(problem, file, setting, order)
    mesh, diffusions = read_mesh(forms)
    space, cellwise = (fem.functionspace(mesh, element) for element in forms.elements)
    solution, diffusion = fem.Function(space), fem.Function(cellwise)
    diffusion.x.array[:] = diffusions
    mesh.topology.create_connectivity(1, 2)
    if problem == "lshape":
        sides = [(0., meshes.exterior_facet_indices(mesh.topology))]
    else:
        sides = [(end, meshes.locate_entities_boundary(mesh, 1, lambda x: abs(x[0] - end) < 1e-9))
                 for end in (-0.5, 0.5)]
    conditions = [fem.dirichletbc(value, fem.locate_dofs_topological(space, 1, facets), space)
                  for value, facets in sides]
    matrix, load, energy = (
        fem.create_form(form, [space] * rank, mesh, {},
                        {forms.solution: solution, forms.diffusion: diffusion},
                        {forms.source: fem.Constant(mesh, float(problem == "lshape"))})
        for form, rank in ((forms.matrix, 2), (forms.load, 1), (forms.energy, 0)))

    stiffness = assembly.assemble_matrix(matrix, bcs=conditions)
    stiffness.assemble()
    rhs = assembly.assemble_vector(load)
    if problem != "lshape":
        assembly.apply_lifting(rhs, [matrix], [conditions])
    assembly.set_bc(rhs, conditions)
    solver = petsc.KSP().create(mpi.COMM_SELF)
    solver.setOperators(stiffness)
    solver.setType("preonly")
    solver.getPC().setType("cholesky")
    solver.getPC().setFactorSolverType("cholmod")
    solver.solve(rhs, solution.x.petsc_vec)
    value = abs(fem.assemble_scalar(energy))
    seconds = perf_counter() - start
    for item in (solver, stiffness, rhs):
        item.destroy()
    return {**setting._asdict(), "dofs": solution.x.array.size, "seconds": seconds, "value": value}


def series(problem: str, degree: int, slope: float) -> Iterator[Setting]:
    """Finer and finer meshes. Fine uniform ones come from refinement, which is faster."""
    # The cylinders' error falls so fast that their sizes need shorter steps.
    coarsest, steps_to_half = (1., 2) if problem == "lshape" else (0.5, 4)
    if slope:
        ratio = 10 ** -0.5 if problem == "lshape" else 0.75
        yield from (Setting(degree, coarsest / 2 * ratio ** step, slope) for step in range(18))
        return
    for step in itertools.count():
        refinements = max(step // steps_to_half - 2, 0)
        yield Setting(degree, coarsest * 2 ** (refinements - step / steps_to_half), 0, refinements)


def search(problem: str, file: str, reference: float, limit: float, errors: list[float],
           slopes: tuple[float, ...]) -> list[Figures]:
    """Follows each series for as long as it may still be the fastest to one of the errors."""
    runs: list[Figures] = []

    def measure(setting: Setting) -> Figures:
        one = solve(problem, file, setting)
        runs.append({**one, "error": abs(one["value"] / reference - 1)})
        return runs[-1]

    def reaching(error: float) -> list[Figures]:
        return sorted((one for one in runs if one["error"] <= error), key=itemgetter("seconds"))

    unfinished = []
    for degree, slope in itertools.product(reversed(DEGREES[problem]), slopes):
        for setting in (rest := series(problem, degree, slope)):
            last = measure(setting)
            record = min((one["seconds"] for one in reaching(min(errors))), default=math.inf)
            if last["error"] <= min(errors) or last["seconds"] > 1.3 * record:
                break
            if last["seconds"] > min(SEARCH_SECONDS, limit):
                unfinished.append((last, rest))
                break

    if unfinished and not reaching(min(errors)):
        # At a re-entrant corner, a uniform mesh's error falls as the time to the power of 2/3.
        last, rest = min(unfinished, key=lambda end: float(end[0]["error"]
                                                           * end[0]["seconds"] ** (2 / 3)))
        for setting in rest:
            if 2 * last["seconds"] > limit or last["error"] <= min(errors):
                break
            last = measure(setting)

    for error in errors:
        for one in 3 * [one for one in reaching(error)[:3] if one["seconds"] < 2]:
            measure(Setting(*(one[key] for key in Setting._fields)))
    return runs


if __name__ == "__main__":
    gmsh.initialize(readConfigFiles=False)
    gmsh.option.setNumber("General.Terminal", 0)
    # These allow coarser meshes, and save the time of placing a curve's nodes exactly.
    gmsh.option.setNumber("Mesh.MeshSizeFromPoints", 0)
    gmsh.option.setNumber("Mesh.LcIntegrationPrecision", 1e-3)
    for gradings in ((0.,), SLOPES):
        for figures in search(sys.argv[1], sys.argv[2], float(sys.argv[3]), float(sys.argv[4]),
                              [10. ** -int(digits) for digits in sys.argv[5:]], gradings):
            print(json.dumps(figures), flush=True)
