import numpy as np
import pytest

from eegnb_utils.electrodes import TEN_TWENTY
from eegnb_utils.features import band_power
from eegnb_utils.simulate import make_head, simulate_eeg
from eegnb_utils.simulate.workload import LEVELS, workload_states


def test_load_raises_frontal_theta_and_lowers_parietal_alpha():
    head = make_head(TEN_TWENTY)
    states = workload_states(head)
    runs = [simulate_eeg(head, states, LEVELS, 20, 250, person=k) for k in range(3)]
    means = np.log([band_power(run.epochs(), 250) for run in runs]).mean(axis=0)
    assert (np.diff(means[:, TEN_TWENTY.index("Fz"), 1]) > 0).all()
    assert (np.diff(means[:, TEN_TWENTY.index("Pz"), 2]) < 0).all()


def test_no_effect_makes_the_levels_alike():
    low, medium, high = workload_states(make_head(), effect=0).values()
    assert low == medium == high == workload_states(make_head())["medium"]


@pytest.mark.parametrize("effect", [-1, np.nan])
def test_bad_input(effect):
    with pytest.raises(ValueError, match="effect"):
        workload_states(make_head(), effect)


def test_drift_sets_equal_levels_apart():
    head = make_head(TEN_TWENTY)

    def spread(**drift):
        run = simulate_eeg(head, workload_states(head, 0), 2 * LEVELS, 60, 250, **drift)
        return np.log(run.epochs().std(axis=2)).std(axis=0).mean()

    assert 1.5 * spread(drift=0) < spread(drift=0.15) < spread(drift=0.6) / 1.5
