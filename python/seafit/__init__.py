"""Fits smooth, compact spline surfaces to point clouds, on the GPU or the CPU.

    model = seafit.fit(x, y, z, crs="EPSG:32631")
    model.predict(x, y)
    model.grid(spacing=1).z.plot()

The keywords are the flags of the command line, with underscores. `seafit.dask` fits on a cluster, and
`seafit.sklearn` has an estimator.
"""

from . import _native
from ._change import Change, diff
from ._compare import Comparison, compare
from ._dynamic import DynamicModel, dynamic
from ._errors import (
    Error,
    FileError,
    FormatError,
    GpuError,
    InternalError,
    MissingFileError,
    OptionError,
    OutOfMemoryError,
    PointsError,
    SeafitWarning,
)
from ._fit import fit
from ._heights import Model
from ._implicit import Curve, Reconstruction, implicit
from ._load import load
from ._multipatch import PatchSurface, multipatch
from ._products import Contour, Contours, Picture, TriangleMesh

__version__: str = _native.VERSION

__all__ = [
    "Change",
    "Comparison",
    "Contour",
    "Contours",
    "Curve",
    "DynamicModel",
    "Error",
    "FileError",
    "FormatError",
    "GpuError",
    "InternalError",
    "MissingFileError",
    "Model",
    "OptionError",
    "OutOfMemoryError",
    "PatchSurface",
    "Picture",
    "PointsError",
    "Reconstruction",
    "SeafitWarning",
    "TriangleMesh",
    "compare",
    "diff",
    "dynamic",
    "fit",
    "implicit",
    "load",
    "multipatch",
]
