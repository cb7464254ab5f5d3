"""EDF and BDF, with what MNE does not check: size, gaps, units and mixed rates."""

import re
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, time
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np

from eegnb_utils.io.channels import _can_be_eeg, _name_and_type, _select, _volts
from eegnb_utils.io.clocks import _delay
from eegnb_utils.io.errors import ReadError, ReadWarning, _warn
from eegnb_utils.io.limits import _check_size
from eegnb_utils.io.wrapped import _Wrapped

_EDF_SUFFIXES = (".edf", ".bdf", ".rec")
_TIMED_TEXT = re.compile(  # onset, an optional duration, then texts
    rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?\x14([^\0]*)\0"
)


class _Header(NamedTuple):
    bdf: bool
    labels: list[str]
    units: list[str]
    offsets: np.ndarray  # of each signal in a data record, then the record's size
    records: int
    record_seconds: float
    discontinuous: bool
    start: datetime | None
    mended: bytes | None  # the header with spaces for its NUL bytes, if it has any

    @property
    def annotation_signals(self) -> list[int]:
        return [i for i, x in enumerate(self.labels) if x[1:] == "DF Annotations"]


def _read_header(path: Path, allow_cut: bool = False) -> _Header:
    """Read the header, and refuse a file that does not hold what it claims.

    A file of signals may lack its last record, or with ``allow_cut`` any number.
    """

    def fields(start: int, width: int, count: int = 1) -> list[str]:
        texts = []
        for at in range(start, min(start + width * count, len(head)), width):
            text = head[at : at + width].lstrip(b"\0").partition(b"\0")[0]
            mended[at : at + width] = text.ljust(width)
            texts.append(text.strip().decode("latin-1"))
        return texts + [""] * (count - len(texts))

    damaged = ReadError(
        f"{path.name} is not an EDF or BDF file, or its header is truncated or "
        "damaged. Copy or export it again."
    )
    with path.open("rb") as file:
        head, mended = file.read(256), bytearray()
        try:
            count = int(fields(252, 4)[0])
            head += file.read(256 * max(count, 0))
            mended = bytearray(head)
            records = int(fields(236, 8)[0])
            seconds = float(fields(244, 8)[0])
            samples = [int(n) for n in fields(256 + 216 * count, 8, count)]
        except ValueError:
            raise damaged from None
    _check_size(path, records * seconds, count)
    if len(head) < 256 * (count + 1) or min(samples) < 1 or seconds < 0 or records < -1:
        raise damaged
    bdf = head[0] == 0xFF
    offsets = np.cumsum([0, *samples]) * (3 if bdf else 2)
    held = int((path.stat().st_size - len(head)) // offsets[-1])
    labels, units = fields(256, 16, count), fields(256 + 96 * count, 8, count)
    signals = not all(label[1:] == "DF Annotations" for label in labels)
    if held < max(records, 1):
        lack = f"its header promises {records} data records, but it holds {held}."
        if not (held and signals and (allow_cut or held == records - 1)):
            rest = ", or read what is there with allow_cut=True" * bool(
                held and signals
            )
            raise ReadError(
                f"{path.name} is truncated: {lack} Copy or export it again{rest}."
            )
        _warn(path, f"is cut short: {lack} Those {held * seconds:g} s are read.")
    _check_size(path, held * seconds)
    if held > records > -1:  # -1 stands for "unknown"
        warnings.warn(
            f"{path.name} holds {held} data records, more than the {records} in its "
            "header. All of them are read.",
            ReadWarning,
            stacklevel=2,
        )
    start = None
    with suppress(ValueError):
        day, month, year = map(int, re.split(r"\D", fields(168, 8)[0]))
        hour, minute, second = map(int, re.split(r"\D", fields(176, 8)[0]))
        year += 2000 if year < 85 else 1900
        start = datetime(year, month, day, hour, minute, second)
    return _Header(
        *(bdf, labels, units, offsets, held, seconds, head[196:197] == b"D", start),
        None if mended == head else bytes(mended),
    )


def _record_annotations(path: Path, header: _Header) -> Iterator[list[tuple]]:
    """Yield each record's (onset, duration, texts), without reading the signals."""
    start, signals = 256 * (len(header.labels) + 1), header.annotation_signals
    with path.open("rb") as file:
        for record in range(header.records):
            found = []
            for i in signals:
                file.seek(start + record * header.offsets[-1] + header.offsets[i])
                data = file.read(header.offsets[i + 1] - header.offsets[i])
                found += _TIMED_TEXT.findall(data + b"\0")
            yield found


def read_annotations(
    path: Path, start: datetime | time | None = None
) -> list[tuple[float, float, str]]:
    """List (onset, duration, text), in seconds from the first sample or ``start``.

    ``mne.read_annotations`` would load the signals too, search them for text, and
    accept a truncated file.
    """
    return _annotations(path, _read_header(path), start)


def _annotations(
    path: Path, header: _Header, start: datetime | time | None = None
) -> list[tuple[float, float, str]]:
    def decoded(texts: bytes) -> str:
        try:
            return texts.decode()
        except UnicodeDecodeError:
            return texts.decode("latin-1")

    lists = [x for found in _record_annotations(path, header) for x in found]
    zero = float(lists[0][0]) if lists and lists[0][2].startswith(b"\x14") else 0.0
    if delay := _delay(header.start, start):
        zero = -delay
    return [
        (float(onset) - zero, float(duration or 0), text.split("@@")[0])
        for onset, duration, texts in lists
        for text in decoded(texts).split("\x14")
        if text
    ]


def _check_continuous(path: Path, header: _Header) -> None:
    """Refuse EDF+D with real gaps: closing them would shift every later label."""
    if not header.discontinuous:
        return
    starts = [float(x[0][0]) for x in _record_annotations(path, header) if x]
    gaps = np.flatnonzero(np.abs(np.diff(starts) - header.record_seconds) > 0.01)
    if gaps.size:
        raise ReadError(
            f"{path.name} is discontinuous (EDF+D): it pauses after "
            f"{(gaps[0] + 1) * header.record_seconds:g} s. Export each continuous part "
            "as a file of its own."
        )


def _read_edf(
    path: Path, channels: list[str] | None, preload: bool, allow_cut: bool
) -> tuple[mne.io.BaseRaw, dict[str, str]]:
    """Return the recording, still on disk, and the standard name of each label."""
    header = _read_header(path, allow_cut)
    signals = [
        i for i in range(len(header.labels)) if i not in header.annotation_signals
    ]
    if not signals:
        raise ReadError(
            f"{path.name} holds annotations but no signals. Use read_hypnogram."
        )
    _check_continuous(path, header)
    unique = mne.create_info([header.labels[i] for i in signals], 1.0).ch_names
    names = _select(path, unique, channels)
    # Channels that are left out must not set the sampling rate.
    raw = _open(path, header, [label for label in unique if label not in names])
    kept = [i for i, label in zip(signals, unique, strict=True) if label in names]
    units = dict(zip(raw.ch_names, [header.units[i] for i in kept], strict=True))
    other = [
        label
        for label, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
        if kind == "eeg" == _name_and_type(label)[1]
        and not _can_be_eeg(label, units[label])
    ]
    raw.set_channel_types(dict.fromkeys(other, "misc"), on_unit_change="ignore")
    # MNE takes "UV" and other spellings for volts.
    scale = [1 if u in ("uV", "µV", "mV") else _volts(u) or 1 for u in units.values()]
    per_record = np.diff(header.offsets)[kept] // (3 if header.bdf else 2)
    mixed = len(set(per_record)) > 1
    if set(scale) != {1} or (mixed and not preload):
        return _Wrapped(raw, raw.info.copy(), np.array(scale), per_record), names
    return raw, names


def _open(path: Path, header: _Header, unwanted: list[str]) -> mne.io.BaseRaw:
    read = mne.io.read_raw_bdf if header.bdf else mne.io.read_raw_edf
    suffix = ".bdf" if header.bdf else ".edf"
    options = {"exclude": unwanted, "exclude_after_unique": True}
    if path.suffix.lower() == suffix and not header.mended:
        try:
            return read(path, **options)
        except Exception as error:
            if not isinstance(error.__cause__, UnicodeDecodeError):
                raise
            return read(path, encoding="latin-1", **options)
    # MNE insists on its own suffix and on spaces. So it gets the header alone, in a
    # hollow file of the same size, and is then pointed at the real one.
    with tempfile.TemporaryDirectory() as folder, path.open("rb") as real:
        with (hollow := Path(folder, f"header{suffix}")).open("wb") as file:
            file.write(header.mended or real.read(256 * (len(header.labels) + 1)))
            file.truncate(path.stat().st_size)
        raw = read(hollow, **options)
    raw.filenames = [path.absolute()]
    if notes := _annotations(path, header):
        raw.set_annotations(mne.Annotations(*zip(*notes, strict=True)))
    return raw
