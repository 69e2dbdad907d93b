"""Reads the programs' fields with VTK's own reader, as ParaView does."""
from vtkmodules.vtkCommonCore import reference
from vtkmodules.vtkIOXML import vtkXMLPUnstructuredGridReader


def read_pvtu(path):
    reader = vtkXMLPUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def sample(grid, cell_index, unit_point, name):
    """The place of a point of the reference cell, and the field there, by VTK's interpolation."""
    cell = grid.GetCell(cell_index)
    place, weights = [0.0] * 3, [0.0] * cell.GetNumberOfPoints()
    cell.EvaluateLocation(reference(0), unit_point, place, weights)
    values = grid.GetPointData().GetArray(name)
    return place, sum(w * values.GetValue(cell.GetPointId(i)) for i, w in enumerate(weights))
