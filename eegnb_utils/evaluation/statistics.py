"""How sure we can be of a score. The unit is the person."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats


def mean_interval(values: ArrayLike) -> tuple[float, float, float]:
    """The mean and its 95% t interval, as (mean, low, high).

    Give one value per person. Folds share training data, so the interval is somewhat
    too narrow even then.
    """
    array = np.asarray(values, dtype=float)
    if array.ndim != 1 or len(array) < 2 or not np.isfinite(array).all():
        raise ValueError("An interval needs two or more finite values.")
    half = stats.t.ppf(0.975, len(array) - 1) * stats.sem(array)
    return float(array.mean()), float(array.mean() - half), float(array.mean() + half)


def paired_difference(
    scores: pd.DataFrame, model: str, baseline: str
) -> tuple[float, float, float]:
    """``mean_interval`` of ``model`` minus ``baseline``, fold by fold.

    ``scores`` holds one protocol and one metric, best with a row for each person.
    """
    pair = scores[scores["model"].isin([model, baseline])]
    if pair["model"].nunique() < 2 or pair.duplicated(["model", "fold"]).any():
        raise ValueError(
            f"Give scores of {model!r} and {baseline!r} for one protocol and metric."
        )
    wide = pair.pivot(index="fold", columns="model", values="value")
    return mean_interval(wide[model] - wide[baseline])
