"""Recordings in CSV or TSV: a header of channel names, then one row a sample."""

import re
import warnings
from collections import Counter
from pathlib import Path

import mne
import numpy as np

from eegnb_utils.io.channels import _as_raw, _is_voltage, _select
from eegnb_utils.io.errors import ReadError, ReadWarning
from eegnb_utils.io.limits import _check_size
from eegnb_utils.io.packed import _find_layout, _read_packed
from eegnb_utils.io.text import Table, _is_number, _Row, _words

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".xls")
_VOLTS = {"v": 1.0, "mv": 1e-3, "uv": 1e-6, "nv": 1e-9}
_TIME = r"(t|times?|time ?stamps?|seconds|secs?)( (s|secs?|seconds|ms))?"
_COUNTER = r"|index|samples?( (index|number))?|unnamed 0"


def _volts(unit: str) -> float | None:
    """Say how many volts one ``unit`` is, or None if it is not a voltage."""
    unit = unit.replace("Âµ", "u").replace("Î¼", "u").lower()  # UTF-8 read as Latin-1
    unit = re.sub("µ|μ|micro", "u", unit.strip(" ()[]")).replace("milli", "m")
    return _VOLTS.get(re.sub("volts?", "v", unit))


def _scale(unit: str) -> float:
    if (scale := _volts(str(unit))) is None:
        raise ReadError(f"unit is {unit!r}; use 'V', 'mV', 'uV' or 'nV'.")
    return scale


def _find_header(table: Table) -> tuple[_Row, list[str]]:
    """Return the row of names that stands above the numbers, and any stated units."""

    def filled(cells: list[str]) -> int:
        return sum(map(bool, cells))

    counts = [sum(map(_is_number, cells)) for _, cells in table.head]
    usual = Counter(filter(None, counts)).most_common(1)
    # Not `== usual`: a first row with a bad cell must be refused, not taken for names.
    first = next((i for i, n in enumerate(counts) if n and n > usual[0][0] / 2), 0)
    above = table.head[:first]
    last = above[-1][1] if above else []
    has_units = any(map(_volts, last)) or (last and not any(map(_words, last)))
    units = above.pop()[1] if has_units else []  # "-" may stand for no unit
    if not above or filled(above[-1][1]) < usual[0][0] - 1:
        raise ReadError(
            f"{table.path.name} has no row of channel names with numbers below it. "
            "Give it one column a channel and one row a sample, with commas, "
            "semicolons or tabs between cells."
        )
    titles = [title.lstrip("# ") for title in above[-1][1]]
    units += [""] * len(titles)
    for i, title in enumerate(titles):
        if (match := re.fullmatch(r"(.+?)[ _]*[ _(\[](\w+)[)\]]?", title)) and _volts(
            match[2]
        ):
            titles[i], units[i] = match.groups()
    return (table.head[first - 1][0], titles), units


def _read_numbers(
    table: Table, header: _Row, columns: list[int], optional: set[int]
) -> np.ndarray:
    """Read ``columns`` as (samples, columns). Empty ``optional`` cells are zero."""
    lines = [line for line in table.lines[header[0] :] if line.strip()]
    width = len(next(table.body(header, 0))[1])
    regular = {line.count(table.separator) for line in lines} == {width - 1}
    padded = width > len(header[1]) or not header[1][-1]
    if padded:  # nothing may hide in the column after a trailing separator
        regular &= all(line.rstrip(" ").endswith(table.separator) for line in lines)
    if table.marks == {","} and table.separator != ",":
        lines = [line.replace(".", "?").replace(",", ".") for line in lines]
    elif table.marks != {"."} and (table.marks or table.separator == ";"):
        regular = False
    if regular:  # numpy is many times faster than the loop below, but names no cause
        try:
            values = np.loadtxt(
                lines,
                delimiter=table.separator,
                usecols=columns,
                ndmin=2,
                comments=None,
            )
            if np.isfinite(values).all():
                return values
        except ValueError:
            pass
    needed = max(i for i, title in enumerate(header[1]) if title) + 1
    rows = (
        [
            table.number(line, cells[i]) if cells[i] or i not in optional else 0.0
            for i in columns
        ]
        for line, cells in table.body(header, needed)
    )
    return np.fromiter(rows, dtype=np.dtype((float, (len(columns),))))


def _check_clock(path: Path, times: np.ndarray, sfreq: float) -> None:
    """Warn if a time column, in any usual unit, contradicts ``sfreq``."""
    step = (times[-1] - times[0]) / max(len(times) - 1, 1)
    expected = np.array([1, 1e3, 1e6, 1e9, sfreq]) / sfreq
    if len(times) > 1 and not np.isclose(step, expected, rtol=0.01, atol=0).any():
        warnings.warn(
            f"{path.name}: the time column advances by {step:.6g} a row, which does "
            f"not fit sfreq={sfreq:g}. The rate is wrong, or rows are missing.",
            ReadWarning,
            stacklevel=2,
        )


def _read_delimited(
    path: Path, sfreq: float, unit: str, channels: list[str] | None
) -> tuple[mne.io.BaseRaw, dict[str, str]]:
    """Return the recording in volts, and the standard name for each of its labels."""
    table, scale = Table(path), _scale(unit)
    if layout := _find_layout(table):
        return _read_packed(table, layout, sfreq, scale, channels)
    header, units = _find_header(table)
    titles = header[1]
    sample = [cells for line, cells in table.head if line > header[0]]
    clocks, labels, texts = [], {}, []
    for i, title in enumerate(titles):
        cells = [row[i] for row in sample if i < len(row) and row[i]]
        numeric = any(map(_is_number, cells))
        if re.fullmatch(_TIME, _words(title)):
            clocks += [i] if numeric else []
        elif not title and i and cells:
            raise table.error(header[0], f"column {i + 1} has no name. Give it one.")
        elif re.fullmatch(_COUNTER, _words(title)):
            continue
        elif cells and not numeric:
            texts.append(title)
        elif title in labels:
            raise table.error(header[0], f"two columns are named {title}. Rename one.")
        else:
            labels[title] = i
    if not labels:
        raise table.error(header[0], "no column names a channel. Check the header.")
    _check_size(path, channels=len(labels), sfreq=sfreq)
    if texts and channels is None:
        warnings.warn(
            f"{path.name}: left out {', '.join(texts)}, which hold text, not numbers.",
            ReadWarning,
            stacklevel=2,
        )
    names = _select(path, list(labels), channels)
    columns = [labels[label] for label in names]
    other = {labels[x] for x in names if not _is_voltage(x)}
    for i in set(columns) - other:
        if _volts(units[i]) not in (None, scale):
            raise ReadError(
                f"{path.name} gives {titles[i]} in {units[i]}, but unit={unit!r}. "
                "Correct the unit, or leave the channel out with channels=."
            )
    values = _read_numbers(table, header, columns + clocks[:1], other)
    _check_size(path, seconds=len(values) / sfreq)
    if clocks:
        _check_clock(path, values[:, -1], sfreq)
    return _as_raw(values.T[: len(columns)], list(names), sfreq, scale), names
