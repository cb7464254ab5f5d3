"""A fitted model, with all that it needs to label a new recording."""

from collections.abc import Sequence
from dataclasses import dataclass

import mne
import numpy as np
import pandas as pd
from sklearn.utils.validation import check_is_fitted

from eegnb_utils.bands import Bands, check_bands
from eegnb_utils.features.connectivity import METHODS
from eegnb_utils.features.sleep import context_windows
from eegnb_utils.io.windows import read_windows
from eegnb_utils.study.decoding import CONTEXT, Decoder, window_features
from eegnb_utils.study.quality import find_faults


@dataclass(frozen=True, eq=False)
class FittedModel:
    """A fitted `Decoder`, and how its windows were made.

    Attributes
    ----------
    decoder : Decoder
    channels : sequence of str
        Standard names, in the order of training.
    bands, sfreq, method
        As given to `window_features`.
    seconds : float
        The length of a window.
    max_swing : float
        As given to `find_faults`, in volts.
    """

    decoder: Decoder
    channels: Sequence[str]
    bands: Bands
    sfreq: float
    seconds: float
    method: str
    max_swing: float = 500e-6

    def __post_init__(self) -> None:
        check_is_fitted(self.decoder, "module_")
        check_bands(self.bands, self.sfreq)
        sizes = len(set(self.channels)), len(self.bands)
        if sizes != self.decoder.mean_.shape or sizes[0] != len(self.channels):
            raise ValueError(
                f"The decoder was fitted on {self.decoder.mean_.shape} channels and "
                f"bands, not {sizes}. Give those of training, each once."
            )
        if self.method not in METHODS:
            raise ValueError(f"Unknown method {self.method!r}; use one of {METHODS}.")
        if not (0 < self.seconds < np.inf and self.max_swing > 0):
            raise ValueError("seconds and max_swing must be positive.")

    def predict(self, raw: mne.io.BaseRaw) -> pd.DataFrame:
        """Label each whole window of a recording from `read_recording`.

        Channels are matched by name, and the rate is converted. Returns ``start`` and
        ``stop`` in seconds, ``predicted``, and ``p_<label>`` for each label. A window
        that fails the quality check is "?", with no probabilities.
        """
        usable = set(raw.ch_names) - set(raw.info["bads"])
        if missing := [name for name in self.channels if name not in usable]:
            raise ValueError(
                f"The model needs {', '.join(missing)}, missing or marked bad in this "
                "recording. Fit a model without them."
            )
        check_bands(self.bands, raw.info["sfreq"])
        starts = np.arange(int(raw.duration / self.seconds + 1e-9)) * self.seconds
        if not starts.size:
            raise ValueError(f"The recording is shorter than {self.seconds:g} s.")
        picked = raw.copy().reorder_channels(list(self.channels))
        windows = read_windows(picked, starts, self.seconds, self.sfreq)
        good = (find_faults(windows, self.sfreq, self.max_swing) == "").all(axis=1)
        if not good.any():
            raise ValueError(
                "Every window of the recording has a flat, missing or too large "
                "channel. Check its unit, and look at it with raw.plot()."
            )
        features = window_features(windows[good], self.sfreq, self.bands, self.method)
        rows, classes = np.flatnonzero(good), self.decoder.classes_
        features["context"] = context_windows(
            features["entropy"], CONTEXT, np.zeros_like(rows), rows
        )
        chances = np.full((len(starts), len(classes)), np.nan)
        chances[good] = self.decoder.predict_proba(features)
        predicted = np.full(len(starts), "?", dtype=object)
        predicted[good] = classes[chances[good].argmax(axis=1)]
        table = pd.DataFrame({"start": starts, "stop": starts + self.seconds})
        table["predicted"] = predicted
        table[[f"p_{label}" for label in classes]] = chances
        return table
