"""The estimator."""

import pickle

import numpy as np
import pytest
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV, cross_val_score

from seafit.sklearn import Regressor


def test_cross_validation_scores_every_point(survey):
    scores = cross_val_score(
        Regressor(tolerance=0.08), survey[:2].T, survey[2], cv=3, scoring="neg_root_mean_squared_error"
    )
    assert all(0.018 < -score < 0.04 for score in scores)


def test_a_search_finds_the_finer_mesh(survey):
    meshes = [{"cells": (cells, cells), "max_levels": 0, "validate": "none"} for cells in (1, 10)]
    search = GridSearchCV(Regressor(method="ls"), {"options": meshes}, cv=2).fit(survey[:2].T, survey[2])
    assert search.best_params_["options"]["cells"] == (10, 10)
    assert pickle.loads(pickle.dumps(search)).score(survey[:2].T, survey[2]) > 0.99


def test_a_weight_of_zero_leaves_a_point_out(survey):
    x, y, z = survey
    weights = np.arange(x.size) % 2
    regressor = Regressor(tolerance=0.1)
    with pytest.raises(NotFittedError):
        regressor.predict([[0, 0]])
    regressor.fit(np.c_[x, y], z + 5 * (weights == 0), sample_weight=weights)
    assert np.median(abs(regressor.predict(np.c_[x, y]) - z)) < 0.03
