"""Grids as xarray Datasets, by the CF conventions."""

import json
from dataclasses import dataclass
from types import ModuleType
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native
from ._run import Run

if TYPE_CHECKING:
    from xarray import Dataset


def import_xarray() -> ModuleType:
    try:
        import xarray
    except ImportError as error:
        raise ImportError("a Dataset needs xarray; install it, or write a file with save_grid") from error
    return xarray  # type: ignore[no-any-return]


@dataclass(frozen=True)
class Layout:
    """Where the cells lie, and what their values mean."""

    place: dict[str, Any]
    labels: dict[str, Any]

    @classmethod
    def of(cls, grid: _native.Grid) -> "Layout":
        return cls(*map(json.loads, grid.describe(Run.brief())))

    @classmethod
    def planned(cls, model: _native.Heights, options: str, run: Run) -> "Layout":
        """Of a grid that is not sampled."""
        corner = model.window(run, options, (0, 1), (0, 1))
        return cls(json.loads(model.place(run, options)), cls.of(corner).labels)

    @property
    def bands(self) -> list[str | None]:
        """None stands for the heights."""
        return [None, *(layer["name"] for layer in self.labels["layers"][1:])]

    def layers(self, grid: _native.Grid) -> list[Any]:
        shape = self.place["rows"], self.place["columns"]
        return [np.frombuffer(grid.layer(band), np.float32).reshape(shape) for band in self.bands]

    def dataset(self, layers: list[Any], time: Any = None) -> "Dataset":
        """With an array of times, each layer has that dimension first."""
        (west, _, _, north), width, height = (self.place[key] for key in ("edges", "spacing", "spacing_y"))
        coordinates: dict[str, Any] = {
            "y": ("y", north - (np.arange(self.place["rows"]) + 0.5) * height, self._axis("y")),
            "x": ("x", west + (np.arange(self.place["columns"]) + 0.5) * width, self._axis("x")),
        }
        wkt, dimensions = self.labels["wkt"], ["y", "x"]
        if wkt:
            transform = f"{west!r} {width!r} 0.0 {north!r} 0.0 {-height!r}"
            coordinates["spatial_ref"] = (
                (),
                0,
                {"crs_wkt": wkt, "spatial_ref": wkt, "GeoTransform": transform},
            )
        if time is not None:
            coordinates["time"] = time
            dimensions = ["time"] * np.ndim(time) + dimensions
        variables = {}
        for band, label, values in zip(self.bands, self.labels["layers"], layers, strict=True):
            attributes = {
                "long_name": label["name"],
                "units": label["unit"],
                "positive": self.labels["positive"] if band in (None, "shoalest") else None,
                "grid_mapping": wkt and "spatial_ref",
            }
            variables[band or "z"] = (dimensions, values, _given(attributes), {"_FillValue": np.nan})
        return import_xarray().Dataset(variables, coordinates, {"Conventions": "CF-1.7"})

    def _axis(self, name: str) -> dict[str, Any]:
        if self.labels["geographic"]:
            meaning, unit = {"x": ("longitude", "degrees_east"), "y": ("latitude", "degrees_north")}[name]
            return {"axis": name.upper(), "long_name": meaning, "standard_name": meaning, "units": unit}
        attributes = {
            "axis": name.upper(),
            "long_name": name,
            "standard_name": f"projection_{name}_coordinate",
        }
        return _given({**attributes, "units": self.labels["xy_unit"]})


def _given(attributes: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in attributes.items() if value}
