from itertools import product

import numpy as np
import pytest

from eegnb_utils.models.hmm import hmm_smooth, transition_counts
from tests.features.test_sleep import EPOCH, NIGHT


def test_steps_across_breaks_are_not_counted():
    stages = [0, 0, 1, 2, 2, 0, 1, 0]
    counts = transition_counts(stages, NIGHT, EPOCH, 3)
    assert counts.tolist() == [[1, 2, 0], [1, 0, 0], [0, 0, 1]]
    with pytest.raises(ValueError, match="0 to 1"):
        transition_counts(stages, NIGHT, EPOCH, 2)


@pytest.mark.parametrize("seed", range(5))
def test_viterbi_finds_the_best_of_all_paths(seed):
    rng = np.random.default_rng(seed)
    probabilities, counts = rng.dirichlet(np.ones(3), 6), rng.integers(30, size=(3, 3))
    step = (counts + 1) / (counts + 1).sum(axis=1, keepdims=True)
    prior = (counts + 1).sum(axis=1) / (counts + 1).sum()

    def chance(path):
        likelihood = (probabilities / prior)[range(6), path].prod()
        return prior[path[0]] * step[path[:-1], path[1:]].prod() * likelihood

    best = max(product(range(3), repeat=6), key=chance)
    assert tuple(hmm_smooth(probabilities, counts, [0] * 6, range(6))) == best


def test_smoothing_removes_a_blip_but_starts_afresh_after_a_break():
    first = np.array([0.9, 0.3, 0.9, 0.3, 0.3, 0.7, 0.7, 0.7])
    probabilities, sticky = np.c_[first, 1 - first], 100 * np.eye(2)
    path = hmm_smooth(probabilities, sticky, NIGHT, EPOCH)
    assert path.tolist() == [0, 0, 0, 1, 1, 0, 0, 0]
    with pytest.raises(ValueError, match="every stage"):
        hmm_smooth(probabilities, np.eye(5), NIGHT, EPOCH)
