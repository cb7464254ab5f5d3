"""Open a recording in any supported format, through MNE, after checking the file."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Literal

import mne
import numpy as np

from eegnb_utils._runtime.spans import SEAM
from eegnb_utils.io.brainvision import _read_brainvision
from eegnb_utils.io.channels import _scale, _select, _standardise, _stated
from eegnb_utils.io.delimited import _TEXT_SUFFIXES, _read_delimited
from eegnb_utils.io.edf import _EDF_SUFFIXES, _read_edf
from eegnb_utils.io.eeglab import _read_eeglab
from eegnb_utils.io.errors import (
    HoldsEpochs,
    MissingFile,
    ReadError,
    ReadWarning,
    TooLarge,
    _warn,
)
from eegnb_utils.io.limits import _check_size, _memory
from eegnb_utils.io.matlab import _read_matlab
from eegnb_utils.io.text import existing_file
from eegnb_utils.io.wrapped import _Wrapped

_BARE_SUFFIXES = (*_TEXT_SUFFIXES, ".mat")  # files that state no rate or unit
_SUFFIXES = (*_EDF_SUFFIXES, ".vhdr", ".set", ".fif", *_BARE_SUFFIXES)
_PLAUSIBLE_VOLTS = (1e-7, 3e-3)  # standard deviation of EEG over two seconds
_MNE_WARNINGS: dict[Literal["always", "error"], str] = {  # the rest are dropped
    "always": "(?s-i:.*(Omitted|not (be )?defined|file name))",
    "error": "Invalid tag",  # a FIF file that was cut short
}


def read_recording(
    path: str | PathLike,
    *,
    sfreq: float | None = None,
    unit: str | None = None,
    preload: bool = True,
    channels: Sequence[str] | None = None,
    variable: str | None = None,
    labels: Sequence[str] | None = None,
    allow_cut: bool = False,
) -> mne.io.BaseRaw:
    """Open a recording, in volts, with standard channel names, types and positions.

    Parameters
    ----------
    path
        EDF or EDF+ (``.edf``, ``.rec``), BDF, BrainVision (``.vhdr``), EEGLAB
        (``.set``), FIF, a table (``.csv``, ``.tsv``, ``.txt``, ``.xls``, ``.xlsx``), or
        a MATLAB array (``.mat``).
    sfreq, unit
        For tables and arrays only: the rate in Hz, and "V", "mV", "uV" or "nV". A
        headset's export may state them itself.
    preload
        If False, leave the samples on disk until they are asked for. Tables,
        arrays, and a ``.set`` without ``.fdt``, are always loaded.
    channels
        Read only these, in this order. Any spelling will do: "T3" finds "EEG T7-REF".
    variable, labels
        For MATLAB files only: the array's name, if there are several, and the names of
        all of its channels.
    allow_cut
        Read what there is of an EDF or BrainVision file that is cut short, with a
        warning. By default it is refused, unless an EDF lacks only its last record.

    Returns
    -------
    mne.io.Raw
        Channels of a lower rate are resampled to the highest rate among those read.
        A FIF's projectors are applied.

    Warns
    -----
    ReadWarning
        If an EEG channel has no position, or an amplitude that cannot be volts.
    """
    file = existing_file(path)
    suffix = _suffix(file)
    wanted = None if channels is None else [str(x) for x in np.atleast_1d(channels)]
    if suffix not in _BARE_SUFFIXES and (sfreq, unit) != (None, None):
        raise ReadError(
            f"{file.name}: sfreq= and unit= are for text files and MATLAB arrays only. "
            "Leave them out."
        )
    if suffix != ".mat" and not (variable is None and labels is None):
        raise ReadError(
            f"{file.name}: variable= and labels= are for MATLAB arrays only. Leave "
            "them out."
        )
    with _blame(file):
        if suffix in _TEXT_SUFFIXES:
            raw, names = _read_delimited(file, sfreq, unit, wanted)
        elif suffix == ".mat":
            sfreq, unit = _stated(file, sfreq, unit)
            scale = _scale(unit)
            raw, names = _read_matlab(file, sfreq, scale, variable, labels, wanted)
        elif suffix in _EDF_SUFFIXES:
            raw, names = _read_edf(file, wanted, preload, allow_cut)
        elif suffix in _SUFFIXES:
            if suffix == ".vhdr":
                raw = _read_brainvision(file, allow_cut)
            else:
                raw = _read_eeglab(file) if suffix == ".set" else _read_fif(file)
            names = _select(file, raw.ch_names, wanted)
            _report_seams(file, raw)
        else:
            header = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}.get(suffix)
            known = header or ", ".join(_SUFFIXES)
            raise ReadError(f"Cannot open {file.name}. Give a file ending in {known}.")
        _check_size(file, raw.duration, len(raw.ch_names), raw.info["sfreq"])
        _standardise(raw, names, file.name)
        if preload and not raw.preload:
            if 8.0 * len(raw.ch_names) * raw.n_times > _memory():
                raise MemoryError
            raw.load_data()
        _check_amplitudes(raw, file.name)
    return raw


def _suffix(path: Path) -> str:
    return ".fif" if path.name.lower().endswith(".fif.gz") else path.suffix.lower()


@contextmanager
def _blame(path: Path) -> Iterator[None]:
    """Name the file in whatever MNE raises, and pass on the warnings that matter."""
    try:
        with warnings.catch_warnings(record=True) as seen, mne.use_log_level("warning"):
            warnings.simplefilter("ignore")
            warnings.simplefilter("always", ReadWarning)
            for action, message in _MNE_WARNINGS.items():
                warnings.filterwarnings(action, message)
            yield
    except (ReadError, MissingFile, PermissionError):
        raise
    except MemoryError as error:
        advice = "Leave it on disk with preload=False, or read fewer with channels=."
        if _suffix(path) in _BARE_SUFFIXES:
            advice = "Export it as EDF or FIF, and read that lazily with preload=False."
        raise TooLarge(f"{path.name} is too large for memory. {advice}") from error
    except Exception as error:  # on a damaged file, MNE raises errors of every kind
        raise ReadError(
            f"{path.name} could not be read ({type(error).__name__}: {error}). If it "
            "is truncated or damaged, copy or export it again."
        ) from error
    for note in seen:
        name = "" if note.category is ReadWarning else f"{path.name}: "
        warnings.warn(f"{name}{note.message}", ReadWarning, stacklevel=4)


def _read_fif(path: Path) -> mne.io.BaseRaw:
    try:
        raw = mne.io.read_raw_fif(path)
    except ValueError as error:
        if (content := mne.what(path)) == "epochs":
            raise HoldsEpochs(
                f"{path.name} holds epochs. Give continuous data, or open it with "
                "read_epochs."
            ) from error
        if content not in ("raw", "unknown"):
            raise ReadError(
                f"{path.name} holds MNE's {content!r}, not a recording. Give the file "
                "that it was made from."
            ) from error
        raise
    pending = [k for k, one in enumerate(raw.info["projs"]) if not one["active"]]
    if not pending:
        return raw
    info = raw.copy().del_proj(pending).info
    return _Wrapped(raw.apply_proj(), info)


def _report_seams(path: Path, raw: mne.io.BaseRaw) -> None:
    notes = raw.annotations
    seams = (
        notes.onset[[bool(SEAM.match(x)) for x in notes.description]] - raw.first_time
    )
    if (seams := seams[seams > 1 / raw.info["sfreq"]]).size and _suffix(path) != ".fif":
        _warn(
            path,
            f"has a boundary event at {seams[0]:g} s, where it pauses or was cut "
            f"({len(seams)} in all). Later times count recorded samples only, and no "
            "window may cross.",
        )


def _check_amplitudes(raw: mne.io.BaseRaw, source: str) -> None:
    """Judge each EEG channel on nine short stretches, so a lazy file stays on disk."""
    picks = mne.pick_types(raw.info, eeg=True, exclude=())
    length = min(raw.n_times, max(2, round(2 * raw.info["sfreq"])))
    if not picks.size or length < 2:
        return
    starts = np.linspace(0, raw.n_times - length, 9).astype(int)
    stretches = np.array([raw.get_data(picks, at, at + length) for at in starts])
    spreads = (stretches - stretches[..., :1]).std(axis=-1)
    whole = np.isfinite(spreads).any(axis=1)  # not where rows are missing
    spread = np.median(spreads[whole] if whole.any() else spreads, axis=0)
    low, high = _PLAUSIBLE_VOLTS
    odd = ~((spread >= low) & (spread <= high))
    if odd.any():
        names = ", ".join(np.array(raw.ch_names)[picks[odd]])
        warnings.warn(
            f"{source}: the amplitude of {names} is about {np.median(spread[odd]):.2g} "
            f"V, which cannot be EEG in volts ({low:g} to {high:g} V). The unit is "
            "wrong, or the electrode was dead or loose.",
            ReadWarning,
            stacklevel=2,
        )
