import numpy as np
import pytest

from eegnb_utils import connectivity_matrices
from eegnb_utils.electrodes import TEN_TWENTY, electrode_distances
from eegnb_utils.features import band_power
from eegnb_utils.simulate.dials import (
    simulate_dipoles,
    simulate_gains,
    simulate_lags,
    simulate_links,
    simulate_motifs,
    simulate_patches,
)


@pytest.mark.parametrize("places", [1, 3])
def test_both_classes_raise_six_electrodes_and_only_one_raises_neighbours(places):
    x, labels = simulate_patches(TEN_TWENTY, places, 60)
    raised = [frozenset(np.flatnonzero(trial.mean(axis=(0, 2)) > 1)) for trial in x]
    nearest = {
        frozenset(row) for row in electrode_distances(TEN_TWENTY).argsort()[:, :6]
    }
    assert {len(six) for six in raised} == {6}
    assert [six in nearest for six in raised] == labels.astype(bool).tolist()
    assert len(set(raised[1::2])) == places


def test_an_error_of_gain_shifts_all_bands_of_a_persons_electrode_alike():
    people = np.arange(2000) // 20
    (clean, labels), (x, _) = (simulate_gains(TEN_TWENTY, e, people) for e in (0, 2))
    errors = (x - clean).reshape(100, -1, 19, 5)
    assert np.ptp(errors, axis=(1, 3)).max() < 1e-5
    assert errors.std() == pytest.approx(2, rel=0.05)
    effect = (clean[labels == 1] - clean[labels == 0]).mean(axis=(0, 1))
    electrodes, bands = np.nonzero(effect > 0.2)
    assert bands.tolist() == [2] * 6 and TEN_TWENTY.index("O1") in electrodes


@pytest.mark.parametrize("share", [0, 0.5, 0.9])
def test_the_motif_has_its_share_of_the_variance_and_no_fixed_shape(share):
    signals, labels = simulate_motifs(share, 600)
    again = (signals[:, 64:] * signals[:, :-64]).mean(axis=1)
    assert again[labels == 1].mean() == pytest.approx(share, abs=0.04)
    assert again[labels == 0].mean() == pytest.approx(0, abs=0.04)
    assert np.abs(signals[labels == 1].mean(axis=0)).max() < 0.25
    np.testing.assert_allclose(signals.std(axis=1), 1)


@pytest.mark.parametrize(
    "call",
    [
        lambda: simulate_patches(TEN_TWENTY, 20, 10),
        lambda: simulate_patches(TEN_TWENTY[:6], 1, 10),
        lambda: simulate_gains(TEN_TWENTY, -1, [0, 1]),
        lambda: simulate_motifs(97, 10),
    ],
)
def test_a_setting_beyond_the_dial_is_refused(call):
    with pytest.raises(ValueError, match="[Uu]se|[Gg]ive"):
        call()


@pytest.mark.parametrize(("lag", "seen"), [(0, False), (0.04, True)])
def test_lagged_links_change_no_power_and_need_a_lag_to_be_seen(lag, seen):
    signals, labels = simulate_lags(lag, 600)
    assert labels.mean() == pytest.approx(1 / 3)
    rem, power = labels == 1, band_power(signals, 100)
    assert np.abs(power[rem].mean(0) / power[~rem].mean(0) - 1).max() < 0.12
    theta = connectivity_matrices(signals, 100, "imcoh", {"theta": (4, 8)})[:, 0]
    raised = np.triu(theta[rem].mean(0) - theta[~rem].mean(0) > 0.05)
    assert np.argwhere(raised).tolist() == [[k, 16 + k] for k in range(4)] * seen


def test_the_classes_differ_in_six_direct_links_and_not_in_power():
    signals, labels = simulate_links(TEN_TWENTY, 0, 800)
    each = [np.cov(np.hstack(signals[labels == k])) for k in (0, 1)]
    assert np.abs(np.diagonal(each, axis1=1, axis2=2) - 1).max() < 0.02
    first, second = np.linalg.inv(each)
    assert np.triu(np.abs(first - second) > 0.09, k=1).sum() == 6


def test_a_shared_source_makes_every_pair_correlate():
    signals, _ = simulate_links(TEN_TWENTY, 4, 50)
    assert np.corrcoef(np.hstack(signals)).min() > 0.8


@pytest.mark.parametrize(
    "call",
    [
        lambda: simulate_lags(40, 9),
        lambda: simulate_lags(0.04, 9, coupling=2),
        lambda: simulate_links(TEN_TWENTY[:5], 1, 9),
        lambda: simulate_links(TEN_TWENTY, np.nan, 9),
    ],
)
def test_a_setting_out_of_range_is_refused(call):
    with pytest.raises(ValueError, match="Use|Give"):
        call()


def test_a_dipole_joins_its_poles_and_changes_no_power():
    signals, labels = simulate_dipoles(0.9, trials=400)
    for label, share in enumerate([0, 0.9]):
        own = signals[labels == label]
        assert own.std(axis=2).mean(axis=0) == pytest.approx(1, abs=0.02)
        first = np.corrcoef(np.hstack(own))[0]
        assert first[[1, 6, 12]] == pytest.approx([share, -share, 0], abs=0.06)
