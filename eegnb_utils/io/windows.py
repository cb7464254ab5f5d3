"""Take windows from a recording that may be too long to load."""

import mne
import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import resample_poly

from eegnb_utils.io.errors import ReadError


def read_windows(
    raw: mne.io.BaseRaw, starts: ArrayLike, seconds: float, sfreq: float
) -> np.ndarray:
    """Read a window of every channel from each of ``starts`` (s), at ``sfreq`` Hz.

    Each window is centred and resampled on its own, so none holds a trace of its
    neighbours. Returns float32 (windows, channels, samples), in volts (V/m² for a
    surface Laplacian).
    """
    rate = raw.info["sfreq"]
    length, wanted = round(seconds * rate), round(seconds * sfreq)
    firsts = np.round(np.asarray(starts, dtype=float) * rate).astype(int)
    if min(length, wanted) < 2:
        raise ReadError(f"A window of {seconds:g} s holds fewer than two samples.")
    if (
        (firsts < 0).any()
        or length > raw.n_times
        or (firsts + length - 1 > raw.n_times).any()
    ):
        raise ReadError(f"A window lies outside the recording's {raw.duration:g} s.")
    firsts = np.minimum(firsts, raw.n_times - length)  # rounding may add one sample
    windows = np.empty((len(firsts), len(raw.ch_names), wanted), dtype=np.float32)
    for window, first in zip(windows, firsts, strict=True):
        signals = raw.get_data(start=first, stop=first + length, verbose="error")
        signals = signals - signals.mean(axis=1, keepdims=True)
        window[:] = resample_poly(signals, wanted, length, axis=1, padtype="line")
    return windows
