"""The queries on a height field."""

import copy
import json
import pickle

import numpy as np
import pytest
import rioxarray
import xarray as xr

import seafit
from support import PNG, QUICK, ROOT, bed, command, content


def test_predictions_have_the_shape_of_their_queries(model):
    x, y = np.linspace(500_010, 500_090, 7), np.linspace(6_000_010, 6_000_070, 5)[:, None]
    assert abs(model.predict(x, y) - bed(x, y)).max() < 0.05
    assert model.uncertainty(x, y).shape == (5, 7)
    assert isinstance(model.predict(x[0], y[0, 0]), float)
    assert model.predict([], []).shape == (0,)
    assert np.isnan(model.predict([0, np.nan, np.inf], y[0])).all()
    with pytest.raises(seafit.PointsError, match="shapes differ"):
        model.predict(x, y.ravel())


def test_the_uncertainty_holds_most_new_soundings(model):
    random = np.random.default_rng(2)
    x, y = random.uniform(500_005, 500_095, 4000), random.uniform(6_000_005, 6_000_075, 4000)
    residuals = model.residuals(x, y, bed(x, y) + random.normal(0, 0.02, x.size))
    assert 0.92 < np.mean(abs(residuals) < model.uncertainty(x, y)) < 0.98


def test_a_fit_to_a_tolerance_is_calibrated_on_demand(survey):
    model = seafit.fit(*survey, tolerance=0.1)
    before = model.residuals()
    with pytest.raises(seafit.OptionError, match="validate='matched'"):
        pickle.loads(pickle.dumps(model)).uncertainty(*survey[:2])
    expected = seafit.fit(*survey, tolerance=0.1, validate="matched").uncertainty(*survey[:2])
    assert np.array_equal(model.uncertainty(*survey[:2]), expected)
    assert np.array_equal(model.residuals(), before)


def test_a_grid_is_the_geotiff_of_the_command_line(model):
    model.save("model.sfit")
    command("grid", "model.sfit", "-o", "expected.tif", "--spacing", 2, "--bands", "uncertainty,slope")
    grid = model.grid(2, bands=["uncertainty", "slope"])
    with rioxarray.open_rasterio("expected.tif") as expected:
        assert np.array_equal(grid.to_array(), expected, equal_nan=True)
        assert grid.rio.transform() == expected.rio.transform()
        assert np.array_equal(grid.x, expected.x)
        assert np.array_equal(grid.y, expected.y)
    assert (grid.z.dims, grid.z.rio.crs.to_epsg(), grid.slope.units) == (("y", "x"), 32631, "degree")
    assert abs(grid.z - model.predict(grid.x, grid.y)).max() < 1e-5
    model.save_grid("own.tif", 2, bands="uncertainty,slope")
    assert content("own.tif") == content("expected.tif")
    xr.testing.assert_identical(model.grid(like="own.tif").z, grid.z)


def test_a_grid_keeps_its_crs_through_other_writers(model):
    grid = model.grid(5)
    grid.z.rio.to_raster("grid.tif")
    grid.to_netcdf("grid.nc")
    with rioxarray.open_rasterio("grid.tif") as tiff, xr.open_dataset("grid.nc") as netcdf:
        assert tiff.rio.crs.to_epsg() == netcdf.rio.crs.to_epsg() == 32631
        assert np.isnan(tiff.rio.nodata)


def test_masks_and_bands_draw_on_the_points(model):
    assert model.grid(4, bands="count", no_mask=True)["count"].sum() == 3000
    assert model.grid(1, mask_distance=0.5).z.count() < 0.5 * model.grid(1).z.count()
    ring = [(500_010, 6_000_010), (500_030, 6_000_010), (500_030, 6_000_020), (500_010, 6_000_020)]
    assert model.grid(1, mask_polygon={"type": "Polygon", "coordinates": [ring]}).z.count() == 200


def test_contours_and_triangles_lie_on_the_surface(model):
    contours = model.contours(levels=[-20.5, -19.5], spacing=0.5)
    assert {line.level for line in contours} == {-20.5, -19.5}
    for level, positions in contours:
        assert np.nanmax(abs(model.predict(*positions.T) - level)) < 0.005
    contours.save("lines.geojson")
    assert len(json.loads(content("lines.geojson"))["features"]) == len(
        contours.__geo_interface__["features"]
    )
    mesh = model.triangles(4)
    assert np.nanmax(abs(model.predict(*mesh.vertices.T[:2]) - mesh.vertices[:, 2])) < 1e-4
    assert mesh.triangles.max() == len(mesh.vertices) - 1
    with pytest.warns(seafit.SeafitWarning, match="relative to"):
        mesh.save("bed.stl")


def test_a_model_survives_files_and_pickles(model, survey):
    model.save("model.sfit")
    pickled = pickle.loads(pickle.dumps(model))
    for other in seafit.load("model.sfit"), pickled, copy.deepcopy(model):
        assert np.array_equal(other.residuals(*survey), model.residuals())
        assert np.array_equal(other.uncertainty(*survey[:2]), model.uncertainty(*survey[:2]))
        assert (other.crs, other.domain) == ("EPSG:32631", model.domain)
        with pytest.raises(seafit.OptionError, match="has no points"):
            other.residuals()
    assert (pickled.report, str(pickled)) == (model.report, str(model))
    assert len(pickle.dumps(model)) < survey.nbytes
    model.save("model.g2")
    assert seafit.load("model.g2", crs=32631).predict(*survey[:2, 0]) == pytest.approx(survey[2, 0], abs=0.1)


@pytest.mark.parametrize(
    ("path", "kind"),
    [
        ("models/v1-lr.sfit", seafit.Model),
        ("dynamic/release-0.1.sfit", seafit.DynamicModel),
        ("multipatch/ellipsoid-0.1.0.sfit", seafit.PatchSurface),
    ],
)
def test_load_tells_the_kinds_apart(path, kind):
    model = seafit.load(ROOT / "tests" / path)
    assert isinstance(model, kind)
    assert str(model) == command("info", ROOT / "tests" / path).removesuffix("\n")
    assert "<img" in model._repr_html_()


def test_a_notebook_shows_text_as_text(survey):
    wkt = 'LOCAL_CS["<script>",LOCAL_DATUM["d",0],UNIT["metre",1]]'
    seafit.fit(*survey, crs=wkt, **QUICK).save("model.sfit")
    page = seafit.load("model.sfit")._repr_html_()
    assert ("&lt;script&gt;" in page, "<script>" in page) == (True, False)


def test_each_kind_of_picture_is_drawn(model):
    pictures = [model.plot(kind, width=400) for kind in ("relief", "errors", "uncertainty", "mesh")]
    assert len({picture._repr_png_() for picture in pictures}) == 4
    pictures[0].save("relief.png")
    assert content("relief.png").startswith(PNG)


def test_a_change_has_the_volume_of_its_mound(model, survey):
    x, y, z = survey
    mound = np.exp(-((x - 500_050) ** 2 + (y - 6_000_040) ** 2) / 100)
    model.save("before.sfit")
    change = seafit.diff("before.sfit", seafit.fit(x, y, z + mound, crs=32631, tolerance=0.08), spacing=1)
    assert change.report["net"] == pytest.approx(100 * np.pi, rel=0.05)
    grid = pickle.loads(pickle.dumps(change)).grid()
    assert grid.z.sel(x=500_050, y=6_000_040, method="nearest") == pytest.approx(1, abs=0.1)
    assert grid.uncertainty.min() > 0
    assert "<img" in change._repr_html_()


def test_a_comparison_ranks_the_methods(survey):
    comparison = seafit.compare(*survey, methods="lr,mba", validate="holdout")
    scores = comparison.report["methods"]
    assert {score["method"] for score in scores} == {"lr", "mba"}
    assert 0.015**2 < scores[0]["mse"] <= scores[1]["mse"] < 0.05**2
    assert comparison.plot().png.startswith(PNG)


def test_a_comparison_scores_on_given_points(survey):
    x, y = np.meshgrid(np.linspace(500_010, 500_090, 9), np.linspace(6_000_010, 6_000_070, 9))
    keywords = {"tolerance": 0.1, "crs": 32631}
    [score] = seafit.compare(*survey, test=(x, y, bed(x, y)), methods="lr", **keywords).report["methods"]
    misses = seafit.fit(*survey, **keywords).residuals(x, y, bed(x, y))
    assert score["mse"] == pytest.approx(np.mean(misses**2))
