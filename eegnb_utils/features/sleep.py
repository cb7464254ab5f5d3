"""Sleep as a sequence: context windows, stage transitions and Viterbi smoothing.

Nights are stacked along the first axis. ``night`` says which night each 30 s epoch
belongs to and ``epoch`` gives its number in that night, so a jump marks a gap.
"""

import numpy as np
from numpy.typing import ArrayLike

#: GraphSleepNet's nine overlapping bands, in Hz.
SLEEP_BANDS: dict[str, tuple[float, float]] = {
    f"{low}-{high} Hz": (low, high)
    for low, high in zip(
        (0.5, 2, 4, 6, 8, 11, 14, 22, 31),
        (4, 6, 8, 11, 14, 22, 31, 40, 50),
        strict=True,
    )
}


def _stretches(n: int, night: ArrayLike, epoch: ArrayLike) -> list[np.ndarray]:
    """Split the row numbers 0...n-1 wherever a night ends or an epoch is missing."""
    night, epoch = np.asarray(night), np.asarray(epoch)
    if n == 0 or night.shape != (n,) or epoch.shape != (n,):
        raise ValueError(
            f"Got {n} epochs, with night of shape {night.shape} and epoch of shape "
            f"{epoch.shape}. Give one or more epochs, each with its night and number."
        )
    if epoch.dtype.kind not in "iu":
        raise ValueError("epoch must count 30 s epochs in whole numbers, not seconds.")
    same_night, step = night[1:] == night[:-1], np.diff(epoch.astype(int))
    if (same_night & (step < 1)).any():
        raise ValueError("Epochs repeat or run backwards: sort each night by time.")
    return np.split(np.arange(n), np.flatnonzero(~same_night | (step > 1)) + 1)


def context_windows(
    features: ArrayLike, length: int, night: ArrayLike, epoch: ArrayLike
) -> np.ndarray:
    """Give each epoch its neighbours: (epochs, ...) becomes (epochs, length, ...).

    A window never crosses a night's end or a gap: the last epoch before it is
    repeated instead. So every ``length`` (odd) scores the very same epochs.
    """
    if not isinstance(length, int | np.integer) or length < 1 or length % 2 == 0:
        raise ValueError(f"length is {length}; use an odd number of epochs.")
    features = np.asarray(features)
    offsets = np.arange(length) - length // 2
    rows = [
        np.clip(run[:, None] + offsets, run[0], run[-1])
        for run in _stretches(len(features), night, epoch)
    ]
    return features[np.concatenate(rows)]


def standardise_nights(features: ArrayLike, night: ArrayLike) -> np.ndarray:
    """Z-score each feature of (epochs, ...) within each night, as float32.

    This removes the gain of a person's skull and electrodes. It uses no stage and no
    other night, but it needs the whole night, so it cannot run as a person sleeps.
    """
    result, night = np.array(features, dtype=float), np.asarray(night)
    if night.shape != result.shape[:1]:
        raise ValueError(f"Give the night of each of the {len(result)} epochs.")
    if not np.isfinite(result).all():
        raise ValueError("features hold NaN or infinity. Drop those epochs.")
    for name in np.unique(night):
        rows = result[night == name]
        spread = np.where(np.ptp(rows, axis=0) > 0, rows.std(axis=0), 1)
        result[night == name] = (rows - rows.mean(axis=0)) / spread
    return result.astype(np.float32)


def transition_counts(
    stages: ArrayLike, night: ArrayLike, epoch: ArrayLike, n_stages: int = 5
) -> np.ndarray:
    """Count how often stage i (row) is followed at once by stage j (column).

    ``stages`` are numbers from 0. No step across a night's end or a gap is counted.
    """
    stages = np.asarray(stages)
    if stages.dtype.kind not in "iu" or ((stages < 0) | (stages >= n_stages)).any():
        raise ValueError(f"Give stages as whole numbers from 0 to {n_stages - 1}.")
    counts = np.zeros((n_stages, n_stages), dtype=int)
    for run in _stretches(len(stages), night, epoch):
        np.add.at(counts, (stages[run[:-1]], stages[run[1:]]), 1)
    return counts


def hmm_smooth(
    probabilities: ArrayLike, counts: ArrayLike, night: ArrayLike, epoch: ArrayLike
) -> np.ndarray:
    """The likeliest sequence of stages under a hidden Markov model (Viterbi).

    Parameters
    ----------
    probabilities : array, shape (epochs, stages)
        A classifier's P(stage | features). Divided by each stage's share of the
        training epochs, it is proportional to the likelihood P(features | stage).
    counts : array, shape (stages, stages)
        `transition_counts` of the *training* nights. One is added to each, so that
        an unseen step is rare and not impossible.

    Returns
    -------
    array of int, shape (epochs,)
    """
    probabilities, counts = np.asarray(probabilities, float), np.asarray(counts)
    if probabilities.ndim != 2 or counts.shape != probabilities.shape[1:] * 2:
        raise ValueError(
            f"Got probabilities {probabilities.shape} and counts {counts.shape}. Give "
            "a column for every stage, with zeros for one that training never saw."
        )
    if not ((probabilities >= 0).all() and (counts >= 0).all()):
        raise ValueError("Probabilities and counts must be 0 or more, and not NaN.")
    leaving = (counts + 1).sum(axis=1)
    log_step = np.log((counts + 1) / leaving[:, None])
    log_prior = np.log(leaving / leaving.sum())
    evidence = np.log(probabilities + 1e-6) - log_prior  # a forest can say exactly 0

    path = np.empty(len(evidence), dtype=int)
    came_from = np.empty(evidence.shape, dtype=int)
    for run in _stretches(len(evidence), night, epoch):
        best = log_prior + evidence[run[0]]  # of any path that ends in each stage
        for t in run[1:]:
            ways = best[:, None] + log_step
            came_from[t], best = ways.argmax(axis=0), ways.max(axis=0) + evidence[t]
        path[run[-1]] = best.argmax()
        for t in run[:0:-1]:
            path[t - 1] = came_from[t, path[t]]
    return path
