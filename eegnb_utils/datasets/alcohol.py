"""The UCI EEG Database (Begleiter): ten people with alcoholism, and ten controls."""

import gzip
import re
from collections.abc import Iterable
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from eegnb_utils.datasets.common import announce_stand_in, choose_subjects
from eegnb_utils.datasets.download import fetch, registry
from eegnb_utils.electrodes import electrode_info
from eegnb_utils.recordings import Dataset, Recording
from eegnb_utils.simulate import Rhythm, State, make_head, simulate_eeg

_IN_FILE = (
    *("Fp1", "Fp2", "F7", "F8", "AF1", "AF2", "Fz", "F4", "F3", "FC6", "FC5", "FC2"),
    *("FC1", "T8", "T7", "Cz", "C3", "C4", "CP5", "CP6", "CP1", "CP2", "P3", "P4"),
    *("Pz", "P8", "P7", "PO2", "PO1", "O2", "O1", "X", "AF7", "AF8", "F5", "F6", "FT7"),
    *("FT8", "Fpz", "FC4", "FC3", "C6", "C5", "F2", "F1", "TP8", "TP7", "AFz", "CP3"),
    *("CP4", "P5", "P6", "C1", "C2", "PO7", "PO8", "FCz", "POz", "Oz", "P2", "P1"),
    *("CPz", "nd", "Y"),
)
_CHANNELS = tuple(name for name in _IN_FILE if name not in ("X", "Y", "nd"))
_GROUPS = {"a": "alcoholism", "c": "control"}  # by the fourth letter of a name
_CONDITIONS = ("S1 obj", "S2 match", "S2 nomatch")
_SFREQ = 256


def load_alcohol(subjects: Iterable[int] | None = None) -> Dataset:
    """Load 30 recordings of 1 s for each person: 61 scalp channels at 256 Hz.

    The label is the person's, "alcoholism" or "control", with ten people each.
    ``subjects`` are the numbers that end their names, as 364 for "co2a0000364"
    (default: all). The table's ``condition`` is "S1 obj" (one picture), "S2 match" or
    "S2 nomatch" (a second one), and ``flat`` marks a recording with a flat channel,
    which the spectral measures refuse.
    """
    listed: dict[int, list[str]] = {}
    for path in [path for path in registry() if path.startswith("alcohol/")]:
        listed.setdefault(int(Path(path).parent.name[4:]), []).append(path)
    chosen = choose_subjects(subjects, listed)
    if not set(chosen) <= set(listed):
        raise ValueError(f"`subjects` must be among {[*listed]}, not {chosen}.")
    names = [path for person in chosen for path in listed[person]]
    if (paths := fetch(names)) is None:
        announce_stand_in("alcohol")
        trials = [one for person in chosen for one in _simulate(person, listed[person])]
    else:
        trials = [_read(path) for path in paths]
    info, recordings = electrode_info(_CHANNELS, _SFREQ), []
    for file, (volts, _) in zip(map(Path, names), trials, strict=True):
        raw = mne.io.RawArray(volts, info, copy="both", verbose="error")
        recordings.append(
            Recording(raw, file.parent.name, _GROUPS[file.name[3]], file.stem)
        )
    details: dict[str, list] = {
        "condition": [condition for _, condition in trials],
        "flat": [not np.ptp(volts, axis=1).all() for volts, _ in trials],
    }
    return Dataset("alcohol", recordings, paths is None, details)


def _read(path: Path) -> tuple[np.ndarray, str]:
    """Volts (channels, samples) and the condition. The file has a line per sample."""
    with gzip.open(path, "rt", encoding="ascii") as file:
        condition = re.split(" ?,", [next(file) for _ in range(4)][-1][2:])[0]
        rows = pd.read_csv(file, sep=" ", comment="#", header=None, usecols=[1, 3])
    if rows[1][::_SFREQ].str.lower().tolist() != [name.lower() for name in _IN_FILE]:
        raise ValueError(f"{path.name} has other channels. Download it again.")
    microvolts = rows[3].to_numpy().reshape(len(_IN_FILE), _SFREQ)
    return 1e-6 * microvolts[np.isin(_IN_FILE, _CHANNELS)], condition


def _simulate(person: int, names: list[str]) -> list[tuple[np.ndarray, str]]:
    """People differ, as they do, and the two groups do not: it diagnoses nobody."""
    head = make_head(_CHANNELS)
    states = {"looking": State([Rhythm(head.near("O1", "O2", n=3), (8, 12), 1.0)])}
    run = simulate_eeg(head, states, ["looking"] * len(names), 1, _SFREQ, person=person)
    return [(volts, _CONDITIONS[k % 3]) for k, volts in enumerate(run.epochs())]
