"""From arrays, frames and files to a model."""

import json
from pathlib import Path

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely.affinity
import xarray as xr

import seafit
from support import QUICK, bed, command, content, text_file


@pytest.mark.parametrize(
    ("keywords", "flags"),
    [
        ({"crs": 32631, "method": "lr"}, "--crs EPSG:32631 --method lr"),
        (
            {"tolerance": np.float32(0.125), "max_coefficients": 1e3},
            "--tolerance 0.125 --max-coefficients 1000",
        ),
        (
            {"method": "mba", "cells": "3x2", "region": np.array([499_990, 500_110, 5_999_990, 6_000_090])},
            "--method mba --cells 3x2 --region 499990/500110/5999990/6000090",
        ),
        (
            {"weight": "knn:5", "validate": "holdout", "seed": 3, "positive": "down", "planar": True},
            "--weight knn:5 --validate holdout --seed 3 --positive down --planar",
        ),
        (
            {"crs": "EPSG:32631", "to_crs": 4326, "z_unit": "m", "method": "mba"},
            "--crs EPSG:32631 --to-crs EPSG:4326 --z-unit m --method mba",
        ),
    ],
)
def test_arrays_and_files_give_the_model_of_the_command_line(survey, keywords, flags):
    command("fit", text_file(survey), *flags.split(), "-o", "expected.sfit", "--report", "report.json")
    expected = json.loads(content("report.json"))
    for data in survey, ["points.xyz"]:
        model = seafit.fit(*data, **keywords)
        model.save("model.sfit")
        assert content("model.sfit") == content("expected.sfit")
        assert model.report.keys() == expected.keys()
        assert model.report["levels"] == expected["levels"]


def strided(values):
    return np.repeat(values[::-1], 2)[::-2]


def misaligned(values):
    return np.frombuffer(b"\0" + values.tobytes(), offset=1)


@pytest.mark.parametrize(
    "form",
    [
        lambda points: [points.T],
        lambda points: [tuple(points)],
        lambda points: [tuple(points[:2]), points[2]],
        lambda points: [points[:2].T, points[2]],
        lambda points: [text_file(points).replace("points", "p*")],
        lambda points: [points.T.tolist()],
        lambda points: [np.rec.fromarrays(points, names="x,y,z")],
        lambda points: [dict(zip("ZXY", points[[2, 0, 1]], strict=True))],
        lambda points: [pd.DataFrame(points.T)],
        lambda points: [pd.Series(values, dtype="Float64") for values in points],
        lambda points: [xr.DataArray(values, dims="ping") for values in points],
        lambda points: [np.asfortranarray(values.reshape(30, 100)) for values in points],
        lambda points: [strided(values) for values in points],
        lambda points: [misaligned(values) for values in points],
        lambda points: [points[0].astype(">f8"), points[1].astype(object), points[2].astype(np.longdouble)],
        lambda points: [text_file(points[:, :900], "a.xyz"), Path(text_file(points[:, 900:], "b.xyz"))],
        lambda points: [Path().glob(text_file(points))],
    ],
)
def test_the_form_of_the_points_plays_no_part(survey, form):
    expected = seafit.fit(*survey, **QUICK).residuals()
    assert np.array_equal(seafit.fit(*form(survey), **QUICK).residuals().ravel(), expected)


@pytest.mark.parametrize("dtype", [np.int8, np.uint64, np.float16, np.float32])
def test_narrow_numbers_give_an_exact_plane(dtype):
    x, y = np.indices((20, 20)).astype(dtype)
    assert seafit.fit(x, y, x + 2 * y, **QUICK).predict(2.5, 3.25) == pytest.approx(9, abs=1e-5)


def test_positions_in_single_precision_are_warned_of(survey):
    x, y, z = survey.astype(np.float32)
    with pytest.warns(seafit.SeafitWarning, match="rounded to steps of 0.5"):
        seafit.fit(x=x, y=y, z=z, **QUICK)


def test_geopandas_brings_its_systems(survey):
    x, y, z = survey
    frame = geopandas.GeoDataFrame({"bed": z}, geometry=geopandas.points_from_xy(x, y), crs=32631)
    model = seafit.fit(frame, columns="bed", **QUICK)
    assert np.array_equal(model.residuals(), seafit.fit(x, y, z, **QUICK).residuals())
    degrees = frame.geometry.to_crs(4326)
    assert np.nanmax(abs(model.predict(degrees.x, degrees.y, crs=4326) - model.predict(x, y))) < 1e-4
    box = geopandas.GeoSeries([shapely.box(500_010, 6_000_010, 500_030, 6_000_020)], crs=32631)
    assert model.grid(1, mask_polygon=box.to_crs(3857)).z.count() == 200
    dated = geopandas.GeoDataFrame({"surveyed": [pd.Timestamp("2024-03-01")]}, geometry=box)
    assert model.grid(1, mask_polygon=dated).z.count() == 200


def test_a_raster_is_broadcast_by_its_dimensions():
    x, y = np.arange(30.0), np.arange(20.0)
    raster = xr.Dataset({"z": (("y", "x"), x + 2 * y[:, None])}, {"x": x, "y": y})
    model = seafit.fit(raster, **QUICK)
    assert model.residuals().shape == (20, 30)
    xr.testing.assert_allclose(model.predict(raster.x, raster.y), raster.z, atol=1e-5)
    assert seafit.fit(raster, sigma=1 + raster.x, **QUICK).residuals().shape == (20, 30)


def test_residuals_and_spikes_line_up_with_the_rows(survey):
    x, y, z = survey.copy()
    x[3], y[10], z[[0, 700]], z[20], z[30] = np.nan, np.inf, np.nan, -9999, 7
    x[40] += 500
    z[[5, 1500, 2999]] += 4
    z = np.ma.masked_array(z, np.arange(z.size) == 50)
    region = (500_000, 500_100, 6_000_000, 6_000_080)
    with pytest.warns(seafit.SeafitWarning) as heard:
        model = seafit.fit(x, y, z, robust=True, no_data=7, region=region, method="lr")
    assert "keep_markers=True" in " ".join(str(warning.message) for warning in heard)
    assert {warning.filename for warning in heard} == {__file__}
    residuals, lacking = model.residuals(), [0, 3, 10, 20, 30, 40, 50, 700]
    assert np.flatnonzero(np.isnan(residuals)).tolist() == lacking
    assert np.array_equal(np.delete(residuals, lacking), np.delete(z - model.predict(x, y), lacking))
    assert np.flatnonzero(model.spikes()).tolist() == [5, 1500, 2999]
    assert np.array_equal(model.points[60], survey[:, 60])


def test_the_names_of_a_frame_mean_what_a_header_means(survey):
    x, y, z = survey
    frame = pd.DataFrame({"fid": np.arange(x.size), "lat": 60 + y % 1e3 * 1e-5, "lon": 10 + x % 1e3 * 1e-5})
    frame["depth"] = z - z.min() + 1
    frame.to_csv("frame.csv", index=False)
    model, of_file = (seafit.fit(data, **QUICK) for data in (frame, "frame.csv"))
    assert np.array_equal(model.residuals(), of_file.residuals())
    grid = model.grid(spacing="2m")
    assert grid.z.attrs["positive"] == "down"
    assert float(grid.x[1] - grid.x[0]) == pytest.approx(2 / 55_800, rel=0.01)
    with pytest.warns(seafit.SeafitWarning, match="geographic=True and positive='down'"):
        seafit.fit(frame, columns="lon,lat,depth", **QUICK)


def test_a_frame_names_its_sigmas_and_lines(survey):
    x, y, z = survey
    line = np.where(np.arange(x.size) % 2, "a", "b")
    frame = pd.DataFrame({"e": x, "n": y, "h": z + 0.3 * (line == "a"), "sd": 0.02 + x % 1e-3, "line": line})
    frame.loc[7, "sd"] = None
    frame.to_csv("frame.csv", index=False)
    keywords = {"columns": "e,n,h", "sigma": "sd", "lines": "line", **QUICK}
    with pytest.warns(seafit.SeafitWarning, match="1 rows have a NaN"):
        model, of_file = (seafit.fit(data, **keywords) for data in (frame, "frame.csv"))
    offsets = {line["name"]: line["offset"] for line in model.report["lines"]}
    assert offsets["a"] - offsets["b"] == pytest.approx(0.3, abs=0.01)
    assert np.array_equal(np.delete(model.residuals(), 7), of_file.residuals())
    assert np.nanstd(model.residuals()) < 0.06


def test_key_points_are_met(survey):
    wreck = [500_050.0, 6_000_040.0, bed(500_050, 6_000_040) + 0.1]
    for key_points in wreck, [wreck], text_file(np.transpose([wreck])):
        model = seafit.fit(*survey, key_points=key_points, max_levels=3, validate="none")
        assert model.predict(*wreck[:2]) == pytest.approx(wreck[2], abs=1e-6)


def test_any_spelling_of_a_crs_is_taken(survey):
    system = pyproj.CRS(32631)
    Path("zone.prj").write_text(system.to_wkt("WKT1_GDAL"))
    for crs in np.int32(32631), "epsg:32631", system, system.to_wkt(), "zone.prj", Path("zone.prj"):
        assert pyproj.CRS(seafit.fit(*survey, crs=crs, **QUICK).crs).to_epsg() == 32631


@pytest.mark.parametrize(
    ("data", "error", "text"),
    [
        ((), TypeError, "0 arguments"),
        (([1, 2], [1, 2]), TypeError, "2 arguments"),
        (([1, 2], [1, 2], [1, 2, 3]), seafit.PointsError, r"y \(2,\), z \(3,\)"),
        (([1], [1], [1j]), TypeError, "z must hold real numbers"),
        ((["1"], [1], [1]), TypeError, "x must hold real numbers"),
        (([1], [[1], [1, 2]], [1]), TypeError, "y must hold real numbers"),
        (([1], [1], None), TypeError, "z must hold real numbers"),
        ((np.zeros((3, 9)),), seafit.PointsError, r"shape \(3, 9\)"),
        (([], [], []), seafit.PointsError, "none of the 0 rows"),
        (([],), seafit.PointsError, "is empty"),
        (([1, 2], [1, 2], [np.nan] * 2), seafit.PointsError, "none of the 2 rows"),
        (({"a": [1], "b": [1], "z": [1]},), seafit.OptionError, "columns must name"),
        (("none.xyz",), FileNotFoundError, "none.xyz"),
    ],
)
def test_what_is_no_cloud_is_refused(data, error, text):
    with pytest.raises(error, match=text):
        seafit.fit(*data)


@pytest.mark.parametrize(
    ("keywords", "error", "text"),
    [
        ({"tolerence": 1}, TypeError, "did you mean 'tolerance'"),
        ({"tolerance": -1, "degree": 3}, seafit.OptionError, "^tolerance=-1: "),
        ({"tolerance": np.nan}, seafit.OptionError, "^tolerance=nan: "),
        ({"tolerance": object()}, TypeError, "^tolerance cannot be"),
        ({"degree": 2.5, "seed": 1}, seafit.OptionError, "^degree=2.5: "),
        ({"validate": "kfold:1"}, seafit.OptionError, "^validate='kfold:1': "),
        ({"method": "spline"}, seafit.OptionError, "^method='spline': .*kriging"),
        ({"method": "lr", "weight": "knn"}, seafit.OptionError, "use method='wqisa'"),
        ({"max_coefficients": 2}, seafit.OptionError, "raise max_coefficients"),
        ({"region": (1, 0, 0, 1)}, seafit.OptionError, r"^region=\(1, 0, 0, 1\): "),
        ({"crs": "UTM"}, seafit.OptionError, "^crs='UTM': "),
        ({"where": "a=1"}, seafit.OptionError, "^where is for files"),
        ({"sigma": "sd"}, seafit.OptionError, "^sigma='sd' names a column"),
        ({"threads": 0}, seafit.OptionError, "^threads"),
        ({"backend": "cuda"}, seafit.OptionError, "^backend"),
        ({"progress": "yes"}, seafit.OptionError, "^progress"),
    ],
)
def test_an_error_names_its_keyword(survey, keywords, error, text):
    with pytest.raises(error, match=text):
        seafit.fit(*survey, **keywords)


def test_a_damaged_file_is_named_with_its_line():
    Path("bad.xyz").write_text("0 0 1\n" * 50 + "1 1 x1\n" + "0 1 1\n" * 50)
    with pytest.raises(seafit.FormatError) as raised:
        seafit.fit("bad.xyz")
    assert (raised.value.path, raised.value.line) == (Path("bad.xyz"), 51)


def test_a_shoreline_holds_the_surface_and_tells_the_land():
    x, y = np.random.default_rng(5).uniform(-50, 50, (2, 2000))
    depth, shore = 10 * (1 - (x**2 + y**2) / 2500), shapely.Point(0, 0).buffer(50, 64)
    with pytest.warns(seafit.SeafitWarning, match="shore|land"):
        lake = seafit.fit(
            x + 1000, y, 7 - depth, shoreline=shapely.affinity.translate(shore, 1000), shore_level=7
        )
    assert np.array_equal(lake.on_land(), ~shapely.contains_xy(shore, x, y))
    assert lake.report["lake"]["volume"] == pytest.approx(np.pi * 2500 * 5, rel=0.01)


@pytest.mark.filterwarnings("ignore::seafit.SeafitWarning")
def test_the_spikes_of_a_levelled_fit_need_its_lines(survey):
    x, y, z = survey
    lines = np.arange(x.size) % 2
    z = z + 0.1 * lines + 4 * (np.arange(x.size) == 7)
    model = seafit.fit(x, y, z, lines=lines, robust=True, tolerance=0.15)
    assert model.spikes(x, y, z, lines=lines)[7]
    with pytest.raises(seafit.OptionError, match="give lines"):
        model.spikes(x, y, z)
