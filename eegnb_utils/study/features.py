"""From windows or epochs to what the models read, also as a step of a pipeline."""

from typing import Any, Self

import mne
import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin

from eegnb_utils._runtime.inputs import Rows
from eegnb_utils.bands import BANDS, Bands, check_windows
from eegnb_utils.features.connectivity import connectivity_matrices
from eegnb_utils.features.power import differential_entropy
from eegnb_utils.graphs.edges import edge_values

_MOST_PIECES = 6
_OTHER_UNIT = np.log(100)  # of amplitude; no two people or amplifiers differ so much


def default_segment(seconds: float) -> float:
    """The seconds in a segment: one, or half of a window too short for two of those."""
    return 1.0 if seconds >= 1.5 else seconds / 2


def window_features(
    windows: np.ndarray,
    sfreq: float,
    bands: Bands,
    method: str,
    *,
    segment: float | None = None,
) -> dict[str, np.ndarray]:
    """Describe windows (windows, channels, samples), in volts, for a `Decoder`.

    ``segment`` is as in `connectivity_matrices`; by default, `default_segment`.

    Returns
    -------
    dict of float32 arrays, which scikit-learn can split by window
        ``entropy`` (windows, channels, bands): differential entropy.
        ``sequence`` (windows, pieces, channels, bands): the same, in up to six equal
        pieces of a second or more.
        ``graphs`` (windows, bands, channels, channels): connectivity by ``method``.
    """
    windows = check_windows(windows)
    if segment is None:
        segment = default_segment(windows.shape[-1] / sfreq)
    graphs = connectivity_matrices(windows, sfreq, method, bands, segment)
    count = int(np.clip(windows.shape[-1] // round(sfreq), 1, _MOST_PIECES))
    pieces = np.array_split(windows, count, axis=-1)
    sequence = [differential_entropy(piece, sfreq, bands) for piece in pieces]
    return Rows(
        entropy=differential_entropy(windows, sfreq, bands).astype(np.float32),
        sequence=np.stack(sequence, axis=1).astype(np.float32),
        graphs=graphs,
    )


def flat_features(features: dict[str, np.ndarray]) -> np.ndarray:
    """Each window's entropies, then its edges, as one row: (windows, features)."""
    pieces = features["entropy"], edge_values(features["graphs"])
    return np.hstack([piece.reshape(len(piece), -1) for piece in pieces])


def check_unit(entropy: np.ndarray, trained: np.ndarray) -> None:
    """Refuse entropies (..., channels, bands) in another unit than those of training.

    A unit adds its logarithm to every entropy. A model would not fail on that: it would
    give one label, with certainty.
    """
    if abs(shift := float(np.median(entropy - trained))) > _OTHER_UNIT:
        raise ValueError(
            f"These signals are about {np.exp(shift):.1g} times as large as those of "
            "training, so they are in another unit. Make both sets of features from "
            "volts, as MNE gives them: multiply µV by 1e-6."
        )


class WindowFeatures(TransformerMixin, BaseEstimator):
    """`window_features` as a step of a scikit-learn pipeline. It learns nothing.

    It takes an array (windows, channels, samples) in volts, or ``mne.Epochs``.

    Parameters
    ----------
    sfreq : float, optional
        The rate of an array, in Hz. Epochs know their own.
    bands, method, segment
        As in `window_features`.
    flat : bool
        Give `flat_features`, for any classifier. Otherwise give the dict that `Decoder`
        and `GraphClassifier` read.
    """

    def __init__(
        self,
        sfreq: float | None = None,
        *,
        bands: Bands = BANDS,
        method: str = "imcoh",
        segment: float | None = None,
        flat: bool = False,
    ) -> None:
        self.sfreq = sfreq
        self.bands = bands
        self.method = method
        self.segment = segment
        self.flat = flat

    def fit(self, X: Any, y: Any = None) -> Self:
        """Note the channels of epochs, so that later ones are taken in this order."""
        first = X[0] if isinstance(X, list) and X else X
        self.channels_ = None
        if isinstance(first, mne.BaseEpochs):
            picks = mne.pick_types(first.info, eeg=True, csd=True)
            self.channels_ = [first.ch_names[i] for i in picks]
        return self

    def transform(self, X: Any) -> Any:
        """Describe each window on its own."""
        sfreq, parts = self.sfreq, X if isinstance(X, list) else [X]
        if parts and isinstance(parts[0], mne.BaseEpochs):  # a fold is a list of them
            channels = getattr(self, "channels_", None) or self.fit(X).channels_ or []
            sfreq, info = parts[0].info["sfreq"], parts[0].info
            if self.sfreq not in (None, sfreq):
                raise ValueError(f"The epochs have {sfreq:g} Hz. Leave sfreq= out.")
            if lacking := set(channels) - (set(info.ch_names) - set(info["bads"])):
                raise ValueError(
                    f"These epochs lack {sorted(lacking)}, or mark them as bad. "
                    "Interpolate them, or fit without them."
                )
            X = np.concatenate([x.get_data(channels, verbose="error") for x in parts])
        if sfreq is None:
            raise ValueError(
                "An array needs its rate, as in WindowFeatures(sfreq=128)."
            )
        found = window_features(X, sfreq, self.bands, self.method, segment=self.segment)
        return flat_features(found) if self.flat else found
