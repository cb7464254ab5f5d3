"""The MATB-II recordings of COG-BCI (Hinss et al. 2023), which readers bring."""

import os
import re
from collections.abc import Iterable
from pathlib import Path

import mne

from eegnb_utils.datasets.common import choose_subjects
from eegnb_utils.io import read_recording
from eegnb_utils.recordings import Dataset, Recording

_TASKS = {"low": "MATBeasy", "medium": "MATBmed", "high": "MATBdiff"}
_LAYOUT = "sub-NN/ses-S1/eeg/MATBeasy.set"
_SFREQ, _MAINS, _HIGH_PASS = 250, 50, 1  # Hz


def _find(folder: str | os.PathLike | None) -> dict[tuple[int, int, str], Path]:
    """Map (person, day, task) to its file, however deep the archives were unpacked."""
    folder = folder or os.environ.get("EEGNB_COGBCI_DIR")
    if not folder:
        raise ValueError(
            "Download COG-BCI with `make data DATASET=cogbci`, and set "
            "EEGNB_COGBCI_DIR to its folder."
        )
    root = Path(folder).expanduser().absolute()
    files: dict[tuple[int, int, str], Path] = {}
    for path in sorted(root.rglob("MATB*.set")):
        match = re.search(r".*/sub-(\d+)/(?:.*/)?ses-S(\d+)/", path.as_posix())
        if not match or path.stem not in _TASKS.values():
            continue
        key = int(match[1]), int(match[2]), path.stem
        if key in files:
            raise ValueError(f"{files[key]} and {path} are one recording. Remove one.")
        files[key] = path
    if not files:
        raise FileNotFoundError(
            f"{root} holds no {_LAYOUT}. Unpack the archives there, or correct "
            "EEGNB_COGBCI_DIR."
        )
    return files


def cogbci_subjects(folder: str | os.PathLike | None = None) -> list[int]:
    """The people in ``folder`` (default: ``EEGNB_COGBCI_DIR``), in order."""
    return sorted({person for person, _, _ in _find(folder)})


def load_cogbci(
    subjects: Iterable[int] | None = None,
    *,
    days: Iterable[int] = (1, 2),
    seconds: float | None = None,
    folder: str | os.PathLike | None = None,
) -> Dataset:
    """Load "low", "medium" and "high" workload, about 300 s each, for each day.

    Recordings are named as in "day 1/low". They are high-passed at 1 Hz, cleared of
    the mains, resampled to 250 Hz and average-referenced. Artefacts are not removed.
    The ECG is dropped, and so is Cz, which people 1-9 lack; the other channels come
    in alphabetical order, so that people who are loaded apart still match.

    Parameters
    ----------
    subjects : iterable of int, optional
        Default: all in the folder. Each takes 220 MB, so load a few at a time.
    days : iterable of int
        Sessions, of 1-3. The workload paper uses the first two.
    seconds : float, optional
        Keep only the start of each recording.
    folder : path, optional
        Default: ``EEGNB_COGBCI_DIR``.
    """
    if seconds is not None and not seconds > 0:
        raise ValueError(f"`seconds` must be positive, not {seconds}.")
    if not isinstance(days, Iterable) or not (days := sorted(set(days))):
        raise ValueError("`days` lists one session or more, as in [1, 2].")
    files = _find(folder)
    wanted = {
        (person, day, task): label
        for person in choose_subjects(subjects, sorted({key[0] for key in files}))
        for day in days
        for label, task in _TASKS.items()
    }
    for person, day, task in wanted:
        if (person, day, task) not in files:
            raise FileNotFoundError(
                f"COG-BCI lacks sub-{person:02d}/ses-S{day}/eeg/{task}.set. Unpack "
                "that person's archive again, or choose other `subjects` or `days`."
            )
    recordings = []
    for (person, day, task), label in wanted.items():
        raw = _prepare(read_recording(files[person, day, task]), seconds)
        name = f"day {day}/{label}"
        recordings.append(Recording(raw, f"sub-{person:02d}", label, name))
    return Dataset("COG-BCI", recordings)


def _prepare(raw: mne.io.BaseRaw, seconds: float | None) -> mne.io.BaseRaw:
    raw.pick("eeg").drop_channels("Cz", on_missing="ignore")
    raw.reorder_channels(sorted(raw.ch_names))
    sfreq = raw.info["sfreq"]
    with mne.use_log_level("error"):
        raw.filter(_HIGH_PASS, None).notch_filter([_MAINS, 2 * _MAINS])
        if seconds is not None and round(seconds * sfreq) < raw.n_times:
            raw.crop(0, seconds, include_tmax=False)
        return raw.resample(_SFREQ).set_eeg_reference("average")
