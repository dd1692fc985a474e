"""Prints, as JSON, what VTK finds in each of the files that are named."""

import json
import sys
from xml.etree import ElementTree

from vtkmodules.vtkFiltersVerdict import vtkCellSizeFilter, vtkMeshQuality
from vtkmodules.vtkIOXML import vtkXMLGenericDataObjectReader


def arrays_of(data):
    arrays = (data.GetArray(at) for at in range(data.GetNumberOfArrays()))
    return {
        array.GetName(): {
            "components": [array.GetComponentName(at) for at in range(array.GetNumberOfComponents())],
            "tuples": [array.GetTuple(at) for at in range(array.GetNumberOfTuples())],
        }
        for array in arrays
    }


def describe(path):
    # Only ParaView has a reader for these.
    if path.endswith(".pvd"):
        return [entry.attrib for entry in ElementTree.parse(path).findall("Collection/DataSet")]
    reader = vtkXMLGenericDataObjectReader()
    reader.SetFileName(path)
    sizes = vtkCellSizeFilter()
    sizes.SetInputConnection(reader.GetOutputPort())
    sizes.Update()
    data = reader.GetOutput()
    points = data.GetPointData()
    active = {"scalars": points.GetScalars(), "vectors": points.GetVectors(), "tensors": points.GetTensors()}
    measured = sizes.GetOutput().GetCellData()

    def describe_cell(at):
        cell = data.GetCell(at)
        size = measured.GetArray(["Length", "Area", "Volume"][cell.GetCellDimension() - 1])
        return {
            "type": cell.GetClassName(),
            "points": [cell.GetPointId(corner) for corner in range(cell.GetNumberOfPoints())],
            "size": size.GetValue(at),
            "jacobian": vtkMeshQuality.HexJacobian(cell) if cell.IsA("vtkHexahedron") else None,
        }

    return {
        "points": [data.GetPoint(at) for at in range(data.GetNumberOfPoints())],
        "cells": [describe_cell(at) for at in range(data.GetNumberOfCells())],
        "active": {role: array.GetName() for role, array in active.items() if array},
        "pointData": arrays_of(points),
        "cellData": arrays_of(data.GetCellData()),
        "fieldData": arrays_of(data.GetFieldData()),
    }


json.dump([describe(path) for path in sys.argv[1:]], sys.stdout)
