"""The keywords, for type checkers and editors. The library itself says which it takes."""

import os
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, Protocol, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
PathLike: TypeAlias = str | os.PathLike[str]
Column: TypeAlias = str | int
Method: TypeAlias = Literal["auto", "lr", "mba", "ls", "wqisa", "kriging", "rbf"]
Band: TypeAlias = Literal["count", "spread", "shoalest", "slope", "variance", "uncertainty"]
Region: TypeAlias = Sequence[float] | str
"""West, east, south and north."""
Length: TypeAlias = float | str
"""A number, or one with its unit, such as "2m"."""
Chunks: TypeAlias = int | Literal["auto"] | tuple[int, int] | dict[str, int]
Data: TypeAlias = ArrayLike | PathLike | Sequence[PathLike] | Mapping[Any, Any]
"""One coordinate of the points, a table of them, or their files."""


class HasWkt(Protocol):
    """A CRS of pyproj or rasterio."""

    def to_wkt(self) -> str: ...


class HasGeometry(Protocol):
    """A geometry of shapely, or a GeoDataFrame."""

    @property
    def __geo_interface__(self) -> Mapping[str, Any]: ...


Crs: TypeAlias = int | PathLike | HasWkt
"""An EPSG code, as a number or as "EPSG:N", well-known text, a .prj file, or another package's object."""
Features: TypeAlias = PathLike | Mapping[str, Any] | HasGeometry
"""GeoJSON or a Shapefile, or the same in memory."""


class RunKeywords(TypedDict, total=False):
    backend: Literal["auto", "cpu", "gpu"] | None
    threads: int | None
    progress: bool | Callable[[str], object] | None


class ReferenceKeywords(RunKeywords, total=False):
    crs: Crs | None
    geographic: bool | None
    planar: bool | None
    positive: Literal["up", "down"] | None
    z_unit: str | None


class RowKeywords(ReferenceKeywords, total=False):
    columns: Sequence[Column] | str | None
    decimal: Literal["point", "comma"] | None
    no_data: float | str | Sequence[float | str] | None
    where: str | Sequence[str] | None
    keep_markers: bool | None


class ReadKeywords(RowKeywords, total=False):
    sigma: ArrayLike | Column | None
    lines: ArrayLike | Column | None
    classes: int | Sequence[int] | None
    to_crs: Crs | None
    ignore_file_crs: bool | None
    vertices_only: bool | None


class QueryKeywords(RunKeywords, total=False):
    crs: Crs | None


class MethodKeywords(ReadKeywords, total=False):
    x: ArrayLike | None
    y: ArrayLike | None
    z: ArrayLike | None
    method: Method | None
    tolerance: Length | None
    tolerance_per_depth: float | None
    iho_order: str | None
    max_coefficients: int | None
    weight: str | None
    quartile_filter: bool | None
    kernel: str | None
    robust: bool | None
    shoal_safe: bool | None
    lower_bound: float | None
    upper_bound: float | None
    validate: str | None
    seed: int | None
    region: Region | None
    max_levels: int | None
    cells: Sequence[int] | str | None
    degree: int | None
    smoothing: float | None
    strategy: Literal["full-span", "min-span", "structured", "restricted"] | None
    directions: Literal["alternate", "both"] | None
    threshold: float | None
    mba_from_level: int | None
    mba_above_coefficients: int | None
    mba_after_iterations: int | None


class FitKeywords(MethodKeywords, total=False):
    key_points: Data | None
    shoreline: Features | None
    shore_level: float | None
    breaklines: Features | None
    tile_points: int | None
    memory: int | str | None
    scratch: PathLike | None


class CompareKeywords(MethodKeywords, total=False):
    methods: Sequence[Method] | str | None
    repeats: int | None
    test: Data | None


class GridKeywords(RunKeywords, total=False):
    region: Region | None
    like: PathLike | None
    bands: Sequence[Band] | str | None
    mask_distance: Length | None
    mask_polygon: Features | None
    no_mask: bool | None


class ContourKeywords(GridKeywords, total=False):
    spacing: Length | None
    levels: ArrayLike | None


class PlotKeywords(RunKeywords, total=False):
    region: Region | None
    width: int | None
    tolerance: float | None
    no_mask: bool | None


class FrameKeywords(PlotKeywords, total=False):
    scale: Sequence[float] | None
    shaded: bool | None
    fps: float | None


class DynamicKeywords(RowKeywords, total=False):
    time_format: Literal["auto", "dmy", "mdy", "number"] | None
    stations: PathLike | None
    quantity: str | None
    plain_cubic: bool | None
    border: Features | None
    method: Literal["kpi", "ls", "full"] | None
    compare: bool | None
    padding: float | None
    tolerance: float | None
    max_coefficients: int | None
    time_degree: int | None
    lower_bound: float | None
    upper_bound: float | None


class ImplicitKeywords(RunKeywords, total=False):
    columns: Sequence[Column] | str | None
    constraints: ArrayLike | PathLike | None
    scheme: Literal["auto", "turk-obrien", "mls-constant", "mls-linear", "least", "local"] | None
    normals: Literal["pseudo", "true"] | ArrayLike | None
    offset: float | None
    epsilon: float | None
    shift: float | Literal["auto"] | None
    resolution: int | None
    margin: float | None
    tolerance: float | None
    drop_extra_sheets: bool | None
    weight_power: int | None
    no_polynomial: bool | None
    keep_strays: bool | None
    open: bool | None


class DrawKeywords(RunKeywords, total=False):
    show: Sequence[Literal["points", "normals", "field", "curvature"]] | str | None
    window: Region | None
    width: int | None


class MultipatchKeywords(ReadKeywords, total=False):
    mesh: PathLike | tuple[ArrayLike, Sequence[Sequence[int]] | NDArray[np.integer[Any]]] | None
    parameters: Sequence[ArrayLike | Column] | None
    smoothing: float | None
    corrections: int | None
    refine: int | None
    faces: int | None
    keep_strays: bool | None
    open: bool | None
    tolerance: float | None


class ExportKeywords(RunKeywords, total=False):
    segments: int | None
    unit: Literal["mm", "cm", "m", "in", "ft"] | None
    width: int | None
    tolerance: float | None
    borders: bool | None
