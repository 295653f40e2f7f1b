"""A fitted height field, and the queries on it."""

import json
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arrays import Queries
from ._errors import OptionError
from ._grids import Layout, import_xarray
from ._keywords import Keywords, path_of
from ._points import Points, Source
from ._products import Contours, Picture, TriangleMesh
from ._result import PREVIEW_WIDTH, Stored
from ._run import Run
from ._types import (
    ContourKeywords,
    Data,
    Floats,
    GridKeywords,
    PathLike,
    PlotKeywords,
    ReadKeywords,
    RunKeywords,
)

if TYPE_CHECKING:
    from xarray import Dataset

_PICTURES = ("relief", "errors", "uncertainty", "mesh")
_BANDS_OF_POINTS = {"count", "spread", "shoalest"}


class Model(Stored[_native.Heights]):
    """A height field over a rectangle, from `seafit.fit` or `seafit.load`.

    A fresh model keeps the points that it was fitted to, for its residuals, its spikes, its picture of errors
    and some bands. One that was loaded or unpickled, or fitted to files in tiles, has none.
    """

    _kind = _native.Heights
    _points: Points | None = None
    _calibrate: Callable[[Run], _native.Heights] | None = None
    """Fits the same surface again with points held out, where the first fit held none."""

    @property
    def domain(self) -> tuple[float, float, float, float]:
        """West, east, south and north of the rectangle on which it has values."""
        west, east, south, north = self._facts["domain"]
        return west, east, south, north

    @property
    def crs(self) -> str | None:
        """The coordinate reference system, as "EPSG:N" or as well-known text."""
        crs: str | None = self._facts["crs"]
        return crs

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
        points = self._own_points("points")
        return points.by_row(np.frombuffer(points.native.coordinates()).reshape(-1, 3), np.nan)

    def predict(self, x: ArrayLike, y: ArrayLike, **keywords: Unpack[RunKeywords]) -> Floats:
        """Return the surface at each position, and NaN outside the domain.

        x and y are in the model's CRS. They have any shape, and broadcast against each other. DataArrays do
        so by their dimensions, and give a DataArray.
        """
        return self._evaluate("predict", x, y, keywords)

    def uncertainty(self, x: ArrayLike, y: ArrayLike, **keywords: Unpack[RunKeywords]) -> Floats:
        """Return the half-width that holds a new measurement at each position 95 times in 100.

        A fit to a tolerance holds no points out, so the first call repeats it with `validate="matched"`. The
        surface stays the same. Give that keyword to `fit` if the model is to be saved or pickled first.
        """
        return self._evaluate("uncertainty", x, y, keywords)

    def variance(self, x: ArrayLike, y: ArrayLike, **keywords: Unpack[RunKeywords]) -> Floats:
        """Return the kriging variance at each position, of a model by `method="kriging"`."""
        return self._evaluate("variance", x, y, keywords)

    def residuals(self, *data: Data, **keywords: Unpack[ReadKeywords]) -> Floats:
        """Return z minus the surface for the fitted points, or for others that are given as to `fit`.

        The result has the shape of the arrays, with NaN for a row that lacks a value or lies outside the
        domain. For files it has a value for each point that was read. Survey lines lose their offsets first.
        """
        given = Keywords("residuals", keywords)
        source = Source(data, given) if data else None
        run = given.finish()
        points = source.read(run) if source else self._own_points("residuals", "pass them, as to fit")
        return points.by_row(np.frombuffer(self._native.residuals(run, points.native)), np.nan)

    def spikes(self) -> NDArray[np.bool_]:
        """Return whether a fit with `robust=True` took each row for a spike, in the shape of `residuals`."""
        if self.report.get("spikes", 0) is None:
            raise OptionError("only a robust fit looks for spikes; fit with robust=True")
        points = self._own_points("spikes")
        return points.by_row(np.frombuffer(self._native.spikes(Run(), points.native), np.bool_), False)

    def grid(self, spacing: float | None = None, **keywords: Unpack[GridKeywords]) -> "Dataset":
        """Sample the surface at the centres of square cells, within the footprint of the points.

        Parameters
        ----------
        spacing
            The side of a cell. By default a round number near the distance between the points.
        region
            The outer edges, as (west, east, south, north).
        like
            The path of a raster whose cells to take.
        bands
            Further variables: "uncertainty", "slope", "count", "spread", "shoalest" or "variance".
        no_mask, mask_distance, mask_polygon
            Fill the whole domain, the cells this close to a point, or those inside these polygons.

        Returns
        -------
        xarray.Dataset
            `z` on (y, x) in float32, from north to south, with the CRS where rioxarray looks for it.
        """
        import_xarray()
        given = Keywords("grid", keywords, spacing=spacing)
        grid = self._sample(given.options("grid"), given.finish())
        layout = Layout.of(grid)
        return layout.dataset(layout.layers(grid))

    def save_grid(
        self, path: PathLike, spacing: float | None = None, **keywords: Unpack[GridKeywords]
    ) -> None:
        """Write a `grid` as .tif, .nc, .bag, .asc or .xyz."""
        target, given = path_of(path), Keywords("save_grid", keywords, spacing=spacing)
        options, run = given.options("grid"), given.finish()
        if target.suffix.lower() == ".bag":
            options.setdefault("bands", ["uncertainty"])
        self._sample(options, run).save(run, target)

    def contours(self, interval: float | None = None, **keywords: Unpack[ContourKeywords]) -> Contours:
        """Trace the multiples of `interval`, or the `levels`, through a `grid` with the other keywords."""
        given = Keywords("contours", keywords, interval=interval)
        levels, options, run = given.json("contours"), given.options("grid"), given.finish()
        return Contours(self._sample(options, run).contours(run, levels))

    def triangles(self, spacing: float | None = None, **keywords: Unpack[GridKeywords]) -> TriangleMesh:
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

    def _preview(self) -> Picture:
        return self.plot(width=PREVIEW_WIDTH)

    def _evaluate(self, quantity: str, x: ArrayLike, y: ArrayLike, keywords: RunKeywords) -> Floats:
        run, queries = Keywords(quantity, keywords).finish(), Queries(x=x, y=y)
        native = self._calibrated(run) if quantity == "uncertainty" else self._native
        values: Floats = queries.shaped(
            native.evaluate(run.sized(len(queries.table)), quantity, queries.table)
        )
        return values

    def _sample(self, options: dict[str, Any], run: Run) -> _native.Grid:
        native = self._calibrated(run) if "uncertainty" in options.get("bands", ()) else self._native
        return native.grid(run, json.dumps(options), self._points_for(options))

    def _calibrated(self, run: Run) -> _native.Heights:
        if (calibrate := self._calibrate) is not None:
            Stored.__init__(self, calibrate(run))
            self._calibrate = None
        return self._native

    def _points_for(self, grid: dict[str, Any]) -> _native.Points | None:
        if "max_distance" in grid or _BANDS_OF_POINTS & set(grid.get("bands", ())):
            return self._own_points("mask_distance and the bands count, spread and shoalest").native
        return None

    def _own_points(self, purpose: str, cure: str = "use the model that fit returned") -> Points:
        if self._points is None:
            cause = "a model that was loaded, unpickled or fitted to files in tiles has no points"
            raise OptionError(f"{cause} for {purpose}; {cure}")
        return self._points
