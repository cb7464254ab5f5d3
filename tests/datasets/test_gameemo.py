import numpy as np
import pytest

from eegnb_utils.datasets.gameemo import load_gameemo


@pytest.fixture
def no_data(monkeypatch, tmp_path):
    monkeypatch.setenv("EEGNB_DATA", "offline")
    monkeypatch.setenv("EEGNB_DATA_DIR", str(tmp_path))


def test_the_stand_in_says_so_and_has_the_real_layout(no_data, capsys):
    data = load_gameemo(seconds=2)
    assert data.stand_in
    assert "stand-in" in capsys.readouterr().out
    assert repr(data).endswith("12 recordings of 5 people, 14 channels at 128 Hz")
    assert {recording.raw.n_times for recording in data.recordings} == {256}
    games = [r.label for r in data.recordings if r.person == "S13"]
    assert games == ["boring", "calm", "horror", "funny"]


@pytest.mark.parametrize(
    ("options", "message"),
    [({"subjects": [1]}, "must be among"), ({"seconds": 0}, "must be positive")],
)
def test_bad_arguments_are_named(no_data, options, message):
    with pytest.raises(ValueError, match=message):
        load_gameemo(**options)


def test_a_real_recording_matches_its_file(real_data):
    data = load_gameemo([11], seconds=10)
    path = real_data / "gameemo" / "S11G3AllRawChannels.csv"
    options = {"delimiter": ",", "skiprows": 1, "usecols": range(14), "max_rows": 1280}
    ((raw, person, label, _),) = data.recordings
    assert (person, label, data.stand_in) == ("S11", "horror", False)
    np.testing.assert_allclose(raw.get_data().T, np.loadtxt(path, **options) * 1e-6)
