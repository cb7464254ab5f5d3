"""Fit a model on each fold, and predict what it has not seen."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.utils.validation import has_fit_parameter

from eegnb_utils._runtime.inputs import Inputs, n_rows, take
from eegnb_utils._runtime.parallel import parallel_map
from eegnb_utils.evaluation.splits import Fold


def _fit_predict(
    estimator: Any, train: Inputs, y: np.ndarray, groups: np.ndarray, test: Inputs
) -> pd.DataFrame:
    model = clone(estimator)
    extra = {"groups": groups} if has_fit_parameter(model, "groups") else {}
    model.fit(train, y, **extra)
    result = pd.DataFrame({"predicted": model.predict(test)})
    if hasattr(model, "predict_proba"):
        result[[f"p_{label}" for label in model.classes_]] = model.predict_proba(test)
    return result


def cross_predict(
    models: Mapping[str, tuple[Any, Inputs]],
    table: pd.DataFrame,
    protocols: Mapping[str, Sequence[Fold]],
    *,
    label: str = "label",
    groups: str = "person",
) -> pd.DataFrame:
    """Fit a fresh copy of each model on each fold, and predict the fold's test side.

    Parameters
    ----------
    models : mapping of name to (estimator, inputs)
        scikit-learn classifiers, each with its own array (windows, ...) or dict of
        arrays. Whatever is fitted, a scaler too, belongs inside the estimator.
    table : pandas.DataFrame
        One row per window.
    protocols : mapping of name to folds
        Folds from ``evaluation.splits``.
    label, groups : str
        Columns of ``table``. ``groups`` goes to any ``fit`` that takes it.

    Returns
    -------
    pandas.DataFrame
        A row per prediction: ``protocol``, ``model``, ``fold``, ``row`` (in the
        table), ``person``, ``true``, ``predicted``, and ``p_<label>`` for models that
        give probabilities.
    """
    for name, (_, inputs) in models.items():
        if n_rows(inputs) != len(table):
            raise ValueError(
                f"Model {name!r} has {n_rows(inputs)} windows; the table has "
                f"{len(table)}. Select the same rows in both."
            )
    y, group = np.array(table[label].tolist()), np.array(table[groups].tolist())
    jobs = [
        (protocol, name, fold)
        for protocol, folds in protocols.items()
        for name in models
        for fold in folds
    ]
    results = parallel_map(
        _fit_predict,
        (models[name][0] for _, name, _ in jobs),
        (take(models[name][1], fold.train) for _, name, fold in jobs),
        (y[fold.train] for *_, fold in jobs),
        (group[fold.train] for *_, fold in jobs),
        (take(models[name][1], fold.test) for _, name, fold in jobs),
    )
    frames = []
    for (protocol, name, fold), result in zip(jobs, results, strict=True):
        about = {"protocol": protocol, "model": name, "fold": fold.name}
        rows = {"row": fold.test, "person": table["person"].to_numpy()[fold.test]}
        frames.append(pd.DataFrame(about | rows | {"true": y[fold.test]}).join(result))
    return pd.concat(frames, ignore_index=True)
