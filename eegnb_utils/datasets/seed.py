"""SEED, the SJTU Emotion EEG Dataset, for readers who hold a copy.

It needs a signed agreement, so it is never downloaded. Set ``EEGNB_SEED_DIR`` to the
folder that holds ``Preprocessed_EEG``, or to that folder itself.
"""

import os
import re
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from eegnb_utils.electrodes import SEED_CHANNELS
from eegnb_utils.io import read_recording
from eegnb_utils.io.matlab import array_shapes, read_array
from eegnb_utils.recordings import CLIP_LABELS, EMOTIONS, SEED_SFREQ, Trial


def seed_dir() -> Path | None:
    """The folder named by ``EEGNB_SEED_DIR``, or None if the variable is not set."""
    folder = os.environ.get("EEGNB_SEED_DIR", "").strip()
    return Path(folder).expanduser() if folder else None


def seed_sessions(folder: str | os.PathLike) -> dict[int, list[Path]]:
    """The files of each person in ``folder``, in the order of their dates."""
    root = Path(folder)
    if (root / "Preprocessed_EEG").is_dir():
        root /= "Preprocessed_EEG"
    sessions: dict[int, list[Path]] = {}
    for path in sorted(root.glob("*.mat")):
        if match := re.fullmatch(r"(\d+)_\d{8}", path.stem):
            sessions.setdefault(int(match[1]), []).append(path)
    if not sessions:
        raise FileNotFoundError(
            f"{root} has no SEED files such as 1_20131027.mat. Point EEGNB_SEED_DIR at "
            "the unpacked folder Preprocessed_EEG."
        )
    return dict(sorted(sessions.items()))


def load_seed(subject: int, folder: str | os.PathLike) -> Iterator[Trial]:
    """Yield a person's 15 trials of each session: 62 channels at 200 Hz, in volts.

    Trials are read one at a time, because the whole set takes 15 GB. The channels are
    ``SEED_CHANNELS``. Sessions and clips are numbered from 1.
    """
    sessions = seed_sessions(folder)
    if subject not in sessions:
        raise ValueError(f"SEED has no subject {subject!r} here, only {[*sessions]}.")
    labels = _labels(sessions[subject][0].with_name("label.mat"))
    for session, path in enumerate(sessions[subject], start=1):
        for clip, key in enumerate(_trial_keys(path), start=1):
            with warnings.catch_warnings():  # CB1 and CB2 are not in the 10-05 system
                warnings.filterwarnings("ignore", ".*no standard position for CB1, CB2")
                raw = read_recording(
                    path,
                    sfreq=SEED_SFREQ,
                    unit="uV",
                    variable=key,
                    labels=SEED_CHANNELS,
                )
            volts = raw.get_data().astype(np.float32)
            yield Trial(volts, f"{subject:02d}", session, clip, labels[clip - 1])


def _labels(path: Path) -> list[str]:
    if not path.is_file():
        raise FileNotFoundError(f"{path} is missing. Copy it from SEED's archive.")
    codes = np.ravel(read_array(path, "label") if "label" in array_shapes(path) else [])
    if len(codes) != len(CLIP_LABELS) or not np.isin(codes, (-1, 0, 1)).all():
        raise ValueError(
            f"{path.name} must hold `label`: 15 values of -1, 0 or 1. This loader "
            "reads SEED itself, not SEED-IV or SEED-V."
        )
    return [EMOTIONS[int(code) + 1] for code in codes]


def _trial_keys(path: Path) -> list[str]:
    """The names of a session's trials, by number: eeg2 comes before eeg10."""
    found = sorted(
        (int(match[1]), name)
        for name in array_shapes(path)
        if (match := re.fullmatch(r".*_eeg(\d+)", name))
    )
    if [number for number, _ in found] != list(range(1, len(CLIP_LABELS) + 1)):
        raise ValueError(
            f"{path.name} holds {len(found)} trials, not <initials>_eeg1 to _eeg15. "
            "Use Preprocessed_EEG, not ExtractedFeatures, or unpack the file again."
        )
    return [name for _, name in found]
