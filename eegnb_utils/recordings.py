"""What the loaders return, and how it is cut into windows."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeVar

import mne
import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view

T = TypeVar("T")


class Recording(NamedTuple):
    """One continuous recording of one person in one condition."""

    raw: mne.io.BaseRaw
    person: str
    label: str
    name: str


@dataclass(frozen=True, repr=False)
class Dataset:
    """Recordings that share their channels and rate, real or a simulated stand-in."""

    name: str
    recordings: list[Recording]
    stand_in: bool = False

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


def source_name(name: str, stand_in: bool) -> str:
    """The name of a dataset, marked if it is a stand-in."""
    return f"{name} stand-in (simulated)" if stand_in else name


def announce_stand_in(name: str) -> None:
    """Tell the reader that simulated data takes the place of a dataset."""
    print(
        f"NOTE: {name} is not in the data folder and was not downloaded, so this is a "
        "simulated stand-in.\nIts results say nothing about real EEG. To insist on "
        "the recordings, set EEGNB_DATA=real."
    )


def choose_subjects(subjects: Iterable[T] | None, default: Iterable[T]) -> list[T]:
    """Check a loader's ``subjects`` argument; None means the book's own choice."""
    if subjects is not None and not isinstance(subjects, Iterable):
        raise ValueError(f"`subjects` lists people: write [{subjects}].")
    chosen = list(default if subjects is None else subjects)
    if not chosen or len(set(chosen)) < len(chosen):
        raise ValueError(f"`subjects` must list people, each once; got {chosen}.")
    return chosen


def cut_windows(
    recordings: Dataset | Sequence[Recording], seconds: float, step: float | None = None
) -> tuple[np.ndarray, pd.DataFrame]:
    """Cut the EEG channels of every recording into windows of equal length.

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
        ``stop`` in seconds.
    """
    data = recordings if isinstance(recordings, Dataset) else Dataset("", [*recordings])
    if not data.recordings:
        raise ValueError("There are no recordings to cut.")
    channels, sfreq = data.channels, data.sfreq
    length = round(seconds * sfreq)
    hop = length if step is None else round(step * sfreq)
    if min(length, hop) < 1:
        raise ValueError("`seconds` and `step` must each span one sample or more.")
    rows = []
    for raw, person, label, name in data.recordings:
        if raw.info["sfreq"] != sfreq or not set(channels) <= set(raw.ch_names):
            raise ValueError(
                f"{name} differs from the first recording in rate or channels. "
                "Resample, and pick the channels that all recordings have."
            )
        if raw.n_times < length:
            raise ValueError(f"{name} is shorter than one window of {seconds:g} s.")
        for start in range(0, raw.n_times - length + 1, hop):
            rows.append((person, name, label, start / sfreq, (start + length) / sfreq))
    windows, done = np.empty((len(rows), len(channels), length), np.float32), 0
    for recording in data.recordings:
        signals = recording.raw.get_data(picks=channels)
        pieces = sliding_window_view(signals, length, axis=1)[:, ::hop].swapaxes(0, 1)
        windows[done : done + len(pieces)] = pieces
        done += len(pieces)
    columns = ["person", "recording", "label", "start", "stop"]
    return windows, pd.DataFrame(rows, columns=columns)
