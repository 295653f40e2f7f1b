"""An estimator for scikit-learn's cross-validation, searches and pipelines."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

try:
    from sklearn.base import BaseEstimator, RegressorMixin
    from sklearn.utils.validation import check_is_fitted, validate_data
except ImportError as error:
    raise ImportError("seafit.sklearn needs scikit-learn 1.6 or later; install it") from error

from . import _arrays
from ._errors import PointsError
from ._fit import fit
from ._types import Floats, Method, Region

__all__ = ["Regressor"]


class Regressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """A height field as a regressor on two features, x and y.

    The parameters are keywords of `seafit.fit`, and `options` holds any others. After `fit`, `model_` is the
    `seafit.Model`. A position outside its domain gets the value at the nearest edge, so that a fold's
    outermost points can be scored.
    """

    def __init__(
        self,
        *,
        method: Method = "auto",
        tolerance: float | None = None,
        max_coefficients: int | None = None,
        smoothing: float | None = None,
        degree: int = 2,
        robust: bool = False,
        region: Region | None = None,
        options: dict[str, Any] | None = None,
    ) -> None:
        self.method = method
        self.tolerance = tolerance
        self.max_coefficients = max_coefficients
        self.smoothing = smoothing
        self.degree = degree
        self.robust = robust
        self.region = region
        self.options = options

    def fit(self, X: ArrayLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """Fit the heights `y` at the rows of `X`. A weight is 1 / sigma², and zero leaves its point out."""
        positions, heights = validate_data(self, X, y, y_numeric=True)
        if positions.shape[1] != 2:
            raise PointsError(f"X has {positions.shape[1]} features; give two, x and y")
        keywords = self.get_params(deep=False)
        keywords.update(keywords.pop("options") or {})
        if "to_crs" in keywords:
            raise PointsError(
                "X is predicted in the system that it is fitted in; leave to_crs out of options"
            )
        if sample_weight is not None:
            weights = _arrays.floats("sample_weight", sample_weight)
            if weights.shape != heights.shape or not (weights >= 0).all():
                raise PointsError("sample_weight must have a weight of zero or more for each row of X")
            positions, heights = positions[weights > 0], heights[weights > 0]
            keywords["sigma"] = weights[weights > 0] ** -0.5
        self.model_ = fit(*positions.T, heights, **keywords)
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """Return the surface at each row of `X`."""
        check_is_fitted(self)
        x, y = validate_data(self, X, reset=False, dtype=np.float64).T
        west, east, south, north = self.model_.domain
        values = self.model_.predict(x, y)
        beyond = np.isnan(values)
        values[beyond] = self.model_.predict(x[beyond].clip(west, east), y[beyond].clip(south, north))
        return values
