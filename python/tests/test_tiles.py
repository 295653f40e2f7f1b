"""Tiled fits in one process and on a cluster, and lazy grids."""

import os
import signal
import sys
from pathlib import Path

import cloudpickle
import dask
import numpy as np
import psutil
import pytest
import shapely
import xarray as xr
from distributed import Client, LocalCluster, WorkerPlugin

import seafit
import seafit.dask
from support import bed, command, content, text_file

OPTIONS = {"crs": 32631, "tile_points": 1500}


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """The points, their three files, and the model that the command line makes of those."""
    random, folder = np.random.default_rng(6), tmp_path_factory.mktemp("large")
    x, y = 500_000 + 200 * random.random(9000), 6_000_000 + 100 * random.random(9000)
    points = np.array([x, y, bed(x, y) + random.normal(0, 0.02, x.size)])
    paths = [text_file(part, folder / f"{index}.xyz") for index, part in enumerate(np.split(points, 3, 1))]
    command("fit", *paths, "--crs", "EPSG:32631", "--tile-points", 1500, "-o", folder / "expected.sfit")
    return points, paths, folder / "expected.sfit"


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    with (
        dask.config.set({"temporary-directory": str(tmp_path_factory.mktemp("dask"))}),
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            # Its plain HTTP server would take port 8787.
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        processes = [psutil.Process(pid) for pid in (os.getpid(), *client.run(os.getpid).values())]
        sockets = [each for process in processes for each in process.net_connections()]
        assert {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN} == {"127.0.0.1"}
        yield client


def test_one_process_tiles_as_the_command_line_does(large):
    points, paths, expected = large
    model = seafit.fit(paths, scratch="work", **OPTIONS)
    model.save("model.sfit")
    assert model.report["tiles"] >= 6
    assert content("model.sfit") == content(expected)
    assert list(Path("work").iterdir()) == []
    assert np.array_equal(seafit.fit(*points, **OPTIONS).residuals(), model.residuals(paths))


def test_tiles_keep_spikes_on_their_rows(large):
    x, y, z = large[0].copy()
    z[[10, 5000]], z[20] = 0, np.nan
    with pytest.warns(seafit.SeafitWarning, match="NaN"):
        model = seafit.fit(x, y, z, robust=True, tolerance=0.15, tile_points=3000)
    assert np.flatnonzero(model.spikes()).tolist() == [10, 5000]


@pytest.mark.filterwarnings("ignore::seafit.SeafitWarning")
def test_tiles_with_lines_tell_the_land():
    x, y = np.random.default_rng(7).uniform(-50, 50, (2, 4000))
    lines, shore = np.arange(x.size) % 2, shapely.Point(1000, 0).buffer(50, 64)
    z = 10 * ((x**2 + y**2) / 2500 - 1) + 0.1 * lines
    lake = seafit.fit(x + 1000, y, z, lines=lines, shoreline=shore, tolerance=0.2, tile_points=1500)
    assert lake.report["tiles"] > 1
    assert np.array_equal(lake.on_land(), ~shapely.contains_xy(shore, x + 1000, y))


def test_a_cluster_makes_the_same_file_without_moving_points(large, client):
    points, paths, expected = large
    heard = []
    model = seafit.dask.fit(paths, client=client, scratch="work", progress=heard.append, **OPTIONS)
    [written] = Path("work").iterdir()
    assert content(written) == content(expected)
    assert f"fitting: {model.report['tiles']} of {model.report['tiles']} tiles" in heard
    moved = sum(group.nbytes_total for group in client.cluster.scheduler.computations[-1].groups)
    assert moved < points.nbytes / 10


class DiesInATile(WorkerPlugin):
    """The first worker to begin its second tile is killed."""

    def __init__(self, mark):
        self.mark, self.tiles = mark, 0

    def transition(self, key, start, finish, **_):
        self.tiles += finish == "executing" and "fit_tile" in str(key)
        if self.tiles == 2 and not self.mark.exists():
            self.mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)


@pytest.mark.skipif(os.name != "posix", reason="it has no SIGKILL")
def test_a_killed_worker_changes_nothing(large, client, tmp_path):
    _, paths, expected = large
    cloudpickle.register_pickle_by_value(sys.modules[__name__])
    before = set(client.run(os.getpid).values())
    client.register_plugin(DiesInATile(tmp_path / "killed"), name="dies")
    seafit.dask.fit(paths, client=client, scratch="work", output="model.sfit", **OPTIONS)
    client.unregister_worker_plugin("dies")
    assert before - set(client.run(os.getpid).values())
    assert content("model.sfit") == content(expected)
    assert list(Path("work").iterdir()) == []


def test_an_interrupted_call_goes_on(large, client):
    _, paths, expected = large

    def interrupt(text):
        if text.startswith("fitting: 2 of"):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        seafit.dask.fit(paths, client=client, scratch="work", progress=interrupt, **OPTIONS)
    done = {path: path.stat().st_mtime_ns for path in Path("work").glob("*/tile-*.json")}
    kept = []

    def look(text):
        if text.startswith("joining"):
            kept.extend(path.stat().st_mtime_ns == time for path, time in done.items())

    seafit.dask.fit(paths, client=client, scratch="work", output="model.sfit", progress=look, **OPTIONS)
    assert len(kept) >= 2
    assert all(kept)
    assert content("model.sfit") == content(expected)


def test_a_small_survey_is_fitted_whole_with_its_geometry_and_warnings(survey, client):
    keywords = {
        "shoreline": shapely.box(500_002, 5_999_990, 500_110, 6_000_090),
        "shore_level": -18,
        "tolerance": 1,
    }
    keywords["key_points"] = [[500_050, 6_000_040, -20]]
    with pytest.warns(seafit.SeafitWarning) as local:
        expected = seafit.fit(text_file(survey), **keywords)
    with pytest.warns(seafit.SeafitWarning) as remote:
        model = seafit.dask.fit("points.xyz", client=client, scratch="work", **keywords)
    assert np.array_equal(model.residuals(*survey), expected.residuals(), equal_nan=True)
    assert [str(each.message) for each in remote] == [str(each.message) for each in local]
    assert [path.suffix for path in Path("work").iterdir()] == [".sfit"]


def test_a_workers_error_reaches_the_caller(large, client):
    Path("bad.xyz").write_text("0 0 1\n" * 50 + "1 1 x1\n" + "0 1 1\n" * 50)
    with pytest.raises(seafit.FormatError, match="line 51"):
        seafit.dask.fit("bad.xyz", client=client, scratch="work")
    assert list(Path("work").iterdir()) == []
    with pytest.raises(TypeError, match="paths of files"):
        seafit.dask.fit(*large[0], client=client, scratch="work")


def test_a_lazy_grid_equals_the_whole_one(large, client):
    model = seafit.load(large[2])
    lazy = model.grid(2, bands="uncertainty,slope", chunks=(32, 40))
    assert lazy.z.data.numblocks == (2, 3)
    assert len(cloudpickle.dumps(lazy.z.data)) < large[2].stat().st_size / 4
    xr.testing.assert_identical(lazy.compute(scheduler=client), model.grid(2, bands="uncertainty,slope"))


def test_a_lazy_grid_needs_the_models_own_file(survey):
    model = seafit.fit(*survey, tolerance=0.2)
    with pytest.raises(seafit.OptionError, match="save it first"):
        model.grid(chunks="auto")
    model.save("model.sfit")
    lazy = model.grid(5, chunks={"x": 8})
    seafit.fit(*survey, tolerance=0.1).save("model.sfit")
    with pytest.raises(seafit.FileError, match="has changed"):
        lazy.compute(scheduler="threads")
