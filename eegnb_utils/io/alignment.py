"""Line recordings up with each other, and with their hypnograms."""

import warnings
from collections.abc import Sequence

import mne
import numpy as np

from eegnb_utils.io.errors import ReadError, ReadWarning


def align_channels(recordings: Sequence[mne.io.BaseRaw]) -> list[mne.io.BaseRaw]:
    """Return copies with the same EEG channels, in the first recording's order.

    Row *i* is then the same electrode for everyone. A channel that some recording
    lacks, or marks as bad, is left out of all of them, with a warning.
    """
    each = [
        [raw.ch_names[i] for i in mne.pick_types(raw.info, eeg=True, exclude="bads")]
        for raw in recordings
    ]
    shared = [x for names in each[:1] for x in names if all(x in own for own in each)]
    if not shared:
        raise ReadError(
            "The recordings have no EEG channel in common. Compare their ch_names."
        )
    bad = {name for raw in recordings for name in raw.info["bads"]}
    if lost := sorted(bad.union(*each) - set(shared)):
        warnings.warn(
            f"Left out {', '.join(lost)}: missing or marked bad in some recordings. "
            f"{len(shared)} channels remain.",
            ReadWarning,
            stacklevel=2,
        )
    return [raw.copy().reorder_channels(shared) for raw in recordings]


def align_hypnogram(
    stages: Sequence[str] | np.ndarray, raw: mne.io.BaseRaw, name: str = "The recording"
) -> np.ndarray:
    """Return one stage for each whole 30 s epoch of ``raw``; both start at time zero.

    Stages past the end of the recording are dropped, and epochs past the end of the
    hypnogram become "?". Either draws a warning that starts with ``name``.
    """
    epochs = int(raw.n_times / raw.info["sfreq"] / 30 + 1e-9)
    aligned = np.full(epochs, "?", dtype="U3")
    aligned[: len(stages)] = stages[:epochs]
    if extra := len(stages) - epochs:
        outcome = "stages are dropped" if extra > 0 else "epochs are unscored ('?')"
        warnings.warn(
            f"{name} is {'shorter' if extra > 0 else 'longer'} than its hypnogram "
            f"({epochs} epochs against {len(stages)}): the last {abs(extra)} "
            f"{outcome}.",
            ReadWarning,
            stacklevel=2,
        )
    return aligned
