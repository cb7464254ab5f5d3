"""The book's datasets in the forms that labs keep their own in, for chapter 8."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path

import mne
import mne_bids
import numpy as np

from eegnb_utils.recordings import Dataset


def write_bids(
    data: Dataset,
    folder: str | PathLike,
    bads: Mapping[str, Sequence[str]] | None = None,
) -> Path:
    """Lay a dataset out as BIDS, in BrainVision files, in a new or empty ``folder``.

    Each recording's label is its task, and one event that lasts throughout. ``bads``
    maps a person to the channels to mark as bad.
    """
    root, runs = Path(folder).expanduser(), dict[tuple[str, str], int]()
    if root.exists() and any(root.iterdir()):
        raise ValueError(f"{root} is not empty. Give the dataset a new folder.")
    with mne.use_log_level("error"):
        for raw, person, label, _ in data.recordings:
            run = runs[person, label] = runs.get((person, label), 0) + 1
            raw = raw.copy().set_annotations(mne.Annotations(0, raw.duration, label))
            raw.info["bads"] = list((bads or {}).get(person, []))
            raw.info["subject_info"] = None
            path = mne_bids.BIDSPath(
                subject="".join(filter(str.isalnum, person.removeprefix("Subject"))),
                task="".join(filter(str.isalnum, label)),
                run=run,
                datatype="eeg",
                root=root,
            )
            raw.set_montage(None)  # the positions are a template's, and no measurement
            mne_bids.write_raw_bids(raw, path, format="BrainVision", allow_preload=True)
        mne_bids.make_dataset_description(path=root, name=data.source, overwrite=True)
    return root


def as_epochs(data: Dataset) -> mne.BaseEpochs:
    """Recordings of one length as epochs, whose metadata is the dataset's table."""
    if len({recording.raw.n_times for recording in data.recordings}) != 1:
        raise ValueError("Epochs need recordings of one length. Use cut_windows.")
    volts = np.array([recording.raw.get_data() for recording in data.recordings])
    info = data.recordings[0].raw.info
    return mne.EpochsArray(volts, info, metadata=data.table, verbose="error")
