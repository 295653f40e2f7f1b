import numpy as np
import pytest

import seafit
from support import bed


@pytest.fixture(autouse=True)
def _outside_the_checkout(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="session")
def survey():
    """x, y and z in UTM, with 0.02 m of noise."""
    random = np.random.default_rng(1)
    x, y = 500_000 + 100 * random.random(3000), 6_000_000 + 80 * random.random(3000)
    points = np.array([x, y, bed(x, y) + random.normal(0, 0.02, x.size)])
    points.flags.writeable = False
    return points


@pytest.fixture(scope="session")
def model(survey):
    return seafit.fit(*survey, crs="EPSG:32631", method="lr")
