"""The table of a study: which file is whose, and what it is labelled."""

import re
from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from unicodedata import normalize

import numpy as np
import pandas as pd

from eegnb_utils._runtime.labels import MISSING
from eegnb_utils.io.clocks import _time_unit
from eegnb_utils.io.errors import MissingFile, ReadError
from eegnb_utils.io.recordings import _SUFFIXES
from eegnb_utils.io.text import Table, _words, existing_file

_TITLES = {  # for each column, patterns for its title, best first
    "file": ["file", "file ?name"],
    "person": ["person", "subject|participant", "(person|subject|participant) ?id"],
    "label": ["label"],
    "hypnogram": ["hypnogram"],
    "start": ["start", "(start|onset|begin)( time)?( in)?( [a-zµμ]+)?"],
    "end": ["end", "(end|stop|offset)( time)?( in)?( [a-zµμ]+)?"],
    "duration": ["duration( in)?( [a-zµμ]+)?"],
    "session": ["session", "ses|session ?id"],
}
_NAMES, _TIMES = ("file", "person", "label", "hypnogram"), ("start", "end", "duration")
_EMPTY = ("", "n/a", "na", "nan")
_NEEDS = (
    "needs the columns file, person and either label or hypnogram, each once; start "
    "and end, or onset and duration, are optional."
)


def read_study(
    folder: str | PathLike,
    table: str | PathLike | pd.DataFrame,
    *,
    labelled: bool = True,
) -> pd.DataFrame:
    """Read and check the table of a study.

    Parameters
    ----------
    folder
        Where the files are. The table names them relative to it.
    table
        A text table, a workbook or a data frame, with the columns ``file``, ``person``
        and either ``label`` or ``hypnogram`` (another file). Optional ``start`` and
        ``end``, or ``onset`` and ``duration``, give the part of the file to use.
    labelled
        If False, the table may lack both ``label`` and ``hypnogram``.

    Returns
    -------
    pandas.DataFrame
        ``file``, ``person``, ``label`` or ``hypnogram``, and ``start`` and ``end`` in
        seconds, with 0 for an empty start and infinity for an empty end. The table's
        other columns follow, such as ``session``.
    """
    root = Path(folder).expanduser()
    if not root.is_dir():
        raise MissingFile(f"{root} is not a folder. Check its name.")
    if isinstance(table, pd.DataFrame):
        name, study = "The table", _from_frame(table, labelled)
    else:
        path = existing_file(root / Path(table).expanduser())
        name, study = path.name, _from_text(Table(path), labelled)
    if study.empty:
        raise ReadError(f"{name} lists no recordings. Give it a row for each.")
    study = _with_ends(name, study)
    for column in study.columns.intersection(["file", "hypnogram"]):
        study[column] = [_as_on_disk(root, file) for file in study[column]]
    for column in study.columns.intersection(["person", "label"]):
        study[column] = study[column].str.normalize("NFC")
    for where, row in study.iterrows():
        if empty := [column for column in _NAMES if row.get(column) == ""]:
            raise ReadError(f"{name}, {where}: {empty[0]} is empty. Fill it in.")
        # "NA" may be a label's initials, so only a fit refuses it.
        if str(row.get("label")).lower() in set(MISSING) - {"na"}:
            raise ReadError(
                f"{name}, {where}: the label {row['label']!r} means a missing one. "
                "Fill it in, rename it, or remove the row."
            )
        if not 0 <= row["start"] < row["end"]:
            raise ReadError(
                f"{name}, {where}: give 0 <= start < end in seconds, or a duration "
                "above 0."
            )
        for file in row.filter(["file", "hypnogram"]):
            if not (root / file).is_file():
                raise MissingFile(f"{name}, {where}: {root} has no file {file}.")
    _check_rows_agree(name, study, root)
    return study.reset_index(drop=True)


def _as_on_disk(root: Path, file: str) -> str:
    """Systems differ in their slashes, and in whether "é" is one character or two."""
    file = file.replace("\\", "/")
    forms = normalize("NFC", file), normalize("NFD", file)
    return next((form for form in forms if (root / form).is_file()), file)


def _find_column(titles: Sequence[str], column: str) -> list[int]:
    """The places of the titles that best name ``column``."""

    def is_time(title: str) -> bool:  # "start (s)" is one, and "start date" is not
        last = _words(title).split()[-1]
        bare = re.fullmatch("start|onset|begin|end|stop|offset|duration|time", last)
        return bool(bare or _time_unit(title) or re.fullmatch("samples?", last))

    for pattern in _TITLES[column]:
        found = [i for i, x in enumerate(titles) if re.fullmatch(pattern, _words(x))]
        if found := [i for i in found if column not in _TIMES or is_time(titles[i])]:
            return found
    return []


def _columns(titles: Sequence[str], labelled: bool) -> dict[str, int]:
    """Find each column's place, or none of them if this is not a study's header."""
    places = {column: _find_column(titles, column) for column in _TITLES}
    if places["duration"]:  # beside it, an offset is no end
        places["end"] = [i for i in places["end"] if "offset" not in titles[i].lower()]
    for column in _TIMES:  # seconds are better than samples
        seconds = [i for i in places[column] if "sample" not in titles[i].lower()]
        places[column] = seconds or places[column]
    kinds = bool(places["label"]) + bool(places["hypnogram"])
    complete = places["file"] and places["person"] and labelled <= kinds <= 1
    if not complete or any(len(found) > 1 for found in places.values()):
        return {}
    columns = {column: found[0] for column, found in places.items() if found}
    for i, title in enumerate(titles):
        if title and i not in columns.values():
            while title in columns or title in ("recording", "stop", *_TIMES):
                title = f"{title} (table)"  # the table of windows has these itself
            columns[title] = i
    return columns


def _unit(name: str, title: str) -> float:
    if "sample" in title.lower():
        raise ReadError(f"{name}: {title} is not in seconds. Convert it.")
    return _time_unit(title) or 1


def _from_text(table: Table, labelled: bool) -> pd.DataFrame:
    header = next((row for row in table.head if _columns(row[1], labelled)), None)
    if header is None:
        raise ReadError(f"{table.path.name} {_NEEDS}")
    columns, rows = _columns(header[1], labelled), {}

    def is_row(cells: list[str]) -> bool:
        file = "".join(cells[columns["file"] :][:1]).lower().removesuffix(".gz")
        return columns["file"] > 0 and file.endswith(_SUFFIXES)

    for line, cells in table.body(header, needed=1, is_row=is_row):
        row: dict[str, str | float] = {c: cells[i] for c, i in columns.items()}
        for column in columns.keys() & _TIMES:
            unit = _unit(table.path.name, header[1][columns[column]])
            cell = cells[columns[column]]
            empty = cell.lower() in _EMPTY
            row[column] = np.nan if empty else unit * table.number(line, cell)
        rows[f"line {line}"] = row
    return pd.DataFrame.from_dict(rows, orient="index")


def _from_frame(table: pd.DataFrame, labelled: bool) -> pd.DataFrame:
    titles = [str(title) for title in table.columns]
    if not (columns := _columns(titles, labelled)):
        raise ReadError(f"The table {_NEEDS}")
    study = table.iloc[:, list(columns.values())].set_axis(list(columns), axis=1)
    for column in columns.keys() & {*_NAMES, "session"}:
        study[column] = ["" if pd.isna(x) else str(x).strip() for x in study[column]]
    for column in columns.keys() & _TIMES:
        unit = _unit("The table", titles[columns[column]])
        try:
            study[column] = unit * study[column].astype(float)
        except (TypeError, ValueError) as error:
            raise ReadError(f"The table's {column} must be seconds: {error}") from None
    return study.set_axis([f"row {i + 1}" for i in range(len(study))])


def _with_ends(name: str, study: pd.DataFrame) -> pd.DataFrame:
    """Fill in ``start`` and ``end``, and put the columns in their order."""
    start, end, duration = (study.reindex(columns=[x])[x] for x in _TIMES)
    start = start.fillna(0.0)
    if (wrong := (start + duration - end).abs() > 0.01).any():
        raise ReadError(
            f"{name}, {wrong.idxmax()}: its end is not its start plus its duration. "
            "Correct it, or remove one of the columns."
        )
    end = end.fillna((start + duration).round(9)).fillna(np.inf)
    names = [column for column in _NAMES if column in study]
    rest = study.drop(columns=[*names, *_TIMES], errors="ignore")
    return study[names].assign(start=start, end=end).join(rest)


def _check_rows_agree(name: str, study: pd.DataFrame, root: Path) -> None:
    """Refuse the slips that would put the same samples or person on both sides."""
    for column in study.columns.intersection(["person", "label"]):
        for _, spellings in study[column].groupby(study[column].str.casefold()):
            if spellings.nunique() > 1:
                raise ReadError(
                    f"{name}: {' and '.join(spellings.unique())} differ only in letter "
                    f"case. Spell each {column} in one way."
                )
    files = [str((root / file).resolve()) for file in study["file"]]
    for _, rows in study.groupby(np.array(files)):
        file, rows = rows["file"].iloc[0], rows.sort_values("start")
        if rows["person"].nunique() > 1:
            people = " and ".join(rows["person"].unique())
            raise ReadError(f"{name} gives {file} to {people}. Keep one person.")
        if (rows["start"].to_numpy()[1:] < rows["end"].to_numpy()[:-1] - 1e-6).any():
            raise ReadError(
                f"{name}: the rows of {file} overlap. Give each a start and an end (or "
                "a duration) of its own."
            )
