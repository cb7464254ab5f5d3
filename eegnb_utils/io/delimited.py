"""Recordings in a table: a header of channel names, then one row a sample."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import mne
import numpy as np

from eegnb_utils.io.channels import (
    _NOT_VOLTS,
    _as_raw,
    _is_voltage,
    _scale,
    _select,
    _stated,
    _volts,
)
from eegnb_utils.io.clocks import (
    _DAY,
    _check_clock,
    _is_time_title,
    _time_of_day,
    _time_unit,
)
from eegnb_utils.io.errors import ReadError, _warn
from eegnb_utils.io.layouts import HEADSETS, Headset
from eegnb_utils.io.limits import _check_size
from eegnb_utils.io.packed import _find_layout, _read_packed
from eegnb_utils.io.text import Table, _is_number, _Row, _words

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".xls", ".xlsx")
_COUNTER = r"|index|samples?( (index|number))?|unnamed 0"


class _Columns(NamedTuple):
    """The places of the columns that are read."""

    signals: list[int]
    optional: set[int]  # those among them that are no voltage, and may have empty cells
    clock: int | None
    events: int | None


def _find_headset(
    table: Table, sfreq: float | None
) -> tuple[Headset | None, float | None]:
    """The layout that the file's first lines show, and the rate that goes with it."""
    top = "\n".join(table.lines[:20])
    headset = next(
        (x for x in HEADSETS.values() if re.search(x.signature, top, re.I)), None
    )
    if not (headset and headset.rate and (rate := re.search(headset.rate, top, re.I))):
        return headset, sfreq
    if sfreq is not None and abs(float(rate[1]) - sfreq) > 0.01 * sfreq:
        raise ReadError(
            f"{table.path.name} states {rate[1]} Hz, not sfreq={sfreq:g}. Leave sfreq= "
            "out."
        )
    return headset, sfreq or float(rate[1])


def _find_header(table: Table, headset: Headset | None) -> tuple[_Row, list[str]]:
    """Return the row of names that stands above the numbers, and any stated units."""
    counts = [sum(map(_is_number, cells)) for _, cells in table.head]
    usual = (Counter(filter(None, counts)).most_common(1) or [(0, 0)])[0][0]
    # Not `== usual`: a first row with a bad cell must be refused, not taken for names.
    first = next((i for i, n in enumerate(counts) if n > usual / 2), 0)
    above = table.head[:first]
    while headset and above and sum(map(bool, above[-1][1])) < usual - 1:
        above.pop()  # an event or a comment
    last, below = above[-1][1] if above else [], above[-1][0] if above else 0
    in_units = any(_volts(cell) or re.fullmatch(r"[(\[].*[)\]]", cell) for cell in last)
    units = above.pop()[1] if in_units or (last and not any(map(_words, last))) else []
    if headset and headset.channels and first and not above:
        # The sample's number, the EEG, three axes of movement, and the time.
        stated = re.search(headset.channels, "\n".join(table.lines[:20]), re.I)
        count = (
            int(stated[1]) if stated else 16 if usual > 19 else 8 if usual > 11 else 4
        )
        _check_size(table.path, channels=count)
        titles = ["index", *(f"EXG Channel {k}" for k in range(count))]
        rest = table.head[first][1][len(titles) :]
        titles += ["time" if ":" in x else f"AUX {k}" for k, x in enumerate(rest)]
        return (table.head[first][0] - 1, titles), [""] * len(titles)
    if not above or sum(map(bool, above[-1][1])) < usual - 1:
        raise ReadError(
            f"{table.path.name} has no row of channel names with numbers below it. "
            "Give it one column a channel and one row a sample, with commas, "
            "semicolons or tabs between cells."
        )
    titles = [title.lstrip("# ") for title in above[-1][1]]
    units = [unit.strip("()[] ") for unit in units] + [""] * len(titles)
    for i, title in enumerate(titles):
        match = re.fullmatch(r"(.+?)[ _]*[ _(\[](\w+)[)\]]?", title)
        if match and _volts(match[2]):
            titles[i], units[i] = match.groups()
        if match := re.fullmatch(r".+[(\[](.+)[)\]]", titles[i]):
            units[i] = match[1]
    return (below, titles), units


def _sort_titles(
    table: Table, header: _Row, headset: Headset | None
) -> tuple[dict[str, int], list[int], list[str]]:
    """Tell the channels and their places from the clocks, and from columns of text."""
    sample = [cells for line, cells in table.head if line > header[0]]
    labels, clocks, texts = dict[str, int](), list[int](), list[str]()
    for i, title in enumerate(header[1]):
        cells = [row[i] for row in sample if i < len(row) and row[i]]
        numeric = any(map(_is_number, cells))
        if _is_time_title(title):
            timed = numeric or any(_time_of_day(cell) is not None for cell in cells)
            clocks += [i] if timed else []
        elif not title and i and cells:
            raise table.error(header[0], f"column {i + 1} has no name. Give it one.")
        elif re.fullmatch(_COUNTER, _words(title)):
            continue
        elif cells and not numeric:
            texts.append(title)
        elif title not in labels:
            labels[title] = i
        elif not headset or re.fullmatch(headset.eeg, title, re.I):
            raise table.error(header[0], f"two columns are named {title}. Rename one.")
    if not labels:
        raise table.error(header[0], "no column names a channel. Check the header.")
    return labels, clocks, texts


def _read_quickly(table: Table, header: _Row, columns: list[int]) -> np.ndarray | None:
    """NumPy is many times faster than `_read_rows`, but takes only a tidy table."""
    lines = [line for line in table.lines[header[0] :] if line.strip(" ")]
    width = len(next(table.body(header, 0))[1])
    regular = {line.count(table.separator) for line in lines} == {width - 1}
    padded = width > len(header[1]) or not header[1][-1]
    if padded:  # nothing may hide in the column after a trailing separator
        regular &= all(line.rstrip(" ").endswith(table.separator) for line in lines)
    if table.marks == {","} and table.separator != ",":
        lines = [line.replace(".", "?").replace(",", ".") for line in lines]
    elif table.marks != {"."} and (table.marks or table.separator == ";"):
        regular = False
    if not regular or any(not line.strip() or line[0] == "#" for line in lines):
        return None
    try:
        options = {"delimiter": table.separator, "comments": None}
        values = np.loadtxt(lines, usecols=columns, ndmin=2, **options)  # type: ignore
    except ValueError:
        return None
    return values if np.isfinite(values).all() else None


def _read_rows(
    table: Table, header: _Row, columns: _Columns, events: list[tuple[int, str]]
) -> Iterator[list[float]]:
    """Yield each row's signals and time, or NaN if it is empty. Fill ``events``."""
    required = [i for i in columns.signals if i not in columns.optional]
    needed = max(i for i, title in enumerate(header[1]) if title) + 1
    if columns.events is not None:  # a row with no event may stop short of that column
        needed = min(needed, columns.events)

    def is_row(cells: list[str]) -> bool:
        return all(0 < i < len(cells) and _is_number(cells[i]) for i in required)

    count = 0
    for line, cells in table.body(header, needed, is_row=is_row, empty=True):
        if columns.events is not None and cells[columns.events]:
            events.append((count, cells[columns.events]))
            if not any(cells[i] for i in required or columns.signals):
                continue
        count += 1
        if not any(cells):
            yield [np.nan] * (len(columns.signals) + (columns.clock is not None))
            continue
        for i in columns.optional:
            if cells[i] and not _is_number(cells[i]):  # a marker in words
                events.append((count - 1, cells[i]))
                cells[i] = ""
        row = [
            table.number(line, cells[i]) if cells[i] or i in required else 0.0
            for i in columns.signals
        ]
        if columns.clock is not None:
            clock = _time_of_day(cell := cells[columns.clock])
            row.append(table.number(line, cell) if clock is None else clock)
        yield row


def _read_values(
    table: Table, header: _Row, columns: _Columns, unit: float | None, sfreq: float
) -> tuple[np.ndarray, mne.Annotations]:
    """(samples, signals), with a note of each event, gap and stretch of empty rows."""
    wanted = columns.signals + ([] if columns.clock is None else [columns.clock])
    values = _read_quickly(table, header, wanted) if columns.events is None else None
    events: list[tuple[int, str]] = []
    if values is None:
        rows = _read_rows(table, header, columns, events)
        values = np.fromiter(rows, dtype=np.dtype((float, (len(wanted),))))
    empty, gaps = np.isnan(values[:, 0]), np.array([], int)
    if columns.clock is not None:
        values, empty, gaps, events = _by_the_clock(table, values, unit, sfreq, events)
    elif blank := _stray_blank_lines(table, header, len(values)):
        _warn(
            table.path,
            f"has {blank} blank lines among its samples. They are skipped: if they "
            "stand for lost samples, all that follows is early.",
        )
    _check_size(table.path, seconds=len(values) / sfreq)
    notes = [(min(row, len(values) - 1), 0, text) for row, text in events]
    notes += [(row, 0, "EDGE boundary") for row in gaps]
    if empty.any():
        edges = np.flatnonzero(np.diff(np.r_[False, empty, False])).reshape(-1, 2)
        notes += [(first, stop - first, "BAD_ACQ_SKIP") for first, stop in edges]
        _warn(
            table.path,
            f"has {empty.sum()} empty rows, the first at {edges[0, 0] / sfreq:g} s. "
            "They are kept as missing samples (NaN), and marked as bad.",
        )
    onsets, lengths, texts = zip(*notes, strict=True) if notes else ((), (), ())
    times = np.divide([onsets, lengths], sfreq)
    return values[:, : len(columns.signals)], mne.Annotations(*times, list(texts))


def _by_the_clock(
    table: Table,
    values: np.ndarray,
    unit: float | None,
    sfreq: float,
    events: list[tuple[int, str]],
) -> tuple[np.ndarray, np.ndarray, np.ndarray, list[tuple[int, str]]]:
    """Drop the empty rows for which the clock leaves no room, and check the clock."""
    filled = np.flatnonzero(~np.isnan(values[:, -1]))
    times = (
        np.unwrap(values[filled, -1], period=_DAY) if unit == 1 else values[filled, -1]
    )
    keep = np.ones(len(values), bool)
    keep[: filled[0]] = False
    step = (times[-1] - times[0]) / max(len(times) - 1, 1)
    for k in np.flatnonzero(np.diff(filled) > 1):
        keep[filled[k] + 1 : filled[k + 1]] = times[k + 1] - times[k] > 1.5 * step
    place = np.cumsum(keep) - 1
    times = np.interp(np.arange(keep.sum()), place[filled], times)
    events = [(place[min(row, len(place) - 1)], text) for row, text in events]
    values = values if keep.all() else values[keep]
    gaps = _check_clock(table.path, times, unit, sfreq)
    return values, np.isnan(values[:, 0]), gaps, events


def _stray_blank_lines(table: Table, header: _Row, rows: int) -> int:
    """Count the blank lines inside a table, unless it is double-spaced or has few."""
    filled = np.flatnonzero([bool(x.strip(" ")) for x in table.lines[header[0] :]])
    blank = np.diff(filled) - 1
    few = 3 if len(header[1]) > 1 else 0  # in one column, that is how a gap is saved
    return int(blank.sum()) if rows and blank.sum() > few and np.ptp(blank) else 0


def _read_delimited(
    path: Path, sfreq: float | None, unit: str | None, channels: list[str] | None
) -> tuple[mne.io.BaseRaw, dict[str, str]]:
    """Return the recording in volts, and the standard name for each of its labels."""
    table = Table(path)
    headset, sfreq = _find_headset(table, sfreq)
    sfreq, unit = _stated(path, sfreq, unit or ("uV" if headset else None))
    scale = _scale(unit)
    if layout := _find_layout(table):
        return _read_packed(table, layout, sfreq, scale, channels)
    header, units = _find_header(table, headset)
    titles = header[1]
    labels, clocks, texts = _sort_titles(table, header, headset)
    _check_size(path, channels=len(labels), sfreq=sfreq)
    other = [x for x, i in labels.items() if re.fullmatch(_NOT_VOLTS, units[i])]
    names, events = _select(path, list(labels), channels), None
    if headset and any(re.fullmatch(headset.eeg, label, re.I) for label in labels):
        other += [
            label for label in labels if not re.fullmatch(headset.eeg, label, re.I)
        ]
        marks = [x for x in other if re.fullmatch(headset.triggers, x, re.I)]
        if channels is None:
            names = _select(path, [x for x in labels if x not in other] + marks, None)
        events = next(
            (
                i
                for i, x in enumerate(titles)
                if x and re.fullmatch(headset.events, x, re.I)
            ),
            None,
        )
    elif texts and channels is None:
        _warn(path, f"has text, not numbers, in {', '.join(texts)}: left out.")
    optional = {labels[x] for x in names if x in other or not _is_voltage(x)}
    for i in {labels[label] for label in names} - optional:
        if _volts(units[i]) not in (None, scale):
            raise ReadError(
                f"{path.name} gives {titles[i]} in {units[i]}, but unit={unit!r}. "
                "Correct the unit, or leave the channel out with channels=."
            )
    clock, seconds = clocks[0] if clocks else None, None
    if clock is not None:
        cells = (row[clock] for _, row in table.head if clock < len(row))
        of_day = any(_time_of_day(cell) is not None for cell in cells)
        seconds = 1 if of_day else _time_unit(f"{titles[clock]} {units[clock]}")
    columns = _Columns([labels[x] for x in names], optional, clock, events)
    values, notes = _read_values(table, header, columns, seconds, sfreq)
    raw = _as_raw(values.T, list(names), sfreq, scale, other)
    return raw.set_annotations(notes), names
