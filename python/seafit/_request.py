"""A fit of a height field, as checked data that another process can take up."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from . import _native
from ._keywords import Keywords, path_of
from ._points import Points, Source
from ._run import Run


class Request:
    """The points, and the options of the fit and of its tiles."""

    def __init__(self, data: Sequence[Any], given: Keywords) -> None:
        self.source, key_points, scratch = Source(data, given), given.pop("key_points"), given.pop("scratch")
        self.keys = None if key_points is None else self.source.of_key_points(key_points)
        self.scratch = None if scratch is None else path_of(scratch, "scratch").absolute()
        self.options, self.tiling = given.options("fit"), given.options("tiles")

    def name(self) -> str:
        """The same call has the same, so that it finds the work of one that was interrupted."""
        paths = [str(path.absolute()) for path in self.source.paths or ()]
        text = json.dumps([paths, self.source.options, self.options, self.tiling], sort_keys=True)
        return f"seafit-{hashlib.sha256(text.encode()).hexdigest()[:12]}"

    def key_points(self, run: Run) -> _native.Points | None:
        return self.keys.read(run).native if self.keys else None

    def job_of_files(self, run: Run, folder: Path, keys: _native.Points | None) -> _native.Job:
        read, options, tiling = map(json.dumps, (self.source.options, self.options, self.tiling))
        return _native.Job.of_files(run, folder, self.source.paths or [], read, options, tiling, keys)

    def job_of_points(
        self, run: Run, folder: Path, points: Points, keys: _native.Points | None
    ) -> _native.Job:
        options, tiling = json.dumps(self.options), json.dumps(self.tiling)
        return _native.Job.of_points(run, folder, points.native, options, tiling, keys)
