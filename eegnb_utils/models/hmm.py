"""A baseline with no network: smooth a classifier's sleep stages by their order.

Nights are stacked as in ``features.sleep``.
"""

import numpy as np
from numpy.typing import ArrayLike

from eegnb_utils.features.sleep import unbroken_stretches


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
    for run in unbroken_stretches(len(stages), night, epoch):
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
    for run in unbroken_stretches(len(evidence), night, epoch):
        best = log_prior + evidence[run[0]]  # of any path that ends in each stage
        for t in run[1:]:
            ways = best[:, None] + log_step
            came_from[t], best = ways.argmax(axis=0), ways.max(axis=0) + evidence[t]
        path[run[-1]] = best.argmax()
        for t in run[:0:-1]:
            path[t - 1] = came_from[t, path[t]]
    return path
