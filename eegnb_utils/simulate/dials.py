"""Toy data for dials. Each is built to favour one method, and imitates no recording."""

from collections.abc import Sequence

import numpy as np
from scipy import fft

from eegnb_utils.electrodes import electrode_distances

_PATCH, _STEPS, _BANDS, _ALPHA = 6, 6, 5, 2
_SPAN, _PERIOD = 528, 64  # samples in one sliding graph, and in a motif


def _noise(
    channels: Sequence[str], trials: int, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    if len(channels) <= _PATCH or trials < 2:
        raise ValueError(f"Give more than {_PATCH} electrodes, and two trials or more.")
    shape = trials, _STEPS, len(channels), _BANDS
    return rng.standard_normal(shape, np.float32), np.arange(trials) % 2


def simulate_patches(
    channels: Sequence[str], places: int, trials: int, *, seed: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Six electrodes are raised in each trial: scattered (label 0), or as a patch (1).

    A patch is an electrode and its five nearest. Its centre is drawn for each trial,
    from ``places`` electrodes. All bands rise by 2, in noise whose SD is 1.

    Returns features (trials, 6 steps, channels, 5 bands) and labels (trials,).
    """
    if not 1 <= places <= len(channels):
        raise ValueError(f"places is {places}; use 1 to {len(channels)}.")
    rng = np.random.default_rng([7, 0, seed])
    x, labels = _noise(channels, trials, rng)
    patches = electrode_distances(channels).argsort(axis=1)[:, :_PATCH]
    patches = rng.permutation(patches)[: int(places)]
    for trial, label in zip(x, labels, strict=True):
        scattered = rng.choice(len(channels), _PATCH, replace=False)
        trial[:, rng.choice(patches) if label else scattered] += 2
    return x, labels


def simulate_gains(
    channels: Sequence[str], error: float, people: Sequence[int], *, seed: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Label 1 raises alpha by 0.4 at the six electrodes nearest Oz, in noise of SD 1.

    ``people`` (trials,) says whose each trial is. Each person's electrodes have errors
    of gain. As entropy is a logarithm, an error adds one number to all bands of its
    electrode; ``error`` is that number's SD. Returns as `simulate_patches` does.
    """
    if not error >= 0:
        raise ValueError(f"error is {error}; give a standard deviation of 0 or more.")
    rng = np.random.default_rng([7, 1, seed])
    x, labels = _noise(channels, len(people), rng)
    back = electrode_distances(["Oz", *channels])[0, 1:].argsort()[:_PATCH]
    x[:, :, back, _ALPHA] += 0.4 * labels[:, None, None]
    names, owner = np.unique(people, return_inverse=True)
    x += error * rng.standard_normal((len(names), 1, len(channels), 1))[owner]
    return x, labels


def simulate_motifs(
    share: float, trials: int, *, seed: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Signals of noise alone (label 0), or with a motif that repeats (label 1).

    The motif lasts 64 samples, is new in each trial, and takes ``share`` (0 to 1) of
    the variance. Motif and noise have the same falling spectrum.

    Returns z-scored signals (trials, 528 samples), each as long as one of the post's
    sliding graphs, and labels (trials,).
    """
    if not 0 <= share <= 1 or trials < 2:
        raise ValueError("Use a share of 0 to 1, and 2 trials or more.")
    rng, labels = np.random.default_rng([7, 2, seed]), np.arange(trials) % 2

    def smooth(n: int) -> np.ndarray:
        gain = 1 / np.hypot(0.05, fft.rfftfreq(n))  # flat to 0.05 cycles a sample
        noise = fft.irfft(fft.rfft(rng.standard_normal((trials, n))) * gain, n)
        return noise / noise.std(axis=1, keepdims=True)

    weight = share * labels[:, None]
    motif = smooth(_PERIOD)[:, np.arange(_SPAN) % _PERIOD]
    signals = np.sqrt(weight) * motif + np.sqrt(1 - weight) * smooth(_SPAN)
    signals -= signals.mean(axis=1, keepdims=True)
    return signals / signals.std(axis=1, keepdims=True), labels


def simulate_dipoles(
    share: float, trials: int, *, seed: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Twenty electrodes, each with noise of its own (label 0), or over a dipole (1).

    The dipole's wave is new in each trial, and takes ``share`` (0 to 1) of the variance
    of twelve electrodes: six on each pole, so that it cancels in their mean. Every
    electrode has the same spectrum under both labels.

    Returns signals (trials, 20 electrodes, 256 samples) of SD 1, and labels (trials,).
    """
    if not 0 <= share <= 1 or trials < 2:
        raise ValueError("Use a share of 0 to 1, and 2 trials or more.")
    rng, labels = np.random.default_rng([7, 5, seed]), np.arange(trials) % 2
    gain = 1 / np.hypot(0.02, fft.rfftfreq(256))
    waves = fft.irfft(fft.rfft(rng.standard_normal((trials, 21, 256))) * gain)
    waves /= waves.std(axis=2, keepdims=True)
    poles = np.repeat([1, -1, 0], [6, 6, 8])[:, None]
    weight = share * labels[:, None, None] * poles**2
    own, shared = waves[:, :20], poles * waves[:, 20:]
    return np.sqrt(1 - weight) * own + np.sqrt(weight) * shared, labels


def simulate_lags(
    lag: float, windows: int, *, coupling: float = 0.8, seed: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Twenty regions with a theta rhythm each. Label 1 ("REM") links four pairs.

    In a linked pair, the second region repeats the first one's rhythm ``lag`` seconds
    later. ``coupling`` (0 to 1) is the share of its rhythm's power that is repeated;
    the rest is its own. So every region has the same spectrum under both labels.

    Returns signals (windows, 20 regions, 5 s at 100 Hz), and labels, a third of them 1.
    """
    if not 0 <= coupling <= 1 or not 0 <= lag < 1 or windows < 3:
        raise ValueError(
            "Use a coupling of 0 to 1, a lag below 1 s, and 3 windows or more."
        )
    rng, labels = np.random.default_rng([7, 3, seed]), np.arange(windows) % 3 == 0
    freqs = fft.rfftfreq(500, 1 / 100).astype(np.float32)
    white = rng.standard_normal((2, windows, 20, 2 * len(freqs)), np.float32)
    background, rhythm = white.view(np.complex64)
    late = rhythm[labels, :4] * np.exp(-2j * np.pi * freqs * lag)
    own = rhythm[labels, -4:]
    rhythm[labels, -4:] = np.sqrt(coupling) * late + np.sqrt(1 - coupling) * own
    rhythm *= np.exp(-(((freqs - 6) / 2) ** 2))
    background /= np.sqrt(np.maximum(freqs, 1))
    return fft.irfft(background + rhythm), labels.astype(int)


def simulate_links(
    channels: Sequence[str], shared: float, windows: int, *, seed: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """Signals whose precision is a graph, under a source that all electrodes hear.

    Each electrode is linked to its two nearest. Each label adds three links of its own,
    half as heavy. The signals then get a variance of 1, so power tells nothing. The
    shared source has an SD of about ``shared``, and a new level and pattern in each
    window.

    Returns white signals (windows, channels, 256 samples) and labels (windows,).
    """
    if len(channels) < 12 or not shared >= 0 or windows < 2:
        raise ValueError(
            "Give 12 electrodes or more, 2 windows or more, and shared of 0 or more."
        )
    rng, labels = np.random.default_rng([7, 4, seed]), np.arange(windows) % 2
    n, near = len(channels), electrode_distances(channels).argsort(axis=1)[:, 1:3]
    signals = rng.standard_normal((windows, n, 256))
    for label, ends in enumerate(rng.permutation(n)[:12].reshape(2, 2, 3)):
        graph = np.zeros((n, n))
        graph[np.arange(n)[:, None], near] = 1
        graph = np.maximum(graph, graph.T)
        graph[ends, ends[::-1]] += 0.5
        mixing = np.linalg.cholesky(np.linalg.inv(np.diag(graph.sum(1) + 1) - graph))
        mixing /= np.linalg.norm(mixing, axis=1, keepdims=True)
        signals[labels == label] = mixing @ signals[labels == label]
    pattern = rng.lognormal(0, 0.2, (windows, n, 1))
    level = shared * rng.lognormal(0, 0.5, (windows, 1, 1))
    return signals + level * pattern * rng.standard_normal((windows, 1, 256)), labels
