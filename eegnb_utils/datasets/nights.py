"""Whole nights as features: ISRUC cohort III, HMC and MASS SS3, from their raw files.

A night is read ten minutes at a time, and only its features are kept.
"""

import os
import re
import shutil
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np
import pandas as pd

from eegnb_utils.connectivity import connectivity_matrices
from eegnb_utils.datasets.recordings import choose_subjects, source_name
from eegnb_utils.features import differential_entropy
from eegnb_utils.io import read_hypnogram, read_recording
from eegnb_utils.io.edf import _read_annotations
from eegnb_utils.simulate.polysomnography import PSG_CHANNELS
from eegnb_utils.simulate.sleep import STAGES
from eegnb_utils.staging import SLEEP_BANDS

_CHUNK = 20  # epochs in memory at once
_PLV_EPOCHS = 8
_SPELLINGS = {  # of a channel in any of the three sets, without its reference
    "T7": "T7|T3",
    "T8": "T8|T4",
    "P7": "P7|T5",
    "P8": "P8|T6",
    "LOC": "LOC|E1|Left Horiz",
    "ROC": "ROC|E2|Right Horiz",
    "Chin1": "Chin1?|X1",
    "ECG": "ECG ?I?|X2",
}


class _Layout(NamedTuple):
    recording: str  # a pattern for the file's name; its group is the person
    scorings: tuple[str, ...]
    channels: tuple[str, ...]
    codes: dict[int, str] | None = None


_LAYOUTS = {
    "isruc": _Layout(
        r"(\d+)\.rec",
        ("{}_1.txt",),
        ("F3", "F4", "C3", "C4", "O1", "O2", "LOC", "ROC", "Chin1", "ECG"),
        {0: "W", 1: "N1", 2: "N2", 3: "N3", 5: "REM"},
    ),
    "hmc raw": _Layout(
        r"(SN\d+)\.edf",
        ("{}_sleepscoring.txt", "{}_sleepscoring.edf"),
        ("F4", "C3", "C4", "O2", "LOC", "ROC", "Chin1", "ECG"),
    ),
    "mass ss3": _Layout(
        r"(01-03-\d+) PSG\.edf", ("{} Base.edf", "{} Annotations.edf"), PSG_CHANNELS
    ),
}


@dataclass(frozen=True, repr=False, eq=False)
class Nights:
    """The scored 30 s epochs of several people, one night each.

    Attributes
    ----------
    features : float32 array (epochs, channels, bands)
    table : pandas.DataFrame
        For each epoch: ``person``, ``recording``, ``label``, ``start`` and ``stop``
        in seconds, and ``epoch``, its number in the night. A jump marks a gap.
    plv : mapping of person to array (channels, channels)
        From `night_plv`. Empty for a set that has no signals.
    """

    name: str
    features: np.ndarray
    table: pd.DataFrame
    channels: tuple[str, ...]
    bands: tuple[str, ...]
    plv: Mapping[str, np.ndarray]
    stand_in: bool = False

    @property
    def source(self) -> str:
        """The name to print in tables and figures."""
        return source_name(self.name, self.stand_in)

    def __repr__(self) -> str:
        return (
            f"{self.source}: {len(self.table):,} epochs of "
            f"{self.table['person'].nunique()} people, {len(self.channels)} channels, "
            f"{len(self.bands)} bands"
        )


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


def night_plv(epochs: np.ndarray, sfreq: float) -> np.ndarray:
    """One phase-locking graph (channels, channels) for (epochs, channels, samples).

    It is the mean over the five classical bands and eight evenly spaced epochs.
    """
    sample = epochs[_evenly(len(epochs))]
    return connectivity_matrices(sample, sfreq, "plv").mean(axis=(0, 1))


def _evenly(n: int) -> np.ndarray:
    return np.linspace(0, n - 1, min(n, _PLV_EPOCHS)).astype(int)


def nights_dir() -> Path | None:
    """``EEGNB_NIGHTS_DIR``: a folder of raw nights, or None if it is not set."""
    folder = os.environ.get("EEGNB_NIGHTS_DIR", "").strip()
    return Path(folder).expanduser() if folder else None


def load_nights(
    folder: str | os.PathLike | None = None,
    subjects: Iterable[str] | None = None,
    *,
    channels: Sequence[str] | None = None,
) -> Nights:
    """Compute differential entropy in `SLEEP_BANDS` for every night in a folder.

    Parameters
    ----------
    folder
        Default: ``EEGNB_NIGHTS_DIR``. It holds one set, in subfolders or not:
        ISRUC (``1.rec``, ``1_1.txt``), HMC (``SN001.edf``, ``SN001_sleepscoring.txt``)
        or MASS SS3 (``01-03-0001 PSG.edf``, ``01-03-0001 Base.edf``).
    subjects
        People as the files name them: "1", "SN001" or "01-03-0001". Default: all.
    channels
        Names from `PSG_CHANNELS`. Default: ISRUC's 10, HMC's 8 or MASS's 26.

    Unscored epochs, and epochs in which a channel is flat, are left out.
    """
    if (root := Path(folder) if folder else nights_dir()) is None:
        raise ValueError("Give a folder of raw nights, or set EEGNB_NIGHTS_DIR.")
    name, files = _find_nights(root)
    layout = _LAYOUTS[name]
    people = [str(person) for person in choose_subjects(subjects, files)]
    if unknown := [person for person in people if person not in files]:
        raise ValueError(f"{root} has no night of {unknown}; it has {list(files)}.")
    scorings = {p: _find_scoring(root, p, layout) for p in people}  # fail early
    channels = tuple(channels or layout.channels)
    nights, plv = {}, {}
    for person, scoring in scorings.items():
        stages = read_hypnogram(scoring, layout.codes)
        with _open(files[person], channels) as raw:
            features, plv[person] = _measure(raw, _shift(scoring), channels, person)
        if len(stages) > len(features) + 1:
            warnings.warn(
                f"{scoring.name} scores {len(stages)} epochs, but {files[person].name} "
                f"holds {len(features)}. Check that they belong together.",
                stacklevel=2,
            )
        nights[person] = features, stages
    return stack_nights(name, nights, channels, SLEEP_BANDS, plv=plv)


def _find_nights(root: Path) -> tuple[str, dict[str, Path]]:
    found: dict[str, dict[str, Path]] = {}
    for path in sorted(root.rglob("*")):
        for name, layout in _LAYOUTS.items():
            if match := re.fullmatch(layout.recording, path.name):
                first = found.setdefault(name, {}).setdefault(match[1], path)
                if first != path:
                    raise ValueError(f"{first} and {path} share a name. Keep one.")
    if not found:
        raise FileNotFoundError(
            f"{root} holds no night such as 1.rec (ISRUC), SN001.edf (HMC) or "
            "'01-03-0001 PSG.edf' (MASS SS3). Check the path, and unpack any archive."
        )
    if len(found) > 1:
        raise ValueError(f"{root} mixes {list(found)}. Give the folder of one set.")
    return found.popitem()


def _find_scoring(root: Path, person: str, layout: _Layout) -> Path:
    names = [pattern.format(person) for pattern in layout.scorings]
    for name in names:
        if len(paths := sorted(root.rglob(name))) > 1:
            raise ValueError(f"{paths[0]} and {paths[1]} share a name. Keep one.")
        if paths:
            return paths[0]
    raise FileNotFoundError(
        f"{root} lacks the stages of {person}: add {' or '.join(names)}."
    )


def _shift(scoring: Path) -> float:
    """Seconds, within ±15, by which the scored epochs lie off the 30 s grid.

    An EDF+ scoring may start at any time, and `read_hypnogram` snaps it to the grid.
    """
    if scoring.suffix != ".edf":
        return 0.0
    notes = _read_annotations(scoring)
    onsets = [onset for onset, _, text in notes if text.startswith("Sleep stage")]
    return 15 - (15 - min(onsets)) % 30 if onsets else 0.0


@contextmanager
def _open(path: Path, channels: Sequence[str]) -> Iterator[mne.io.BaseRaw]:
    """Open these channels, in this order, and leave the samples on disk."""
    with tempfile.TemporaryDirectory() as scratch:
        file = path
        if path.suffix != ".edf":  # MNE would load any other suffix whole
            file = Path(scratch, f"{path.name}.edf")
            try:
                file.symlink_to(path.absolute())
            except OSError:  # Windows allows links only in developer mode
                shutil.copyfile(path, file)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # they may concern channels we leave out
            names = read_recording(file, preload=False).ch_names
        picks = []
        for channel in channels:
            spelling = _SPELLINGS.get(channel, re.escape(channel))
            pattern = rf"(?i)(E[EOMC]G )?({spelling})(-\w+)?"
            found = [name for name in names if re.fullmatch(pattern, name)]
            if len(found) != 1:
                raise ValueError(
                    f"{path.name} has {len(found)} channels that could be {channel}, "
                    f"among {names}. Leave it out with channels=, or the night with "
                    "subjects=."
                )
            picks += found
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*(no standard position|X[12])")
            raw = read_recording(file, preload=False, channels=picks)
        yield raw


def _measure(
    raw: mne.io.BaseRaw, shift: float, channels: Sequence[str], person: str
) -> tuple[np.ndarray, np.ndarray]:
    """Features (epochs, channels, bands), NaN where unusable, and the PLV graph."""
    sfreq = raw.info["sfreq"]
    length, offset = round(30 * sfreq), round(shift * sfreq)
    n_epochs = max(0, (raw.n_times - offset) // length)

    def read(first: int, stop: int) -> np.ndarray:
        span = offset + first * length, offset + stop * length
        signals = raw.get_data(None, *span, verbose="error")
        return signals.reshape(len(channels), -1, length).swapaxes(0, 1)

    features = np.full((n_epochs, len(channels), len(SLEEP_BANDS)), np.nan)
    flat = np.zeros(features.shape[:2], dtype=bool)
    for first in range(int(offset < 0), n_epochs, _CHUNK):
        rows = np.arange(first, min(first + _CHUNK, n_epochs))
        epochs = read(first, first + len(rows))
        flat[rows] = np.ptp(epochs, axis=2) < 1e-9  # volts: far below one digit
        if (live := ~flat[rows].any(axis=1)).any():
            features[rows[live]] = differential_entropy(
                epochs[live], sfreq, SLEEP_BANDS
            )
    usable = np.flatnonzero(np.isfinite(features[:, 0, 0]))
    if not len(usable):
        dead = [name for k, name in enumerate(channels) if flat[:, k].any()]
        cause = f"{dead} are flat" if dead else "it is too short"
        raise ValueError(
            f"The night of {person} has no usable epoch: {cause}. Leave channels out "
            "with channels=, or the night with subjects=."
        )
    sample = np.concatenate([read(k, k + 1) for k in usable[_evenly(len(usable))]])
    return features, night_plv(sample, sfreq)
