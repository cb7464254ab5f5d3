"""Cross-validated predictions, their scores, and how sure we can be of them."""

from collections.abc import Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats
from sklearn import metrics as skm
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.utils.validation import has_fit_parameter

from eegnb_utils.inputs import Inputs, n_rows, take
from eegnb_utils.parallel import parallel_map
from eegnb_utils.splits import Fold

METRICS = ("accuracy", "balanced_accuracy", "macro_f1", "kappa", "log_loss", "auc")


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
        Folds from ``eegnb_utils.splits``.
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


def _metric(name: str, rows: pd.DataFrame) -> float:
    true, predicted = rows["true"].to_numpy(), rows["predicted"].to_numpy()
    present = np.unique(true)
    if name == "accuracy":
        return float(np.mean(true == predicted))
    if name == "balanced_accuracy":
        return float(np.mean([np.mean(predicted[true == c] == c) for c in present]))
    if name == "macro_f1":
        return skm.f1_score(true, predicted, average="macro")
    if name == "kappa":
        return skm.cohen_kappa_score(true, predicted)
    chances = rows.reindex(columns=[f"p_{c}" for c in present]).to_numpy(float)
    if np.isnan(chances).any():  # the model gives none, or never met this class
        return np.nan
    if name == "log_loss":
        of_truth = chances[np.arange(len(true)), np.searchsorted(present, true)]
        return float(-np.log(np.maximum(of_truth, 1e-15)).mean())
    if len(present) < 2:
        return np.nan
    each = [skm.roc_auc_score(true == c, chances[:, k]) for k, c in enumerate(present)]
    return float(np.mean(each))


def score(
    predictions: pd.DataFrame,
    metrics: str | Sequence[str] = "balanced_accuracy",
    per: str = "fold",
) -> pd.DataFrame:
    """Score the output of ``cross_predict``, for each fold or ``per="person"``.

    ``metrics`` are among ``METRICS``. Balanced accuracy is the mean recall of the
    classes present; "auc" is the mean of one class against the rest. Returns columns
    ``protocol``, ``model``, ``fold`` (the person, if so asked), ``metric``, ``value``.
    """
    names = [metrics] if isinstance(metrics, str) else list(metrics)
    if unknown := set(names) - set(METRICS):
        raise ValueError(f"Unknown metric {sorted(unknown)}; use one of {METRICS}.")
    rows = [
        (*keys, name, _metric(name, part))
        for keys, part in predictions.groupby(["protocol", "model", per], sort=False)
        for name in names
    ]
    return pd.DataFrame(rows, columns=["protocol", "model", "fold", "metric", "value"])


def summarize(
    scores: pd.DataFrame, columns: str = "protocol", digits: int = 2
) -> pd.DataFrame:
    """Tabulate "mean ± standard deviation" over folds, with a row for each model."""
    other = "metric" if columns == "protocol" else "protocol"
    index = [other, "model"] if scores[other].nunique() > 1 else ["model"]
    parts = scores.groupby([*index, columns], sort=False)["value"]
    text = parts.agg(lambda v: f"{v.mean():.{digits}f} ± {v.std():.{digits}f}")
    text = text.str.removesuffix(" ± nan").replace("nan", "")
    return text.unstack(columns, fill_value="", sort=False).rename_axis(columns=None)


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
