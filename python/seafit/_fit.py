"""Fitting a height field."""

import contextlib
import json
import os
import tempfile
import uuid
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from . import _native
from ._heights import Model
from ._keywords import Keywords
from ._points import Points
from ._request import Request
from ._run import Run
from ._types import Data, FitKeywords


def fit(*data: Data, **keywords: Unpack[FitKeywords]) -> Model:
    """Fit a height field to scattered points. The defaults need no tuning.

        seafit.fit(x, y, z, crs="EPSG:32631")
        seafit.fit(frame, columns=("east", "north", "depth"), positive="down")
        seafit.fit("line1.laz", "line2.laz", lines="files")

    Parameters
    ----------
    *data
        x, y and z as arrays of any one shape; one table, which is a data frame or has rows of three; or the
        paths of files. Rows with a NaN or a marker such as -9999 are left out, with a warning.
    columns
        Which columns of a data frame or a file are x, y and z.
    sigma, lines
        Each point's standard deviation and survey line, as an array or the name of a column.
    crs, to_crs
        The coordinate reference system of the points, and one to reproject them to.
    geographic, positive, z_unit
        Whether x and y are degrees, whether z grows "up" or "down", and its unit.
    region
        The domain, as (west, east, south, north). By default the bounding box.
    method
        "auto", "lr", "mba", "ls", "wqisa", "kriging" or "rbf".
    tolerance
        Refine until the points are this close. By default, refine down to the noise.
    max_coefficients
        The size that the model never exceeds.
    robust
        Take the weight off isolated spikes.
    key_points
        Points that the surface passes through exactly, as rows of three or as files.
    shoreline, shore_level, breaklines
        The water's edge as polygons or lines, its z, and lines with z to follow: files, or geometries.
    tile_points, memory, scratch
        The most points in a tile, the most memory to take, such as "8G", and the folder for the tiles. By
        default more than 20 million points are fitted in tiles, in the working folder on Unix.
    validate
        How the error on new points is measured: "auto", "none", "matched", "holdout", "kfold:5" and so on.
    backend, threads
        "auto", "cpu" or "gpu", and how many CPU threads to use.
    progress
        True to show a line on standard error, or a function that is given that line.
    **keywords
        Any other option of `seafit fit --help`, with underscores.

    Returns
    -------
    Model
        The same that the command line makes of these points and options.
    """
    given = Keywords("fit", keywords)
    request, run = Request(data, given), given.finish()
    keys = request.key_points(run)
    if request.scratch and request.source.paths:
        folder, may_resume = request.scratch / request.name(), True
    else:
        folder, may_resume = (request.scratch or _usual_scratch()) / f"seafit-{uuid.uuid4().hex}", False

    points = None if request.source.paths else request.source.read(run, request.options.get("region"))
    job = (
        request.job_of_points(run, folder, points, keys)
        if points
        else request.job_of_files(run, folder, keys)
    )
    fitted, whole = job.run(run, may_resume)
    model = Model(fitted)
    model._points = points
    if whole:
        model._points = points or Points(whole, None)
        _calibrate_on_demand(model, whole, request.options, keys, run)
    return model


def _usual_scratch() -> Path:
    """The working folder, since Unix may keep its temporary folder in memory. Windows keeps that on disk."""
    for folder in (os.curdir, "/var/tmp") if os.name == "posix" else ():
        # The working folder may have been removed.
        with contextlib.suppress(OSError):
            if os.access(folder, os.W_OK | os.X_OK):
                return Path(folder).absolute()
    return Path(tempfile.gettempdir())


def _calibrate_on_demand(
    model: Model, points: _native.Points, options: dict[str, Any], keys: _native.Points | None, run: Run
) -> None:
    def calibrate(later: Run) -> _native.Heights:
        # The first fit has warned.
        again = replace(run, progress=later.progress, warn=lambda _: None)
        return _native.Heights.fit(again, points, json.dumps({**options, "validation": "matched"}), keys)

    holds_none_out = "tolerance" in options and options.get("validation", "auto") == "auto"
    if holds_none_out and not model._facts["has_uncertainty"]:
        model._calibrate = calibrate
