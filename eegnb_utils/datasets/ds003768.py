"""OpenNeuro ds003768: rest and sleep inside an MR scanner. Readers bring the files."""

import os
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path

import mne
import numpy as np
from scipy.signal import resample_poly

from eegnb_utils.datasets.common import choose_subjects
from eegnb_utils.io import UnknownSession, read_hypnogram, read_recording
from eegnb_utils.recordings import Dataset, Recording

#: The runs that Melenar (2025) uses.
POST_RUNS = ("rest_run-1", "sleep_run-3")

_VARIABLE = "EEGNB_DS003768_DIR"
_SFREQ = 250
_PIECE = 2500  # samples of the result that are made at a time
_REACH = 10  # samples of the result over which resample_poly's filter reaches
_EPOCH = 30.0  # seconds
_CODES = {1: "N1", 2: "N2", 3: "N3"}


def _folder() -> Path:
    folder = Path(os.environ.get(_VARIABLE, "")).expanduser()
    if not os.environ.get(_VARIABLE) or not folder.is_dir():
        raise FileNotFoundError(
            f"Download it with `make data DATASET=ds003768`, and set {_VARIABLE} to "
            "the folder that holds sub-01 and sourcedata."
        )
    return folder


def ds003768_subjects(runs: Sequence[str] = POST_RUNS) -> list[int]:
    """The people in ``EEGNB_DS003768_DIR`` who have all of ``runs``, in order."""
    return [
        int(home.name[4:])
        for home in sorted(_folder().glob("sub-[0-9][0-9]"))
        if all(
            (home / f"eeg/{home.name}_task-{run}_eeg.vhdr").is_file() for run in runs
        )
    ]


def load_ds003768(
    subjects: Iterable[int] | None = None,
    *,
    runs: Sequence[str] = POST_RUNS,
    antialias: bool = True,
) -> Dataset:
    """Load runs at 250 Hz from the folder that ``EEGNB_DS003768_DIR`` names.

    The files are read ten seconds at a time, so a 5 kHz recording is never in memory
    whole. Nothing removes the scanner's artefacts.

    Parameters
    ----------
    subjects : iterable of int, optional
        From 1 to 33. The default, with the default ``runs``, is what Melenar (2025)
        uses: person 1.
    runs : sequence of str
        As in the files' names. A run's label is "rest" or "sleep": what the person
        was asked to do, which need not be what they did.
    antialias : bool
        If False, keep every 20th sample with no low-pass filter, as the post does.

    Returns
    -------
    Dataset
        Each recording's annotations are the dataset's sleep scores: "W", "N1", "N2",
        "N3" or "?" for each 30 s. They are counted from the scanner's first volume
        marker (R128), or from the start of a file that has none.
    """
    if isinstance(runs, str) or not runs or len(set(runs)) < len(runs):
        raise ValueError("`runs` must list runs, each once, as in ['rest_run-1'].")
    folder, recordings = _folder(), []
    for number in choose_subjects(subjects, [1]):
        if not isinstance(number, int | np.integer):
            raise ValueError(f"`subjects` lists numbers, as in [1]; got {number!r}.")
        person = f"sub-{number:02d}"
        scores = folder / "sourcedata" / f"{person}-sleep-stage.tsv"
        for run in runs:
            name = f"{person}_task-{run}"
            header = folder / person / "eeg" / f"{name}_eeg.vhdr"
            if not header.is_file():
                raise FileNotFoundError(
                    f"{header} is missing. Download it with its .eeg and .vmrk files, "
                    "or change `subjects` or `runs`. People 2 and 21 have no sleep run."
                )
            on_disk = read_recording(header, preload=False, allow_cut=True)
            raw = _downsample(on_disk, antialias, header.name)
            raw.set_annotations(_stages(scores, f"task-{run}", on_disk))
            recordings.append(Recording(raw, person, run.split("_")[0], name))
    return Dataset("ds003768", recordings)


def _downsample(raw: mne.io.BaseRaw, antialias: bool, name: str) -> mne.io.RawArray:
    """Piece by piece, with the same result as on the whole recording."""
    factor, remainder = divmod(round(raw.info["sfreq"]), _SFREQ)
    if remainder:
        raise ValueError(
            f"{name} is sampled at {raw.info['sfreq']:g} Hz, which is no multiple of "
            f"{_SFREQ}. Use the dataset's own files, or open it with read_recording."
        )
    signals = np.empty((len(raw.ch_names), -(-raw.n_times // factor)))
    for start in range(0, signals.shape[1], _PIECE):
        first = max(start - _REACH, 0)
        stop = min((start + _PIECE + _REACH) * factor, raw.n_times)
        piece = raw.get_data(start=first * factor, stop=stop)
        if antialias:
            piece = resample_poly(piece, 1, factor, axis=1, padtype="edge")
        else:
            piece = piece[:, ::factor]
        signals[:, start : start + _PIECE] = piece[:, start - first :][:, :_PIECE]
    info = mne.create_info(raw.ch_names, _SFREQ, raw.get_channel_types())
    info.set_montage(raw.get_montage(), on_missing="ignore")
    return mne.io.RawArray(signals, info, verbose="error")


def _stages(path: Path, session: str, raw: mne.io.BaseRaw) -> mne.Annotations | None:
    """The scored epochs of one run that begin inside its recording."""
    try:
        stages = read_hypnogram(path, _CODES, session=session)
    except (FileNotFoundError, UnknownSession):
        warnings.warn(
            f"{path.name} is missing or does not score {session}, so that run has no "
            "sleep stages.",
            stacklevel=3,
        )
        return None
    volumes = [a["onset"] for a in raw.annotations if a["description"].endswith("R128")]
    onsets = min(volumes, default=0.0) + _EPOCH * np.arange(len(stages))
    inside = onsets < raw.duration
    durations = np.minimum(_EPOCH, raw.duration - onsets[inside])
    return mne.Annotations(onsets[inside], durations, stages[inside].tolist())
