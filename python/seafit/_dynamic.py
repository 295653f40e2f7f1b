"""Surfaces that change with time."""

import json
from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _arrays, _native, _times
from ._errors import OptionError
from ._grids import Layout, import_xarray
from ._keywords import Keywords, listed, path_of
from ._points import REFERENCE, gathered, paths_of, refuse_file_options
from ._products import Contours, Picture
from ._result import PREVIEW_WIDTH, Georeferenced
from ._run import Run
from ._types import (
    ContourKeywords,
    Data,
    DynamicKeywords,
    Floats,
    FrameKeywords,
    GridKeywords,
    Length,
    PathLike,
    RunKeywords,
)

if TYPE_CHECKING:
    from xarray import Dataset


class DynamicModel(Georeferenced[_native.Dynamic]):
    """A value at each place within an outline, from the first epoch to the last. `seafit.dynamic` makes it.

    A time is a number if the readings had numbers, and otherwise a datetime64, a datetime or ISO text.
    """

    _kind = _native.Dynamic

    @property
    def epochs(self) -> NDArray[Any]:
        """The times of the readings, rising. Those with a zone are in UTC."""
        return _times.shown(self._times(None), self._facts["clock"])

    def predict(self, x: ArrayLike, y: ArrayLike, time: Any, **keywords: Unpack[RunKeywords]) -> Floats:
        """Return the value at each place and time, and NaN outside the outline or the period.

        The three broadcast against each other.
        """
        run, times = Keywords("predict", keywords).finish(), _times.on_clock(time, self._facts["clock"])
        queries = _arrays.Queries(x=x, y=y, time=time.copy(data=times) if hasattr(time, "dims") else times)
        # Only the CPU is exact at the stations, so a GPU must be asked for by name.
        run = replace(run, backend=run.backend.replace("auto", "cpu")).sized(len(queries.table))
        values: Floats = queries.shaped(self._native.evaluate(run, queries.table))
        return values

    def grid(
        self, time: Any = None, spacing: Length | None = None, **keywords: Unpack[GridKeywords]
    ) -> "Dataset":
        """Return `z` on (y, x) for one time, or on (time, y, x) for several, by default the epochs.

        The keywords are those of `Model.grid`.
        """
        import_xarray()
        given, times = Keywords("grid", keywords, spacing=spacing), self._times(time)
        options, run = given.json("grid"), given.finish()
        first = self._native.grid(run, times.flat[0], options)
        layout, quiet = Layout.of(first), replace(run, warn=lambda _: None)
        values = np.empty((times.size, layout.place["rows"], layout.place["columns"]), np.float32)
        for index, moment in enumerate(times.flat):
            values[index] = layout.layers(self._native.grid(quiet, moment, options) if index else first)[0]
        return layout.dataset(
            [values if times.ndim else values[0]], _times.shown(times, self._facts["clock"])
        )

    def save_grid(
        self,
        path: PathLike,
        time: Any = None,
        spacing: Length | None = None,
        **keywords: Unpack[GridKeywords],
    ) -> None:
        """Write the `grid` of one time as .tif, .nc, .asc or .xyz, or that of several as one .nc file."""
        target, given = path_of(path), Keywords("save_grid", keywords, spacing=spacing)
        options, run = given.json("grid"), given.finish()
        if (times := self._times(time)).ndim and target.suffix.lower() == ".nc":
            self._native.save_cube(run, times.tolist(), options, target)
        else:
            self._native.grid(run, self._time(time), options).save(run, target)

    def contours(
        self, time: Any, interval: float | None = None, **keywords: Unpack[ContourKeywords]
    ) -> Contours:
        """Trace the multiples of `interval`, or the given `levels`, at one time."""
        given = Keywords("contours", keywords, interval=interval)
        levels, options, run = given.json("contours"), given.json("grid"), given.finish()
        return Contours(self._native.grid(run, self._time(time), options).contours(run, levels))

    def plot(self, time: Any = None, **keywords: Unpack[FrameKeywords]) -> Picture:
        """Draw the surface at one time, by default the first epoch. `scale` has the ends of the colours."""
        moment = self._facts["epochs"][0] if time is None else self._time(time)
        return Picture(lambda path: self._draw(Keywords("plot", keywords), [moment], path))

    def animate(self, path: PathLike, time: Any = None, **keywords: Unpack[FrameKeywords]) -> None:
        """Write a .gif with a frame for each time, by default the epochs, at `fps` frames a second."""
        if path_of(path).suffix.lower() != ".gif":
            raise OptionError(f"{path}: an animation is a GIF; end its name in .gif")
        self._draw(Keywords("animate", keywords), self._times(time).ravel().tolist(), path)

    def save(self, path: PathLike) -> None:
        """Write the model as .sfit."""
        if path_of(path).suffix.lower() not in ("", ".sfit"):
            raise OptionError(f"{path}: the output is a model; end its name in .sfit, or use save_grid")
        self._native.save(Run(), path_of(path))

    def _preview(self) -> Picture:
        return self.plot(width=PREVIEW_WIDTH)

    def _draw(self, given: Keywords, times: list[float], path: PathLike) -> None:
        plot, frames = given.json("plot"), given.json("frames")
        self._native.draw(given.finish(), times, plot, frames, path_of(path))

    def _times(self, time: Any) -> Floats:
        times = (
            np.array(self._facts["epochs"], float)
            if time is None
            else _times.on_clock(time, self._facts["clock"])
        )
        if times.ndim > 1 or times.size == 0:
            raise OptionError(f"time has the shape {times.shape}; give one time, or a list of some")
        return times

    def _time(self, time: Any) -> float:
        times = self._times(time)
        if times.size != 1:
            raise OptionError(f"time has {times.size} values; give one")
        return float(times.flat[0])


def dynamic(*data: Data, **keywords: Unpack[DynamicKeywords]) -> DynamicModel:
    """Fit a surface that changes with time through the readings of stations.

    Parameters
    ----------
    *data
        x, y, time and value as arrays of one shape; or one table of them; or the paths of text files.
    columns
        Which columns of a data frame or a file those are.
    stations
        A file of the stations' names and positions, for files that have a column for each.
    border
        The area to cover: GeoJSON or a Shapefile, or a geometry. By default the stations' padded hull.
    lower_bound, upper_bound
        Values that the surface never passes, such as 0 for rain.
    **keywords
        Any other option of `seafit dynamic --help`, with underscores.
    """
    given, items = Keywords("dynamic", keywords), gathered(data)
    columns, time_format, stations = map(given.pop, ("columns", "time_format", "stations"))
    read = given.options("read", (*REFERENCE, "decimal", "keep_markers", "no_data", "where"))
    options, run = given.json("dynamic"), given.finish()
    if paths := paths_of(items):
        if time_format not in (None, "auto", "dmy", "mdy", "number"):
            raise OptionError(f"time_format cannot be {time_format!r}; give 'auto', 'dmy', 'mdy' or 'number'")
        layout = _layout([] if columns is None else listed(columns), time_format or "auto", stations)
        fit = _native.Dynamic.fit_files if stations is None else _native.Dynamic.fit_wide
        return DynamicModel(*fit(run, paths, json.dumps(layout), json.dumps(read), options))
    refuse_file_options(read)
    if time_format is not None:
        raise OptionError("time_format is for files; convert the times with pandas.to_datetime")
    if stations is not None:
        raise OptionError("stations is for files; give a row for each reading, as DataFrame.melt makes them")
    values, _ = _arrays.labelled(_arrays.coordinates(items, columns, ("x", "y", "time", "value")))
    values["time"], clock = _times.counted(values["time"])
    table, _ = _arrays.table(values)
    return DynamicModel(*_native.Dynamic.fit_table(run, table, clock, json.dumps(read), options))


def _layout(columns: list[Any], time_format: str, stations: Any) -> Any:
    """Where files have what: in a row for each reading, or in a column for each station."""
    if stations is None:
        if len(columns) not in (0, 4):
            raise OptionError(f"columns cannot be {columns}; name those of x, y, time and value")
        return [columns or None, time_format]
    if len(columns) not in (0, 2, 3):
        raise OptionError(
            f"columns cannot be {columns}; name x and y of the stations, and if need be the time"
        )
    places = {"position": columns[:2] or None, "time": columns[2] if columns[2:] else None}
    return {"stations": str(path_of(stations, "stations")), "time_format": time_format, **places}
