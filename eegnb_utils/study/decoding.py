"""The book's networks behind one interface, sized to fit anyone's recordings.

Saved models hold only weights, so the features and layers here must keep their meaning.
"""

from functools import partial
from typing import Self

import numpy as np
import torch
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LogisticRegression
from sklearn.utils.validation import check_is_fitted
from torch import nn

from eegnb_utils._runtime.inputs import Inputs
from eegnb_utils._runtime.labels import check_labels
from eegnb_utils.bands import Bands
from eegnb_utils.features.connectivity import connectivity_matrices
from eegnb_utils.features.power import differential_entropy
from eegnb_utils.models.gcn_lstm import GCNLSTM
from eegnb_utils.models.graphsleepnet import GraphSleepNet
from eegnb_utils.models.rem_gcn import RemGCN
from eegnb_utils.models.workload_gnn import WorkloadGNN
from eegnb_utils.training import NetClassifier

MODELS = ("logistic", "RemGCN", "WorkloadGNN", "GCN-LSTM", "GraphSleepNet")
CONTEXT = 5  # epochs that GraphSleepNet sees at once
_MOST_PIECES = 6


def window_features(
    windows: np.ndarray, sfreq: float, bands: Bands, method: str
) -> dict[str, np.ndarray]:
    """Describe windows (windows, channels, samples), in volts, for a `Decoder`.

    Returns
    -------
    dict of float32 arrays
        ``entropy`` (windows, channels, bands): differential entropy.
        ``sequence`` (windows, pieces, channels, bands): the same, in up to six equal
        pieces of a second or more.
        ``graphs`` (windows, bands, channels, channels): connectivity by ``method``.
    """
    graphs = connectivity_matrices(windows, sfreq, method, bands)
    count = int(np.clip(windows.shape[-1] // round(sfreq), 1, _MOST_PIECES))
    pieces = np.array_split(windows, count, axis=-1)
    sequence = [differential_entropy(piece, sfreq, bands) for piece in pieces]
    return {
        "entropy": differential_entropy(windows, sfreq, bands).astype(np.float32),
        "sequence": np.stack(sequence, axis=1).astype(np.float32),
        "graphs": graphs,
    }


def _build(model: str, channels: int, bands: int, classes: int) -> nn.Module:
    if model == "logistic":
        return nn.Linear(channels * bands, classes)
    if model == "RemGCN":
        return RemGCN(channels, bands, classes, widths=(128, 32, 16))
    if model == "WorkloadGNN":
        return WorkloadGNN(bands, classes, width=65)
    if model == "GCN-LSTM":
        return GCNLSTM(channels, bands, classes, hidden=8)
    return GraphSleepNet(
        channels, bands, CONTEXT, classes, order=3, filters=10, hidden=16
    )


class Decoder(ClassifierMixin, BaseEstimator):
    """Classify the output of `window_features` with one of the book's models.

    Entropies are standardised by the training windows, and every label weighs the
    same in the loss.

    Parameters
    ----------
    model : str
        "logistic" reads ``entropy`` and no graph. "RemGCN" reads ``graphs`` alone.
        "WorkloadGNN" reads ``entropy``, and "GCN-LSTM" ``sequence``, on the mean of
        the bands' graphs. "GraphSleepNet" learns its graph from an extra feature,
        ``context``: `features.context_windows` of the entropy, of length `CONTEXT`.
    steps, lr, seed
        As in `NetClassifier`, with batches of 32. "logistic" needs none of them.
    """

    def __init__(
        self, model: str, *, steps: int = 300, lr: float = 3e-3, seed: int = 0
    ) -> None:
        self.model = model
        self.steps = steps
        self.lr = lr
        self.seed = seed

    def fit(self, X: dict[str, np.ndarray], y: ArrayLike) -> Self:
        """Train on features ``X`` and labels ``y`` (windows,)."""
        if self.model not in MODELS:
            raise ValueError(f"Unknown model {self.model!r}; use one of {MODELS}.")
        entropy = X["entropy"]
        self.classes_ = np.unique(check_labels(y))
        self.mean_ = entropy.mean(axis=0)
        self.scale_ = np.maximum(entropy.std(axis=0), 1e-6)
        channels, bands = self.mean_.shape
        build = partial(_build, self.model, channels, bands, len(self.classes_))
        if self.model == "logistic":
            self.module_ = _logistic(self._inputs(X), y)
        else:
            trainer = NetClassifier(
                build,
                steps=self.steps,
                batch_size=32,
                lr=self.lr,
                balanced=True,
                seed=self.seed,
            )
            self.module_ = trainer.fit(self._inputs(X), y).module_
        return self

    def _inputs(self, X: dict[str, np.ndarray]) -> Inputs:
        def scaled(name: str) -> np.ndarray:
            if name not in X or X[name].shape[-2:] != self.mean_.shape:
                raise ValueError(
                    f"{self.model} needs the feature {name!r}, with (channels, bands) "
                    f"of {self.mean_.shape}. See help(Decoder)."
                )
            return (X[name] - self.mean_) / self.scale_

        if self.model == "logistic":
            return scaled("entropy").reshape(-1, self.mean_.size)
        if self.model == "RemGCN":
            return X["graphs"]
        if self.model == "GraphSleepNet":
            return scaled("context")
        graph = X["graphs"].mean(axis=1)
        if self.model == "GCN-LSTM":
            return {"x": scaled("sequence"), "graph": graph}
        degree = np.maximum(graph.sum(axis=2).mean(axis=1), 1e-12)
        return {"x": scaled("entropy"), "adjacency": graph / degree[:, None, None]}

    def predict_proba(self, X: dict[str, np.ndarray]) -> np.ndarray:
        """Probabilities (windows, classes), in the order of ``classes_``."""
        check_is_fitted(self, "module_")
        runner = NetClassifier(lambda: self.module_)
        runner.module_ = self.module_
        return runner.predict_proba(self._inputs(X))

    def predict(self, X: dict[str, np.ndarray]) -> np.ndarray:
        """The most probable label of each window."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]


def _logistic(x: np.ndarray, y: ArrayLike) -> nn.Module:
    """scikit-learn's logistic regression, as a layer that is saved like the rest."""
    fitted = LogisticRegression(class_weight="balanced", max_iter=1000).fit(x, y)
    weights = np.column_stack([fitted.coef_, fitted.intercept_])
    if len(weights) == 1:  # of two classes, the first has a logit of zero
        weights = np.vstack([0 * weights, weights])
    layer = nn.Linear(x.shape[1], len(weights), device="meta")
    state = {"weight": weights[:, :-1], "bias": weights[:, -1]}
    tensors = {name: torch.tensor(value).float() for name, value in state.items()}
    layer.load_state_dict(tensors, assign=True)
    return layer
