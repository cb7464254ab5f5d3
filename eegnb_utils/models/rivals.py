"""The book's rivals with no graph."""

from functools import partial

import numpy as np
from pyriemann.tangentspace import TangentSpace
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import FunctionTransformer, StandardScaler


def logistic(C: float = 1.0, *, balanced: bool = True) -> Pipeline:
    """Logistic regression on standardised features (windows, features).

    ``C`` is the inverse of the penalty on the weights. Scaling the features by √C sets
    it in every scikit-learn: 1.9 knows it only as ``C``, which 1.10 deprecates. If
    ``balanced``, every label weighs the same; turn that off to be scored by accuracy.
    """
    if not 0 < C < np.inf:
        raise ValueError(f"C is {C}; use a finite number above 0.")
    weights = "balanced" if balanced else None
    return make_pipeline(
        StandardScaler(),
        FunctionTransformer(partial(np.multiply, float(C) ** 0.5)),
        LogisticRegression(class_weight=weights, max_iter=1000),
    )


def tangent_space(*, balanced: bool = True) -> Pipeline:
    """`logistic` in the tangent space of covariances (windows, channels, channels).

    They must be of full rank, as those of pyRiemann's ``Covariances("oas")`` are.
    """
    return make_pipeline(TangentSpace(), logistic(balanced=balanced))
