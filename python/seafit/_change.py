"""The change between two surveys."""

from typing import TYPE_CHECKING, Unpack

from . import _native
from ._grids import Layout
from ._heights import Model
from ._keywords import Keywords, path_of
from ._products import Local, Picture
from ._result import PREVIEW_WIDTH, Result, Told
from ._run import Run
from ._types import GridKeywords, Length, PathLike, PlotKeywords

if TYPE_CHECKING:
    from xarray import Dataset


class Change(Result):
    """One model minus another, from `seafit.diff`. Its `report` has the volumes gain, loss and net."""

    def __init__(self, native: _native.Change, grid: _native.Grid, told: Told) -> None:
        super().__init__(told)
        self._native, self._grid, self._layout = Local(native), Local(grid), Layout.of(grid)
        self._layers = self._layout.layers(grid)

    def grid(self) -> "Dataset":
        """Return the change as `z`, and its level of detection as `uncertainty`."""
        return self._layout.dataset([layer.copy() for layer in self._layers])

    def save_grid(self, path: PathLike) -> None:
        """Write both as .tif, .nc or .xyz."""
        self._grid.get().save(Run(), path_of(path))

    def plot(self, **keywords: Unpack[PlotKeywords]) -> Picture:
        """Draw the change."""
        given = Keywords("plot", keywords)
        options, run = given.json("plot"), given.finish()
        return Picture(lambda path: self._native.get().draw(run, options, path))

    def _preview(self) -> Picture:
        return self.plot(width=PREVIEW_WIDTH)


def diff(
    before: Model | PathLike,
    after: Model | PathLike,
    spacing: Length | None = None,
    **keywords: Unpack[GridKeywords],
) -> Change:
    """Map `after` minus `before` on their common footprint, with the level of detection and the volumes.

    Each is a model or the path of one. The keywords are those of `Model.grid`.
    """
    given = Keywords("diff", keywords, spacing=spacing)
    options, run = given.json("grid"), given.finish()

    def opened(name: str, model: Model | PathLike) -> _native.Heights:
        if isinstance(model, Model):
            return model._calibrated(run)
        return _native.Heights.load(run, path_of(model, name), "{}")

    return Change(*_native.Change.between(run, opened("before", before), opened("after", after), options))
