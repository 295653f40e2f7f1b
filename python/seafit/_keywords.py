"""A call's keywords, on their way to the library's options."""

import difflib
import json
import os
import re
import reprlib
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from . import _native
from ._errors import OptionError
from ._run import Run

# The keywords are the flags, and these have other names in the library.
_FIELDS = {
    "fps": "frames_per_second",
    "mask_distance": "max_distance",
    "mask_polygon": "border",
    "no_mask": "unmasked",
    "planar": "geographic",
    "show": "layers",
    "validate": "validation",
    "variogram": "kernel",
}


# What the command line writes at once comes from the result's methods.
_METHODS = {
    **dict.fromkeys(("bands", "grid", "like", "mask_distance", "mask_polygon", "no_mask", "spacing"), "grid"),
    "heatmap": "plot",
    "output": "save",
}


def path_of(value: Any, name: str = "path") -> Path:
    if not isinstance(value, str | os.PathLike):
        raise TypeError(f"{name} cannot be {reprlib.repr(value)}; give the path of a file")
    return Path(os.path.expanduser(os.fsdecode(value)))  # noqa: PTH111, which raises on a name such as ~a


def plain(value: Any) -> Any:
    """As JSON can hold it. A whole number is an int, which the library takes for either."""
    if hasattr(value, "__array__"):
        value = np.asarray(value).tolist()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range | set):
        return [plain(item) for item in value]
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**63:
        return int(value)
    return value


def listed(value: Any, separator: str | None = ",") -> list[Any]:
    """One value or several, or text as the command line takes it."""
    value = plain(value)
    if isinstance(value, str) and separator:
        return [_number_or_word(word.strip()) for word in value.split(separator)]
    return value if isinstance(value, list) else [value]


def _number_or_word(word: str) -> Any:
    try:
        return plain(float(word))
    except ValueError:
        return word


def _crs(value: Any) -> Any:
    if hasattr(value, "to_wkt"):
        return value.to_wkt()
    if isinstance(value, os.PathLike) or (isinstance(value, str) and os.path.isfile(value)):  # noqa: PTH113
        return _native.read_crs(Run.brief(), path_of(value))
    value = plain(value)
    return f"EPSG:{value}" if str(value).isdigit() else value


def _file(value: Any) -> str:
    return str(path_of(value, "it"))


def _features(value: Any) -> Any:
    features = getattr(value, "__geo_interface__", value)
    if not isinstance(features, Mapping):
        return _file(value)
    # A GeoDataFrame leaves its system out of its features.
    crs = getattr(value, "crs", None)
    named = {} if crs is None else {"crs": {"type": "name", "properties": {"name": crs.to_string()}}}
    # Its other columns may hold anything, such as dates.
    return json.loads(json.dumps(plain({**features, **named}), default=str))


def _negated(value: Any) -> Any:
    return not value if isinstance(plain(value), bool) else value


_CONVERSIONS: dict[str, Callable[[Any], Any]] = {
    **dict.fromkeys(("bands", "classes", "columns", "levels", "methods", "show"), listed),
    **dict.fromkeys(("border", "breaklines", "mask_polygon", "shoreline"), _features),
    "cells": lambda value: listed(value.lower() if isinstance(value, str) else value, "x"),
    "crs": _crs,
    "iho_order": lambda value: str(value).lower(),
    "like": _file,
    "no_data": lambda value: [str(word) for word in listed(value, None)],
    "planar": _negated,
    "quartile_filter": lambda value: {"on": True, "off": False}.get(str(value), plain(value)),
    "region": lambda value: listed(value, "/"),
    "scale": lambda value: listed(value, "/"),
    "to_crs": _crs,
    "validate": lambda value: "none" if value is False else value,
    "where": lambda value: listed(value, None),
    "window": lambda value: listed(value, "/"),
}


_WANTED: dict[object, str] = {
    _crs: "an EPSG code, well-known text, or a CRS of pyproj or rasterio",
    _features: "a file, a GeoJSON dict, a shapely geometry or a GeoDataFrame",
    _file: "the path of a file",
}


class Keywords:
    """Hands each keyword to the group of options that has it, and refuses those that are left."""

    def __init__(self, function: str, given: Mapping[str, Any], **named: Any) -> None:
        self._function = function
        self._given = {**given, **named}
        self._known: set[str] = set()
        settings = {name: self.pop(name) for name in ("backend", "threads", "progress")}
        self.run = Run.checked(**{name: value for name, value in settings.items() if value is not None})

    def pop(self, name: str) -> Any:
        self._known.add(name)
        return self._given.pop(name, None)

    def options(self, group: str, only: Collection[str] | None = None) -> dict[str, Any]:
        """The checked options of one of the library's structs, as data."""
        fields = set(_native.option_names(group))
        names = fields | {flag for flag, field in _FIELDS.items() if field in fields}
        names = names if only is None else names & set(only)
        given = {name: value for name in sorted(names) if (value := self.pop(name)) is not None}
        given = {name: value for name, value in given.items() if name != "planar" or value}
        given |= _lengths(given, fields)
        data = {name: _converted(name, value) for name, value in given.items()}
        for flag, field in _FIELDS.items():
            if flag in data and field in data:
                raise OptionError(f"{flag} and {field} are one option; give one of them")
        refusal = _refusal(group, data) if data else None
        if refusal is not None:
            rest = {name: {key: data[key] for key in data if key != name} for name in data}
            blamed = [name for name in data if _refusal(group, rest[name]) != refusal] or list(data)
            raise OptionError(f"{', '.join(_as_given(name, given[name]) for name in blamed)}: {refusal}")
        return _renamed(data)

    def json(self, group: str, only: Collection[str] | None = None) -> str:
        return json.dumps(self.options(group, only))

    def finish(self) -> Run:
        """Call this before the work starts."""
        for name in self._given:
            close = difflib.get_close_matches(name, self._known, n=1)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            if self._function == "fit" and name in _METHODS:
                hint = f"; see the model's {_METHODS[name]}()"
            raise TypeError(f"{self._function}() got an unexpected keyword argument {name!r}{hint}")
        return self.run


def _lengths(given: Mapping[str, Any], fields: Collection[str]) -> dict[str, Any]:
    """The number and the unit of each length such as "2m", where the library has an option for its unit."""
    parts: dict[str, Any] = {}
    for name, value in given.items():
        unit = f"{_FIELDS.get(name, name)}_unit"
        if unit in fields and isinstance(value, str) and (length := re.fullmatch(r"(.*[\d.])(\D+)", value)):
            parts |= {name: _number_or_word(length[1]), unit: length[2].strip()}
    return parts


def _as_given(name: str, value: Any) -> str:
    return f"{name}={reprlib.repr(value)}"


def _converted(name: str, value: Any) -> Any:
    try:
        data = _CONVERSIONS.get(name, plain)(value)
        json.dumps(data)
    except TypeError as error:
        cure = _WANTED.get(_CONVERSIONS.get(name), "a number, text or a list of those")
        raise TypeError(f"{name} cannot be of the type {type(value).__name__}; give {cure}") from error
    try:
        json.dumps(data, allow_nan=False)
    except ValueError:
        raise OptionError(f"{_as_given(name, value)}: give finite numbers") from None
    return data


def _renamed(data: Mapping[str, Any]) -> dict[str, Any]:
    return {_FIELDS.get(name, name): value for name, value in data.items()}


def _refusal(group: str, data: Mapping[str, Any]) -> str | None:
    try:
        # The work itself will warn.
        _native.check_options(Run("cpu", 1, warn=lambda _: None), group, json.dumps(_renamed(data)))
    except OptionError as error:
        return str(error)
    return None
