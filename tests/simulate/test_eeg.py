import numpy as np
import pytest
from scipy.signal import correlate, welch

from eegnb_utils import connectivity_matrices
from eegnb_utils.simulate import (
    Link,
    Rhythm,
    State,
    make_head,
    simulate_eeg,
    simulate_hypnogram,
)

LINKED = {"on": State(links=[Link(2, 7, (8, 12), 2.0, 0.03)]), "off": State()}


@pytest.fixture(scope="module")
def head():
    return make_head(n_regions=20)


def test_eeg_is_the_lead_field_times_the_sources_plus_noise(head):
    night = simulate_eeg(head, LINKED, ["on", "off"], 10, 100, noise=2e-6)
    assert night.epochs().shape == (2, 19, 1000)
    assert np.std(night.eeg - night.gain @ night.sources) == pytest.approx(2e-6, 0.02)


def test_a_link_has_its_lag_and_is_the_true_graph(head):
    night = simulate_eeg(head, LINKED, "on", 60, 100)
    source, target = night.sources[[2, 7]]
    assert correlate(target, source).argmax() - (len(source) - 1) == 3
    found = connectivity_matrices(night.sources[None], 100, "imcoh")[0, 2]
    np.testing.assert_array_equal(found > 0.3, night.true_graph("on") > 0)
    assert not night.true_graph("off").any()


def test_a_rhythm_shows_at_the_electrodes_above_it():
    head = make_head()
    states = {"alpha": State([Rhythm(head.near("O1"), (8, 12), 5.0)])}
    freqs, power = welch(simulate_eeg(head, states, "alpha", 60, 100).eeg, 100)
    peak = power[:, (freqs > 8) & (freqs < 12)].mean(axis=1)
    assert head.channels[peak.argmax()] == "O1"
    assert power[:, 5].mean() > 10 * power[:, 100].mean()  # a 1/f background


def test_people_differ_and_a_person_stays_the_same(head):
    def run(**who):
        return simulate_eeg(head, LINKED, "on", 2, 100, **who)

    np.testing.assert_array_equal(run(person=1).eeg, run(person=1).eeg)
    np.testing.assert_array_equal(run(person=1).gain, run(person=1, seed=5).gain)
    assert not np.array_equal(run(person=1).eeg, run(person=1, seed=5).eeg)
    assert not np.allclose(run(person=1).gain, run(person=2).gain)


def test_a_long_night_has_an_adults_proportions():
    stages = simulate_hypnogram(20_000)
    assert stages[0] == "W"
    assert 0.4 < np.mean(stages == "N2") < 0.55
    assert 0.15 < np.mean(stages == "REM") < 0.27


@pytest.mark.parametrize(
    ("states", "sfreq", "message"),
    [
        ({"other": State()}, 100, "must name"),
        (LINKED, 20, "Nyquist"),
        ({"on": State([Rhythm([20], (8, 12), 1)])}, 100, "outside"),
    ],
)
def test_bad_input(head, states, sfreq, message):
    with pytest.raises(ValueError, match=message):
        simulate_eeg(head, states, "on", 2, sfreq)
