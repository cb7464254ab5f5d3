"""Signals and features, each with a table of person, recording and label.

A `Dataset` holds signals, and `Features` holds what was measured in each window. A
*person* has one or more *recordings*, and a recording is cut into *windows*.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import mne
import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

from eegnb_utils._runtime.spans import marked
from eegnb_utils.electrodes import SEED_CHANNELS, electrode_info

STAGES = ("W", "N1", "N2", "N3", "REM")

SEED_SFREQ = 200

EMOTIONS = ("negative", "neutral", "positive")

#: The emotion and the length of each of SEED's clips, in the order of showing.
CLIP_LABELS = tuple(EMOTIONS[int(code)] for code in "210012012210120")
CLIP_SECONDS = (
    *(235, 233, 206, 238, 185, 195, 237, 216),
    *(265, 237, 235, 233, 235, 238, 206),
)


class Recording(NamedTuple):
    """One continuous recording of one person in one condition."""

    raw: mne.io.BaseRaw
    person: str
    label: str
    name: str


@dataclass(frozen=True, repr=False)
class Dataset:
    """Recordings that share their channels and rate, real or a simulated stand-in.

    ``details`` gives further columns of `table`, each with a value for each recording.
    """

    name: str
    recordings: list[Recording]
    stand_in: bool = False
    details: Mapping[str, Sequence[Any]] | None = None

    @property
    def table(self) -> pd.DataFrame:
        """For each recording: ``person``, ``recording``, ``label``, and the details."""
        rows = [(one.person, one.name, one.label) for one in self.recordings]
        table = pd.DataFrame(rows, columns=["person", "recording", "label"])
        return table.assign(**{k: list(v) for k, v in (self.details or {}).items()})

    @property
    def source(self) -> str:
        """The name to print in tables and figures."""
        return source_name(self.name, self.stand_in)

    @property
    def channels(self) -> list[str]:
        """The names of the EEG channels."""
        raw = self.recordings[0].raw
        return [raw.ch_names[i] for i in mne.pick_types(raw.info, eeg=True, exclude=[])]

    @property
    def sfreq(self) -> float:
        """The sampling rate in Hz."""
        return float(self.recordings[0].raw.info["sfreq"])

    def __repr__(self) -> str:
        people = len({recording.person for recording in self.recordings})
        return (
            f"{self.source}: {len(self.recordings)} recordings of {people} people, "
            f"{len(self.channels)} channels at {self.sfreq:g} Hz"
        )


@dataclass(frozen=True, repr=False, eq=False)
class Features:
    """What was measured in each window, real or a simulated stand-in.

    Attributes
    ----------
    features : float32 array (windows, channels, bands)
    table : pandas.DataFrame
        For each window: ``person``, ``recording``, ``label``, and ``start`` and
        ``stop`` in seconds. A set may add columns.
    """

    name: str
    features: np.ndarray
    table: pd.DataFrame
    channels: tuple[str, ...]
    bands: tuple[str, ...]
    stand_in: bool = False
    _ROWS = "windows"

    def __post_init__(self) -> None:
        shape = len(self.table), len(self.channels), len(self.bands)
        if self.features.shape != shape:
            raise ValueError(
                f"The table, channels and bands call for features of shape {shape}, "
                f"not {self.features.shape}. Select the same rows in both."
            )
        if absent := {"person", "recording", "label"} - set(self.table):
            raise ValueError(
                f"The table of windows needs the columns {sorted(absent)}."
            )

    @property
    def source(self) -> str:
        """The name to print in tables and figures."""
        return source_name(self.name, self.stand_in)

    def __repr__(self) -> str:
        return (
            f"{self.source}: {len(self.table):,} {self._ROWS} of "
            f"{self.table['person'].nunique()} people, {len(self.channels)} channels, "
            f"{len(self.bands)} bands"
        )


@dataclass(frozen=True, repr=False, eq=False, init=False)
class Nights(Features):
    """`Features` whose windows are the scored 30 s epochs of one night for each person.

    The table's ``epoch`` is a window's number in its night, so a jump marks a gap.
    ``plv`` maps each person to a phase-locking graph (channels, channels), and is empty
    for a set that has no signals.
    """

    plv: Mapping[str, np.ndarray] = field(kw_only=True)
    _ROWS = "epochs"

    def __init__(
        self,
        name: str,
        features: np.ndarray,
        table: pd.DataFrame,
        channels: tuple[str, ...],
        bands: tuple[str, ...],
        plv: Mapping[str, np.ndarray],
        stand_in: bool = False,
    ) -> None:
        fields = dict(name=name, features=features, table=table, channels=channels)
        vars(self).update(fields, bands=bands, plv=plv, stand_in=stand_in)


class Trial(NamedTuple):
    """One person watching one of SEED's clips: ``eeg`` (channels, samples), in volts.

    SEED is too large to hold at once, so it comes a trial at a time.
    """

    eeg: np.ndarray
    person: str
    session: int
    clip: int
    label: str

    def to_recording(self) -> Recording:
        """The trial as part of a `Dataset`, named as in "1/15": session, then clip."""
        info = electrode_info(SEED_CHANNELS, SEED_SFREQ)
        raw = mne.io.RawArray(self.eeg, info, verbose="error")
        return Recording(raw, self.person, self.label, f"{self.session}/{self.clip}")


def source_name(name: str, stand_in: bool) -> str:
    """The name of a dataset, marked if it is a stand-in."""
    return f"{name} stand-in (simulated)" if stand_in else name


def cut_windows(
    recordings: Dataset | Sequence[Recording], seconds: float, step: float | None = None
) -> tuple[np.ndarray, pd.DataFrame]:
    """Cut the EEG channels of every recording into windows of equal length.

    A window that touches a span marked as bad, or crosses a seam, is left out.

    Parameters
    ----------
    recordings : Dataset or sequence of Recording
        Channels are matched by name, in the order of the first recording.
    seconds, step : float
        A window's length, and the time between two starts (default: no overlap).

    Returns
    -------
    windows : float32 array (windows, channels, samples)
        In volts.
    table : pandas.DataFrame
        For each window: ``person``, ``recording``, ``label``, and ``start`` and
        ``stop`` in seconds. The dataset's ``details`` follow.
    """
    data = recordings if isinstance(recordings, Dataset) else Dataset("", [*recordings])
    if not data.recordings:
        raise ValueError("There are no recordings to cut.")
    channels, sfreq = data.channels, data.sfreq
    length = round(seconds * sfreq)
    hop = length if step is None else round(step * sfreq)
    if min(length, hop) < 1:
        raise ValueError("`seconds` and `step` must each span one sample or more.")
    rows, fit = [], []
    for k, (raw, _, _, name) in enumerate(data.recordings):
        if raw.info["sfreq"] != sfreq or not set(channels) <= set(raw.ch_names):
            raise ValueError(
                f"{name} differs from the first recording in rate or channels. "
                "Resample, and pick the channels that all recordings have."
            )
        if raw.n_times < length:
            raise ValueError(f"{name} is shorter than one window of {seconds:g} s.")
        firsts = np.arange(0, raw.n_times - length + 1, hop)
        fit.append(~marked(raw, firsts / sfreq, length / sfreq))
        rows += [(k, at / sfreq, (at + length) / sfreq) for at in firsts[fit[-1]]]
    if not rows:
        raise ValueError("Every window touches a bad span or a pause. Shorten them.")
    windows, done = np.empty((len(rows), len(channels), length), np.float32), 0
    for recording, kept in zip(data.recordings, fit, strict=True):
        signals = recording.raw.get_data(picks=channels)
        pieces = sliding_window_view(signals, length, axis=1)[:, ::hop].swapaxes(0, 1)
        pieces = pieces if kept.all() else pieces[kept]
        windows[done : done + len(pieces)] = pieces
        done += len(pieces)
    owners, starts, stops = map(list, zip(*rows, strict=True))
    table = data.table.iloc[owners].reset_index(drop=True)
    table.insert(3, "start", starts)
    table.insert(4, "stop", stops)
    return windows, table


def stack_nights(
    name: str,
    nights: Mapping[str, tuple[np.ndarray, np.ndarray]],
    channels: Sequence[str],
    bands: Iterable[str],
    *,
    plv: Mapping[str, np.ndarray] | None = None,
    stand_in: bool = False,
) -> Nights:
    """Join each person's features (epochs, channels, bands) and stages (epochs,).

    Both count from time zero. An epoch that lacks a stage, or holds NaN, is left out.
    """
    kept, tables = [], []
    for person, (features, stages) in nights.items():
        n = min(len(features), len(stages))
        usable = np.isin(stages[:n], STAGES) & np.isfinite(features[:n]).all((1, 2))
        if not usable.any():
            raise ValueError(f"{person} has no epoch with a stage and features.")
        epoch = np.flatnonzero(usable)
        kept.append(features[epoch].astype(np.float32))
        about = {"person": person, "recording": "night", "label": stages[epoch]}
        times = {"start": 30.0 * epoch, "stop": 30.0 * epoch + 30, "epoch": epoch}
        tables.append(pd.DataFrame(about | times))
    features, table = np.concatenate(kept), pd.concat(tables, ignore_index=True)
    return Nights(name, features, table, (*channels,), (*bands,), plv or {}, stand_in)
