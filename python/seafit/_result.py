"""What all results share: a report, a summary, and their look in a notebook."""

import base64
import contextlib
import html
import json
from typing import Any, ClassVar, Generic, TypeVar

from . import _native
from ._errors import Error
from ._products import Picture
from ._run import Run

Told = tuple[str, str]
"""A summary, and a report as JSON."""

PREVIEW_WIDTH = 700


class Result:
    """`print` gives its summary, and a notebook adds a picture."""

    report: dict[str, Any]
    """The figures, with the keys of the command line's JSON report."""

    def __init__(self, told: Told) -> None:
        self._summary, self.report = told[0], json.loads(told[1])

    def _preview(self) -> Picture:
        raise NotImplementedError

    def __str__(self) -> str:
        return self._summary

    def __repr__(self) -> str:
        figures = [
            f"{key}={self.report[key]!r}" for key in ("method", "coefficients") if self.report.get(key)
        ]
        return f"<{' '.join([f'seafit.{type(self).__name__}', *figures])}>"

    def _repr_pretty_(self, printer: Any, _: bool) -> None:
        printer.text(self._summary)

    def _repr_html_(self) -> str:
        text = f"<pre>{html.escape(self._summary)}</pre>"
        with contextlib.suppress(Error):
            png = base64.b64encode(self._preview().png).decode()
            text += (
                f'<img alt="{type(self).__name__}" style="max-width: 100%" src="data:image/png;base64,{png}">'
            )
        return text


Native = TypeVar("Native", _native.Heights, _native.Dynamic, _native.Patches)


class Stored(Result, Generic[Native]):
    """A result that a .sfit file holds. It pickles as that file and its report, without the points."""

    _kind: ClassVar[Any]

    def __init__(self, native: Native, told: Told | None = None) -> None:
        self._native: Native = native
        own, facts = native.describe(Run.brief())
        self._facts: dict[str, Any] = json.loads(facts)
        super().__init__(told or own)

    def __getstate__(self) -> tuple[bytes, Told]:
        return self._native.to_bytes(Run()), (self._summary, json.dumps(self.report))

    def __setstate__(self, state: tuple[bytes, Told]) -> None:
        Stored.__init__(self, self._kind.from_bytes(Run(), state[0]), state[1])


class Georeferenced(Stored[Native]):
    """A model whose x and y are positions on a map."""

    @property
    def domain(self) -> tuple[float, float, float, float]:
        """West, east, south and north of the least rectangle that holds all its values."""
        west, east, south, north = self._facts["domain"]
        return west, east, south, north

    @property
    def crs(self) -> str | None:
        """The coordinate reference system, as "EPSG:N" or as well-known text."""
        crs: str | None = self._facts["crs"]
        return crs
