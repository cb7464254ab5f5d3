"""Two-second excerpts of ANPHY-Sleep: one for each person and stage."""

from collections.abc import Iterable, Sequence
from pathlib import Path

import mne
import numpy as np

from eegnb_utils.datasets.common import announce_stand_in, choose_subjects
from eegnb_utils.datasets.download import fetch
from eegnb_utils.electrodes import TEN_TWENTY, electrode_info
from eegnb_utils.io import read_recording
from eegnb_utils.recordings import STAGES, Dataset, Recording
from eegnb_utils.simulate import make_head, simulate_eeg, sleep_states

_SECONDS, _SFREQ = 2, 200
_IN_FILE = ["R" if stage == "REM" else stage for stage in STAGES]


def load_anphy(
    subjects: Iterable[int] | None = None, *, channels: Sequence[str] = TEN_TWENTY
) -> Dataset:
    """Load one 2 s recording at 200 Hz for each person and sleep stage.

    ``subjects`` defaults to all, 1-29. ``channels`` are 10-10 names; the default is
    the 19 of the 10-20 system. The labels are "W", "N1", "N2", "N3" and "REM".
    """
    chosen = choose_subjects(subjects, range(1, 30))
    info = electrode_info(channels, _SFREQ)
    paths = fetch([f"anphy/epctl{s:02d}_all_stages_93.csv" for s in chosen])
    if paths is None:
        announce_stand_in("anphy")
        head = make_head(channels)
        states = sleep_states(head)
        people = [
            simulate_eeg(head, states, STAGES, _SECONDS, _SFREQ, person=s).epochs()
            for s in chosen
        ]
    else:
        people = [_read(path, channels) for path in paths]
    recordings = [
        Recording(
            mne.io.RawArray(window, info, copy="both", verbose="error"),
            f"EPCTL{person:02d}",
            stage,
            f"EPCTL{person:02d}_{stage}",
        )
        for person, windows in zip(chosen, people, strict=True)
        for stage, window in zip(STAGES, windows, strict=True)
    ]
    return Dataset("anphy", recordings, stand_in=paths is None)


def _read(path: Path, channels: Sequence[str]) -> np.ndarray:
    """Volts (stages, channels, samples). A file has a row per stage and electrode."""
    raw = read_recording(path, sfreq=_SFREQ, unit="uV", channels=channels)
    starts = {note["description"]: note["onset"] for note in raw.annotations}
    if absent := set(_IN_FILE) - set(starts):
        raise ValueError(f"{path.name} lacks stage {min(absent)}. Download it again.")
    first = [round(starts[stage] * _SFREQ) for stage in _IN_FILE]
    return np.array([raw.get_data(start=i, stop=i + _SECONDS * _SFREQ) for i in first])
