"""Clean a study, judge its windows, and describe those that are fit to use."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import mne
import numpy as np
import pandas as pd
from pyriemann.estimation import Covariances
from scipy.signal import welch
from sklearn.base import clone

from eegnb_utils._runtime.inputs import Rows, take
from eegnb_utils.bands import BANDS, Bands, check_bands
from eegnb_utils.features.connectivity import band_pass
from eegnb_utils.features.sleep import context_windows
from eegnb_utils.io import ReadWarning
from eegnb_utils.study.cleaning import Cleaning
from eegnb_utils.study.decoding import CONTEXT, Decoder
from eegnb_utils.study.features import window_features
from eegnb_utils.study.model import FittedModel, earlier_cleaning
from eegnb_utils.study.opening import Study

_PER_VOLT = 1000  # V/m² of a surface Laplacian: the ratio of MNE's own scales


@dataclass(frozen=True, repr=False, eq=False)
class Measured:
    """The usable windows of a study, and a record of how they were made.

    Attributes
    ----------
    table : pandas.DataFrame
        The rows of the study's table that were kept.
    features : dict of arrays (windows, ...)
        Those of `window_features`, and ``covariance`` (µV²). Nights also have
        ``context``, and windows that are locked to events their ``signals`` (µV).
    faults : pandas.DataFrame
        `find_faults` for each window of the study, and each channel.
    spectra : pandas.DataFrame
        The median µV²/Hz at each frequency, for each recording, after cleaning.
    repaired : dict
        The channels that were interpolated, in each recording that had some.
    """

    study: Study
    table: pd.DataFrame
    features: dict[str, np.ndarray]
    faults: pd.DataFrame
    spectra: pd.DataFrame
    repaired: dict[str, list[str]]
    cleaning: Cleaning
    bands: Bands
    method: str
    sfreq: float
    max_swing: float

    @property
    def channels(self) -> list[str]:
        """The nodes."""
        return list(self.faults.columns)

    def fit(self, estimator: Any, inputs: Any = None) -> FittedModel:
        """Fit a copy of a `Decoder` or a `GraphClassifier` on everyone, ready to save.

        ``inputs`` default to the features.
        """
        inputs = self.features if inputs is None else inputs
        fitted, some = clone(estimator).fit(inputs, self.table["label"]), slice(50)
        if getattr(fitted, "density_", None) or isinstance(fitted, Decoder):
            both = [
                fitted.predict_proba(take(x, some)) for x in (inputs, self.features)
            ]
            if not np.allclose(both[0], both[1], atol=1e-4):
                raise ValueError(
                    "These inputs are not the study's features, or their as_graphs, so "
                    "a saved model could not make them again from a recording."
                )
        return FittedModel(
            fitted,
            *(self.channels, self.bands, self.sfreq, self.study.seconds, self.method),
            self.max_swing,
            cleaning=self.cleaning,
            tmin=self.study.tmin,
            earlier=earlier_cleaning(self.study.recordings.values()),
        )

    def __repr__(self) -> str:
        return (
            f"{self.study.name}: {len(self.table):,} usable windows of "
            f"{self.table['person'].nunique()} people, {len(self.channels)} nodes, "
            f"{len(self.bands)} bands"
        )


def measure(
    study: Study,
    cleaning: Cleaning | None = None,
    bands: Bands = BANDS,
    method: str = "imcoh",
    *,
    max_swing: float = 500e-6,
    labels: Sequence[str] | None = None,
) -> Measured:
    """Clean each recording, drop its faulty windows, and compute the rest's features.

    Nothing is fitted, and no label is seen, so nothing can leak between people. Memory
    holds the features and one block of one recording.

    Parameters
    ----------
    cleaning : Cleaning, optional
        A bad channel that it does not repair is left out for everyone, with a warning.
    bands, method
        As in `connectivity_matrices`. All windows are brought to 8/3 of the top band's
        edge, or to the rate of the slowest recording.
    max_swing : float
        As in `find_faults`, in volts. A surface Laplacian may swing 1000 times as many
        V/m².
    labels : sequence of str, optional
        Keep only these. Unscored epochs never stay.
    """
    cleaning = cleaning or Cleaning()
    study = replace(study, table=study.table.reset_index(drop=True))
    known = set(study.table["label"]) - {"?"}
    if (wanted := known if labels is None else set(map(str, np.ravel(labels)))) - known:
        raise ValueError(f"Choose labels among {sorted(known)}.")
    raws = _repairable(study, cleaning)
    slowest, first = (
        min(x.info["sfreq"] for x in raws.values()),
        next(iter(raws.values())),
    )
    check_bands(bands, slowest)
    bottom, top = cleaning.band or (None, None)
    for name, edges in bands.items():
        if not (bottom or 0) <= np.mean(edges) <= (top or np.inf):
            _note(f"The cleaning filters out most of {name}. Leave it out of bands.")
    low, high = np.min([*bands.values()]), np.max([*bands.values()])
    sfreq = min(slowest, round(8 / 3 * high))
    max_swing *= _PER_VOLT if "csd" in first.get_channel_types() else 1
    parts, faults, spectra = [], [], {}
    for file, rows in study.table.groupby("recording", sort=False):
        powers, plan = [], (rows["start"], study.seconds, sfreq, max_swing)
        for windows, found in cleaning.windows(raws[file], *plan):
            faults.append(found)
            length = min(windows.shape[-1], round(1.5 * sfreq))
            sample = windows[(found != "missing").all(axis=1)][:: 1 + len(found) // 30]
            if len(sample):
                freqs, power = welch(sample * 1e6, sfreq, nperseg=length)
                powers.append(pd.Series(np.median(power, axis=(0, 1)), freqs))
            if len(windows := windows[(found == "").all(axis=1)]):
                part = window_features(windows, sfreq, bands, method)
                passed = band_pass(windows * 1e6, sfreq, low, high)
                part["covariance"] = Covariances("oas").transform(passed)
                if study.tmin is not None:
                    part["signals"] = windows * 1e6
                parts.append(part)
        if powers:
            spectra[file] = pd.concat(powers, axis=1).median(axis=1)
    nodes = [name for name in first.ch_names if name not in cleaning.used_up]
    judged = pd.DataFrame(np.concatenate(faults), columns=nodes)
    usable = study.table[(judged == "").all(axis=1).to_numpy()]
    if not (keep := usable["label"].isin(wanted).to_numpy()).any():
        raise ValueError(
            f"No window is fit to use; most often, {_worst(judged)}. Check the unit, "
            "exclude that channel, or raise max_swing."
        )
    for person in sorted(set(study.table["person"]) - set(usable["person"])):
        own = judged[(study.table["person"] == person).to_numpy()]
        _note(f"Left out {person}: no window is fit to use; most often, {_worst(own)}.")
    features = Rows({key: np.concatenate([p[key] for p in parts]) for key in parts[0]})
    if (
        study.nights
    ):  # before labels are dropped: the gaps would show where a stage ends
        epoch = (usable["start"] // 30).astype(int)
        features["context"] = context_windows(
            features["entropy"], CONTEXT, usable["recording"], epoch
        )
    return Measured(
        study,
        usable[keep].reset_index(drop=True),
        take(features, keep),
        judged,
        pd.DataFrame(spectra),
        {
            file: list(raw.info["bads"])
            for file, raw in raws.items()
            if raw.info["bads"]
        },
        *(cleaning, bands, method, sfreq, max_swing),
    )


def _repairable(study: Study, cleaning: Cleaning) -> dict[str, mne.io.BaseRaw]:
    """The recordings, without the channels that are bad in one and beyond repair."""
    raws = study.recordings
    while lost := sorted(
        {name for raw in raws.values() for name in cleaning.lost(raw)}
    ):
        if (left := len(next(iter(raws.values())).ch_names) - len(lost)) < 2:
            raise ValueError(
                "Nearly every channel is bad in some recording. Use "
                "Cleaning(interpolate=True), or leave out the worst recordings."
            )
        why = "cannot be interpolated" if cleaning.interpolate else "not interpolated"
        names = ", ".join(lost)
        _note(
            f"Left out {names}: bad in some recordings, and {why}. {left} channels "
            "remain."
        )
        raws = {file: raw.copy().drop_channels(lost) for file, raw in raws.items()}
    return raws


def _worst(faults: pd.DataFrame) -> str:
    found = faults.melt()
    return "{} is {}".format(*found[found["value"] != ""].value_counts().idxmax())


def _note(message: str) -> None:
    warnings.warn(message, ReadWarning, stacklevel=3)
