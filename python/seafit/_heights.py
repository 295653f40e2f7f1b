"""A fitted height field, and the queries on it."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _lazy, _native
from ._arrays import Queries
from ._errors import OptionError
from ._grids import Layout, import_xarray
from ._keywords import Keywords, path_of
from ._points import Points, Source
from ._products import Contours, Picture, TriangleMesh
from ._result import PREVIEW_WIDTH, Georeferenced
from ._run import Run
from ._types import (
    Chunks,
    ContourKeywords,
    Data,
    Floats,
    GridKeywords,
    Length,
    PathLike,
    PlotKeywords,
    QueryKeywords,
    ReadKeywords,
)

if TYPE_CHECKING:
    from xarray import Dataset

_PICTURES = ("relief", "errors", "uncertainty", "mesh")
_OF_POINTS = "mask_distance and the bands count, spread and shoalest"


def _needs_points(grid: dict[str, Any]) -> bool:
    return "max_distance" in grid or not {"count", "spread", "shoalest"}.isdisjoint(grid.get("bands", ()))


class Model(Georeferenced[_native.Heights]):
    """A height field over a rectangle, from `seafit.fit` or `seafit.load`.

    A fresh model keeps the points that it was fitted to, for its residuals, its spikes, its picture of errors
    and some bands. One that was loaded or unpickled, or fitted to files in tiles, has none.
    """

    _kind = _native.Heights
    _points: Points | None = None
    _file: _lazy.ModelFile | None = None
    _calibrate: Callable[[Run], _native.Heights] | None = None
    """Fits the same surface again with points held out, where the first fit held none."""

    @property
    def positive(self) -> Literal["up", "down"]:
        """Whether z is a height or a depth."""
        return "down" if self._facts["positive"] == "down" else "up"

    @property
    def z_unit(self) -> str | None:
        """The unit of z, if it is known."""
        unit: str | None = self._facts["z_unit"]
        return unit

    @property
    def points(self) -> Floats:
        """The x, y and z that were fitted, after any reprojection, in the rows of `residuals`."""
        return self._own_points("this attribute").coordinates()

    def predict(self, x: ArrayLike, y: ArrayLike, **keywords: Unpack[QueryKeywords]) -> Floats:
        """Return the surface at each position, and NaN outside the domain.

        x and y are in the model's CRS, unless `crs` names another. They have any shape, and broadcast against
        each other. DataArrays do so by their dimensions, and give a DataArray.
        """
        return self._evaluate("predict", x, y, keywords)

    def uncertainty(self, x: ArrayLike, y: ArrayLike, **keywords: Unpack[QueryKeywords]) -> Floats:
        """Return the half-width that holds a new measurement at each position 95 times in 100.

        A fit to a tolerance holds no points out, so the first call repeats it with `validate="matched"`. The
        surface stays the same. Give that keyword to `fit` if the model is to be saved or pickled first.
        """
        return self._evaluate("uncertainty", x, y, keywords)

    def variance(self, x: ArrayLike, y: ArrayLike, **keywords: Unpack[QueryKeywords]) -> Floats:
        """Return the kriging variance at each position, of a model by `method="kriging"`."""
        return self._evaluate("variance", x, y, keywords)

    def residuals(self, *data: Data, **keywords: Unpack[ReadKeywords]) -> Floats:
        """Return z minus the surface for the fitted points, or for others that are given as to `fit`.

        The result has the shape of the arrays, with NaN for a row that lacks a value or lies outside the
        domain. For files it has a value for each point that was read. Survey lines lose their offsets first.
        """
        points, run = self._asked("residuals", data, keywords)
        return points.by_row(np.frombuffer(self._native.residuals(run, points.native)), np.nan)

    def spikes(self, *data: Data, **keywords: Unpack[ReadKeywords]) -> NDArray[np.bool_]:
        """Return whether a fit with `robust=True` took each row for a spike, in the shape of `residuals`.

        A model that was fitted to files in tiles must be given them again.
        """
        return self._left_out("spikes", "robust=True", data, keywords)

    def on_land(self, *data: Data, **keywords: Unpack[ReadKeywords]) -> NDArray[np.bool_]:
        """Return whether each row was left out because it lies outside the `shoreline`, as `spikes` does."""
        return self._left_out("on_land", "a shoreline", data, keywords)

    def grid(
        self, spacing: Length | None = None, *, chunks: Chunks | None = None, **keywords: Unpack[GridKeywords]
    ) -> "Dataset":
        """Sample the surface at the centres of square cells, within the footprint of the points.

        Parameters
        ----------
        spacing
            The side of a cell, in the unit of x and y or as a length such as "2m". By default a
            round number near the distance between the points.
        region
            The outer edges, as (west, east, south, north).
        like
            The path of a raster whose cells to take.
        bands
            Further variables: "uncertainty", "slope", "count", "spread", "shoalest" or "variance".
        no_mask, mask_distance, mask_polygon
            Fill the whole domain, the cells this close to a point, or those inside these polygons.
        chunks
            The cells along the side of a block, or "auto", for Dask arrays that are sampled on demand. Their
            tasks read the model from the file that it was loaded from or last saved to.

        Returns
        -------
        xarray.Dataset
            `z` on (y, x) in float32, from north to south, with the CRS where rioxarray looks for it.
        """
        import_xarray()
        given = Keywords("grid", keywords, spacing=spacing)
        options, run = given.options("grid"), given.finish()
        if chunks is not None:
            return self._lazy_grid(options, chunks, run)
        grid = self._sample(options, run)
        layout = Layout.of(grid)
        return layout.dataset(layout.layers(grid))

    def save_grid(
        self, path: PathLike, spacing: Length | None = None, **keywords: Unpack[GridKeywords]
    ) -> None:
        """Write a `grid` as .tif, .nc, .bag, .asc or .xyz, in bounded memory."""
        target, given = path_of(path), Keywords("save_grid", keywords, spacing=spacing)
        options, run = given.options("grid"), given.finish()
        if target.suffix.lower() == ".bag":
            options.setdefault("bands", ["uncertainty"])
        self._for_grid(options, run).save_grid(run, json.dumps(options), self._points_for(options), target)

    def contours(self, interval: float | None = None, **keywords: Unpack[ContourKeywords]) -> Contours:
        """Trace the multiples of `interval`, or the `levels`, through a `grid` with the other keywords."""
        given = Keywords("contours", keywords, interval=interval)
        levels, options, run = given.json("contours"), given.options("grid"), given.finish()
        return Contours(self._sample(options, run).contours(run, levels))

    def triangles(self, spacing: Length | None = None, **keywords: Unpack[GridKeywords]) -> TriangleMesh:
        """Return a mesh through the centres of a `grid`."""
        given = Keywords("triangles", keywords, spacing=spacing)
        options, run = given.options("grid"), given.finish()
        return TriangleMesh(self._native.triangles(run, json.dumps(options), self._points_for(options)))

    def plot(
        self,
        kind: Literal["relief", "errors", "uncertainty", "mesh"] = "relief",
        **keywords: Unpack[PlotKeywords],
    ) -> Picture:
        """Draw the shaded relief, the residuals of the fitted points, the uncertainty or the spline's mesh.

        `region` is the area shown and `width` its pixels. `tolerance` is what the errors are held against.
        """
        if kind not in _PICTURES:
            raise OptionError(f"kind cannot be {kind!r}; give one of {_PICTURES}")
        given = Keywords("plot", keywords)
        options, run = given.json("plot"), given.finish()
        points = self._own_points("a picture of the errors").native if kind == "errors" else None
        native = self._calibrated(run) if kind == "uncertainty" else self._native
        return Picture(lambda path: native.draw(run, kind, options, points, path))

    def save(self, path: PathLike) -> None:
        """Write the model as .sfit, or as a GoTools spline if the name ends in .g2."""
        target = path_of(path)
        if target.suffix.lower() not in ("", ".sfit", ".g2"):
            cure = "end its name in .sfit, or write a grid with save_grid"
            raise OptionError(f"{target}: the output is a model; {cure}")
        self._native.save(Run(), target, target.suffix.lower() == ".g2")
        if target.suffix.lower() != ".g2":
            self._file = _lazy.ModelFile.at(target)

    def _preview(self) -> Picture:
        return self.plot(width=PREVIEW_WIDTH)

    def _asked(self, method: str, data: tuple[Data, ...], keywords: ReadKeywords) -> tuple[Points, Run]:
        given = Keywords(method, keywords)
        source = Source(data, given) if data else None
        run = given.finish()
        return source.read(run) if source else self._own_points(method, "pass them, as to fit"), run

    def _left_out(
        self, kind: str, cure: str, data: tuple[Data, ...], keywords: ReadKeywords
    ) -> NDArray[np.bool_]:
        if not self._facts["is_fresh"]:
            raise OptionError(
                f"a model's file does not list the points for {kind}(); use the model from seafit.fit"
            )
        if self.report.get("spikes" if kind == "spikes" else "points_on_land") is None:
            raise OptionError(f"this fit has nothing for {kind}(); fit with {cure}")
        if kind == "spikes" and data and self.report["lines"] and keywords.get("lines") is None:
            raise OptionError("the spikes were found after the lines were levelled; give lines as in the fit")
        points, run = self._asked(kind, data, keywords)
        return points.by_row(np.frombuffer(self._native.left_out(run, kind, points.native), np.bool_), False)

    def _evaluate(self, quantity: str, x: ArrayLike, y: ArrayLike, keywords: QueryKeywords) -> Floats:
        given, queries = Keywords(quantity, keywords), Queries(x=x, y=y)
        system, run = given.options("read", ("crs",)), given.finish()
        if system and np.isfinite(queries.table).all(axis=1).any():
            queries.table = self._reprojected(queries.table, system["crs"], run)
        native = self._calibrated(run) if quantity == "uncertainty" else self._native
        values: Floats = queries.shaped(
            native.evaluate(run.sized(len(queries.table)), quantity, queries.table)
        )
        return values

    def _reprojected(self, positions: Floats, crs: str, run: Run) -> Floats:
        if self.crs is None:
            raise OptionError("the model has no CRS to reproject the positions to; leave out crs")
        given = Keywords(
            "predict", {}, crs=crs, to_crs=self.crs, z_unit=self.z_unit or "m", keep_markers=True
        )
        return Source([*positions.T, np.zeros(len(positions))], given).read(run).coordinates()[:, :2]

    def _sample(self, options: dict[str, Any], run: Run) -> _native.Grid:
        return self._for_grid(options, run).grid(run, json.dumps(options), self._points_for(options))

    def _for_grid(self, options: dict[str, Any], run: Run) -> _native.Heights:
        return self._calibrated(run) if "uncertainty" in options.get("bands", ()) else self._native

    def _lazy_grid(self, options: dict[str, Any], chunks: Chunks, run: Run) -> "Dataset":
        if _needs_points(options):
            raise OptionError(f"{_OF_POINTS} are made from all points at once; leave out chunks")
        native = self._for_grid(options, run)
        if self._file is None:
            raise OptionError("chunks hands the workers the model's file; save it first, where they see it")
        paths = {
            name: str(Path(path).absolute())
            for name in ("like", "border")
            if isinstance(path := options.get(name), str)
        }
        return _lazy.dataset(native, self._file, json.dumps(options | paths), chunks, run)

    def _calibrated(self, run: Run) -> _native.Heights:
        if (calibrate := self._calibrate) is not None:
            Georeferenced.__init__(self, calibrate(run))
            self._calibrate = self._file = None
        return self._native

    def _points_for(self, grid: dict[str, Any]) -> _native.Points | None:
        return self._own_points(_OF_POINTS).native if _needs_points(grid) else None

    def _own_points(self, purpose: str, cure: str = "use the model that fit returned") -> Points:
        if self._points is None:
            cause = "a model that was loaded, unpickled or fitted to files in tiles has no points"
            raise OptionError(f"{cause} for {purpose}; {cure}")
        return self._points
