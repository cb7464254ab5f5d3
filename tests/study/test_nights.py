import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from edfio import Edf, EdfAnnotation, EdfSignal, read_edf
from numpy.testing import assert_allclose

from eegnb_utils.bands import SLEEP_BANDS
from eegnb_utils.datasets import load_nights
from eegnb_utils.features import differential_entropy
from eegnb_utils.features.sleep import night_plv, raw_epochs
from eegnb_utils.recordings import stack_nights
from eegnb_utils.simulate.polysomnography import simulate_night
from eegnb_utils.study.nights import read_signals
from tests.night_files import LABELS, continuous, write_night

STAGES = ["W", "N1", "N2", "N3", "REM", "W"]
FEW = ["C4", "LOC"]


@pytest.fixture(scope="module")
def night():
    return simulate_night(len(STAGES))


def write(folder, layout, night, number=1, stages=STAGES):
    return write_night(folder, layout, number, continuous(night), stages, night.sfreq)


def picked(night, channels):
    return night.signals[:, [night.channels.index(name) for name in channels]]


def entropy(night, channels):
    return differential_entropy(picked(night, channels), night.sfreq, SLEEP_BANDS)


@pytest.mark.parametrize("layout", LABELS)
def test_each_layout_gives_back_what_was_written(tmp_path, night, layout, monkeypatch):
    write(tmp_path, layout, night)
    monkeypatch.setenv("EEGNB_NIGHTS_DIR", str(tmp_path))
    monkeypatch.setattr("eegnb_utils.features.sleep._CHUNK", 4)
    data = load_nights()
    assert data.source == layout and set(data.channels) == set(LABELS[layout])
    assert data.table["label"].tolist() == STAGES
    assert_allclose(data.features, entropy(night, data.channels), atol=0.01)
    (plv,) = data.plv.values()
    assert_allclose(plv, night_plv(picked(night, data.channels), 100), atol=0.01)


@pytest.mark.parametrize("onset", [7, 15, 23, 67])
def test_epochs_follow_a_scoring_that_starts_off_the_grid(tmp_path, night, onset):
    signals = {k: np.r_[v[: onset * 100], v] for k, v in continuous(night).items()}
    write_night(tmp_path, "mass ss3", 1, signals, STAGES, 100, onset)
    data = load_nights(tmp_path, channels=FEW)
    assert data.table["label"].tolist() == STAGES
    assert_allclose(data.features, entropy(night, FEW), atol=0.01)


def test_channels_may_differ_in_rate(tmp_path, night):
    signals = continuous(night)
    del signals["ECG"]
    path, _ = write_night(tmp_path, "hmc raw", 1, signals, STAGES, 100)
    edf, fast = read_edf(path, lazy_load_data=False), np.repeat(signals["C3"], 2) * 1e6
    edf.append_signals(EdfSignal(fast, 200, label="ECG", physical_dimension="uV"))
    edf.write(path)
    data = load_nights(tmp_path, channels=["C4", "ECG"])
    assert_allclose(data.features[:, :1], entropy(night, ["C4"]), atol=0.02)


def test_flat_and_unscored_epochs_leave_gaps(tmp_path, night):
    signals = continuous(night)
    signals["LOC"][3000:6000] = 0
    write_night(tmp_path, "mass ss3", 1, signals, ["W", "W", "N1", "?", "N2"], 100)
    data = load_nights(tmp_path, channels=FEW)
    assert data.table["epoch"].tolist() == [0, 2, 4]
    assert_allclose(data.features, entropy(night, FEW)[[0, 2, 4]], atol=0.01)


def test_a_dead_or_missing_channel_is_named(tmp_path, night):
    signals = continuous(night)
    signals["LOC"][:] = 0
    del signals["ROC"]
    write_night(tmp_path, "hmc raw", 1, signals, STAGES, 100)
    with pytest.raises(ValueError, match="could be ROC"):
        load_nights(tmp_path)
    with pytest.raises(ValueError, match=r"\['LOC'\] are flat"):
        load_nights(tmp_path, channels=FEW)


def test_people_can_be_chosen_where_links_are_not_allowed(tmp_path, night, monkeypatch):
    def refuse(*_):
        raise OSError

    monkeypatch.setattr(Path, "symlink_to", refuse)
    for number in (1, 2):
        write(tmp_path, "isruc", night, number)
    assert set(load_nights(tmp_path, [2], channels=FEW).table["person"]) == {"2"}
    with pytest.raises(ValueError, match="no night of"):
        load_nights(tmp_path, [3])


def test_a_scoring_longer_than_its_recording_draws_a_warning(tmp_path, night):
    write(tmp_path, "hmc raw", night, stages=STAGES * 2)
    with pytest.warns(UserWarning, match="belong together"):
        assert len(load_nights(tmp_path, channels=FEW).table) == len(STAGES)


def test_bad_folders_are_refused(tmp_path, night, monkeypatch):
    monkeypatch.delenv("EEGNB_NIGHTS_DIR", raising=False)
    with pytest.raises(ValueError, match="EEGNB_NIGHTS_DIR"):
        load_nights()
    with pytest.raises(FileNotFoundError, match="holds no night"):
        load_nights(tmp_path / "absent")
    write(tmp_path / "a", "isruc", night)[1].unlink()
    with pytest.raises(FileNotFoundError, match="1_1.txt"):
        load_nights(tmp_path)
    write(tmp_path / "b", "hmc raw", night)
    with pytest.raises(ValueError, match="mixes"):
        load_nights(tmp_path)
    write(tmp_path / "a/copy", "isruc", night)
    with pytest.raises(ValueError, match="share a name"):
        load_nights(tmp_path / "a")


def test_a_rec_file_is_never_held_whole(tmp_path):
    signal = np.random.default_rng(0).normal(0, 2e-5, 960 * 3000)
    write_night(tmp_path, "isruc", 1, {"C4": signal}, ["W"] * 960, 100)
    load_nights(tmp_path, channels=["C4"])  # imports and caches are not the subject
    tracemalloc.start()
    load_nights(tmp_path, channels=["C4"])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < signal.nbytes


def test_a_night_without_a_scored_epoch_is_refused():
    nights = {"a": (np.zeros((2, 1, 1)), np.array(["?", "?"]))}
    with pytest.raises(ValueError, match="a has no epoch"):
        stack_nights("mine", nights, ["C4"], ["delta"])


@pytest.mark.parametrize("ending", [" Annotations.edf", "_Annotations.edf"])
def test_a_mass_scoring_goes_by_either_name(tmp_path, night, ending):
    write(tmp_path, "mass ss3", night)[1].rename(tmp_path / f"01-03-0001{ending}")
    assert load_nights(tmp_path, channels=FEW).table["label"].tolist() == STAGES


@pytest.mark.filterwarnings("error::UserWarning")
def test_isrucs_chin_and_heart_may_be_numbered(tmp_path, night, monkeypatch):
    monkeypatch.setitem(LABELS, "isruc", LABELS["isruc"] | {"Chin1": "24", "ECG": "25"})
    write(tmp_path, "isruc", night)
    data = load_nights(tmp_path)
    assert_allclose(data.features, entropy(night, data.channels), atol=0.01)


@pytest.mark.parametrize("layout", LABELS)
def test_raw_signals_follow_the_tables_rows(tmp_path, night, layout):
    write(tmp_path, layout, night)
    table = load_nights(tmp_path).table.drop(index=[0, 3])
    signals = read_signals(table, ["C4", "LOC", "Chin1"], tmp_path)
    expected = raw_epochs(picked(night, ["C4", "LOC", "Chin1"])[[1, 2, 4, 5]])
    assert_allclose(signals, expected, atol=3)


def test_a_slower_channel_has_the_features_of_a_faster_one(tmp_path):
    def signal(label, rate):
        t = np.arange(70 * rate) / rate
        tones = sum(np.sin(2 * np.pi * f * t) for f in np.arange(1.1, 50, 2.3))
        return EdfSignal(
            tones * (5 + t / 9), rate, label=label, physical_dimension="uV"
        )

    signals = [signal("EEG C3-LER", 256), signal("EMG Chin1", 128)]
    Edf(signals, data_record_duration=10).write(tmp_path / "01-03-0901 PSG.edf")
    notes = [EdfAnnotation(5 + 30 * k, 30, "Sleep stage 2") for k in range(2)]
    Edf([], annotations=notes).write(tmp_path / "01-03-0901 Base.edf")
    features = load_nights(tmp_path, channels=["C3", "Chin1"]).features
    assert len(features) == 2
    np.testing.assert_allclose(features[:, 0], features[:, 1], atol=0.01)
