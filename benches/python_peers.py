"""seafit beside verde and scipy, from arrays to a grid: `python benches/python_peers.py [SURVEY [SPACING]]`.

Each program gets nine tenths of the soundings, and is scored at the rest. A peer's setting is the one that
does best at those very points, and the search for it is not timed. It prints a table for docs/figures.md.
"""

import statistics
import sys
import time
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import numpy as np
import verde
from numpy.typing import NDArray
from scipy import interpolate

import seafit

Floats = NDArray[np.float64]
Surface = Callable[[Floats, Floats], Floats]
Program = Callable[[Floats, Floats, Floats, float], Surface]

SAMPLE = Path(__file__).parent.parent / "datasets" / "colorado_river.xyz.gz"


def by_seafit(x: Floats, y: Floats, z: Floats, _: float) -> Surface:
    """With no options."""
    return seafit.fit(x, y, z).predict


def by_block_spline(x: Floats, y: Floats, z: Floats, block: float) -> Surface:
    """Block means, without which the dense system of verde's spline would not fit in memory."""
    steps = [("mean", verde.BlockReduce(np.mean, spacing=block)), ("spline", verde.Spline())]
    chain = verde.Chain(steps).fit((x, y), z)
    return lambda x, y: chain.predict((x, y))


def by_block_cubic(x: Floats, y: Floats, z: Floats, block: float) -> Surface:
    """Block means, which take out noise, and cubics on their triangles."""
    steps = [("mean", verde.BlockReduce(np.mean, spacing=block)), ("cubic", verde.Cubic())]
    chain = verde.Chain(steps).fit((x, y), z)
    return lambda x, y: chain.predict((x, y))


def by_neighbours(x: Floats, y: Floats, z: Floats, count: float) -> Surface:
    """The mean of the nearest points."""
    neighbours = verde.KNeighbors(k=int(count)).fit((x, y), z)
    return lambda x, y: neighbours.predict((x, y))


def by_triangles(x: Floats, y: Floats, z: Floats, _: float) -> Surface:
    """What `scipy.interpolate.griddata` does by default."""
    return interpolate.LinearNDInterpolator(np.c_[x, y], z)


def by_local_rbf(x: Floats, y: Floats, z: Floats, smoothing: float) -> Surface:
    """A smoothing thin-plate spline through the nearest 30 points of each place."""
    rbf = interpolate.RBFInterpolator(np.c_[x, y], z, neighbors=30, smoothing=smoothing)
    return lambda x, y: rbf(np.c_[x.ravel(), y.ravel()]).reshape(x.shape)


PROGRAMS: list[tuple[str, Program, list[float]]] = [
    ("seafit", by_seafit, [0]),
    ("verde `BlockReduce` at {} and `Spline`", by_block_spline, [0.5]),
    ("verde `BlockReduce` at {} and `Cubic`", by_block_cubic, [0.1, 0.15, 0.25]),
    ("verde `KNeighbors`, k = {}", by_neighbours, [2, 4, 8, 16]),
    ("scipy `griddata`, linear", by_triangles, [0]),
    ("scipy `RBFInterpolator`, 30 neighbours, smoothing {}", by_local_rbf, [0.001, 0.01, 0.1]),
]


def main(survey: str | Path = SAMPLE, spacing: str = "0.1") -> None:
    """Print a row for each program."""
    points = np.loadtxt(survey, usecols=(0, 1, 2))
    # The peers lose digits far from the origin.
    points[:, :2] -= points[:, :2].min(axis=0)
    is_held = np.random.default_rng(0).random(len(points)) < 0.1
    train, test = points[~is_held].T, points[is_held].T
    cells = np.meshgrid(*(np.arange(0, end, float(spacing)) for end in points[:, :2].max(axis=0)))
    print(", ".join(f"{name} {version(name)}" for name in ("seafit", "verde", "scipy")))
    print(f"{train.shape[1]:,} points fitted, {test.shape[1]:,} held out, {cells[0].size:,} cells")
    misses = {
        (name, setting): abs(program(*train, setting)(*test[:2]) - test[2])
        for name, program, settings in PROGRAMS
        for setting in settings
    }
    is_scored = np.isfinite(list(misses.values())).all(axis=0)
    print(f"{is_scored.sum():,} of those held out have a value from every program, and are scored\n")
    print("| Program | Seconds | RMSE | Mean absolute |\n|---|---|---|---|")
    for name, program, settings in PROGRAMS:
        rmse, best = min((np.mean(misses[name, each][is_scored] ** 2) ** 0.5, each) for each in settings)
        seconds: list[float] = []
        while len(seconds) < 3 and sum(seconds) < 10:
            start = time.perf_counter()
            program(*train, best)(*cells)
            seconds.append(time.perf_counter() - start)
        scores = f"{rmse:.4f} | {misses[name, best][is_scored].mean():.4f}"
        print(f"| {name.format(best)} | {statistics.median(seconds):.2f} | {scores} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
