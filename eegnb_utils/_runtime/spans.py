"""The stretches of a recording that no window may use."""

import re
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

#: How MNE, BrainVision and EEGLAB mark a place where two pieces were joined.
SEAM = re.compile(r"(?i)edge\b|edge_|bad boundary|new segment|boundary$")


def marked(raw: Any, starts: ArrayLike, seconds: float) -> np.ndarray:
    """Which windows cross a seam, or touch a span whose name starts with "bad".

    ``starts`` (windows,) are seconds from the first sample of an ``mne.io.Raw``.
    """
    notes, begin = raw.annotations, np.asarray(starts, dtype=float)
    slack, hit = 0.5 / raw.info["sfreq"], np.zeros(len(begin), bool)
    onsets = notes.onset - raw.first_time
    for onset, length, name in zip(
        onsets, notes.duration, notes.description, strict=True
    ):
        if SEAM.match(name):
            end = onset
        elif name.lower().startswith("bad"):
            end = onset + max(length, 2 * slack)
        else:
            continue
        hit |= (begin < end - slack) & (begin + seconds > onset + slack)
    return hit
