"""A BIDS folder. MNE-BIDS finds its files; our own readers open them."""

from os import PathLike
from pathlib import Path

import mne_bids
import pandas as pd

from eegnb_utils.io.channels import _standard_names
from eegnb_utils.io.errors import MissingFile, ReadError
from eegnb_utils.io.text import Table, _words

_EXTENSIONS = [".edf", ".bdf", ".vhdr", ".set", ".fif", ".EDF", ".BDF"]
_ENTITIES = ("session", "task", "run", "acquisition")
_EMPTY = ("", "n/a")


def is_bids(folder: str | PathLike) -> bool:
    """Whether a folder has EEG where BIDS puts it."""
    places = ("sub-*/eeg/*_eeg.*", "sub-*/ses-*/eeg/*_eeg.*")
    return any(any(Path(folder).expanduser().glob(place)) for place in places)


def read_bids(folder: str | PathLike) -> pd.DataFrame:
    """List the EEG recordings of a BIDS folder, without its derivatives.

    Returns
    -------
    pandas.DataFrame
        A row a recording, in text: ``file`` (relative to the folder) and ``person``;
        ``session``, ``task``, ``run`` and ``acquisition`` where the names have them;
        and the columns of ``participants.tsv`` and of each ``sessions.tsv``. Select
        rows, and give the table to `study.open_study`.
    """
    root = Path(folder).expanduser()
    if not root.is_dir():
        raise MissingFile(f"{root} is not a folder. Check its name.")
    found = mne_bids.find_matching_paths(
        root, datatypes="eeg", suffixes="eeg", extensions=_EXTENSIONS, ignore_nosub=True
    )
    paths = [x for x in found if x.fpath.relative_to(root).parts[0].startswith("sub-")]
    if not paths:
        raise MissingFile(
            f"{root} has no recording such as sub-01/eeg/sub-01_task-rest_eeg.edf. "
            "Give the folder that holds dataset_description.json."
        )
    people, rows = _by_key(root / "participants.tsv", "participant_id", "sub-"), []
    for path in sorted(paths, key=lambda x: x.fpath):
        person = f"sub-{path.subject}"
        row = {"file": path.fpath.relative_to(root).as_posix(), "person": person}
        row |= {name: str(x) for name in _ENTITIES if (x := getattr(path, name))}
        sessions = _by_key(
            root / person / f"{person}_sessions.tsv", "session_id", "ses-"
        )
        about = people.get(path.subject, {}) | sessions.get(path.session, {})
        rows.append(row | {k: v for k, v in about.items() if k not in row})
    table = pd.DataFrame(rows).fillna("")
    return table.loc[:, (table != "").any()]


def _read_tsv(path: Path, key: str) -> tuple[Table, dict[int, dict[str, str]]]:
    """The rows of a sidecar by their lines, with "" for "n/a"."""
    table = Table(path)
    header = next((x for x in table.head if _words(key) in map(_words, x[1])), None)
    if header is None:
        raise ReadError(f"{path.name} needs a column {key}, as BIDS lays down.")
    known = ("name", "type", "status", "onset", "duration", "trial_type", "value", key)
    spelt = {_words(title): title for title in known}
    titles = [spelt.get(_words(title), title) for title in header[1]]
    return table, {
        line: {
            title: "" if cell.lower() in _EMPTY else cell
            for title, cell in zip(titles, cells, strict=False)
            if title
        }
        for line, cells in table.body(header, 1)
    }


def _by_key(path: Path, key: str, prefix: str) -> dict[str, dict[str, str]]:
    found: dict[str, dict[str, str]] = {}
    if path.is_file():
        table, rows = _read_tsv(path, key)
        for line, row in rows.items():
            if (name := row.pop(key).removeprefix(prefix)) in found:
                raise table.error(line, f"{prefix}{name} has two rows. Keep one.")
            found[name] = row
    return found


def _sidecar(root: Path, file: str, suffix: str) -> Path | None:
    """The TSV that belongs to a recording, beside it or inherited from above."""
    entities = mne_bids.get_entities_from_fname(Path(file).name, on_error="ignore")
    known = {key: entities.get(key) for key in ("subject", *_ENTITIES)}
    path = mne_bids.BIDSPath(**known, root=root, datatype="eeg", check=False)
    found = path.find_matching_sidecar(suffix, ".tsv", on_error="ignore")
    return Path(found) if found else None


def bids_channels(folder: str | PathLike, file: str) -> tuple[list[str], list[str]]:
    """The standard names of a recording's bad channels, and of those not EEG."""
    if (path := _sidecar(Path(folder).expanduser(), file, "channels")) is None:
        return [], []
    rows = list(_read_tsv(path, "name")[1].values())
    named = list(zip(_standard_names([row["name"] for row in rows]), rows, strict=True))
    bad = [name for name, row in named if row.get("status", "").lower() == "bad"]
    other = [
        name for name, row in named if row.get("type", "").upper() not in ("EEG", "")
    ]
    return bad, other


def bids_events(folder: str | PathLike, file: str) -> pd.DataFrame | None:
    """A recording's ``events.tsv``, or None: ``onset`` and ``duration`` in seconds.

    The other columns are text. ``event`` repeats ``trial_type``, or else ``value``.
    """
    if (path := _sidecar(Path(folder).expanduser(), file, "events")) is None:
        return None
    table, rows = _read_tsv(path, "onset")
    events = [
        {"event": row.get("trial_type") or row.get("value", "")}
        | row
        | {x: table.number(line, row.get(x) or "0") for x in ("onset", "duration")}
        for line, row in rows.items()
        if row["onset"]
    ]
    return pd.DataFrame(events) if events else None
