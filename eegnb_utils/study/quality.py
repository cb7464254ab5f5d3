"""Which windows are fit to use."""

import numpy as np

_FLAT = 1e-7  # volts from peak to peak; amplifier noise alone is several times more


def find_faults(windows: np.ndarray, sfreq: float, max_swing: float) -> np.ndarray:
    """Judge each channel of each window (windows, channels, samples), in volts.

    Returns strings (windows, channels): "missing" for NaN or infinity, "flat" if it
    stays within 0.1 µV for one of the window's half seconds, "large" if it swings by
    more than ``max_swing`` volts from peak to peak, and otherwise "".
    """
    if windows.ndim != 3 or not max_swing > 0:
        raise ValueError("Give (windows, channels, samples), and max_swing above 0 V.")
    length = min(max(2, int(sfreq / 2)), windows.shape[-1])
    count = windows.shape[-1] // length
    halves = windows[..., : count * length].reshape(*windows.shape[:2], count, length)
    with np.errstate(invalid="ignore"):
        swing, stillest = np.ptp(windows, axis=-1), np.ptp(halves, axis=-1).min(axis=-1)
    tests = [~np.isfinite(swing), stillest < _FLAT, swing > max_swing]
    return np.select(tests, ["missing", "flat", "large"], "")
