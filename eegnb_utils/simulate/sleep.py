"""The course of a night, and what the cortex does in each stage of sleep."""

import numpy as np

from eegnb_utils.recordings import STAGES
from eegnb_utils.simulate.eeg import Link, Rhythm, State
from eegnb_utils.simulate.head import Head

# The chance of each stage (columns) 30 s after each stage (rows). In the long run it
# gives an adult's night: half N2, about a fifth each of N3 and REM, and little N1.
_TRANSITIONS = np.array(
    [
        [0.880, 0.110, 0.008, 0.000, 0.002],
        [0.050, 0.670, 0.250, 0.000, 0.030],
        [0.010, 0.014, 0.942, 0.022, 0.012],
        [0.005, 0.001, 0.054, 0.940, 0.000],
        [0.012, 0.016, 0.012, 0.000, 0.960],
    ]
)


def simulate_hypnogram(n_epochs: int, seed: int = 0) -> np.ndarray:
    """Draw the stage of each 30 s epoch from a Markov chain that starts awake.

    Returns an array (n_epochs,) of ``STAGES``. The chain has realistic transitions
    and proportions, but no 90-minute cycle.
    """
    if n_epochs < 1:
        raise ValueError(f"A night needs one epoch or more, not {n_epochs}.")
    rng, stages = np.random.default_rng([2, seed]), [0]
    while len(stages) < n_epochs:
        stages.append(rng.choice(len(STAGES), p=_TRANSITIONS[stages[-1]]))
    return np.array(STAGES)[stages]


def sleep_states(head: Head) -> dict[str, State]:
    """Rhythms and lagged links for each stage, the same in both hemispheres.

    Awake, alpha spreads forward from the back of the head. N1 swaps alpha for theta.
    N2 adds spindle-band activity that runs from parietal to frontal cortex. In N3,
    slow waves travel from front to back. REM has theta that links temporal with
    frontal cortex, and faster activity. Needs a sampling rate of 90 Hz or more.
    """
    delta, theta, alpha = (0.5, 3.5), (4, 8), (8, 12)
    spindle, beta, gamma = (11, 15), (15, 28), (30, 45)
    everywhere = range(len(head.positions))
    front = head.near("Fp1", "Fp2", "F3", "F4", n=2)
    centre = head.near("C3", "C4", "Cz", n=2)
    back = head.near("O1", "O2", "P3", "P4", n=2)

    def links(
        routes: str, band: tuple[float, float], amplitude: float, lag: float
    ) -> list[Link]:
        """Link the regions under pairs of electrodes, written as "O1>P3 O2>P4"."""
        ends = [[head.near(e)[0] for e in r.split(">")] for r in routes.split()]
        return [Link(a, b, band, amplitude, lag) for a, b in ends if a != b]

    return {
        "W": State(
            [Rhythm(back, alpha, 1.5), Rhythm(everywhere, beta, 0.4)],
            links("O1>P3 O2>P4", alpha, 1.5, 0.02),
        ),
        "N1": State(
            [Rhythm(back, alpha, 0.5), Rhythm(everywhere, theta, 0.6)],
            links("O1>P3 O2>P4", alpha, 0.5, 0.02),
        ),
        "N2": State(
            [
                Rhythm(everywhere, theta, 0.6),
                Rhythm(front, delta, 1.5),
                Rhythm(centre, spindle, 0.8),
            ],
            links("P3>F3 P4>F4", spindle, 0.8, 0.015),
        ),
        "N3": State(
            [Rhythm(everywhere, delta, 2.0), Rhythm(centre, spindle, 0.5)],
            links("Fp1>C3 Fp2>C4 F3>P3 F4>P4", delta, 3.0, 0.06),
        ),
        "REM": State(
            [Rhythm(everywhere, theta, 0.5), Rhythm(everywhere, beta, 0.3)],
            links("T7>F3 T8>F4", theta, 1.0, 0.03)
            + links("P7>O1 P8>O2", gamma, 0.3, 0.006),
        ),
    }
