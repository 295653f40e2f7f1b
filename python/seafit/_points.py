"""A cloud of points, from files or from arrays."""

import glob
import io
import json
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from . import _arrays, _native
from ._errors import OptionError, PointsError
from ._keywords import Keywords, listed, path_of
from ._run import Run
from ._types import Floats

REFERENCE = ("crs", "geographic", "planar", "positive", "z_unit")
"""The options of reading that tell what coordinates mean."""
_FOR_FILES = ("classes", "decimal", "designated", "ignore_file_crs", "where")


def paths_of(data: Sequence[Any]) -> list[Path] | None:
    """The files that the arguments name, one by one or in a list, and None if they are no paths."""
    if len(data) == 1 and isinstance(data[0], list | tuple | set) and data[0]:
        data = sorted(data[0]) if isinstance(data[0], set) else data[0]
    if data and all(isinstance(item, str | os.PathLike) for item in data):
        return [path for item in data for path in _expanded(path_of(item))]
    return None


def _expanded(path: Path) -> list[Path]:
    """A notebook has no shell to expand a pattern."""
    if os.path.lexists(path) or "\0" in str(path):
        return [path]
    # Brackets are first taken as part of a name, as on the command line.
    matches = glob.glob(str(path).replace("[", "[[]")) or glob.glob(str(path))  # noqa: PTH207
    return [Path(match) for match in sorted(matches)] or [path]


def gathered(data: Sequence[Any]) -> list[Any]:
    """With any generator, such as a glob, as a sorted list."""
    if any(isinstance(item, io.IOBase) for item in data):
        raise TypeError("the points cannot be an open file; give its path")
    items = [list(item) if hasattr(item, "__next__") else item for item in data]
    if len(items) == 1 and isinstance(items[0], list | tuple) and not items[0]:
        raise PointsError("the list of files or points is empty; check the pattern that made it")
    was_glob = len(items) == 1 and items[0] is not data[0] and paths_of(items)
    return [sorted(items[0])] if was_glob else items


def refuse_file_options(options: dict[str, Any]) -> None:
    for name in _FOR_FILES:
        if options.get(name):
            raise OptionError(f"{name} is for files, and the points are arrays; leave it out")


@dataclass(frozen=True)
class Points:
    """A cloud that remembers the caller's rows."""

    native: _native.Points
    shape: tuple[int, ...] | None
    """Of the arrays that it came from."""

    def kept(self) -> NDArray[np.bool_]:
        """For each of the caller's rows, whether it became a point."""
        kept = np.ones(self.shape or (), dtype=bool).ravel()
        kept[np.frombuffer(self.native.skipped_rows(), np.uintp)] = False
        return kept

    def coordinates(self) -> Floats:
        return self.by_row(np.frombuffer(self.native.coordinates()).reshape(-1, 3), np.nan)

    def by_row(self, values: NDArray[Any], missing: Any) -> NDArray[Any]:
        """A value for each point, as one for each of the caller's rows."""
        if self.shape is None:
            return values
        kept = self.kept()
        rows = np.full(kept.shape + values.shape[1:], missing, dtype=values.dtype)
        rows[kept] = values
        return rows.reshape(self.shape + values.shape[1:])


class Source:
    """Points that are yet to be read, with the keywords that tell how."""

    def __init__(self, data: Sequence[Any], given: Keywords) -> None:
        self.data = gathered(data or _by_name(given))
        self.paths = paths_of(self.data)
        self._chosen = {} if self.paths else {name: given.pop(name) for name in ("columns", "sigma", "lines")}
        self.options = given.options("read")
        self._header = ["", "", ""]
        if not self.paths:
            refuse_file_options(self.options)
            self._take_geometry()

    def _take_geometry(self) -> None:
        """A GeoDataFrame has x, y and their CRS, and z in its points or in one column."""
        frame, columns = self.data[0] if len(self.data) == 1 else None, self._chosen["columns"]
        names = [] if columns is None else listed(columns)
        if not (hasattr(frame, "geom_type") and hasattr(frame, "columns")) or len(names) > 1:
            return
        geometry = frame.geometry  # type: ignore[union-attr]
        if set(geometry.geom_type.dropna()) != {"Point"} or not (names or geometry.has_z.any()):
            raise PointsError("the geometry has no points with a z; name the column of z with columns")
        z = _arrays.column("columns", self.data, names[0]) if names else geometry.z
        for name in ("sigma", "lines"):
            self._chosen[name] = _arrays.column(name, self.data, self._chosen[name])
        self._header[2] = str(names[0]) if names else ""
        self.data, self._chosen["columns"] = [geometry.x, geometry.y, z], None
        if geometry.crs is not None:
            self.options.setdefault("crs", geometry.crs.to_wkt())

    def read(self, run: Run, region: list[float] | None = None) -> Points:
        options = json.dumps(self.options)
        if self.paths:
            return Points(_native.Points.read(run, self.paths, options, region), None)
        labels = _arrays.labels_of(self.data[0]) if len(self.data) == 1 else None
        columns, header, warns = self._chosen["columns"], self._header, True
        if labels is not None and columns is None and not _arrays.usual_columns(labels, ["xyz"]):
            # Such a frame used to be refused, so no result changes.
            columns, warns = _by_header(self.data[0], labels), False
        values = _arrays.coordinates(self.data, columns, "xyz")
        if labels is not None and columns is not None:
            header = [str(label) for label in listed(columns)]
        for name in ("sigma", "lines"):
            if self._chosen[name] is not None:
                values[name] = _arrays.column(name, self.data, self._chosen[name])
        values, _ = _arrays.labelled(values)
        names = values.pop("lines", None)
        table, shape = _arrays.table(values)
        _warn_of_rounding(values, table, run)
        lines = None if names is None else _numbered(names, shape)
        return Points(_native.Points.of(run, table, lines, (header, warns), options, region), shape)

    def of_key_points(self, data: Any) -> "Source":
        """They are in the survey's coordinates, but in a table of their own making."""
        is_one_row = (
            isinstance(data, list | tuple | np.ndarray) and np.ndim(data) == 1 and not paths_of([data])
        )
        keys = Source([[data] if is_one_row else data], Keywords("fit", {}))
        shared = (*REFERENCE, "to_crs", "ignore_file_crs", "decimal", "no_data")
        keys.options = {name: value for name, value in self.options.items() if name in shared}
        keys.options |= {"keep_markers": True, "designated": True, "vertices_only": True}
        return keys


def _by_name(given: Keywords) -> list[Any]:
    """x, y and z, where they come as keywords."""
    return [values for name in "xyz" if (values := given.pop(name)) is not None]


def _by_header(frame: Any, labels: list[Any]) -> list[Any] | None:
    """The columns of x, y and z, if their names tell as those of a file would."""
    numeric = [label for label in labels if isinstance(label, str) and _holds_numbers(frame[label])]
    places = _native.Points.usual_columns(numeric)
    return None if places is None else [numeric[place] for place in places]


def _holds_numbers(column: Any) -> bool:
    try:
        values = _arrays.floats("a column", column)
    except TypeError:
        return False
    return values.ndim > 0 and not np.isnan(values).all()


def _warn_of_rounding(values: dict[str, Any], table: Floats, run: Run) -> None:
    """float32 holds a UTM northing only to half a metre."""
    if any(str(getattr(values[name], "dtype", "")).lower() == "float32" for name in "xy"):
        places = table[np.isfinite(table[:, :2]).all(axis=1), :2]
        if len(places):
            step = float(np.spacing(np.float32(abs(places).max())))
            if step > 0.1 * np.sqrt(np.ptp(places, axis=0).prod() / len(places)) > 0:
                run.warn(f"as float32, x and y are rounded to steps of {step:.2g}; read them as float64")


def _numbered(names: Any, shape: tuple[int, ...]) -> tuple[list[str], NDArray[np.uint32]]:
    """The distinct names of survey lines, as the reader of text has them, and each row's place among them."""
    array = np.asarray(names)
    if array.shape != shape:
        raise PointsError(f"lines has the shape {array.shape}, and the points {shape}; name a line for each")
    distinct, places = np.unique(array.astype(str) if array.dtype == object else array, return_inverse=True)
    words = [
        str(name).removesuffix(".0") if isinstance(name, float) else str(name) for name in distinct.tolist()
    ]
    words = ["unnamed" if word in ("", "nan", "None", "<NA>") else word for word in words]
    return words, places.astype(np.uint32).ravel()
