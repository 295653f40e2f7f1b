"""Dynamic, implicit and multipatch surfaces."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import seafit
from support import PNG, command, content, text_file


@pytest.fixture(scope="module")
def readings():
    stations = np.random.default_rng(3).uniform(0, 1000, (12, 2))
    days = pd.date_range("2024-03-01", periods=4)
    rows = [(x, y, day, x / 100 + index) for index, day in enumerate(days) for x, y in stations]
    return pd.DataFrame(rows, columns=["x", "y", "time", "value"])


def sphere(count):
    z, angle = (2 * np.arange(count) + 1) / count - 1, 2.399963 * np.arange(count)
    return np.c_[np.sqrt(1 - z**2) * np.cos(angle), np.sqrt(1 - z**2) * np.sin(angle), z]


def test_a_dynamic_surface_meets_its_readings(readings):
    readings.to_csv("readings.csv", index=False)
    command("dynamic", "readings.csv", "-o", "expected.sfit")
    expected = seafit.load("expected.sfit").predict(400, 500, "2024-03-02T12:00")
    for data in (
        [readings],
        ["readings.csv"],
        [readings.x, readings.y, readings.time.astype(str), readings.value],
    ):
        model = pickle.loads(pickle.dumps(seafit.dynamic(*data)))
        assert np.allclose(model.predict(readings.x, readings.y, readings.time), readings.value, atol=1e-9)
        assert model.predict(400, 500, datetime.datetime(2024, 3, 2, 12)) == expected
        assert np.array_equal(model.epochs, readings.time.unique())


def test_a_dynamic_surface_grids_at_one_time_or_at_all(readings):
    model = seafit.dynamic(readings, crs=32631)
    cube = model.grid(spacing=50)
    assert (cube.z.dims, cube.sizes["time"]) == (("time", "y", "x"), 4)
    assert abs(cube.z - model.predict(cube.x, cube.y, cube.time)).max() < 1e-5
    assert cube.sel(time="2024-03-03").identical(model.grid("2024-03-03", 50))
    assert {line.level for line in model.contours("2024-03-01", levels=5)} == {5}
    model.animate("days.gif", width=400, fps=2)
    assert content("days.gif").startswith(b"GIF")


def test_wide_tables_become_a_cube(readings):
    named = readings.assign(name=[f"gauge{index % 12}" for index in range(48)])
    named[["name", "x", "y"]][:12].to_csv("stations.csv", index=False)
    named.pivot(index="time", columns="name", values="value").to_csv("wide.csv")
    seafit.dynamic("wide.csv", stations="stations.csv", quantity="rain").save_grid("cube.nc", spacing=50)
    with xr.open_dataset("cube.nc") as cube:
        expected = seafit.dynamic(readings).grid(spacing=50).z.sortby("y")
        assert np.array_equal(cube.rain, expected, equal_nan=True)


def test_times_keep_their_kind(readings):
    zoned = seafit.dynamic(readings.assign(time=readings.time.dt.tz_localize("Etc/GMT-2")))
    x, y, _, value = readings.iloc[12]
    for time in "2024-03-01T22:00Z", pd.Timestamp("2024-03-02T00:00+02:00"), np.datetime64("2024-03-01T22"):
        assert zoned.predict(x, y, time) == pytest.approx(value)
    with pytest.raises(seafit.OptionError, match="time must be dates"):
        zoned.predict(x, y, 3)
    numbered = seafit.dynamic(readings.assign(time=readings.time.dt.day))
    assert numbered.predict(x, y, 2) == pytest.approx(value)
    with pytest.raises(seafit.OptionError, match="time must be numbers"):
        numbered.grid("2024-03-01")


def test_an_outline_becomes_its_circle():
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    outline = np.insert(np.c_[np.cos(angles), np.sin(angles)], 3, np.nan, axis=0)
    with pytest.warns(seafit.SeafitWarning, match="1 rows have a NaN"):
        shape = seafit.implicit(outline, resolution=100)
    [(vertices, closed)] = shape.curves
    assert closed
    assert abs(np.hypot(*vertices.T) - 1).max() < 0.01
    assert shape.predict(0, 0) < 0 < shape.predict(2, 0)
    assert np.allclose(outline[shape.points["row"], 0], shape.points["x"])
    shape.save("circle.svg", show="points")
    assert b"<svg" in content("circle.svg")


def test_a_scan_becomes_the_mesh_of_the_command_line():
    points = sphere(150)
    command("implicit", text_file(np.c_[points, points].T), "--resolution", 16, "-o", "expected.obj")
    for shape in (
        seafit.implicit(points, normals=points, resolution=16),
        seafit.implicit("points.xyz", resolution=16),
    ):
        shape.save("own.obj")
        assert content("own.obj") == content("expected.obj")
        assert len(shape.mesh.vertices) - len(shape.mesh.triangles) / 2 == 2


def test_patches_fit_a_sphere():
    points = np.insert(sphere(1500), 5, np.nan, axis=0)
    with pytest.warns(seafit.SeafitWarning):
        surface = seafit.multipatch(points, faces=24, corrections=1)
    assert np.flatnonzero(~(abs(surface.residuals()) < 0.01)).tolist() == [5]
    assert surface.plot("errors", width=400).png.startswith(PNG)
    surface = pickle.loads(pickle.dumps(surface))
    positions, normals = surface.evaluate(np.arange(len(surface.nets))[:, None], [0.2, 0.7], 0.5)
    assert np.allclose(positions, normals, atol=0.05)
    assert np.isnan(surface.evaluate([-1, 0.5, 1e9], 0, 0)[0]).all()
    assert np.allclose(surface.residuals(1.1 * sphere(9)), 0.1, atol=0.01)
    surface.save("ball.step", unit="m")
    assert content("ball.step").startswith(b"ISO-10303-21")


def test_patches_take_a_mesh_and_parameters():
    vertices = [(x, y, 0) for y in range(3) for x in range(3)]
    faces = [[first, first + 1, first + 4, first + 3] for first in (0, 1, 3, 4)]
    random = np.random.default_rng(4)
    face, (u, v) = random.integers(4, size=800), random.random((2, 800))
    x, y = face % 2 + u, face // 2 + v
    surface = seafit.multipatch(x, y, x - y, mesh=(vertices, faces), parameters=(face, u, v))
    assert np.allclose(surface.evaluate(3, 0.5, 0.25)[0], [1.5, 1.25, 0.25], atol=1e-3)


def test_strays_keep_their_rows():
    points = np.insert(sphere(1500), [5, 9], [[np.nan, 0, 0], [2, 2, 1]], axis=0)
    with pytest.warns(seafit.SeafitWarning):
        surface = seafit.multipatch(points, faces=24, corrections=1)
    with pytest.warns(seafit.SeafitWarning):
        shape = seafit.implicit(points, resolution=16)
    assert (
        np.flatnonzero(surface.strays()).tolist()
        == shape.points["row"][shape.points["stray"]].tolist()
        == [10]
    )
    assert surface.residuals()[10] == pytest.approx(2, abs=0.02)
    surface.save_mesh("quads.obj")
    assert len(seafit.multipatch(sphere(1500), mesh="quads.obj", corrections=0).nets) == len(surface.nets)
