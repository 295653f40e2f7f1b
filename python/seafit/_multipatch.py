"""Patches that join smoothly, over a quad mesh."""

import json
import os
from typing import Any, Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native
from ._errors import OptionError, PointsError
from ._keywords import Keywords, listed, path_of
from ._points import Points, Source
from ._products import Picture, TriangleMesh
from ._result import PREVIEW_WIDTH, Stored
from ._run import Run
from ._types import Data, ExportKeywords, Floats, MultipatchKeywords, PathLike, ReadKeywords, RunKeywords


class PatchSurface(Stored[_native.Patches]):
    """Biquintic Bézier patches with a continuous tangent plane, from `seafit.multipatch`."""

    _kind = _native.Patches
    _points: Points | None = None

    @property
    def nets(self) -> Floats:
        """The control points, by patch, step in u, step in v and coordinate."""
        return np.frombuffer(self._native.nets()).reshape(-1, 6, 6, 3)

    def evaluate(
        self, face: ArrayLike, u: ArrayLike, v: ArrayLike, **keywords: Unpack[RunKeywords]
    ) -> tuple[Floats, Floats]:
        """Return the positions and the unit normals, each with a last axis of 3, and NaN off the patches.

        Faces count from 0, and u and v run from 0 to 1. The three broadcast against each other.
        """
        run, queries = Keywords("evaluate", keywords).finish(), _arrays.Queries(face=face, u=u, v=v)
        buffer = self._native.evaluate(run.sized(len(queries.table)), queries.table)
        values = np.frombuffer(buffer).reshape(*queries.shape, 2, 3)
        return values[..., 0, :], values[..., 1, :]

    def residuals(self, *data: Data, **keywords: Unpack[ReadKeywords]) -> Floats:
        """Return the distance of each fitted point, or of each given one, positive on the normal's side.

        The result has the shape of the arrays, with NaN for a row that lacks a value.
        """
        given = Keywords("residuals", keywords)
        source = Source(data, given) if data else None
        run = given.finish()
        points = source.read(run) if source else self._points
        distances = (
            self._native.measured(run, points.native) if source and points else self._native
        ).distances()
        if distances is None:
            raise OptionError(
                "a surface that was loaded or unpickled has no points; pass them, as to multipatch"
            )
        return points.by_row(np.frombuffer(distances), np.nan) if points else np.frombuffer(distances)

    def strays(self) -> NDArray[np.bool_]:
        """Return whether the fit left each row out as a stray, in the shape of `residuals`."""
        distances = self._native.distances()
        if distances is None:
            raise OptionError("a surface that was loaded or unpickled has no points, and so no strays")
        flags = np.zeros(len(np.frombuffer(distances)), bool)
        flags[self._native.strays()] = True
        return self._points.by_row(flags, False) if self._points else flags

    def save_mesh(self, path: PathLike) -> None:
        """Write the quads of the patches as .obj or .ply, to edit them or to give them as `mesh`."""
        self._native.save_mesh(Run(), path_of(path))

    def triangles(self, segments: int | None = None, **keywords: Unpack[RunKeywords]) -> TriangleMesh:
        """Return a mesh with so many segments along each side of a patch."""
        given = Keywords("triangles", keywords, segments=segments)
        options = given.json("export", ("segments",))
        return TriangleMesh(self._native.triangles(given.finish(), options))

    def plot(self, kind: Literal["mesh", "errors"] = "mesh", **keywords: Unpack[ExportKeywords]) -> Picture:
        """Draw the patches from two sides, plain or with the errors of the fitted points."""
        if kind not in ("mesh", "errors"):
            raise OptionError(f"kind cannot be {kind!r}; give 'mesh' or 'errors'")
        if kind == "errors" and self._native.distances() is None:
            raise OptionError(
                "a surface that was loaded or unpickled has no errors to draw; give kind='mesh'"
            )
        given = Keywords("plot", keywords)
        options, run = given.json("export", ("width", "tolerance", "borders")), given.finish()
        return Picture(lambda path: self._native.draw(run, kind == "errors", options, path))

    def save(self, path: PathLike, **keywords: Unpack[ExportKeywords]) -> None:
        """Write the model as .sfit, CAD patches in `unit` as .step, or `triangles` as .obj, .ply or .stl."""
        target, given = path_of(path), Keywords("save", keywords)
        suffix = target.suffix.lower()
        if suffix in ("", ".sfit"):
            self._native.save(given.finish(), target)
        elif suffix in (".step", ".stp"):
            options = given.json("export", ("unit",))
            self._native.save_step(given.finish(), options, target)
        elif suffix in (".obj", ".ply", ".stl"):
            options = given.json("export", ("segments",))
            TriangleMesh(self._native.triangles(given.finish(), options)).save(target)
        else:
            raise OptionError(
                f"{target}: the name tells no format; end it in .sfit, .step, .obj, .ply or .stl"
            )

    def _preview(self) -> Picture:
        return self.plot(width=PREVIEW_WIDTH)


def multipatch(*data: Data, **keywords: Unpack[MultipatchKeywords]) -> PatchSurface:
    """Fit a scan with one smooth patch for each face of a quad mesh.

    Parameters
    ----------
    *data
        x, y and z, as for `fit`.
    mesh
        A coarse mesh of the shape: an OBJ or PLY file, or (vertices, faces) with vertices counted from 0. By
        default one is made.
    parameters
        Each point's face, u and v, as three arrays or names of columns. Faces count from 0, but from 1 in a
        file. By default they are found.
    smoothing
        The weight of the thin-plate energy. By default it is chosen from the noise.
    **keywords
        Any other option of `seafit multipatch --help`, with underscores.
    """
    given = Keywords("multipatch", keywords)
    source, cage, parameters = Source(data, given), _cage(given.pop("mesh")), given.pop("parameters")
    options, run = given.json("multipatch"), given.finish()
    if parameters is not None:
        parameters = listed(parameters) if isinstance(parameters, str) else list(parameters)
        if cage is None or len(parameters) != 3:
            raise OptionError("parameters are the face, u and v on a mesh; give these three, and mesh")
        if source.paths:
            if len(source.paths) > 1:
                raise OptionError("parameters reads one file; join the files first")
            columns, read = json.dumps(listed(parameters)), json.dumps(source.options)
            return PatchSurface(*_native.Patches.fit_file(run, source.paths[0], columns, read, cage, options))

    points, sites = source.read(run), None
    if parameters is not None:
        arrays = (_arrays.column("parameters", source.data, wanted) for wanted in parameters)
        sites, shape = _arrays.table(dict(zip(("face", "u", "v"), arrays, strict=True)))
        if shape != points.shape:
            raise PointsError(
                f"parameters has the shape {shape}, and the points {points.shape}; give one for each"
            )
        sites = sites[points.kept()]
    surface = PatchSurface(*_native.Patches.fit(run, points.native, sites, cage, options))
    surface._points = points
    return surface


def _cage(mesh: Any) -> "_native._Cage | None":
    if mesh is None or isinstance(mesh, str | os.PathLike):
        return None if mesh is None else path_of(mesh)
    try:
        vertices, faces = mesh
        corners = [np.asarray(face).astype(np.int64, casting="same_kind").tolist() for face in faces]
        positions = _arrays.floats("mesh", vertices)
        if positions.shape[1:] != (3,) or not all(0 <= corner < 2**32 for face in corners for corner in face):
            raise ValueError
    except (TypeError, ValueError):
        cure = "give an OBJ or PLY file, or (vertices, faces): rows of x, y, z and lists of vertices from 0"
        raise OptionError(f"mesh is not understood; {cure}") from None
    return positions.tolist(), corners
