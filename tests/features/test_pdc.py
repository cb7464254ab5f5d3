import numpy as np
import pytest
from mne_connectivity import vector_auto_regression
from scipy.signal import lfilter

from eegnb_utils import connectivity_matrices
from eegnb_utils.features.pdc import _fit_var, pdc_matrices

SFREQ = 100


def chain(n_samples=20_000, noise=(1, 1, 1)):
    """a → b → c: each passes 0.9 of its last sample on."""
    rng = np.random.default_rng(0)
    a, b, c = rng.standard_normal((3, n_samples)) * np.array(noise)[:, None]
    b[1:] += 0.9 * a[:-1]
    c[1:] += 0.9 * b[:-1]
    return np.array([[a, b, c]])


def test_coherence_links_the_ends_of_a_chain_and_pdc_does_not():
    coherence = connectivity_matrices(chain(), SFREQ, "msc")[0]
    pdc = connectivity_matrices(chain(), SFREQ, "pdc")[0]
    assert coherence[:, 0, 2].min() > 0.2
    assert pdc[:, 0, 2].max() < 0.03
    assert pdc[:, [0, 1], [1, 2]].min() > 0.3


def test_directed_values_match_the_closed_form_with_unequal_noise():
    pdc = pdc_matrices(chain(noise=(1, 2, 1)), SFREQ, order=1, directed=True)[0]
    expected = np.zeros((3, 3))
    expected[1, 0] = (0.9 / 2) / np.hypot(1 / 1, 0.9 / 2)
    expected[2, 1] = (0.9 / 1) / np.hypot(1 / 2, 0.9 / 1)
    for band in pdc:
        np.testing.assert_allclose(band, expected, atol=0.025)


def test_flow_peaks_in_the_band_where_the_sender_resonates():
    a, b = np.random.default_rng(0).standard_normal((2, 20_000))
    poles = [1, -2 * 0.95 * np.cos(2 * np.pi * 10 / SFREQ), 0.95**2]
    a = lfilter([1], poles, a)
    b[1:] += 0.3 * a[:-1]
    flow = pdc_matrices([[a, b]], SFREQ, order=2, directed=True)[0, :, 1, 0]
    delay = np.exp(-2j * np.pi * np.linspace(8, 13, 500) / SFREQ)
    expected = np.mean(0.3 / np.hypot(np.abs(np.polyval(poles[::-1], delay)), 0.3))
    assert flow.argmax() == 2
    assert flow[2] == pytest.approx(expected, abs=0.02)


def test_the_var_fit_agrees_with_mne_connectivity():
    signal = chain(2000)
    theirs = vector_auto_regression(signal, lags=1, model="avg-epochs", verbose=False)
    weights, _ = _fit_var(signal[0], 1)
    np.testing.assert_allclose(weights[0], theirs.get_data().squeeze(), atol=1e-4)


def test_gain_and_offset_of_a_channel_change_nothing():
    signal = chain(1000)
    rescaled = signal * np.array([1e-6, 5, 300])[:, None] + 2
    pdc = pdc_matrices(signal, SFREQ)
    np.testing.assert_allclose(pdc_matrices(rescaled, SFREQ), pdc, atol=1e-6)
    np.testing.assert_array_equal(pdc, pdc.swapaxes(2, 3))
    assert not pdc.diagonal(axis1=2, axis2=3).any()


@pytest.mark.parametrize("kind", ["average", "ica", "copy", "sines"])
def test_rank_deficient_signals_give_finite_values(kind):
    rng = np.random.default_rng(0)
    signal = rng.standard_normal((8, 1000))
    signal = {
        "average": signal - signal.mean(axis=0),
        "ica": rng.standard_normal((8, 5)) @ signal[:5],
        "copy": signal[[0, 0, 1, 2]],
        "sines": np.sin(0.2 * np.pi * np.arange(1000) + np.arange(4)[:, None]),
    }[kind]
    pdc = pdc_matrices(signal[None] * 1e-6, SFREQ)
    assert ((pdc >= 0) & (pdc <= 1)).all()


def test_rounding_does_not_steer_a_rank_deficient_fit():
    signal = np.random.default_rng(0).standard_normal((1, 8, 2000))
    signal -= signal.mean(axis=1, keepdims=True)
    rounded = signal.astype(np.float32)
    np.testing.assert_allclose(
        pdc_matrices(rounded, SFREQ), pdc_matrices(signal, SFREQ), atol=1e-3
    )


def test_too_few_samples_for_the_channels_is_an_error():
    windows = np.random.default_rng(0).standard_normal((1, 62, 200))
    with pytest.raises(ValueError, match="62 channels needs at least 377.*has 200"):
        pdc_matrices(windows, 200)


@pytest.mark.parametrize("order", [0, -1, 2.5])
def test_a_bad_order_is_an_error(order):
    with pytest.raises(ValueError, match="order must be"):
        pdc_matrices(chain(500), SFREQ, order=order)
