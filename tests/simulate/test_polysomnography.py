import numpy as np
import pytest

from eegnb_utils.electrodes import PSG_CHANNELS
from eegnb_utils.features import band_power, differential_entropy
from eegnb_utils.simulate import STAGES, simulate_hypnogram
from eegnb_utils.simulate.polysomnography import (
    _blur,
    sensor_positions,
    simulate_band_powers,
    simulate_night,
)

CHANNELS = ["LOC", "ROC", "Fz", "Cz", "O1", "Chin1"]


@pytest.fixture(scope="module")
def night():
    return simulate_night(300, CHANNELS)


def power_by_stage(night, channel, band):
    signal = night.signals[:, [CHANNELS.index(channel)]]
    power = band_power(signal, night.sfreq, {"band": band}).ravel()
    return {stage: np.median(power[night.stages == stage]) for stage in STAGES}


@pytest.mark.parametrize(
    ("channel", "band", "stage"),
    [("O1", (8, 12), "W"), ("Cz", (12, 15), "N2"), ("Fz", (0.5, 2), "N3")],
)
def test_each_rhythm_is_strongest_in_its_stage(night, channel, band, stage):
    power = power_by_stage(night, channel, band)
    assert max(power, key=power.get) == stage


def test_chin_tone_falls_from_waking_to_rem(night):
    power = power_by_stage(night, "Chin1", (20, 50))
    assert power["W"] > power["N2"] > power["REM"]


def test_the_eye_leads_move_in_opposition_at_rapid_eye_movements(night):
    events = night.events.query("kind == 'rapid eye movement' and stage == 'REM'")
    peaks = (events["onset"].to_numpy() * night.sfreq).astype(int) + 8
    left, right = (night.signals[:, k].ravel()[peaks] for k in (0, 1))
    assert np.corrcoef(left, right)[0, 1] < -0.9 and np.abs(left).mean() > 50e-6


def test_events_keep_to_their_stages(night):
    stages = night.events.groupby("kind")["stage"].agg(set)
    assert stages["spindle"] == {"N2", "N3"} and stages["blink"] == {"W"}


def test_a_label_is_the_stage_that_fills_most_of_its_epoch():
    stages = np.random.default_rng(0).integers(5, size=500)
    agree = _blur(stages, np.random.default_rng(0)).reshape(-1, 3) == stages[:, None]
    assert set(agree.sum(axis=1)) == {2, 3}


def test_a_person_is_repeatable_and_has_the_papers_channels():
    first, again, other = (simulate_night(2, person=p) for p in (1, 1, 2))
    assert first.signals.shape == (2, 26, 3000) and first.signals.dtype == np.float32
    assert (first.stages == simulate_hypnogram(2, seed=1)).all()
    assert (first.signals == again.signals).all()
    assert (first.signals != other.signals).any()
    assert len(np.unique(sensor_positions(PSG_CHANNELS), axis=0)) == 26


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((0,), "one epoch or more"),
        ((2, ["ECG"]), "on the scalp"),
        ((2, ["Cz", "Cz"]), "once"),
        ((2, ["Cz", "Knee"]), "Knee"),
        ((2, ["Cz"], 50), "90"),
    ],
)
def test_bad_settings_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        simulate_night(*arguments)


def test_band_powers_give_the_nights_differential_entropy():
    night = simulate_night(3, ["C4", "O2"], person=2)
    power, stages = simulate_band_powers(3, ["C4", "O2"], person=2)
    entropy = differential_entropy(night.signals, night.sfreq)
    np.testing.assert_allclose(np.log(power) / 2, entropy, rtol=1e-12)
    assert stages.tolist() == night.stages.tolist()
