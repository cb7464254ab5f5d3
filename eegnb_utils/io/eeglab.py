"""EEGLAB's .set, continuous or in epochs."""

from pathlib import Path

import mne
import numpy as np
import pandas as pd
from pymatreader import read_mat

from eegnb_utils.io.errors import HoldsEpochs, MissingFile
from eegnb_utils.io.limits import _check_complete, _check_size
from eegnb_utils.io.matlab import _check_hdf


def _count_trials(path: Path) -> int:
    """Refuse a header that claims too much, and say how many epochs it has."""
    _check_hdf(path)
    keys = ["nbchan", "pnts", "srate", "trials"]
    fields = read_mat(path, variable_names=["EEG", *keys], ignore_fields=["data"])
    count, samples, sfreq, trials = (
        float(fields.get("EEG", fields).get(key, 1)) for key in keys
    )
    _check_size(path, trials * samples / sfreq, count, sfreq)
    return int(trials)


def _read_eeglab(path: Path, epochs: bool = False) -> mne.io.BaseRaw | mne.BaseEpochs:
    if (trials := _count_trials(path)) > 1 and not epochs:
        raise HoldsEpochs(
            f"{path.name} holds {trials} epochs. Give continuous data, or open it with "
            "read_epochs."
        )
    try:
        if epochs:
            return _with_own_events(path, mne.read_epochs_eeglab(path))
        raw = mne.io.read_raw_eeglab(path)
    except FileNotFoundError as error:
        raise MissingFile(
            f"{path.name} keeps its samples in {path.stem}.fdt, which is missing. Put "
            "both in one folder."
        ) from error
    if (data := Path(raw.filenames[0])).suffix == ".fdt":
        _check_complete(path, data, 4 * len(raw.ch_names), raw.n_times)
    return raw


def _with_own_events(path: Path, epochs: mne.BaseEpochs) -> mne.BaseEpochs:
    """MNE names an epoch for all its events. Note the one at time zero as ``event``."""
    fields = read_mat(path, variable_names=["EEG", "epoch"], ignore_fields=["data"])
    about, names = fields.get("EEG", fields).get("epoch"), []
    if isinstance(about, dict) and {"eventtype", "eventlatency"} <= set(about):
        for kinds, delays in zip(
            about["eventtype"], about["eventlatency"], strict=True
        ):
            kind = np.ravel(np.array(kinds, object))[np.abs(np.ravel(delays)).argmin()]
            names.append(f"{kind:g}" if isinstance(kind, float) else str(kind))
    if len(names) == len(epochs):
        epochs.metadata = pd.DataFrame({"event": names})
    return epochs
