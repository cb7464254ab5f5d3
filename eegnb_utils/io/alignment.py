"""Line recordings up with each other, and with their hypnograms."""

import re
import warnings
from collections.abc import Sequence

import mne
import numpy as np

from eegnb_utils.io.channels import _is_on_scalp, _references, _scalp_channels
from eegnb_utils.io.errors import ReadError, ReadWarning


def align_channels(
    recordings: Sequence[mne.io.BaseRaw], *, keep_bads: bool = False
) -> list[mne.io.BaseRaw]:
    """Return copies with the same EEG channels, in the first recording's order.

    Row *i* is then the same electrode for everyone. A channel that some recording
    lacks, or marks as bad, is left out of all of them, with a warning. With
    ``keep_bads``, bad channels stay, and stay marked, for `study.Cleaning` to repair.
    """
    each = [_scalp_channels(raw, [] if keep_bads else "bads") for raw in recordings]
    shared = [x for names in each[:1] for x in names if all(x in own for own in each)]
    if not shared:
        raise ReadError(
            "The recordings have no EEG channel in common. Compare their ch_names."
        )
    if len({kind for raw in recordings for kind in raw.get_channel_types(shared)}) > 1:
        raise ReadError(
            "Some channels are surface Laplacians (CSD) and some are voltages. Give "
            "recordings of one kind."
        )
    bad = {name for raw in recordings for name in raw.info["bads"]}
    if lost := sorted(bad.union(*each) - set(shared)):
        warnings.warn(
            f"Left out {', '.join(lost)}: missing or marked bad in some recordings. "
            f"{len(shared)} channels remain.",
            ReadWarning,
            stacklevel=2,
        )
    if differing := _differing_references(recordings, shared):
        warnings.warn(
            f"The recordings have different references: {'; '.join(differing[:4])}. "
            "Such channels are not the same signal, and a model may learn the "
            "difference. Export the recordings with one reference.",
            ReadWarning,
            stacklevel=2,
        )
    return [raw.copy().reorder_channels(shared) for raw in recordings]


def _differing_references(
    recordings: Sequence[mne.io.BaseRaw], names: list[str]
) -> list[str]:
    """List, as "C3-M2 and C3-P3", the channels whose labels name two references."""
    found = []
    for name in names:
        stated = {_references(raw).get(name, "") for raw in recordings}
        if not any(map(_is_on_scalp, stated)):  # then saying nothing contradicts none
            stated.discard("")
        if len({re.sub(r"\bA(?=[12])", "M", one) for one in stated}) > 1:
            found.append(" and ".join(f"{name}-{x}".strip("-") for x in sorted(stated)))
    return found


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
        hint = " If its epochs are not 30 s long, give epoch_seconds=."
        outcome = "stages are dropped" if extra > 0 else "epochs are unscored ('?')"
        warnings.warn(
            f"{name} is {'shorter' if extra > 0 else 'longer'} than its hypnogram "
            f"({epochs} epochs against {len(stages)}): the last {abs(extra)} "
            f"{outcome}.{hint * (abs(extra) > max(2, epochs / 4))}",
            ReadWarning,
            stacklevel=2,
        )
    return aligned
