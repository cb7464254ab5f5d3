"""Open a recording in any supported format, through MNE, after checking the file."""

import re
import tempfile
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path, PureWindowsPath
from typing import Literal

import mne
import numpy as np
from scipy.io import loadmat

from eegnb_utils.io.channels import _select, _standardise
from eegnb_utils.io.delimited import _TEXT_SUFFIXES, _read_delimited, _scale, _volts
from eegnb_utils.io.edf import _EDF_SUFFIXES, _check_continuous, _read_header
from eegnb_utils.io.errors import MissingFile, ReadError, ReadWarning
from eegnb_utils.io.limits import _check_size
from eegnb_utils.io.matlab import _read_matlab
from eegnb_utils.io.text import _read_text, existing_file

_BARE_SUFFIXES = (*_TEXT_SUFFIXES, ".mat")  # files that state no rate or unit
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
        (``.set``), FIF, a table (``.csv``, ``.tsv``, ``.txt``, ``.xls``), or a MATLAB
        array (``.mat``).
    sfreq, unit
        For tables and arrays only: the rate in Hz, and "V", "mV", "uV" or "nV".
    preload
        If False, leave the samples on disk until they are asked for. Tables,
        arrays, and a ``.set`` without ``.fdt``, are always loaded.
    channels
        Read only these, in this order. Any spelling will do: "T3" finds "EEG T7-REF".
    variable, labels
        For MATLAB files only: the array's name, if there are several, and the names of
        all of its channels.
    allow_cut
        Read the whole samples of a BrainVision file that ends inside one, with a
        warning. By default it is refused as truncated.

    Returns
    -------
    mne.io.Raw
        Channels of a lower rate are resampled to the highest rate among those read.

    Warns
    -----
    ReadWarning
        If an EEG channel has no position, or an amplitude that cannot be volts.
    """
    file = existing_file(path)
    suffix = ".fif" if file.name.lower().endswith(".fif.gz") else file.suffix.lower()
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
            raw, names = _read_delimited(file, *_stated(file, sfreq, unit), wanted)
        elif suffix == ".mat":
            sfreq, unit = _stated(file, sfreq, unit)
            scale = _scale(unit)
            raw, names = _read_matlab(file, sfreq, scale, variable, labels, wanted)
        elif suffix in _EDF_SUFFIXES:
            raw, names = _read_edf(file, wanted)
        elif suffix in _READERS:
            cut = allow_cut and suffix == ".vhdr"
            raw = _read_brainvision(file, True) if cut else _READERS[suffix](file)
            names = _select(file, raw.ch_names, wanted)
        else:
            header = {".eeg": ".vhdr", ".vmrk": ".vhdr", ".fdt": ".set"}.get(suffix)
            known = header or ", ".join([*_EDF_SUFFIXES, *_READERS, *_BARE_SUFFIXES])
            raise ReadError(f"Cannot open {file.name}. Give a file ending in {known}.")
        _check_size(file, raw.duration, len(raw.ch_names), raw.info["sfreq"])
        _standardise(raw, names, file.name)
        if preload:
            raw.load_data()
        _check_amplitudes(raw, file.name)
    return raw


def _stated(path: Path, sfreq: float | None, unit: str | None) -> tuple[float, str]:
    """Check what the reader has to tell us about a file of bare numbers."""
    if sfreq is None or unit is None:
        raise ReadError(
            f"{path.name} states no sampling rate or unit. Give both, as in sfreq=128, "
            "unit='uV'."
        )
    if not 0 < sfreq < np.inf:
        raise ReadError(f"sfreq must be a positive rate in Hz, not {sfreq}.")
    return sfreq, unit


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
    except (ReadError, MissingFile, MemoryError, PermissionError):
        raise
    except Exception as error:  # on a damaged file, MNE raises errors of every kind
        raise ReadError(
            f"{path.name} could not be read ({type(error).__name__}: {error}). If it "
            "is truncated or damaged, copy or export it again."
        ) from error
    for note in seen:
        name = "" if note.category is ReadWarning else f"{path.name}: "
        warnings.warn(f"{name}{note.message}", ReadWarning, stacklevel=4)


def _read_edf(
    path: Path, channels: list[str] | None
) -> tuple[mne.io.BaseRaw, dict[str, str]]:
    header = _read_header(path)
    if len(header.annotation_signals) == len(header.labels):
        raise ReadError(
            f"{path.name} holds annotations but no signals. Use read_hypnogram."
        )
    _check_continuous(path, header)
    read = mne.io.read_raw_bdf if header.bdf else mne.io.read_raw_edf
    suffix = ".bdf" if header.bdf else ".edf"
    units = [
        (label, unit)
        for i, (label, unit) in enumerate(zip(header.labels, header.units, strict=True))
        if i not in header.annotation_signals
    ]
    labels = mne.create_info([label for label, _ in units], 1.0).ch_names  # made unique
    names = _select(path, labels, channels)

    def open_as(encoding: str) -> mne.io.BaseRaw:
        # Channels that are left out must not set the sampling rate.
        unwanted = [label for label in labels if label not in names]
        options = dict(exclude=unwanted, exclude_after_unique=True, encoding=encoding)
        if path.suffix.lower() == suffix:
            return read(path, **options)
        with tempfile.TemporaryDirectory() as folder:  # MNE insists on its own suffix
            link = Path(folder, f"link{suffix}")
            with suppress(OSError):  # Windows may forbid links
                link.symlink_to(path.absolute())
            if link.exists():
                raw = read(link, **options)
                raw.filenames = [path.absolute()]
                return raw
        with path.open("rb") as file:
            raw = read(file, preload=True, **options)
        # A new object, because one that holds a closed file cannot be copied.
        loaded = mne.io.RawArray(raw.get_data(), raw.info)
        return loaded.set_annotations(raw.annotations)

    try:
        raw = open_as("utf-8")
    except Exception as error:
        if not isinstance(error.__cause__, UnicodeDecodeError):
            raise
        raw = open_as("latin-1")
    for label, (_, unit) in zip(labels, units, strict=True):
        scale = _volts(unit)  # MNE takes "UV" and other spellings for volts
        if label in names and scale not in (None, 1) and unit not in ("uV", "µV", "mV"):
            raw.load_data().apply_function(lambda x, s=scale: x * s, picks=[label])
    return raw, names


def _read_brainvision(path: Path, allow_cut: bool = False) -> mne.io.BaseRaw:
    text = _read_text(path)

    def setting(key: str) -> str:
        match = re.search(rf"^{key}\s*=(.*)$", text, re.MULTILINE | re.IGNORECASE)
        return match[1].strip() if match else ""

    def companion(key: str, suffix: str) -> Path:
        named = path.absolute().parent / PureWindowsPath(setting(key)).name
        renamed = path.absolute().with_suffix(suffix)
        if named.is_file() or not renamed.is_file():
            return named
        warnings.warn(
            f"{path.name} names {named.name}, which is missing: using {renamed.name}.",
            ReadWarning,
            stacklevel=2,
        )
        return renamed

    if not all(map(setting, ["DataFile", "NumberOfChannels", "SamplingInterval"])):
        raise ReadError(
            f"{path.name} is truncated, or is not a BrainVision header. Copy it again."
        )
    count, sfreq = int(setting("NumberOfChannels")), float(setting("SamplingInterval"))
    sfreq, samples = 1e6 / sfreq, int(setting("DataPoints") or 0)
    _check_size(path, samples / sfreq, count, sfreq)
    data = companion("DataFile", ".eeg")
    if not data.is_file():
        raise MissingFile(
            f"{path.name} keeps its samples in {data.name}, which is missing. Put both "
            "in one folder."
        )
    if setting("DataFormat").upper() == "BINARY":
        frame = count * (2 if "16" in setting("BinaryFormat") else 4)
        if allow_cut and data.stat().st_size > frame and data.stat().st_size % frame:
            warnings.warn(
                f"{path.name}: {data.name} ends inside a sample, which is left out.",
                ReadWarning,
                stacklevel=2,
            )
        else:
            _check_complete(path, data, frame, samples)
    markers = companion("MarkerFile", ".vmrk") if setting("MarkerFile") else None
    if markers and not markers.is_file():
        warnings.warn(
            f"{path.name}: {markers.name} is missing, so there are no markers.",
            ReadWarning,
            stacklevel=2,
        )
    with tempfile.TemporaryDirectory() as folder:  # hand MNE the header as plain UTF-8
        clean = Path(folder, "header.vhdr")
        clean.write_text(re.sub(r"(?m)^Codepage=.*\n", "", text.lstrip()), "utf-8")
        found = str(markers) if markers and markers.is_file() else False
        overrides = {"data_fname": str(data), "marker_fname": found}
        return mne.io.read_raw_brainvision(clean, overrides=overrides)


def _read_eeglab(path: Path) -> mne.io.BaseRaw:
    with suppress(NotImplementedError):  # MATLAB 7.3 files, which MNE checks for us
        keys = ["EEG", "nbchan", "pnts", "srate"]
        fields = loadmat(path, variable_names=keys, simplify_cells=True)
        count, samples, sfreq = (float(fields.get("EEG", fields)[k]) for k in keys[1:])
        _check_size(path, samples / sfreq, count, sfreq)
    try:
        raw = mne.io.read_raw_eeglab(path)
    except FileNotFoundError as error:
        raise MissingFile(
            f"{path.name} keeps its samples in {path.stem}.fdt, which is missing. Put "
            "both in one folder."
        ) from error
    if (data := Path(raw.filenames[0])).suffix == ".fdt":
        _check_complete(path, data, 4 * len(raw.ch_names), raw.n_times)
    seams = raw.annotations.onset[raw.annotations.description == "boundary"]
    if (seams := seams[seams > 1 / raw.info["sfreq"]]).size:  # at the start, it is none
        warnings.warn(
            f"{path.name} has a boundary event at {seams[0]:g} s: the signal is not "
            "continuous there. Do not filter or cut windows across it.",
            ReadWarning,
            stacklevel=2,
        )
    return raw


def _check_complete(path: Path, data: Path, frame: int, samples: int) -> None:
    """Refuse a binary companion that lacks samples, each of ``frame`` bytes."""
    size = data.stat().st_size
    if size % frame or size < frame * max(int(samples), 1):
        raise ReadError(
            f"{path.name}: {data.name} is truncated, or belongs to another header (it "
            f"holds {size / frame:.1f} samples). Copy it again."
        )


def _check_amplitudes(raw: mne.io.BaseRaw, source: str) -> None:
    """Judge each EEG channel on nine short stretches, so a lazy file stays on disk."""
    picks = mne.pick_types(raw.info, eeg=True, exclude=())
    length = min(raw.n_times, max(2, round(2 * raw.info["sfreq"])))
    if not picks.size or length < 2:
        return
    starts = np.linspace(0, raw.n_times - length, 9).astype(int)
    stretches = np.array([raw.get_data(picks, at, at + length) for at in starts])
    spread = np.median((stretches - stretches[..., :1]).std(axis=-1), axis=0)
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


_READERS: dict[str, Callable[[Path], mne.io.BaseRaw]] = {
    ".vhdr": _read_brainvision,
    ".set": _read_eeglab,
    ".fif": mne.io.read_raw_fif,
}
