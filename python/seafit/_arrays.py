"""Whatever a caller holds numbers in, as tables of float64."""

import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ._errors import OptionError, PointsError
from ._keywords import listed
from ._types import Floats


def floats(name: str, value: Any) -> Floats:
    """Masked and missing values become NaN."""
    refusal = f"{name} must hold real numbers"
    try:
        array = np.asanyarray(value)
    except ValueError:
        raise TypeError(f"{refusal}, in rows of one length") from None
    if value is None or array.dtype.kind not in "biufO":
        raise TypeError(f"{refusal}, and {'is None' if value is None else f'has the dtype {array.dtype}'}")
    try:
        if array.dtype == object and "pandas" in sys.modules:
            array = np.where(sys.modules["pandas"].isna(array), np.nan, array)
        return np.asarray(np.ma.filled(array.astype(np.float64, copy=False), np.nan))
    except (TypeError, ValueError, OverflowError) as error:
        raise TypeError(f"{refusal}: {error}") from None


def labelled(values: Mapping[str, Any]) -> tuple[dict[str, Any], Any]:
    """Broadcast any DataArrays by their dimensions, with the last one's first. Also return one of them."""
    xarray = sys.modules.get("xarray")
    names = [name for name in reversed(list(values)) if xarray and isinstance(values[name], xarray.DataArray)]
    if xarray is None or not names:
        return dict(values), None
    # What only accompanies the points has no say in their order.
    names.sort(key=lambda name: name in ("sigma", "lines"))
    broadcast = xarray.broadcast(*xarray.align(*(values[name] for name in names), join="exact", copy=False))
    return {**values, **dict(zip(names, broadcast, strict=True))}, broadcast[0]


def _shapes(arrays: Mapping[str, Floats]) -> str:
    return ", ".join(f"{name} {array.shape}" for name, array in arrays.items())


def table(values: Mapping[str, Any]) -> tuple[Floats, tuple[int, ...]]:
    """A row for each element of arrays of one shape, and that shape."""
    arrays = {name: floats(name, value) for name, value in values.items()}
    shape = next(iter(arrays.values())).shape
    for name in arrays.keys() & {"sigma", "time"}:
        arrays[name] = arrays[name] if arrays[name].ndim else np.broadcast_to(arrays[name], shape)
    if any(array.shape != shape for array in arrays.values()):
        cure = "give each a value for every point; numpy.meshgrid spreads the axes of a grid"
        raise PointsError(f"the shapes differ: {_shapes(arrays)}; {cure}")
    return np.stack(list(arrays.values()), axis=-1).reshape(-1, len(arrays)), shape


class Queries:
    """Coordinates that broadcast against each other, and the way back to their shape."""

    def __init__(self, **values: Any) -> None:
        values, self._template = labelled(values)
        arrays = {name: floats(name, value) for name, value in values.items()}
        try:
            spread = np.broadcast_arrays(*arrays.values())
        except ValueError:
            cure = "give arrays of one shape; numpy.meshgrid spreads the axes of a grid"
            raise PointsError(f"the shapes differ: {_shapes(arrays)}; {cure}") from None
        self.table, self.shape = table(dict(zip(arrays, spread, strict=True)))

    def shaped(self, buffer: bytearray) -> Any:
        """An array, a number for scalars, or a DataArray for DataArrays."""
        values, like = np.frombuffer(buffer).reshape(self.shape), self._template
        if like is not None and like.shape == self.shape:
            return type(like)(values, coords=like.coords, dims=like.dims)
        return values[()]


def labels_of(frame: Any) -> list[Any] | None:
    """The columns of a data frame, a Dataset, a dict or a structured array, and None for all else."""
    if isinstance(frame, np.ndarray):
        return list(frame.dtype.names) if frame.dtype.names else None
    if isinstance(frame, Mapping):
        return list(getattr(frame, "variables", frame))
    return list(frame.columns) if hasattr(frame, "columns") else None


def column(keyword: str, data: Sequence[Any], wanted: Any) -> Any:
    """The column of that name, if `wanted` is a name, or else `wanted` itself."""
    if not isinstance(wanted, str | int):
        return wanted
    labels = labels_of(data[0]) if len(data) == 1 else None
    if labels is None:
        cure = "give an array, or the points as a data frame"
        raise OptionError(f"{keyword}={wanted!r} names a column, and the points have no names; {cure}")
    if wanted not in labels:
        raise OptionError(f"{keyword}: there is no column {wanted!r}; give one of {labels[:40]}")
    return data[0][wanted]


def coordinates(data: Sequence[Any], columns: Any, *layouts: Sequence[str]) -> dict[str, Any]:
    """The arrays of one of the layouts, which come one by one or as one table."""
    by_width, data = {len(names): names for names in layouts}, _unpacked(data)
    wanted = " or ".join(f"({', '.join(names)})" for names in layouts)
    labels = labels_of(data[0]) if len(data) == 1 else None
    if labels is not None:
        chosen = usual_columns(labels, layouts) if columns is None else listed(columns)
        if len(chosen) not in by_width:
            raise OptionError(f"columns must name {wanted} among {labels[:40]}")
        arrays = [column("columns", data, label) for label in chosen]
    elif columns is not None:
        raise OptionError("columns is for files and data frames; leave it out, and give just the arrays")
    elif len(data) == 1:
        rows = floats("the points", data[0])
        if rows.ndim != 2 or rows.shape[1] not in by_width:
            raise PointsError(f"the points have the shape {rows.shape}; give a row of {wanted} for each")
        arrays = list(rows.T)
    elif len(data) in by_width:
        arrays = list(data)
    else:
        cure = f"give {wanted} as arrays, one table of them, or the paths of files"
        raise TypeError(f"the points cannot be these {len(data)} arguments; {cure}")
    return dict(zip(by_width[len(arrays)], arrays, strict=True))


def _unpacked(data: Sequence[Any]) -> Sequence[Any]:
    """Coordinates may come in a tuple, as verde has them, or as rows of two, as scikit-learn has them."""
    first: Any = data[0] if data else None
    if isinstance(first, tuple) and len(first) in (2, 3) and all(np.size(item) > 3 for item in first):
        return [*first, *data[1:]]
    if len(data) == 2 and len(getattr(first, "shape", ())) == 2 and np.shape(first) == (np.size(data[1]), 2):
        return [*np.asanyarray(first).T, data[1]]
    return data


def usual_columns(labels: list[Any], layouts: Sequence[Sequence[str]]) -> list[Any]:
    """Those with the layout's own names, or all if they only have numbers. Any other order is a guess."""
    by_name = {str(label).lower(): label for label in labels}
    for names in sorted(layouts, key=len, reverse=True):
        if all(name in by_name for name in names):
            return [by_name[name] for name in names]
    return labels if labels == list(range(len(labels))) else []
