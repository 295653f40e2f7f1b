"""Tiled fits on a `dask.distributed` cluster whose workers share a folder with the caller.

    model = seafit.dask.fit("lines/*.laz", client=client, scratch="/shared/work")
    model.grid(spacing=1, chunks=2048)

Only paths and options pass through the scheduler. The points go from their files to that folder.
"""

import contextlib
import functools
import json
import time
import uuid
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Unpack

try:
    import distributed
except ImportError as error:
    raise ImportError("seafit.dask needs Dask; install seafit's extra 'dask'") from error

from . import _native
from ._errors import FileError, FormatError, MissingFileError, OptionError, PointsError
from ._heights import Model
from ._keywords import Keywords, path_of
from ._lazy import ModelFile
from ._request import Request
from ._run import Run
from ._types import Data, FitKeywords, PathLike

__all__ = ["fit"]


def fit(
    *paths: Data,
    client: "distributed.Client | None" = None,
    output: PathLike | None = None,
    **keywords: Unpack[FitKeywords],
) -> Model:
    """Fit a survey in tiles, with a task for each file and for each tile.

    The model is the one that `seafit.fit` and the command line make. The tasks of a dead worker run again
    elsewhere, and a call that was interrupted goes on from its finished tiles when it is repeated.

    Parameters
    ----------
    *paths
        The files of the survey, which every worker must see under the same names.
    client
        By default the current one.
    scratch
        A folder that the workers and the caller share. It is required.
    output
        Where the model is written, also shared. By default a .sfit file in `scratch`, which is left there.
    tile_points, memory
        The most points in a tile, and the most memory for one task, such as "2G".
    threads
        Those of one task. By default one for a file or a tile, since a worker runs several at once.
    **keywords
        Those of `seafit.fit`.

    Returns
    -------
    Model
        It reads its tiles from its file as they are needed, and `grid(chunks=...)` samples it on the cluster.
    """
    given = Keywords("fit", keywords)
    request, run = Request(paths, given), given.finish()
    if not request.source.paths:
        raise TypeError("seafit.dask.fit() takes the paths of files; write arrays to some, or use seafit.fit")
    if request.scratch is None:
        raise TypeError("seafit.dask.fit() needs scratch, a folder that all workers share")
    if not isinstance(client, distributed.Client | None):
        raise TypeError(f"client cannot be a {type(client).__name__}; give a distributed.Client")
    for path in request.source.paths:
        if not path.is_file():
            raise MissingFileError(f"{path}: there is no such file; check the path")
    name = request.name()
    folder = request.scratch / name
    target = request.scratch / f"{name}.sfit" if output is None else path_of(output, "output").absolute()
    if target.suffix.lower() != ".sfit":
        raise OptionError(f"output cannot be {str(target)!r}; end its name in .sfit")
    cluster = _Cluster(client or distributed.get_client(), _Job(request, folder, target, run.backend), run)
    request.scratch.mkdir(parents=True, exist_ok=True)
    _native.check_output(run, target, request.source.paths)
    # Any error or warning of the key points comes here, and only once.
    request.key_points(run)
    written = _share(request, folder)
    try:
        summary, report = cluster.fit()
    finally:
        for path in written if not folder.exists() else ():
            path.unlink(missing_ok=True)
    model = Model(_native.Heights.load(run, target, "{}"), (summary, report))
    model._file = ModelFile.at(target)
    return model


def _share(request: Request, folder: Path) -> list[Path]:
    """Make the request mean the same in every process, and return the files that this took."""
    for source in filter(None, (request.source, request.keys)):
        source.paths = source.paths and [path.absolute() for path in source.paths]
    written = []
    for name in request.options.keys() & {"shoreline", "breaklines"}:
        if isinstance(features := request.options[name], dict):
            written.append(folder.with_name(f"{folder.name}-{name}.geojson"))
            written[-1].write_text(json.dumps(features))
            features = written[-1]
        request.options[name] = str(Path(features).absolute())
    return written


@dataclass(frozen=True)
class _Job:
    """What a task is handed. Calls are told apart by `token`."""

    request: Request = field(compare=False)
    folder: Path
    output: Path
    backend: str
    token: str = field(default_factory=lambda: uuid.uuid4().hex)


@functools.lru_cache(maxsize=1)
def _opened(job: _Job) -> _native.Job:
    """A worker looks at the inputs and reads the plan once, and not for each task."""
    quiet = Run(threads=1, warn=lambda _: None)
    return job.request.job_of_files(quiet, job.folder, job.request.key_points(quiet))


def _take(*arguments: object, job: _Job, step: str, threads: int) -> tuple[Any, list[str]]:
    """One step on a worker, with its warnings. Any step may be taken twice."""
    warnings: list[str] = []
    run = Run(job.backend, threads, warn=warnings.append)
    outcome = getattr(_opened(job), step)(run, *arguments)
    if step == "join":
        outcome.save(run, job.output, False)
        outcome, _ = outcome.describe(run)
    return outcome, warnings


class _Cluster:
    """Takes the steps in order, each when all of the one before is done."""

    def __init__(self, client: "distributed.Client", job: _Job, run: Run) -> None:
        self._client, self._job, self._run = client, job, run
        self._seconds: dict[str, float] = {}

    def fit(self) -> tuple[str, str]:
        try:
            self._once("prepare")
            if not self._job.folder.is_dir():
                cure = "give a scratch that they share with this process"
                raise FileError(
                    f"{self._job.folder}: the workers made this folder, and it is not here; {cure}"
                )
            self._each("scatter", len(self._job.request.source.paths or ()), "reading: {} of {} files")
            self._each("fit_tile", self._once("plan", "planning the tiles"), "fitting: {} of {} tiles")
            before = [self._seconds[step] for step in ("scatter", "plan", "fit_tile")]
            told: tuple[str, str] = self._once("join", "joining the tiles", before)
        except (FormatError, OptionError, PointsError):
            # A second run would fail in the same way, so it has no use for this work.
            with contextlib.suppress(Exception):
                self._once("remove")
            raise
        finally:
            self._run.finish()
        self._once("remove")
        return told

    def _once(self, step: str, progress: str = "", *arguments: object) -> Any:
        return self._gather(step, [self._submit(step, self._run.threads, *arguments)], progress)[0]

    def _each(self, step: str, count: int, progress: str) -> None:
        self._gather(
            step, [self._submit(step, self._run.threads or 1, index) for index in range(count)], progress
        )

    def _submit(self, step: str, threads: int, *arguments: object) -> "distributed.Future":
        task = functools.partial(_take, *arguments, job=self._job, step=step, threads=threads)
        numbers = [number for number in arguments if isinstance(number, int)]
        return self._client.submit(task, key=(f"seafit-{step}-{self._job.token}", *numbers))

    def _gather(self, step: str, futures: "list[distributed.Future]", progress: str) -> list[Any]:
        start, outcomes = time.perf_counter(), list[Any]()
        try:
            if progress and futures:
                self._run.show(progress.format(0, len(futures)))
            for future in distributed.as_completed(futures, loop=self._client.loop):
                outcome, warnings = future.result()
                outcomes.append(outcome)
                for warning in warnings:
                    self._run.warn(warning)
                if len(futures) > 1:
                    self._run.show(progress.format(len(outcomes), len(futures)))
        except BaseException:
            self._client.cancel(futures)
            raise
        self._seconds[step] = time.perf_counter() - start
        return outcomes
