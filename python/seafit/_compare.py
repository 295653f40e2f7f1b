"""All methods on the same held-out points."""

import json
from collections.abc import Mapping
from typing import Any, Unpack

from . import _native
from ._arrays import labels_of
from ._errors import OptionError
from ._keywords import Keywords
from ._points import Source, paths_of
from ._products import Local, Picture
from ._result import Result, Told
from ._run import Run
from ._types import CompareKeywords, Data


class Comparison(Result):
    """The scores from `seafit.compare`. `pandas.DataFrame(report["methods"])` tabulates them, best first."""

    def __init__(self, native: _native.Comparison, told: Told) -> None:
        super().__init__(told)
        self._native = Local(native)

    def plot(self) -> Picture:
        """Draw each method's errors as a box plot."""
        return Picture(lambda path: self._native.get().draw(Run(), path))

    def _preview(self) -> Picture:
        return self.plot()


def compare(*data: Data, **keywords: Unpack[CompareKeywords]) -> Comparison:
    """Fit each method to the same parts of the points, and score it on the rest.

    The points and the keywords are those of `fit`. `methods` names those to run, by default all that suit the
    points, and `repeats` is how many times the points are split anew. `test` gives points to score on
    instead, after one fit to all the others: files, a table or (x, y, z).
    """
    given = Keywords("compare", keywords)
    source, options = Source(data, given), given.options("compare", ("methods", "repeats"))
    test, fits, run = given.pop("test"), given.options("compared fits"), given.finish()
    if test is not None and ("repeats" in options or "validation" in fits):
        raise OptionError("test takes the place of splits; leave out repeats and validate")
    if fits.get("method", "auto") != "auto":
        options["methods"] = [*options.get("methods", ()), fits["method"]]
    points = source.read(run, fits.get("region"))
    tested = None if test is None else _test_source(test, keywords).read(run).native
    comparison = Comparison(
        *_native.Comparison.of(run, points.native, tested, json.dumps(options), json.dumps(fits))
    )
    if left_out := comparison.report["points_left_out"]:
        run.warn(
            f"{left_out:,} points have no value, lie outside the region or are spikes, and were left out"
        )
    return comparison


def _test_source(test: Any, keywords: Mapping[str, Any]) -> Source:
    """It is read like the points, as far as their keywords can apply to it."""
    shared = {name: keywords.get(name) for name in ("sigma", "lines")}
    shared = {name: value if isinstance(value, str | int) else None for name, value in shared.items()}
    if not paths_of([test]) and labels_of(test) is None:
        shared = dict.fromkeys(("columns", "sigma", "lines"))
    return Source([test], Keywords("compare", {**keywords, **shared}))
