"""Steps that wrap a classifier, so that they see one fold at a time."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin, clone

from eegnb_utils._runtime.inputs import Inputs, take


class Upsampled(ClassifierMixin, BaseEstimator):
    """Redraw each smaller class, with replacement, to the size of the largest.

    This is Algorithm 2 of Bernhardt (2018). It happens inside ``fit``, so that no
    copy of a window can reach a test fold.
    """

    def __init__(self, estimator: Any, seed: int = 0) -> None:
        self.estimator = estimator
        self.seed = seed

    def fit(self, X: Inputs, y: ArrayLike) -> Self:
        """Fit a copy of the estimator on the upsampled windows."""
        y, rng = np.asarray(y), np.random.default_rng(self.seed)
        self.classes_ = np.unique(y)
        members = [np.flatnonzero(y == label) for label in self.classes_]
        most = max(map(len, members))
        rows = np.concatenate(
            [own if len(own) == most else rng.choice(own, most) for own in members]
        )
        self.estimator_ = clone(self.estimator).fit(take(X, rows), y[rows])
        return self

    def predict(self, X: Inputs) -> np.ndarray:
        """The label of each window."""
        return self.estimator_.predict(X)
