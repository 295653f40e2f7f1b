"""Grids whose blocks are sampled when Dask asks for them, from a model's file."""

import functools
import operator
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._errors import FileError, OptionError
from ._grids import Layout
from ._run import Run

if TYPE_CHECKING:
    from xarray import Dataset


@dataclass(frozen=True)
class ModelFile:
    """All that a worker is handed of a model."""

    path: Path
    options: str
    stamp: tuple[int, int] | None

    @classmethod
    def at(cls, path: Path, options: str = "{}") -> "ModelFile":
        return cls(path.absolute(), options, _stamp(path))

    def check(self) -> None:
        if self.stamp is None or _stamp(self.path) != self.stamp:
            cure = "save the model again, in a folder that all workers share"
            raise FileError(f"{self.path}: the model's file has changed, or cannot be seen from here; {cure}")


def _stamp(path: Path) -> tuple[int, int] | None:
    try:
        found = path.stat()
    except OSError:
        return None
    return found.st_size, found.st_mtime_ns


@functools.lru_cache(maxsize=1)
def _opened(file: ModelFile) -> _native.Heights:
    file.check()
    return _native.Heights.load(Run(threads=1), file.path, file.options)


def _block(file: ModelFile, options: str, run: Run, block_info: Any) -> NDArray[np.float32]:
    _, rows, columns = block_info[None]["array-location"]
    grid = _opened(file).window(run, options, columns, rows)
    return np.stack(Layout.of(grid).layers(grid))


def dataset(model: _native.Heights, file: ModelFile, options: str, chunks: Any, run: Run) -> "Dataset":
    try:
        import dask.array
        import dask.base
    except ImportError as error:
        raise ImportError("chunks needs Dask; install seafit's extra 'dask'") from error
    file.check()
    layout = Layout.planned(model, options, run)
    shape = len(layout.bands), layout.place["rows"], layout.place["columns"]
    blocks = dask.array.core.normalize_chunks((-1, *_sides(chunks)), shape, dtype=np.float32)
    # Dask runs many blocks at once.
    each = Run(run.backend, run.threads or 1)
    layers = dask.array.map_blocks(
        functools.partial(_block, file, options, each),
        name=f"seafit-grid-{dask.base.tokenize(repr(file), options, run.backend, blocks)}",
        chunks=blocks,
        meta=np.empty((0, 0, 0), np.float32),
    )
    return layout.dataset(list(layers))


def _sides(chunks: Any) -> list[int | str]:
    """The rows and the columns of a block."""
    try:
        if isinstance(chunks, dict) and chunks.keys() <= {"y", "x"}:
            chunks = chunks.get("y", -1), chunks.get("x", -1)
        rows, columns = chunks if isinstance(chunks, tuple | list) else (chunks, chunks)
        sides: list[Any] = [side if side == "auto" else operator.index(side) for side in (rows, columns)]
        if isinstance(chunks, bool) or not all(side in ("auto", -1) or side > 0 for side in sides):
            raise ValueError
    except (TypeError, ValueError):
        cure = "give 'auto', the cells along a block's side, or (rows, columns)"
        raise OptionError(f"chunks cannot be {chunks!r}; {cure}") from None
    return sides
