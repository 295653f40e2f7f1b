"""Fitting a height field."""

import json
from dataclasses import replace
from typing import Unpack

from . import _native
from ._heights import Model
from ._keywords import Keywords
from ._points import Source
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
    source, key_data = Source(data, given), given.pop("key_points")
    options, run = given.options("fit"), given.finish()
    keys = None if key_data is None else source.of_key_points(key_data).read(run).native
    points = source.read(run, options.get("region"))
    model = Model(_native.Heights.fit(run, points.native, json.dumps(options), keys))
    model._points = points

    def calibrate(later: Run) -> _native.Heights:
        matched = json.dumps({**options, "validation": "matched"})
        # The first fit has warned.
        return _native.Heights.fit(
            replace(run, progress=later.progress, warn=lambda _: None), points.native, matched, keys
        )

    if (
        "tolerance" in options
        and options.get("validation", "auto") == "auto"
        and not model._facts["has_uncertainty"]
    ):
        model._calibrate = calibrate
    return model
