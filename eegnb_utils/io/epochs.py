"""Epochs, from a file or from memory, and how they are laid end to end."""

from collections.abc import Iterator, Mapping
from os import PathLike
from typing import Any

import mne
import numpy as np
import pandas as pd

from eegnb_utils.io.channels import _standard_names, _standardise
from eegnb_utils.io.eeglab import _read_eeglab
from eegnb_utils.io.errors import ReadError
from eegnb_utils.io.limits import _check_size, _memory
from eegnb_utils.io.recordings import _blame, _check_amplitudes, _suffix
from eegnb_utils.io.study_table import _find_column
from eegnb_utils.io.text import existing_file


def read_epochs(path: str | PathLike) -> mne.BaseEpochs:
    """Load MNE's ``-epo.fif`` or EEGLAB's epoched ``.set``, as `read_recording` would.

    The channels get standard names, types and positions, and projectors are applied.
    """
    file = existing_file(path)
    if _suffix(file) not in (".fif", ".set"):
        raise ReadError(f"{file.name}: epochs come in a .fif or a .set file.")
    with _blame(file):
        if _suffix(file) == ".set":
            epochs = _read_eeglab(file, epochs=True)
        elif mne.what(file) == "raw":
            raise ReadError(f"{file.name} is continuous. Open it with read_recording.")
        else:
            epochs = mne.read_epochs(file, preload=False)
            samples, count = len(epochs) * len(epochs.times), len(epochs.ch_names)
            _check_size(
                file, samples / epochs.info["sfreq"], count, epochs.info["sfreq"]
            )
            if 8.0 * samples * count > _memory():
                raise ReadError(
                    f"{file.name} is too large for memory. Save a file for each person."
                )
        epochs.load_data()
        labels = epochs.ch_names
        names = dict(zip(labels, _standard_names(labels), strict=True))
        _standardise(epochs, names, file.name)
    return epochs


def join_epochs(
    epochs: mne.BaseEpochs, name: str = "The epochs"
) -> tuple[mne.io.BaseRaw, pd.DataFrame]:
    """Lay epochs end to end, with a seam between each two that no filter crosses.

    Returns
    -------
    raw : mne.io.Raw
        With standard names, and with projectors applied.
    events : pandas.DataFrame
        A row an epoch: its metadata, its ``event``, and in seconds of ``raw`` its
        ``start``, its ``end`` and its event's ``onset``.
    """
    with mne.use_log_level("error"):
        epochs = epochs.copy().load_data()
        if not len(epochs):
            raise ReadError(f"{name}: no epoch is left. See epochs.drop_log.")
        if not all(projector["active"] for projector in epochs.info["projs"]):
            epochs.apply_proj()
        info = epochs.info.copy()
        raw = mne.io.RawArray(np.hstack(epochs.get_data(copy=False)), info)
    if "temp" not in info:  # they did not come from read_epochs
        labels = raw.ch_names
        _standardise(raw, dict(zip(labels, _standard_names(labels), strict=True)), name)
    _check_amplitudes(raw, name)
    edges = np.arange(len(epochs) + 1) * len(epochs.times) / info["sfreq"]
    raw.set_annotations(mne.Annotations(edges[1:-1], 0, "EDGE boundary"))
    events = pd.DataFrame(epochs.metadata).reset_index(drop=True)
    names = {code: event for event, code in epochs.event_id.items()}
    if "event" not in events:
        events["event"] = [names[code] for code in epochs.events[:, 2]]
    times = {"start": edges[:-1], "end": edges[1:], "onset": edges[:-1] - epochs.tmin}
    return raw, events.assign(**times)


def split_epochs(
    source: mne.BaseEpochs | Mapping[str, mne.BaseEpochs],
) -> tuple[pd.DataFrame, Iterator[tuple[str, mne.BaseEpochs]]]:
    """A study's table for epochs in memory, and the epochs of each of its "files".

    ``source`` maps people to their epochs, or its metadata says whose each epoch is.
    Each session of a person is a file of its own.
    """
    if isinstance(source, mne.BaseEpochs):
        everyone: Mapping[Any, mne.BaseEpochs] = {None: source}
    elif (
        isinstance(source, Mapping)
        and source
        and all(isinstance(one, mne.BaseEpochs) for one in source.values())
    ):
        everyone = source
    else:
        raise ReadError("Give a folder, mne.Epochs, or a dict of each person's epochs.")
    rows, chosen = [], {}
    for owner, epochs in everyone.items():
        epochs = epochs if epochs.preload else epochs.copy().drop_bad(verbose="error")
        about = pd.DataFrame(epochs.metadata).reset_index(drop=True)
        about = about.reindex(range(len(epochs)))
        keys = {} if owner is None else {"person": pd.Series(str(owner), about.index)}
        for column in ("person", "session"):
            if column not in keys and (
                found := _find_column([*map(str, about)], column)
            ):
                if about.iloc[:, found[0]].isna().any():
                    raise ReadError(
                        f"Some epochs have no {column}. Fill in the metadata."
                    )
                keys[column] = about.iloc[:, found[0]].astype(str).str.strip()
        if "person" not in keys or about.index.empty:
            raise ReadError(
                "Give epochs whose metadata has a column named person, or a dict of "
                "each person's epochs."
            )
        for values, part in pd.DataFrame(keys).groupby(list(keys), sort=False):
            rows.append(
                {"file": "/".join(values), **dict(zip(keys, values, strict=True))}
            )
            chosen[rows[-1]["file"]] = epochs, part.index.to_numpy()
    table = pd.DataFrame(rows).assign(start=0.0, end=np.inf)
    return table, ((file, epochs[index]) for file, (epochs, index) in chosen.items())
