"""A fitted model, with all that it needs to label a new recording."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import KW_ONLY, dataclass

import mne
import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from eegnb_utils._runtime.spans import marked
from eegnb_utils.bands import Bands, check_bands
from eegnb_utils.features.connectivity import METHODS
from eegnb_utils.features.sleep import context_windows
from eegnb_utils.io import ReadWarning
from eegnb_utils.io.epochs import join_epochs
from eegnb_utils.study.cleaning import Cleaning
from eegnb_utils.study.decoding import CONTEXT, Decoder
from eegnb_utils.study.features import window_features
from eegnb_utils.study.networks import GraphClassifier


def earlier_cleaning(recordings: Iterable[mne.io.BaseRaw]) -> Cleaning:
    """What all the recordings had been through before they were opened.

    The band is the one in their headers, and an average reference shows in the samples.
    """
    lows, highs, average = [], [], True
    for raw in recordings:
        lows.append(raw.info["highpass"])
        cut = 0 < raw.info["lowpass"] < raw.info["sfreq"] / 2
        highs.append(raw.info["lowpass"] if cut else np.inf)
        first, good = raw.n_times // 2, mne.pick_types(raw.info, eeg=True, csd=True)
        piece = np.diff(raw.get_data(good, first, first + 1000, verbose="error"))
        average &= len(good) > 2 and piece.mean(axis=0).std() < 0.02 * piece.std()
    low, high = min(lows), max(highs)
    band = low if 0 < low < high else None, high if high < np.inf else None
    return Cleaning(band, reference="average" if average else None)


@dataclass(frozen=True, eq=False)
class FittedModel:
    """A fitted classifier, and how its windows were made. `Measured.fit` makes one.

    Attributes
    ----------
    decoder : Decoder or GraphClassifier
    channels : sequence of str
        Standard names, in the order of training.
    bands, sfreq, method, segment
        As given to `window_features`.
    seconds : float
        The length of a window.
    max_swing : float
        As given to `find_faults`, in volts.
    cleaning : Cleaning
        The steps that `predict` repeats.
    earlier : Cleaning
        What the files of training had been through already. We do not know how that
        was done, so `predict` warns of a recording that lacks it.
    tmin : float, optional
        If windows are locked to events, the seconds from an event to its window.
    """

    decoder: Decoder | GraphClassifier
    channels: Sequence[str]
    bands: Bands
    sfreq: float
    seconds: float
    method: str
    max_swing: float = 500e-6
    _: KW_ONLY
    cleaning: Cleaning = Cleaning()
    earlier: Cleaning = Cleaning()
    tmin: float | None = None
    segment: float | None = None

    def __post_init__(self) -> None:
        if not isinstance(self.decoder, Decoder | GraphClassifier):
            raise ValueError(
                f"A {type(self.decoder).__name__} cannot be stored as weights. Use a "
                "Decoder or a GraphClassifier."
            )
        check_is_fitted(self.decoder, "module_")
        check_bands(self.bands, self.sfreq)
        if getattr(self.decoder, "density_", 1) is None:
            raise ValueError(
                "The network was fitted on graphs of your own, which cannot be made "
                "again from a recording. Use as_graphs, or save the classifier by "
                "itself."
            )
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

    def predict(
        self, raw: mne.io.BaseRaw | mne.BaseEpochs, *, onsets: ArrayLike | None = None
    ) -> pd.DataFrame:
        """Clean a recording from `read_recording` as in training, and label it.

        Channels are matched by name, and the rate is converted. Epochs get one label
        each. For a model of events, a continuous recording needs their ``onsets``, in
        rising seconds from its first sample.

        Returns ``start`` and ``stop`` in seconds, ``predicted``, and ``p_<label>`` for
        each label. A window that fails the quality check, touches a bad span, crosses a
        pause or lies outside the recording is "?", with no probabilities.
        """
        raw, starts = self._starts(raw, onsets)
        needed = [*self.channels, *self.cleaning.used_up]
        picked = raw.copy().reorder_channels(
            [x for x in needed if x in raw.ch_names] or raw.ch_names
        )
        usable = set(picked.ch_names) - set(self.cleaning.lost(picked))
        if missing := [name for name in needed if name not in usable]:
            raise ValueError(
                f"The model needs {', '.join(missing)}, missing or marked bad in this "
                "recording. Fit a model without them."
            )
        check_bands(self.bands, raw.info["sfreq"])
        self._compare_history(picked)
        parts, sound, plan = [], [], (self.seconds, self.sfreq, self.max_swing)
        slack = 0.5 / raw.info["sfreq"]
        inside = (starts > -slack) & (starts + self.seconds < raw.duration + slack)
        if not inside.any():
            raise ValueError(
                f"Give onsets in seconds, within the recording's {raw.duration:g}."
            )
        unmarked = inside & ~marked(picked, starts, self.seconds)
        blocks = self.cleaning.windows(picked, starts[unmarked], *plan)
        for windows, faults in blocks if unmarked.any() else []:
            sound.extend(fit := (faults == "").all(axis=1))
            if fit.any():
                settings = self.sfreq, self.bands, self.method
                parts.append(
                    window_features(windows[fit], *settings, segment=self.segment)
                )
        if not parts:
            raise ValueError(
                "Every window of the recording is marked as bad, or has a flat, "
                "missing or too large channel. Check its unit, and look at it with "
                "raw.plot()."
            )
        features = {key: np.concatenate([p[key] for p in parts]) for key in parts[0]}
        rows, classes = np.flatnonzero(unmarked)[sound], self.decoder.classes_
        features["context"] = context_windows(
            features["entropy"], CONTEXT, np.zeros_like(rows), rows
        )
        chances = np.full((len(starts), len(classes)), np.nan)
        chances[rows] = self.decoder.predict_proba(features)
        predicted = np.full(len(starts), "?", dtype=object)
        predicted[rows] = classes[chances[rows].argmax(axis=1)]
        table = pd.DataFrame({"start": starts, "stop": starts + self.seconds})
        table["predicted"] = predicted
        table[[f"p_{label}" for label in classes]] = chances
        return table

    def _starts(
        self, raw: mne.io.BaseRaw | mne.BaseEpochs, onsets: ArrayLike | None
    ) -> tuple[mne.io.BaseRaw, np.ndarray]:
        """A continuous recording, and the seconds at which its windows start."""
        if isinstance(raw, mne.BaseEpochs):
            raw, events = join_epochs(raw)
            starts = (
                events["start"] if self.tmin is None else events["onset"] + self.tmin
            )
            slack = 0.5 / raw.info["sfreq"]
            if (starts < events["start"] - slack).any() or (
                starts + self.seconds > events["end"] + slack
            ).any():
                raise ValueError(
                    f"The model needs epochs that hold {self.seconds:g} s from "
                    f"{self.tmin or 0:g} s after their event. Cut longer ones."
                )
            return raw, starts.to_numpy()
        if onsets is not None:
            marks = raw.annotations.onset
            if (
                np.isin(onsets, marks).all()
                > np.isin(onsets, marks - raw.first_time).all()
            ):
                raise ValueError(
                    "The recording was cropped, and MNE counts its annotations from "
                    "the original start. Give raw.annotations.onset - raw.first_time."
                )
            starts = np.ravel(onsets).astype(float) + (self.tmin or 0)
            if not starts.size or not (np.diff(starts) >= 0).all():
                raise ValueError("Give onsets in seconds, in rising order.")
            return raw, starts
        if self.tmin is not None:
            raise ValueError("This model labels events. Give epochs, or onsets=.")
        if not (count := int(raw.duration / self.seconds + 1e-9)):
            raise ValueError(f"The recording is shorter than {self.seconds:g} s.")
        return raw, np.arange(count) * self.seconds

    def _compare_history(self, raw: mne.io.BaseRaw) -> None:
        """Warn if training's files had been cleaned in a way that this one is not."""
        if self.earlier == Cleaning():
            return
        own, edges = earlier_cleaning([raw]), [*self.bands.values()]
        low, high = self.earlier.band or (None, None)
        done = [step.band or (None, None) for step in (own, self.cleaning)]
        lacks = []
        if low and low > max(np.min(edges) / 4, *(x or 0 for x, _ in done)):
            lacks.append(f"filtered above {low:g} Hz")
        if high and high < min(np.max(edges) * 1.25, *(x or np.inf for _, x in done)):
            lacks.append(f"filtered below {high:g} Hz")
        if self.earlier.reference and not (own.reference or self.cleaning.reference):
            lacks.append("referenced to their average")
        if lacks:
            warnings.warn(
                f"The files of training had been {' and '.join(lacks)}, and this one "
                "does not show that. Its labels may be wrong: clean it in the same "
                "way, or train on the raw files with a Cleaning.",
                ReadWarning,
                stacklevel=3,
            )
