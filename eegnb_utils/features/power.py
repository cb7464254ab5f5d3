"""Node features: how much of each channel's variance lies in each frequency band."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import welch

from eegnb_utils.bands import BANDS, Bands, band_masks, check_bands, check_windows

_CHUNK_SAMPLES = 2**19  # samples transformed at once; keeps working memory flat


def band_power(
    windows: ArrayLike,
    sfreq: float,
    bands: Bands = BANDS,
    relative: bool = False,
    *,
    segment: float = 2.0,
) -> np.ndarray:
    """The variance of each channel in each band, from Welch's spectrum.

    Parameters
    ----------
    windows : array, shape (windows, channels, samples)
    sfreq : float
        Sampling rate in Hz.
    bands : mapping of name to (low, high)
        Edges in Hz, with low <= f < high. Bands may overlap.
    relative : bool
        Divide by the power at all the frequencies that lie in any band, each
        counted once. Bands that do not overlap then sum to 1.
    segment : float
        Seconds in each mean-removed Hann segment; a shorter window is one segment.
        Segments overlap by at least half, and are spread over the whole window.

    Returns
    -------
    array, shape (windows, channels, bands)
        In the square of the signal's unit (V² for volts), or a fraction.
    """
    windows = check_windows(windows)
    check_bands(bands, sfreq)
    if not (np.isfinite(segment) and segment * sfreq >= 2):
        raise ValueError(f"segment is {segment} s; it must hold two samples or more.")
    n_windows, n_channels, n_samples = windows.shape
    length = min(n_samples, round(segment * sfreq))
    n_hops = int(np.ceil((n_samples - length) / (length // 2)))
    hop = (n_samples - length) // n_hops if n_hops else length
    masks = band_masks(np.fft.rfftfreq(length, 1 / sfreq), bands)

    power = np.empty((n_windows, n_channels, len(bands)))
    step = max(1, _CHUNK_SAMPLES // (n_channels * n_samples))
    for start in range(0, n_windows, step):
        chunk = windows[start : start + step].astype(np.float64)
        _, density = welch(chunk, sfreq, nperseg=length, noverlap=length - hop)
        whole = density @ masks.max(axis=0)[:, None] if relative else length / sfreq
        in_band = density @ masks.T
        if not (in_band > 0).all():
            window, channel, band = np.argwhere(~(in_band > 0))[0]
            raise ValueError(
                f"Channel {channel} of window {start + window} has no power in band "
                f"{list(bands)[band]!r}. Drop the channel or the window."
            )
        power[start : start + step] = in_band / whole
    return power


def differential_entropy(
    windows: ArrayLike, sfreq: float, bands: Bands = BANDS, *, segment: float = 2.0
) -> np.ndarray:
    """Differential entropy of each channel in each band: ½ ln(2πe · band variance).

    This is the entropy of a Gaussian signal (equation 16 of Panchenko et al.). The
    variance comes from :func:`band_power`, which describes the parameters.

    Returns
    -------
    array, shape (windows, channels, bands)
        In nats. The signal's unit only shifts it: microvolts give ln(10⁶) ≈ 13.8
        more than volts.
    """
    variance = band_power(windows, sfreq, bands, segment=segment)
    return 0.5 * np.log(2 * np.pi * np.e * variance)
