"""What the cortex does at three levels of mental workload, for SAM 40's stand-in."""

import numpy as np

from eegnb_utils.simulate.eeg import Link, Rhythm, State
from eegnb_utils.simulate.head import Head

LEVELS = ("low", "medium", "high")
_THETA, _ALPHA = (4, 8), (8, 12)
_LAG = 0.03  # seconds from frontal to parietal cortex


def workload_states(head: Head, effect: float = 1.0) -> dict[str, State]:
    """What the cortex does at each of ``LEVELS``.

    From one level to the next, frontal midline theta and its coupling to parietal
    cortex grow by a third, and parietal alpha shrinks by the same factor. ``effect``
    multiplies the logarithm of that factor: at 0 the levels are all alike.
    """
    if not 0 <= effect < np.inf:
        raise ValueError(f"effect must be a finite number, 0 or more, not {effect}.")
    midline = head.near("Fz", n=2)
    parietal = head.near("P3", "Pz", "P4", n=2)
    occipital = head.near("O1", "O2", n=2)
    routes = [head.near("F3", "P3"), head.near("F4", "P4")]
    states = {}
    for step, level in enumerate(LEVELS, start=-1):
        load = (4 / 3) ** (effect * step)
        rhythms = [
            Rhythm(midline, _THETA, 1.0 * load),
            Rhythm(parietal, _ALPHA, 1.2 / load),
            Rhythm(occipital, _ALPHA, 1.0),
        ]
        links = [Link(front, back, _THETA, 0.6 * load, _LAG) for front, back in routes]
        states[level] = State(rhythms, links)
    return states
