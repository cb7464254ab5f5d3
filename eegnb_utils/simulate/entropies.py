"""Band entropies of people who watch film clips, for a set that has no signals."""

from collections.abc import Sequence

import numpy as np

from eegnb_utils.electrodes import electrode_distances

_LEVELS = np.array([2.6, 2.2, 2.1, 2.2, 2.0])  # nats, of microvolts, delta to gamma
_REACH = 0.05  # metres over which electrodes hear the same sources
_RAISED = {  # electrodes and band numbers, as in `simulate_viewer`
    "negative": [(("O1", "O2"), [0]), (("Fp1", "Fp2"), [4])],
    "neutral": [(("O1", "O2"), [2])],
    "positive": [(("T7", "T8"), [3, 4])],
}
_EFFECT = 0.03  # nats: logistic regression then does about as well as on FACED


def simulate_entropies(
    channels: Sequence[str], valences: Sequence[str], seconds: int, *, person: int = 0
) -> np.ndarray:
    """Differential entropy (clips, seconds, channels, five bands), in nats.

    ``valences`` says of each clip whether it is "negative", "neutral" or "positive".
    To the valence's pattern come those of the person, the clip (the same in everyone),
    the viewing and the second, each smooth over the scalp.
    """
    if unknown := set(valences) - set(_RAISED):
        raise ValueError(f"Unknown valence {sorted(unknown)}; use {list(_RAISED)}.")
    blur = np.exp(-((electrode_distances(channels) / _REACH) ** 2))
    blur /= np.linalg.norm(blur, axis=1, keepdims=True)
    patterns = {valence: np.zeros((len(channels), len(_LEVELS))) for valence in _RAISED}
    for valence, raised in _RAISED.items():
        for sites, bands in raised:
            near = electrode_distances([*sites, *channels])[:2, 2:].min(axis=0)
            patterns[valence][:, bands] += np.exp(-((near[:, None] / _REACH) ** 2))

    def smooth(rng: np.random.Generator, size: float, *leading: int) -> np.ndarray:
        return blur @ rng.normal(0, size, (*leading, len(channels), len(_LEVELS)))

    shared, own = np.random.default_rng([6, 0]), np.random.default_rng([6, 1, person])
    clips = len(valences)
    felt = _EFFECT * np.array([patterns[valence] for valence in valences])[:, None]
    steady = (
        smooth(own, 0.35) + smooth(shared, 0.02, clips, 1) + smooth(own, 0.1, clips, 1)
    )
    return _LEVELS + felt + steady + smooth(own, 0.25, clips, seconds)
