"""What any kind of surface yields: pictures, contours and meshes."""

import tempfile
import uuid
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._errors import Error, OptionError, warn
from ._keywords import path_of
from ._run import Run
from ._types import Floats, PathLike

T = TypeVar("T")


class Local(Generic[T]):
    """A compiled object that stays behind when its owner is pickled."""

    def __init__(self, native: T | None = None) -> None:
        self._native = native

    def get(self) -> T:
        if self._native is None:
            raise Error("a pickled result keeps only its numbers; do this in the process that made it")
        return self._native

    def __deepcopy__(self, _: object) -> "Local[T]":
        return self

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Local, ()


class Picture:
    """An image, which a notebook shows."""

    png: bytes
    """The content of a PNG file."""

    def __init__(self, draw: Callable[[Path], object]) -> None:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "picture.png")
            draw(path)
            self.png = path.read_bytes()

    def save(self, path: PathLike) -> None:
        """Write it to a .png file."""
        target = path_of(path)
        if target.suffix.lower() != ".png":
            raise OptionError(f"{target}: a picture is a PNG; end its name in .png")
        draft = target.with_name(f".seafit-{uuid.uuid4().hex}")
        try:
            draft.write_bytes(self.png)
            draft.replace(target)
        except OSError as error:
            raise type(error)(error.errno, error.strerror, str(target)) from None
        finally:
            draft.unlink(missing_ok=True)

    def _repr_png_(self) -> bytes:
        return self.png

    def __repr__(self) -> str:
        return f"<seafit.Picture of {int.from_bytes(self.png[16:20])} by {int.from_bytes(self.png[20:24])}>"


class Contour(NamedTuple):
    """A line of equal height."""

    level: float
    positions: Floats
    """Rows of x and y, with greater values to the left. A closed line ends on its first position."""


class Contours:
    """A sequence of `Contour`, by rising level. `GeoDataFrame.from_features` takes it."""

    def __init__(self, native: _native.Contours) -> None:
        self._native = Local(native)
        self._lines = [Contour(level, np.frombuffer(line).reshape(-1, 2)) for level, line in native.lines()]

    def save(self, path: PathLike) -> None:
        """Write the lines, with their CRS, to a .geojson file."""
        self._native.get().save(Run(), path_of(path))

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        features = [
            {
                "type": "Feature",
                "geometry": {"type": "LineString", "coordinates": positions.tolist()},
                "properties": {"level": level},
            }
            for level, positions in self
        ]
        return {"type": "FeatureCollection", "features": features}

    def __iter__(self) -> Iterator[Contour]:
        return iter(self._lines)

    def __len__(self) -> int:
        return len(self._lines)

    def __getitem__(self, index: int) -> Contour:
        return self._lines[index]

    def __repr__(self) -> str:
        return f"<seafit.Contours: {len(self)} lines at {len({line.level for line in self})} levels>"


class TriangleMesh:
    """Triangles that share their vertices."""

    vertices: Floats
    """Rows of x, y and z."""
    triangles: NDArray[np.uint32]
    """Rows of three vertices, counted from 0, and counter-clockwise as seen from outside."""

    def __init__(self, native: _native.Mesh) -> None:
        self._native = Local(native)
        vertices, triangles = native.arrays()
        self.vertices = np.frombuffer(vertices).reshape(-1, 3)
        self.triangles = np.frombuffer(triangles, np.uint32).reshape(-1, 3)

    def save(self, path: PathLike) -> None:
        """Write it as .obj, .ply or .stl."""
        target = path_of(path)
        origin = self._native.get().save(Run(), target)
        if target.suffix.lower() == ".stl" and any(origin):
            warn(f"STL has single precision, so positions are relative to {origin}")

    def __repr__(self) -> str:
        return f"<seafit.TriangleMesh: {len(self.vertices):,} vertices, {len(self.triangles):,} triangles>"
