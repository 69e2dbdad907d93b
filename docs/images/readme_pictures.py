"""Draws the README's two pictures from what scripts/demo wrote. Needs python3-vtk9 and gnuplot.

Usage: readme_pictures.py output/demo
"""
import csv
import importlib
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

vtk = importlib.import_module("vtk")  # It has no type information.
FOLDER = Path(__file__).resolve().parent


def pixels(grid: Any) -> str:
    """Lines of x, y and the solution, on cells subdivided as ParaView does it."""
    surface = vtk.vtkDataSetSurfaceFilter()
    surface.SetInputData(grid)
    surface.SetNonlinearSubdivisionLevel(3)
    sampler = vtk.vtkResampleToImage()
    sampler.SetInputConnection(surface.GetOutputPort())
    sampler.SetSamplingDimensions(480, 440, 1)
    sampler.Update()
    image = sampler.GetOutput()
    values, inside = map(image.GetPointData().GetArray, ("solution", "vtkValidPointMask"))
    return "\n".join("{} {} ".format(*image.GetPoint(i))
                     + str(values.GetTuple1(i) if inside.GetTuple1(i) else "NaN")
                     for i in range(image.GetNumberOfPoints()))


def edges(grid: Any) -> str:
    """A block of points for each edge of each cell. VTK lists an edge's ends first."""
    blocks = []
    for cell in range(grid.GetNumberOfCells()):
        for edge in range(3):
            points = grid.GetCell(cell).GetEdge(edge).GetPoints()
            blocks.append("\n".join("{} {}".format(*points.GetPoint(i))
                                    for i in (0, *range(2, points.GetNumberOfPoints()), 1)))
    return "\n\n".join(blocks)


if __name__ == "__main__":
    output = Path(sys.argv[1])
    shutil.copy(output / "error_h.svg", FOLDER / "demo_convergence.svg")
    with open(output / "results.csv", newline="") as file:
        case = [row for row in csv.DictReader(file) if row["refinement"] == "0"][-1]
    reader = vtk.vtkXMLPUnstructuredGridReader()
    reader.SetFileName(str(output / case["fields"]))
    reader.Update()
    subprocess.run(["gnuplot"], cwd=FOLDER, check=True, text=True, input=f"""
set terminal pngcairo size 480, 440
set output 'demo_solution.png'
set size ratio -1
set margins 0.5, 0.5, 0.5, 0.5
set autoscale fix
unset key; unset tics; unset border; unset colorbox
set palette defined (-1 '#3b6cc0', 0 '#f2f2f2', 1 '#c0432b')
plot '-' with image, '-' with lines linecolor '#303030' linewidth 0.7
{pixels(reader.GetOutput())}
e
{edges(reader.GetOutput())}
e
""")
