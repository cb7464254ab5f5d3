"""A lab's data as it is, whatever its layout, as one list of labelled windows."""

import json
import re
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from eegnb_utils.io import (
    ReadError,
    ReadWarning,
    align_channels,
    list_windows,
    read_bids,
    read_epochs,
    read_study,
    standard_name,
)
from eegnb_utils.io.bids import bids_channels, bids_events, is_bids
from eegnb_utils.io.epochs import join_epochs, split_epochs
from eegnb_utils.io.errors import HoldsEpochs
from eegnb_utils.io.study import (
    check_excluded,
    open_eeg,
    scalp_channels,
    trigger_events,
)
from eegnb_utils.study.events import (
    NO_EVENT,
    _around_events,
    _by_event,
    _labelled,
    _long_enough,
)

_SCORING = ("column", "epoch_seconds")


@dataclass(frozen=True, repr=False, eq=False)
class Study:
    """Recordings with the same channels, and their windows. No sample is read yet.

    Attributes
    ----------
    name : str
        For figures and reports.
    table : pandas.DataFrame
        A row a window, as from `list_windows`.
    recordings : dict of name to mne.io.Raw
        Bad channels are still there, and marked. Epochs lie end to end.
    seconds : float
        The length of a window.
    tmin : float or None
        If windows are locked to events, the seconds from an event to its window.
    nights : bool
        Whether the labels are sleep stages.
    epoched : bool
        Whether the recordings are epochs.
    dropped : tuple of str
        The channels that some recordings lack.
    marked : int
        The windows that were left out for a bad span or a pause.
    """

    name: str
    table: pd.DataFrame
    recordings: dict[str, mne.io.BaseRaw]
    seconds: float
    tmin: float | None = None
    nights: bool = False
    epoched: bool = False
    dropped: tuple[str, ...] = ()
    marked: int = 0

    @property
    def channels(self) -> list[str]:
        """The names of the channels that all recordings have."""
        return next(iter(self.recordings.values())).ch_names

    def __repr__(self) -> str:
        return (
            f"{self.name}: {len(self.recordings)} recordings of "
            f"{self.table['person'].nunique()} people, {len(self.channels)} channels, "
            f"{len(self.table):,} windows of {self.seconds:g} s"
        )


def open_study(
    source: str | PathLike | mne.BaseEpochs | Mapping[str, mne.BaseEpochs],
    table: str | PathLike | pd.DataFrame | None = None,
    *,
    label: str | None = None,
    seconds: float = 4,
    around: tuple[float, float] | None = None,
    events: Sequence[str] | None = None,
    channels: Sequence[str] | None = None,
    exclude: Sequence[str] = (),
    name: str | None = None,
    codes: Mapping | None = None,
    **options: Any,
) -> Study:
    """Open a study, check it, and list its windows.

    Parameters
    ----------
    source
        A BIDS folder; a folder with a ``table``; epochs, or their file, whose metadata
        has the column ``person``; or a mapping from each person to their epochs.
    table
        As in `read_study`. Its files may hold epochs, and a column ``bads`` may list
        each one's bad channels. For BIDS it may be some rows of `read_bids`.
    label
        The column that holds the labels: of the table, of the epochs' metadata, or of
        BIDS's events or people. "event" is the name of an epoch's event, of a marker,
        or BIDS's ``trial_type``. Default: ``label`` or ``hypnogram``; else BIDS's
        ``task`` if there are several; else "event".
    seconds
        The length of the windows in continuous data. Nights always have 30 s.
    around
        Seconds from each event to the start and the end of one window, as in
        ``(-0.2, 0.8)``. Epochs are taken whole without it.
    events
        Use only the events of these names. Where a file has no markers, its events are
        the numbers in its trigger channel.
    channels, exclude
        As in `open_recordings`.
    name
        Default: the name in a BIDS description, or the folder's.
    codes, **options
        What some files need: ``codes``, ``column`` and ``epoch_seconds`` as in
        `read_hypnogram`; ``sfreq``, ``unit``, ``variable``, ``labels`` and
        ``allow_cut`` as in `read_recording`.
    """
    known = {*_SCORING, "sfreq", "unit", "variable", "labels", "allow_cut"}
    if unknown := sorted(set(options) - known):
        raise ValueError(f"Unknown option {unknown}; the readers take {sorted(known)}.")
    if around is not None and not (np.shape(around) == (2,) and around[0] < around[1]):
        raise ValueError(f"around is {around}; give (start, end) in seconds.")
    scoring = {key: options.pop(key) for key in _SCORING if key in options}
    folder, met = Path(), set[str]()
    if isinstance(source, str | PathLike) and not Path(source).expanduser().is_file():
        folder = Path(source).expanduser()
        if table is None and folder.is_dir() and not is_bids(folder):
            raise ReadError(
                f"{folder} is no BIDS folder. Give a table with the columns file, "
                "person and label."
            )
        listed = read_bids(folder) if table is None else table
        rows = read_study(folder, listed, labelled=False)
        opened = {
            file: _open_file(folder, file, own, channels, exclude, met, options)
            for file, own in rows.groupby("file", sort=False)
        }
        name = name or _name_of(folder)
    else:
        epochs = read_epochs(source) if isinstance(source, str | PathLike) else source
        rows, parts = split_epochs(epochs)
        opened = {
            file: _open_epochs(part, file, channels, exclude, met)
            for file, part in parts
        }
    check_excluded(exclude, met)
    aligned = align_channels([raw for raw, _, _ in opened.values()], keep_bads=True)
    raws, tmin = dict(zip(opened, aligned, strict=True)), None
    dropped = {x for raw, _, _ in opened.values() for x in raw.ch_names}
    dropped -= set(aligned[0].ch_names)
    if len({is_epoched for *_, is_epoched in opened.values()}) > 1:
        raise ReadError("Some files hold epochs and some do not. Give one kind.")
    epoched, nights = [*opened.values()][0][2], label is None and "hypnogram" in rows

    if not nights:
        rows = rows.drop(columns="hypnogram", errors="ignore")
        tasks = rows["task"].nunique() if "task" in rows else 0
        label = label or ("task" if tasks > 1 and "label" not in rows else None)
        if epoched or around or events is not None or (label or "label") not in rows:
            found = {file: own for file, (_, own, _) in opened.items()}
            if not any(own is not None and len(own) for own in found.values()):
                found = {file: trigger_events(folder / file, options) for file in found}
            rows = _by_event(rows, found, label, events)
        rows = _labelled(rows, label or ("label" if "label" in rows else "event"))
        if epoched or around:
            rows, tmin, seconds = _around_events(rows, raws, around, epoched)
        elif "onset" in rows:
            rows = _long_enough(rows, raws, seconds)
    seconds = 30 if nights else seconds
    windows = list_windows(folder, rows, raws, seconds, codes, **scoring)
    lost = windows.attrs.pop("marked")
    windows = windows.drop(columns=["onset", "duration"], errors="ignore")
    used = {file: raws[file] for file in windows["recording"].unique()}
    if unused := [file for file in raws if file not in used]:
        message = f"No labelled window comes from {', '.join(unused)}."
        warnings.warn(message, ReadWarning, stacklevel=2)
    about = tmin, nights, epoched, tuple(sorted(dropped)), lost
    return Study(name or "epochs", windows, used, seconds, *about)


_Opened = tuple[mne.io.BaseRaw, pd.DataFrame | None, bool]  # its events; in epochs?


def _name_of(folder: Path) -> str:
    with suppress(OSError, ValueError, KeyError, TypeError):
        about = json.loads((folder / "dataset_description.json").read_bytes())
        if name := str(about["Name"]).strip():
            return name
    return folder.resolve().name


def _open_file(
    folder: Path,
    file: str,
    rows: pd.DataFrame,
    channels: Sequence[str] | None,
    exclude: Sequence[str],
    met: set[str],
    options: dict[str, Any],
) -> _Opened:
    bids = bool(re.fullmatch(r"sub-.*/eeg/sub-.*_eeg\.\w+", file))
    bads, other = bids_channels(folder, file) if bids else ([], [])
    listed, exclude = (
        bids_events(folder, file) if bids else None,
        [*np.ravel(exclude), *other],
    )
    events: pd.DataFrame | None
    try:
        raw, epoched = open_eeg(folder / file, channels, exclude, met, **options), False
        notes, events = raw.annotations, listed
        if listed is None:
            times = {"onset": notes.onset - raw.first_time, "duration": notes.duration}
            events = pd.DataFrame({"event": notes.description.tolist()} | times)
            events = events[~events["event"].astype(str).str.match(NO_EVENT)]
            if bids and any(folder.glob("sub-*/**/*_events.tsv")):
                events = (
                    None  # its markers would have other names than the others' events
                )
        else:
            for event in listed[
                listed["event"].str.match("(?i)bad|edge|boundary")
            ].itertuples():
                notes.append(raw.first_time + event.onset, event.duration, event.event)
    except HoldsEpochs:
        epochs = read_epochs(folder / file)
        raw, events, epoched = _open_epochs(epochs, file, channels, exclude, met)
    cells = rows.filter(regex=r"(?i)^bads$|^bad.channels$").dropna().to_numpy().ravel()
    typed = [
        standard_name(x) for x in re.findall(r"[^\s,;]+", " ".join(map(str, cells)))
    ]
    if unknown := [
        x for x in typed if x not in met and x != "n/a" and channels is None
    ]:
        raise ReadError(
            f"{file} has no channel {unknown[0]}. Correct the table's bads."
        )
    bad = {*raw.info["bads"], *bads, *typed}
    raw.info["bads"] = [name for name in raw.ch_names if name in bad]
    return raw, events, epoched


def _open_epochs(
    epochs: mne.BaseEpochs,
    name: str,
    channels: Sequence[str] | None,
    exclude: Sequence[str],
    met: set[str],
) -> _Opened:
    raw, events = join_epochs(epochs, name)
    met.update(raw.ch_names)
    eeg = scalp_channels(raw, exclude)
    wanted = eeg if channels is None else [standard_name(x) for x in np.ravel(channels)]
    if not wanted or set(wanted) - set(raw.ch_names):
        raise ReadError(f"{name}: choose EEG channels among {', '.join(raw.ch_names)}.")
    return raw.reorder_channels([x for x in wanted if x in eeg]), events, True
