"""Closed curves through outlines, and watertight meshes through scans."""

import json
import os
from typing import Any, NamedTuple, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._errors import OptionError, PointsError
from ._keywords import Keywords, listed, path_of
from ._points import gathered, paths_of
from ._products import Local, Picture, TriangleMesh
from ._result import PREVIEW_WIDTH, Result, Told
from ._run import Run
from ._types import Data, DrawKeywords, Floats, ImplicitKeywords, PathLike

_LAYOUTS = (("x", "y"), ("x", "y", "z"), ("x", "y", "nx", "ny"), ("x", "y", "z", "nx", "ny", "nz"))
_FIGURES = ("row", "x", "y", "z", "nx", "ny", "nz", "component", "distance", "angle", "stray")


class Curve(NamedTuple):
    """A polyline with the inside on its left."""

    vertices: Floats
    """Rows of x and y. A closed curve does not repeat the first."""
    closed: bool


class Reconstruction(Result):
    """A shape from `seafit.implicit`, and the field whose zero level it is. `report` has the topology."""

    curves: list[Curve]
    """Of an outline. A scan has none."""
    mesh: TriangleMesh | None
    """Of a scan."""
    points: dict[str, NDArray[Any]]
    """Columns for a data frame: each distinct point's first row, its position and normal, the component that
    it lies on or -1, its distance from the shape, the angle between its normal and the field's, and whether
    it was left out as a stray."""

    def __init__(
        self, native: _native.Reconstruction, told: Told, rows: NDArray[np.intp] | None = None
    ) -> None:
        super().__init__(told)
        self._native, mesh = Local(native), native.mesh()
        self.curves = [Curve(np.frombuffer(line).reshape(-1, 2), closed) for line, closed in native.curves()]
        self.mesh = TriangleMesh(mesh) if mesh else None
        figures = dict(
            zip(_FIGURES, np.frombuffer(native.points()).reshape(-1, len(_FIGURES)).T, strict=True)
        )
        self.points = {name: values for name, values in figures.items() if mesh or name not in ("z", "nz")}
        self.points["stray"] = figures["stray"].astype(bool)
        self.points["component"] = figures["component"].astype(np.intp)
        self.points["row"] = (
            figures["row"].astype(np.intp) if rows is None else rows[figures["row"].astype(int)]
        )

    def predict(self, x: ArrayLike, y: ArrayLike, z: ArrayLike | None = None) -> Floats:
        """Return the field at each position: negative inside, and positive outside. An outline has no z."""
        if (z is None) != (self.mesh is None):
            raise TypeError("predict() takes x and y for an outline, and x, y and z for a scan")
        queries = _arrays.Queries(x=x, y=y, z=0 if z is None else z)
        run = Run().sized(len(queries.table))
        values: Floats = queries.shaped(self._native.get().evaluate(run, queries.table))
        return values

    def plot(self, **keywords: Unpack[DrawKeywords]) -> Picture:
        """Draw the mesh from two sides, or the curves with the layers in `show`."""
        return Picture(lambda path: self.save(path, **keywords))

    def save(self, path: PathLike, **keywords: Unpack[DrawKeywords]) -> None:
        """Write curves as .svg, .png or .obj, or a mesh as .obj, .ply, .stl or .png."""
        target, given = path_of(path), Keywords("save", keywords)
        options, run = given.json("drawing"), given.finish()
        if self.mesh and target.suffix.lower() == ".stl":
            self.mesh.save(target)
        else:
            self._native.get().save(run, options, target)

    def _preview(self) -> Picture:
        return self.plot(width=PREVIEW_WIDTH)


def implicit(*data: Data, **keywords: Unpack[ImplicitKeywords]) -> Reconstruction:
    """Turn an outline into a closed curve, or a scan into a watertight mesh.

    Parameters
    ----------
    *data
        x and y of an outline, in order, or x, y and z of a scan. They are arrays, one table, or a file. Any
        normals follow as further columns.
    normals
        How normals tell the inside, "pseudo" or "true"; or the normals themselves, a row for each point.
    constraints
        Further points, each with a value that is negative inside, as rows or as a file.
    scheme
        "auto", "turk-obrien", "mls-constant", "mls-linear", "least" or "local".
    resolution
        The cells along the longest side.
    **keywords
        Any other option of `seafit implicit --help`, with underscores.
    """
    vectors = None if isinstance(keywords.get("normals"), str) else keywords.pop("normals", None)
    given, items = Keywords("implicit", keywords), gathered(data)
    columns, constraints = given.pop("columns"), given.pop("constraints")
    options, run = given.json("implicit"), given.finish()
    if paths := paths_of(items):
        if len(paths) > 1 or vectors is not None:
            raise OptionError("implicit reads one file, with any normals among its columns; join them first")
        chosen = json.dumps(None if columns is None else listed(columns))
        return Reconstruction(
            *_native.Reconstruction.of_file(run, paths[0], chosen, _constraints(constraints), options)
        )

    table, _ = _arrays.table(_arrays.coordinates(items, columns, *_LAYOUTS))
    dimension = 2 if table.shape[1] in (2, 4) else 3
    if vectors is not None:
        normals = _arrays.floats("normals", vectors)
        if normals.shape != table.shape or table.shape[1] != dimension:
            raise PointsError(
                f"normals has the shape {normals.shape}; give one row of {dimension} for each point"
            )
        table = np.hstack([table, normals])
    rows = np.flatnonzero(np.isfinite(table).all(axis=1))
    if len(rows) < len(table):
        run.warn(f"{len(table) - len(rows):,} rows have a NaN, and were left out")
    positions, rest = table[rows, :dimension], table[rows, dimension:]
    fixed = _constraints(constraints, dimension)
    made = _native.Reconstruction.of_table(run, positions, rest if rest.size else None, fixed, options)
    return Reconstruction(*made, rows)


def _constraints(given: Any, dimension: int | None = None) -> tuple[os.PathLike[str] | None, Floats]:
    """A file, or rows of x, y, z and a value."""
    if given is None or isinstance(given, str | os.PathLike):
        return None if given is None else path_of(given), np.empty((0, 4))
    rows = _arrays.floats("constraints", given)
    if rows.ndim != 2 or rows.shape[1] - 1 not in ((dimension,) if dimension else (2, 3)):
        raise OptionError(f"constraints has the shape {rows.shape}; give rows of the coordinates and a value")
    return None, rows if rows.shape[1] == 4 else np.insert(rows, 2, 0, axis=1)
