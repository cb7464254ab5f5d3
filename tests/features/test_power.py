import numpy as np
import pytest
from scipy.stats import norm

from eegnb_utils import BANDS, differential_entropy
from eegnb_utils.features import band_power

SFREQ = 200


def noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


def sine(freq, seconds=4):
    return np.sin(2 * np.pi * freq * np.arange(seconds * SFREQ) / SFREQ)[None, None]


def test_entropy_of_white_noise_matches_the_closed_form():
    entropy = differential_entropy(3 * noise(4, 8, 60 * SFREQ), SFREQ)
    share = np.array([high - low for low, high in BANDS.values()]) / (SFREQ / 2)
    expected = norm(scale=3 * np.sqrt(share)).entropy()
    np.testing.assert_allclose(entropy.mean(axis=(0, 1)), expected, atol=0.02)


@pytest.mark.parametrize("seconds", [1, 2, 5, 30])
def test_a_sine_puts_half_its_squared_amplitude_in_its_band(seconds):
    power = band_power(4 * sine(10, seconds) + 1000, SFREQ)
    np.testing.assert_allclose(power[0, 0], [0, 0, 8, 0, 0], atol=1e-9)


def test_the_unit_only_shifts_entropy():
    microvolts = noise(2, 3, 400)
    volts = (microvolts * 1e-6).astype(np.float32)
    shift = differential_entropy(microvolts, SFREQ) - differential_entropy(volts, SFREQ)
    np.testing.assert_allclose(shift, np.log(1e6), atol=1e-5)


def test_relative_power_counts_overlapping_frequencies_once():
    bands = {"low": (1, 12), "high": (8, 40)}
    power = band_power(sine(10) + sine(20), SFREQ, bands, relative=True)
    np.testing.assert_allclose(power[0, 0], [0.5, 1])


def test_the_end_of_a_window_counts():
    signal = 1e-3 * noise(1, 1, 580)
    signal[..., 400:] += sine(10)[..., :180]
    assert band_power(signal, SFREQ)[0, 0, 2] > 0.05


def test_chunks_do_not_change_the_result(monkeypatch):
    windows = noise(7, 3, 400)
    whole = band_power(windows, SFREQ)
    monkeypatch.setattr("eegnb_utils.features.power._CHUNK_SAMPLES", 2500)
    np.testing.assert_allclose(band_power(windows, SFREQ), whole)


@pytest.mark.parametrize(
    ("windows", "options", "message"),
    [
        (noise(3, 400), {}, "shape"),
        (np.ones((1, 2, 400)), {}, "flat"),
        (noise(1, 2, 400) * np.nan, {}, "NaN"),
        (noise(1, 2, 400), {"bands": {"fast": (90, 110)}}, "Nyquist"),
        (noise(1, 2, 20), {}, "no frequency bin"),
        (noise(1, 2, 400), {"segment": 0}, "two samples"),
        (noise(1, 2, 400) * 1e-200, {}, "no power"),
    ],
)
def test_bad_input_is_named(windows, options, message):
    with pytest.raises(ValueError, match=message):
        differential_entropy(windows, SFREQ, **options)
