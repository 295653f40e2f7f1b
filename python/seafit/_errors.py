"""Exceptions and warnings, in which the library's options are spelled as keywords."""

import errno
import inspect
import re
import warnings
from pathlib import Path


class Error(Exception):
    """What seafit raises. The message gives the cause and then the cure."""

    path: Path | None = None
    """The file at fault, if there is one."""
    line: int | None = None
    """The line at fault, counted from 1."""


class OptionError(Error, ValueError):
    """A keyword has a value that makes no sense."""


class PointsError(Error, ValueError):
    """The points cannot carry a surface."""


class FormatError(Error, ValueError):
    """A file's content is damaged or not understood."""


class FileError(Error, OSError):
    """A file could not be opened, read or written."""


class MissingFileError(FileError, FileNotFoundError):
    """A file or its folder does not exist."""


class GpuError(Error, RuntimeError):
    """No GPU could be opened, or it failed."""


class OutOfMemoryError(Error, MemoryError):
    """The work would need more memory than the process may have."""


class InternalError(Error, RuntimeError):
    """A fault of seafit's own."""


class SeafitWarning(UserWarning):
    """The work succeeded, but may not be what was meant."""


_KINDS: dict[str, type[Error]] = {
    "Option": OptionError,
    "Points": PointsError,
    "Format": FormatError,
    "Io": FileError,
    "Gpu": GpuError,
    "Memory": OutOfMemoryError,
}

_SWITCHES = (
    "drop_extra_sheets",
    "geographic",
    "ignore_file_crs",
    "keep_markers",
    "keep_strays",
    "no_mask",
    "no_polynomial",
    "open",
    "plain_cubic",
    "planar",
    "robust",
    "shoal_safe",
)
# The flags that are more than a name in Python.
_SPELLINGS = {
    "class": "classes",
    "heatmap": "plot('errors')",
    "on_land": "on_land()",
    "point_report": "the attribute points",
    "save_mesh": "save_mesh()",
    "spikes": "spikes()",
    "strays": "strays(), or points['stray'] of a reconstruction,",
    **{switch: f"{switch}=True" for switch in _SWITCHES},
}


# serde words its refusals for Rust's types.
_PLAIN_WORDS = {
    r"expected f64": "expected a number",
    r"expected (u\d+|usize)": "expected a whole number from 0",
    r"expected an array of length (\d+)": r"expected \1 values",
    r"unknown variant": "there is no",
    r"data did not match any variant of untagged enum Column": "give names, or numbers from 1",
    # What is given in memory passes through such a file.
    r"\S*seafit-keyword-\w+[/\\]\w+\.geojson": "the geometry",
}


def _literal(word: str) -> str:
    return word if re.fullmatch(r"-?\d+(\.\d*)?(e-?\d+)?", word) else repr(word)


def _keyword(option: re.Match[str]) -> str:
    name, value = _SPELLINGS.get(option[1], option[1]), option[2]
    if value is None:
        return name
    separator = {"columns": ",", "classes": ",", "region": "/"}.get(name)
    words = [_literal(word.strip()) for word in (value.split(separator) if separator else [value])]
    return f"{name}={words[0]}" if len(words) == 1 else f"{name}=({', '.join(words)})"


def spelled(text: str) -> str:
    """Write each `[[name]]` and `[[name=value]]` as Python does."""
    for pattern, words in _PLAIN_WORDS.items():
        text = re.sub(pattern, words, text)
    return re.sub(r"\[\[([a-z_]+)(?:=(.*?))?\]\]", _keyword, text.replace("]] [[", "]] and [["))


def exception(kind: str, text: str, path: Path | None, line: int | None) -> Error:
    """The exception for a failure of the compiled part."""
    if kind == "Panic":
        return InternalError(f"seafit failed: {text}; please report this")
    code = re.search(r"\(os error (\d+)\)", text) if kind == "Io" else None
    is_missing = code is not None and int(code[1]) == errno.ENOENT
    error = (MissingFileError if is_missing else _KINDS.get(kind, Error))(spelled(text))
    error.path, error.line = None if str(path) == "the input" else path, line
    return error


def warn(text: str) -> None:
    """Warn at the caller's line."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(spelled(text), SeafitWarning, stacklevel=level)
