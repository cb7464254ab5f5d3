"""A study: a folder of recordings, and a table that says whose they are."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from unicodedata import normalize

import mne
import numpy as np
import pandas as pd

from eegnb_utils._runtime.labels import MISSING
from eegnb_utils.io.alignment import align_channels, align_hypnogram
from eegnb_utils.io.channels import standard_name
from eegnb_utils.io.edf import _EDF_SUFFIXES
from eegnb_utils.io.errors import MissingFile, ReadError
from eegnb_utils.io.hypnograms import read_hypnogram
from eegnb_utils.io.recordings import _BARE_SUFFIXES, read_recording
from eegnb_utils.io.text import Table, _words, existing_file

_COLUMNS = ("file", "person", "label", "hypnogram", "start", "end")
_SYNONYMS = {
    **{"filename": "file", "file name": "file", "start s": "start", "end s": "end"},
    **{"subject": "person", "participant": "person", "stop": "end"},
}
_EMPTY = ("", "n/a", "na", "nan")
_NEEDS = (
    "needs the columns file, person and either label or hypnogram, each once; start "
    "and end, in seconds, are optional."
)


def read_study(
    folder: str | PathLike, table: str | PathLike | pd.DataFrame
) -> pd.DataFrame:
    """Read and check the table of a study.

    Parameters
    ----------
    folder
        Where the files are. The table names them relative to it.
    table
        A CSV or TSV file, or a data frame, with the columns ``file``, ``person`` and
        either ``label`` or ``hypnogram`` (another file). Optional ``start`` and ``end``
        give the part of the file to use, in seconds. Other columns are ignored.

    Returns
    -------
    pandas.DataFrame
        Those five columns. An empty start is 0, and an empty end is infinite.
    """
    root = Path(folder).expanduser()
    if not root.is_dir():
        raise MissingFile(f"{root} is not a folder. Check its name.")
    if isinstance(table, pd.DataFrame):
        name, study = "The table", _from_frame(table)
    else:
        path = existing_file(root / Path(table).expanduser())
        name, study = path.name, _from_text(Table(path))
    if study.empty:
        raise ReadError(f"{name} lists no recordings. Give it a row for each.")
    for column in study.columns.intersection(["file", "hypnogram"]):
        study[column] = [_as_on_disk(root, file) for file in study[column]]
    for column in study.columns.intersection(["person", "label"]):
        study[column] = study[column].str.normalize("NFC")
    for where, row in study.iterrows():
        if empty := [column for column, cell in row.items() if cell == ""]:
            raise ReadError(f"{name}, {where}: {empty[0]} is empty. Fill it in.")
        # "NA" may be a label's initials, so only a fit refuses it.
        if str(row.get("label")).lower() in set(MISSING) - {"na"}:
            raise ReadError(
                f"{name}, {where}: the label {row['label']!r} means a missing one. "
                "Fill it in, rename it, or remove the row."
            )
        if not 0 <= row["start"] < row["end"]:
            raise ReadError(f"{name}, {where}: give 0 <= start < end, in seconds.")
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


def _columns(titles: Sequence[str]) -> dict[str, int]:
    """Find each column's place, or none of them if this is not a study's header."""
    words = [_words(title) for title in titles]
    words = [w if _SYNONYMS.get(w) in words else _SYNONYMS.get(w, w) for w in words]
    found = {column: words.index(column) for column in _COLUMNS if column in words}
    complete = {"file", "person"} <= set(found) and (
        ("label" in found) != ("hypnogram" in found)
    )
    return found if complete and all(words.count(c) == 1 for c in found) else {}


def _from_text(table: Table) -> pd.DataFrame:
    header = next((row for row in table.head if _columns(row[1])), None)
    if header is None:
        raise ReadError(f"{table.path.name} {_NEEDS}")
    columns, rows = _columns(header[1]), {}
    for line, cells in table.body(header, needed=1):
        row: dict[str, str | float] = {c: cells[i] for c, i in columns.items()}
        for column, default in (("start", 0.0), ("end", np.inf)):
            cell = str(row.get(column, ""))
            row[column] = (
                default if cell.lower() in _EMPTY else table.number(line, cell)
            )
        rows[f"line {line}"] = row
    return pd.DataFrame.from_dict(rows, orient="index")


def _from_frame(table: pd.DataFrame) -> pd.DataFrame:
    if not (columns := _columns([str(title) for title in table.columns])):
        raise ReadError(f"The table {_NEEDS}")
    study = table.iloc[:, list(columns.values())].set_axis(list(columns), axis=1)
    for column in columns.keys() - {"start", "end"}:
        study[column] = ["" if pd.isna(x) else str(x).strip() for x in study[column]]
    for column, default in (("start", 0.0), ("end", np.inf)):
        try:
            times = study.pop(column).astype(float) if column in study else None
        except (TypeError, ValueError) as error:
            raise ReadError(f"The table's {column} must be seconds: {error}") from None
        study[column] = default if times is None else times.fillna(default)
    return study.set_axis([f"row {i + 1}" for i in range(len(study))])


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
        if (rows["start"].to_numpy()[1:] < rows["end"].to_numpy()[:-1]).any():
            raise ReadError(
                f"{name}: the rows of {file} overlap. Give each a start and an end of "
                "its own."
            )


def open_recordings(
    folder: str | PathLike,
    files: Sequence[str],
    *,
    channels: Sequence[str] | None = None,
    exclude: Sequence[str] = (),
    sfreq: float | None = None,
    unit: str | None = None,
    variable: str | None = None,
    labels: Sequence[str] | None = None,
) -> dict[str, mne.io.BaseRaw]:
    """Open each of ``files`` once, with the EEG channels that all share, in one order.

    Samples stay on disk where the format allows. ``channels`` keeps only those, and
    ``exclude`` leaves some out. ``sfreq`` and ``unit`` describe the tables and MATLAB
    arrays, and ``variable`` and ``labels`` the arrays, as in ``read_recording``.
    """
    root, raws = Path(folder).expanduser(), {}
    unwanted = {standard_name(name) for name in np.atleast_1d(exclude)}
    met: set[str] = set()
    for file in dict.fromkeys(files):
        path = root / file
        bare, array = (
            path.suffix.lower() in _BARE_SUFFIXES,
            path.suffix.lower() == ".mat",
        )
        raw = read_recording(
            path,
            sfreq=sfreq if bare else None,
            unit=unit if bare else None,
            variable=variable if array else None,
            labels=labels if array else None,
            preload=False,
            channels=channels,
        )
        met.update(raw.ch_names)
        eeg = mne.pick_types(raw.info, eeg=True, exclude=sorted(unwanted))
        if not eeg.size:
            raise ReadError(f"{path.name} has no EEG channel left. Check its names.")
        raws[file] = _eeg_only(path, raw, [raw.ch_names[i] for i in eeg])
    if unknown := sorted(unwanted - met):
        raise ReadError(f"Cannot exclude {unknown}: choose from {sorted(met)}.")
    return dict(zip(raws, align_channels(list(raws.values())), strict=True))


def _eeg_only(path: Path, raw: mne.io.BaseRaw, eeg: list[str]) -> mne.io.BaseRaw:
    """Open EDF anew, or a faster channel, such as the ECG, would set the EEG's rate."""
    if path.suffix.lower() not in _EDF_SUFFIXES or eeg == raw.ch_names:
        return raw.pick(eeg)
    with warnings.catch_warnings(action="ignore"):  # they have been given once
        return read_recording(path, preload=False, channels=eeg)


def list_windows(
    folder: str | PathLike,
    study: pd.DataFrame,
    recordings: Mapping[str, mne.io.BaseRaw],
    seconds: float,
    codes: Mapping[int, str] | None = None,
) -> pd.DataFrame:
    """List a study's windows, which do not overlap, without reading their samples.

    With hypnograms, ``seconds`` must be 30 and each window is labelled by its stage,
    or by "?" if it has none; ``codes`` goes to `read_hypnogram`. Returns the columns
    ``person``, ``recording``, ``label``, ``start`` and ``stop``, with each recording's
    windows together and in order of time.
    """
    nights = "hypnogram" in study
    if not 0 < seconds < np.inf or (nights and seconds != 30):
        raise ReadError("seconds must be positive, and 30 if there are hypnograms.")
    parts = []
    for file, rows in study.groupby("file", sort=False):
        raw = recordings[file]
        for row in rows.sort_values("start").itertuples():
            if raw.duration + 1 < row.end < np.inf:
                raise ReadError(
                    f"{file} lasts {raw.duration:g} s, but the table ends at "
                    f"{row.end:g}. Give times in seconds, or leave the end empty."
                )
            first = np.ceil(row.start / 30) * 30 if nights else row.start
            count = int((min(row.end, raw.duration) - first) / seconds + 1e-9)
            if count < 1:
                raise ReadError(
                    f"{file} ({raw.duration:g} s) has no whole window of {seconds:g} s "
                    f"from {row.start:g} s. Shorten the windows, or remove the row."
                )
            start = first + np.arange(count, dtype=float) * seconds
            if nights:
                stages = read_hypnogram(Path(folder, row.hypnogram), codes)
                label = align_hypnogram(stages, raw, file)[(start // 30).astype(int)]
            else:
                label = row.label
            about = {"person": row.person, "recording": file, "label": label}
            parts.append(
                pd.DataFrame(about | {"start": start, "stop": start + seconds})
            )
    return pd.concat(parts, ignore_index=True)
