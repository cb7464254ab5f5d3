"""What MNE does not check in an EDF or BDF file: its size, its gaps and its units."""

import re
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eegnb_utils.io.errors import ReadError, ReadWarning
from eegnb_utils.io.limits import _check_size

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

    @property
    def annotation_signals(self) -> list[int]:
        return [i for i, x in enumerate(self.labels) if x[1:] == "DF Annotations"]


def _read_header(path: Path) -> _Header:
    """Read the header, and refuse a file that does not hold what it claims."""

    def fields(start: int, width: int, count: int = 1) -> list[str]:
        chunks = (head[start + i * width :][:width] for i in range(count))
        return [chunk.strip(b" \0").decode("latin-1") for chunk in chunks]

    damaged = ReadError(
        f"{path.name} is not an EDF or BDF file, or its header is truncated or "
        "damaged. Copy or export it again."
    )
    with path.open("rb") as file:
        head = file.read(256)
        try:
            count = int(fields(252, 4)[0])
            head += file.read(256 * max(count, 0))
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
    if held < max(records, 1):
        raise ReadError(
            f"{path.name} is truncated: its header promises {records} data records, "
            f"but it holds {held}. Copy or export it again."
        )
    _check_size(path, held * seconds)
    if held > records > -1:  # -1 stands for "unknown"
        warnings.warn(
            f"{path.name} holds {held} data records, more than the {records} in its "
            "header. All of them are read.",
            ReadWarning,
            stacklevel=2,
        )
    labels, units = fields(256, 16, count), fields(256 + 96 * count, 8, count)
    return _Header(bdf, labels, units, offsets, held, seconds, head[196:197] == b"D")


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


def read_annotations(path: Path) -> list[tuple[float, float, str]]:
    """List (onset, duration, text), in seconds from the first sample.

    ``mne.read_annotations`` would load the signals too, search them for text, and
    accept a truncated file.
    """
    lists = [
        x for found in _record_annotations(path, _read_header(path)) for x in found
    ]
    zero = float(lists[0][0]) if lists and lists[0][2].startswith(b"\x14") else 0.0
    return [
        (float(onset) - zero, float(duration or 0), text.split("@@")[0])
        for onset, duration, texts in lists
        for text in texts.decode("utf-8", errors="replace").split("\x14")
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
