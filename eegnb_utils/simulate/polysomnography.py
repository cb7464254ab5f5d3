"""A night in the sleep laboratory: EEG with its events, eyes, chin and heart.

Rates and amplitudes are round figures for a healthy adult.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.signal import welch

from eegnb_utils.bands import BANDS, band_masks
from eegnb_utils.electrodes import PSG_CHANNELS, electrode_positions
from eegnb_utils.simulate.blends import blend_stages, blended_states, score_night
from eegnb_utils.simulate.eeg import simulate_eeg
from eegnb_utils.simulate.head import make_head
from eegnb_utils.simulate.sleep import STAGES, simulate_hypnogram, sleep_states

_BODY = {  # rough places in metres: x to the right, y to the nose, z up
    "LOC": (-0.05, 0.09, -0.02),
    "ROC": (0.05, 0.09, 0.0),
    "Chin1": (0.0, 0.10, -0.10),
    "Chin2": (-0.02, 0.08, -0.12),
    "Chin3": (0.02, 0.08, -0.12),
    "ECG": (-0.05, 0.05, -0.35),
}


_PIECE = 10  # seconds: the brain changes stage on a finer grid than the scorer's
_REGIONS = 40
_CHIN_TONE = np.array([10, 6, 4, 3.5, 1.5]) * 1e-6  # volts (rms) in each stage
_HEART_RATE = np.array([68, 63, 60, 59, 65]) / 60  # beats a second
_EVENTS = {  # number a minute in W, N1, N2, N3, REM; seconds; peak volts; centre
    "spindle": ((0, 0, 3, 1, 0), 1.2, 25e-6, "Cz"),
    "K-complex": ((0, 0, 1, 0, 0), 1.2, 70e-6, "Fz"),
    "slow wave": ((0, 0, 1, 20, 0), 1.4, 55e-6, "Fz"),
    "blink": ((8, 0, 0, 0, 0), 0.4, 120e-6, "Fpz"),
    "slow eye movement": ((1, 4, 0, 0, 0), 4.0, 60e-6, None),
    "rapid eye movement": ((6, 0, 0, 0, 6), 0.8, 100e-6, None),
}


class SimulatedNight(NamedTuple):
    """A simulated night, with its ground truth.

    ``signals`` (epochs, channels, samples) are float32 volts, and ``stages`` (epochs,)
    are the scorer's: unless the night is hard, the stage that fills most of each 30 s.
    ``events`` has the ``kind``, ``onset`` (seconds) and true ``stage`` of every
    spindle, slow wave and eye movement.
    """

    signals: np.ndarray
    stages: np.ndarray
    events: pd.DataFrame
    channels: tuple[str, ...]
    sfreq: float


def sensor_positions(channels: Sequence[str]) -> np.ndarray:
    """Positions (channels, 3) in metres. Those of eyes, chin and heart are rough."""
    return np.array([_BODY.get(c) or electrode_positions([c])[0] for c in channels])


def simulate_night(
    n_epochs: int,
    channels: Sequence[str] = PSG_CHANNELS,
    sfreq: float = 100,
    *,
    person: int = 0,
    hardness: float = 0.0,
) -> SimulatedNight:
    """Simulate ``n_epochs`` of 30 s, from lights off.

    The rhythms and links of `sleep_states` pass through a head model. Events are
    added at the sensors, and fade with distance. A stage may begin or end 10 s away
    from an epoch's edge, so some epochs are mixed. ``channels`` are 10-05 names, or
    "LOC", "ROC", "Chin1" to "Chin3" and "ECG". ``person`` fixes every random draw.

    With a ``hardness`` above 0, stages blend, people differ in how they do, and the
    scorer errs: see `simulate.blends`. At 0.3 it is about as hard as HMC.
    """
    channels = tuple(channels)
    scalp = [k for k, name in enumerate(channels) if name not in _BODY]
    if not scalp or len(set(channels)) < len(channels):
        raise ValueError("List each channel once, with one or more on the scalp.")
    if sfreq < 90 or sfreq % 1:
        raise ValueError(f"sfreq is {sfreq}; use a whole number of Hz, from 90 up.")
    rng, rate = np.random.default_rng([3, person]), int(sfreq)
    stages = simulate_hypnogram(n_epochs, seed=person)
    pieces = _blur(np.array([STAGES.index(stage) for stage in stages]), rng)

    head = make_head([channels[k] for k in scalp], _REGIONS)
    states, sequence = sleep_states(head), np.array(STAGES)[pieces]
    shares = blend_stages(pieces, hardness, person)
    if hardness:
        states = blended_states(states, shares)
        sequence, stages = np.array([*states]), score_night(stages, hardness, person)
    signals = np.zeros((len(channels), 30 * n_epochs * rate), np.float32)
    signals[scalp] = simulate_eeg(
        head, states, sequence, _PIECE, rate, person=person
    ).eeg
    for row, name in zip(signals, channels, strict=True):
        if name in _BODY:
            row += 2e-6 * rng.standard_normal(len(row), dtype=np.float32)
    events = _add_events(signals, channels, pieces, shares, rate, rng)
    _add_muscle_and_heart(signals, channels, shares, rate, rng)
    epochs = signals.reshape(len(channels), n_epochs, -1).swapaxes(0, 1)
    return SimulatedNight(epochs, stages, events, channels, sfreq)


def simulate_band_powers(
    n_epochs: int, channels: Sequence[str], *, person: int = 0
) -> tuple[np.ndarray, np.ndarray]:
    """A night as a set without signals publishes it: band powers, and stages.

    Returns powers (epochs, channels, bands) in ``BANDS``, and stages (epochs,). The
    unit, V² / 2πe, makes ½ ln(power) the differential entropy.
    """
    night = simulate_night(n_epochs, channels, person=person)
    freqs, density = welch(
        night.signals.astype(float), night.sfreq, nperseg=round(2 * night.sfreq)
    )
    variance = density @ band_masks(freqs, BANDS).T * freqs[1]
    return 2 * np.pi * np.e * variance, night.stages


def _blur(stages: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Split epochs in three and move each change of stage; majorities stay."""
    thirds = np.repeat(stages[:, None], 3, axis=1)
    for k in np.flatnonzero(np.diff(stages)):
        move = rng.choice(["late", "early", "on time"])
        if move == "late":
            thirds[k + 1, 0] = stages[k]
        elif move == "early" and thirds[k, 0] == stages[k]:
            thirds[k, 2] = stages[k + 1]
    return thirds.ravel()


def _add_events(
    signals: np.ndarray,
    channels: tuple[str, ...],
    pieces: np.ndarray,
    shares: np.ndarray,
    rate: int,
    rng: np.random.Generator,
) -> pd.DataFrame:
    places, spindle_hz, rows = sensor_positions(channels), rng.normal(13, 0.5), []

    def around(site: str, reach: float) -> np.ndarray:
        distance = np.linalg.norm(places - sensor_positions([site]), axis=1)
        return np.exp(-((distance / reach) ** 2))

    for kind, (per_minute, seconds, volts, centre) in _EVENTS.items():
        u = np.linspace(0, 1, round(seconds * rate))
        if kind == "spindle":
            wave = np.sin(np.pi * u) ** 2 * np.sin(2 * np.pi * spindle_hz * seconds * u)
        elif kind == "blink":
            wave = np.sin(np.pi * u) ** 2
        elif kind == "rapid eye movement":  # a jump, which the amplifier lets decay
            wave = np.minimum(u / 0.1, ((1 - u) / 0.9) ** 2)
        else:
            wave = -np.sin(2 * np.pi * u)
        if centre is None:  # the eyes turn together: towards one lead, from the other
            spread = around("LOC", 0.05) - around("ROC", 0.05)
        else:
            spread = around(centre, 0.06 if kind == "blink" else 0.12)
        shape = volts * rng.lognormal(0, 0.2) * np.outer(spread, wave)
        expected = shares @ per_minute * _PIECE / 60 * rng.lognormal(0, 0.3)
        if kind == "rapid eye movement":  # in bursts, with quiet stretches between
            expected *= rng.gamma(0.5, 2, len(pieces))
        for piece in np.repeat(np.arange(len(pieces)), rng.poisson(expected)):
            start = int((piece * _PIECE + rng.uniform(0, _PIECE - seconds)) * rate)
            sign = 1 if centre else rng.choice([-1, 1])
            signals[:, start : start + len(u)] += sign * rng.lognormal(0, 0.25) * shape
            rows.append((kind, start / rate, STAGES[pieces[piece]]))
    events = pd.DataFrame(rows, columns=["kind", "onset", "stage"])
    return events.sort_values("onset", ignore_index=True)


def _add_muscle_and_heart(
    signals: np.ndarray,
    channels: tuple[str, ...],
    shares: np.ndarray,
    rate: int,
    rng: np.random.Generator,
) -> None:
    def wander(size: float) -> np.ndarray:
        """A factor near 1 for each piece: one part per person, one per 5 minutes."""
        knots = rng.normal(rng.normal(0, size), size, len(shares) // 30 + 2)
        return np.exp(np.interp(np.arange(len(shares)) / 30, range(len(knots)), knots))

    tone = shares @ _CHIN_TONE * wander(0.3) * rng.lognormal(0, 0.2, len(shares))
    pulse = shares @ _HEART_RATE * wander(0.06)
    for row, name in zip(signals, channels, strict=True):
        if name.startswith("Chin"):
            noise = rng.standard_normal((len(shares), _PIECE * rate), dtype=np.float32)
            row += (tone[:, None] * noise).ravel()
        elif name == "ECG":
            phase = np.cumsum(np.repeat(pulse / rate, _PIECE * rate)) % 1
            row += 1e-3 * np.exp(-(((phase - 0.3) / 0.02) ** 2))  # the R wave
            row += 2e-4 * np.exp(-(((phase - 0.6) / 0.06) ** 2))  # the T wave
