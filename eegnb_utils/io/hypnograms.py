"""Read a night's sleep stages, and place each one in time."""

import math
import re
import warnings
from collections.abc import Mapping
from functools import partial
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import NamedTuple

import numpy as np

from eegnb_utils.io.edf import _EDF_SUFFIXES, read_annotations
from eegnb_utils.io.errors import ReadError, ReadWarning, UnknownSession
from eegnb_utils.io.limits import _check_size
from eegnb_utils.io.stages import _check_codes, _integer, _stage
from eegnb_utils.io.text import Table, _is_number, _Row, _words, existing_file

_EPOCH = 30.0  # seconds
_COLUMNS = {  # for each role, patterns for the column's title, best first
    "duration": [r".*\b(duration|dur|length|time step)\b.*"],
    "end": [r"(.* )?(end|stop)( .*)?|offset( .*)?"],
    "onset": [
        r".*\bonset\b.*",
        r".*\b(start|starttime|begin|elapsed)\b.*",
        r"t|(.* )?(time|timestamp|seconds|secs?|minutes|min|hours)"
        r"( \w+){0,3}(?<!stage)",
    ],
    "epoch": [r"epochs?( ?(number|no|nr|num|index|id))?"],
    "stage": [
        r"(sleep ?)?stages?",
        r".*\b(stages?|staging|sleepstage|hypnogram|hypno|score|scoring)\b.*",
        r"annotations?|description|trial type|label|state|event",
        r"value",
    ],
    "session": [r"session|run|night|recording"],
}
_TIME_UNITS = {"ms|msec|milliseconds": 1e-3, "mins?|minutes": 60, "h|hours?": 3600}
_CLOCK = re.compile(r"(?:.*[ T])?(\d+)[:.](\d\d)[:.](\d\d(?:[.,]\d+)?) ?([AP]M)?Z?")


class _Entry(NamedTuple):
    onset: float
    duration: float | None  # None if the file does not say
    label: str
    where: str


def read_hypnogram(
    path: str | PathLike,
    codes: Mapping[int, str] | Mapping[int | str, str] | None = None,
    *,
    session: str | None = None,
) -> np.ndarray:
    """Read one sleep stage per 30 s, counted from time zero.

    Parameters
    ----------
    path
        EDF+ annotations, a text table with a stage column, or one stage a line.
    codes
        What integers mean, as in ``{0: "W", 1: "N1", 2: "N2", 3: "N3", 5: "REM"}``.
        A key may also be a spelling of your lab's own.
    session
        Which rows to read, if the table has a session column with several recordings.

    Returns
    -------
    ndarray of str, shape (epochs,)
        "W", "N1", "N2", "N3", "REM", or "?" for movement, unscored epochs and gaps.
        Each epoch takes the stage that covers its middle.
    """
    file, known = existing_file(path), _check_codes(codes)
    if file.suffix.lower() not in _EDF_SUFFIXES:
        return _place(file, _read_table(Table(file), known, session), known)
    if session is not None:
        raise ReadError(f"{file.name} holds one recording. Leave session= out.")
    entries = [_Entry(*a, f"at {a[0]:g} s") for a in read_annotations(file)]
    return _place(file, entries, known)


def _roles(cells: list[str]) -> dict[str, list[int]]:
    """Find the columns that could play each role. A row of data has none."""
    if any(_is_number(cell) or len(cell) > 2 and _stage(cell) for cell in cells):
        return {}
    titles, roles = dict(enumerate(map(_words, cells))), {}
    for role, patterns in _COLUMNS.items():
        for pattern in patterns:
            if found := [i for i in titles if re.fullmatch(pattern, titles[i])]:
                roles[role] = found
                titles = {i: title for i, title in titles.items() if i not in found}
                break
    return roles if "stage" in roles else {}


def _read_table(table: Table, codes: dict, session: str | None) -> list[_Entry]:
    width = np.median([sum(map(bool, cells)) for _, cells in table.head])
    header = max(
        table.head, key=lambda row: (len(_roles(row[1])), sum(map(bool, row[1])))
    )
    roles = _roles(header[1])
    if session is not None and "session" not in roles:
        raise ReadError(f"{table.path.name} has no session column. Leave session= out.")
    if width < 2 and (not roles or sum(map(bool, header[1])) < 2):
        return _read_list(table, codes)
    if not roles or any(
        _stage(cell) in ("N1", "N2", "N3", "REM", "W")
        for line, cells in table.head
        if line < header[0]
        for cell in cells
    ):
        raise ReadError(
            f"{table.path.name} has no stage column. Give it a first row of titles, "
            "such as onset,duration,stage, or write one stage a line."
        )
    if len(roles["stage"]) > 1:
        rivals = " and ".join(header[1][i] for i in roles["stage"])
        raise table.error(header[0], f"{rivals} could each be the stage. Keep one.")
    column = {role: found[0] for role, found in roles.items()}
    mend = partial(_part_stage, at=column["stage"], codes=codes)
    rows = list(table.body(header, max(column.values()) + 1, mend))
    if "session" in column:
        sessions = list(dict.fromkeys(cells[column["session"]] for _, cells in rows))
        if str(session) not in sessions and (session is not None or len(sessions) > 1):
            raise UnknownSession(
                f"{table.path.name} scores these recordings: {', '.join(sessions)}. "
                "Choose one with session=."
            )
        if session is not None:
            rows = [row for row in rows if row[1][column["session"]] == str(session)]
    if rows and not any(cells[column["stage"]] for _, cells in rows):
        raise table.error(header[0], "the stage column is empty. Export it again.")
    onsets, durations = _read_times(table, header[1], column, rows)
    return [
        _Entry(onset, duration, cells[column["stage"]] or "?", f"line {line}")
        for onset, duration, (line, cells) in zip(onsets, durations, rows, strict=True)
    ]


def _part_stage(cells: list[str], at: int, codes: dict) -> list[str]:
    """Mend "810 W": a space was typed for the separator before the stage column."""
    if 0 < at <= len(cells) and not any(cells[at:]):
        time, _, stage = cells[at - 1].partition(" ")
        if (
            _is_number(time)
            and stage
            and _stage(stage.strip(), codes) not in (None, "?")
        ):
            return [*cells[: at - 1], time, stage.strip(), *cells[at + 1 :]]
    return cells


def _read_times(
    table: Table, titles: list[str], column: dict[str, int], rows: list[_Row]
) -> tuple[list[float], list[float | None]]:
    """Give each row's onset and duration in seconds, from the best columns."""

    def is_clock(role: str) -> bool:
        return any(_CLOCK.fullmatch(cells[column[role]]) for _, cells in rows[:1])

    def seconds(role: str, row: _Row) -> float:
        cell, title = row[1][column[role]], _words(titles[column[role]])
        if clock := _CLOCK.fullmatch(cell):
            hour = (
                int(clock[1]) % 12 + 12 * (clock[4] == "PM") if clock[4] else clock[1]
            )
            second = float(clock[3].replace(",", "."))
            return int(hour) * 3600 + int(clock[2]) * 60 + second
        if re.search(r"\b(samples?|epochs)\b", title) and role != "epoch":
            raise table.error(row[0], f"{title!r} is not in seconds. Convert it.")
        units = (
            x for name, x in _TIME_UNITS.items() if re.search(rf"\b({name})$", title)
        )
        return table.number(row[0], cell) * next(units, 1)

    durations: list[float | None] = [None] * len(rows)
    for i, row in enumerate(rows):
        role = "duration" if "duration" in column else "end"
        if role not in column or row[1][column[role]].lower() in ("", "n/a", "nan"):
            continue
        if role == "duration":
            durations[i] = seconds(role, row)
        elif "onset" in column:
            span = seconds("end", row) - seconds("onset", row)
            durations[i] = span % 86400 if is_clock("end") else span

    if "onset" in column and not (is_clock("onset") and "epoch" in column):
        onsets = [seconds("onset", row) for row in rows]
        if is_clock("onset"):
            onsets = list(np.unwrap(onsets, period=86400) - onsets[0])  # past midnight
            if seconds("onset", rows[0]):
                _warn(table.path, "has clock times only. Its first row is time zero.")
    elif "epoch" in column:
        numbers = [seconds("epoch", row) for row in rows]
        first = min(numbers, default=0)
        if first > 1:
            _warn(table.path, f"starts at epoch {first:g}. Epoch 1 is time zero.")
        onsets = [(number - (first > 0)) * _EPOCH for number in numbers]
    else:
        lengths = [_EPOCH if length is None else length for length in durations]
        onsets, durations = list(np.cumsum([0, *lengths])[:-1]), list(lengths)
    return onsets, durations


def _read_list(table: Table, codes: dict) -> list[_Entry]:
    """One stage a line. Only the order places them, so no line may be passed over."""
    rows = [(n, " ".join(filter(None, cells))) for n, cells in table.rows()]
    rows = [(n, label) for n, label in rows if not re.match(r"#(\s|$)", label)]

    def is_title(label: str) -> bool:
        if _stage(label, codes) or _integer(label) is not None:
            return False
        if re.fullmatch(r"(?i)(sleep.)?stage.\w{1,2}", label):
            return False
        return bool(_roles([label]) or re.search(r"[^\W\d]{2}.*[\s=:]", label))

    start = next((i for i, row in enumerate(rows) if not is_title(row[1])), len(rows))
    steps = {b[0] - a[0] for a, b in pairwise(rows[start:])}
    if len(steps) > 1:
        _warn(table.path, "has blank lines, which are skipped. Write ? if unscored.")
    entries = [
        _Entry(i * _EPOCH, _EPOCH, label, f"line {line}")
        for i, (line, label) in enumerate(rows[start:])
    ]
    for entry in entries:
        if _stage(entry.label, codes) is None:
            raise _unknown(table.path, entry)
    return entries


def _place(path: Path, entries: list[_Entry], codes: dict) -> np.ndarray:
    """Lay the entries on the 30 s grid. Events, such as "Lights off", are skipped."""
    for entry in entries:
        _check_size(path, abs(entry.onset) + abs(entry.duration or 0))
        if (entry.duration or 0) < 0:
            raise ReadError(f"{path.name}, {entry.where}: the duration is negative.")
    stage_of = {label: _stage(label, codes) for label in {e.label for e in entries}}
    scored = sorted((e for e in entries if stage_of[e.label]), key=lambda e: e.onset)
    events = [e for e in entries if not stage_of[e.label]]
    if not scored:
        if suspects := [e for e in events if _integer(e.label) is not None]:
            raise _unknown(path, suspects[0])
        found = f", only labels such as {events[0].label!r}" if events else ""
        raise ReadError(
            f"{path.name} holds no sleep stages{found}. Check that it is the scoring "
            "file, or give your own spellings in codes=."
        )
    steps = np.diff(sorted({e.onset for e in scored}))
    usual = _EPOCH
    if steps.size and not any(e.duration for e in scored):
        usual = min(_EPOCH, float(np.median(steps)))
        if usual < 10:
            raise ReadError(
                f"{path.name}: stages start {usual:g} s apart, so the onsets are not "
                "in seconds. Convert them, or add a duration column."
            )
        if np.median(steps) > 1.5 * _EPOCH:
            _warn(path, "gives no durations: each stage lasts 30 s, and gaps are '?'.")

    def span(entry: _Entry) -> slice:
        """The epochs whose middle the entry covers."""
        edges = entry.onset, entry.onset + (entry.duration or usual)
        return slice(*(max(0, math.ceil(edge / _EPOCH - 0.5)) for edge in edges))

    stages = np.full(max(span(entry).stop for entry in scored), "", dtype="U3")
    if not stages.size:
        raise ReadError(f"{path.name} scores no 30 s epoch. Are its times in seconds?")
    for entry in sorted(scored, key=lambda e: stage_of[e.label] == "?"):
        stage, held = stage_of[entry.label], stages[span(entry)]
        if stage != "?" and (rivals := set(held.tolist()) - {"", stage}):
            raise ReadError(
                f"{path.name}, {entry.where}: {stage} overlaps {rivals.pop()}. Keep "
                "one recording and one scorer in a file, with times in seconds."
            )
        held[held == ""] = stage
    for entry in events:  # a stage in an unknown spelling must not pass for an event
        if entry.duration == 0 and any(e.duration for e in scored[:1]):
            continue
        held = stages[span(entry)]
        named = re.match(r"(?i)(sleep.)?stage", entry.label)
        whole = entry.duration is None or entry.duration and not entry.duration % _EPOCH
        lone = (whole or _integer(entry.label) is not None) and not any(held)
        if (named or lone) and not re.match(r"(?i)lights?\b", entry.label):
            raise _unknown(path, entry)
    stages[stages == ""] = "?"
    return stages


def _unknown(path: Path, entry: _Entry) -> ReadError:
    if (number := _integer(entry.label)) is not None:
        return ReadError(
            f"{path.name}, {entry.where}: stage {number} is a bare integer, and labs "
            "number stages differently. Say what each one means with codes=, as in "
            "codes={0: 'W', 1: 'N1', 2: 'N2', 3: 'N3', 5: 'REM'}."
        )
    return ReadError(
        f"{path.name}, {entry.where}: {entry.label[:60]!r} is not a known stage. "
        "Correct it if the file is damaged or truncated, or add it to codes=."
    )


def _warn(path: Path, message: str) -> None:
    warnings.warn(f"{path.name} {message}", ReadWarning, stacklevel=2)
