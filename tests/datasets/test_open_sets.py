from functools import partial

import numpy as np
import pytest

from eegnb_utils.datasets import (
    cut_windows,
    load_anphy,
    load_eegmat,
    load_eegmmidb,
)

LOADERS = {
    "anphy": partial(load_anphy, [1]),
    "eegmat": partial(load_eegmat, [0], seconds=4),
    "eegmmidb": partial(load_eegmmidb, [1]),
}


def stand_in(name, monkeypatch, folder):
    monkeypatch.setenv("EEGNB_DATA", "offline")
    monkeypatch.setenv("EEGNB_DATA_DIR", str(folder))
    return LOADERS[name]()


@pytest.mark.parametrize("name", LOADERS)
def test_a_stand_in_is_never_silent(name, monkeypatch, tmp_path, capsys):
    data = stand_in(name, monkeypatch, tmp_path)
    assert data.stand_in and "stand-in" in data.source
    assert "stand-in" in capsys.readouterr().out


@pytest.mark.parametrize("name", LOADERS)
def test_a_stand_in_has_the_real_sets_shape(name, real_data, monkeypatch, tmp_path):
    real = LOADERS[name]()
    simulated = stand_in(name, monkeypatch, tmp_path)
    assert real.source == name
    assert (real.channels, real.sfreq) == (simulated.channels, simulated.sfreq)
    (windows, table), (_, other) = cut_windows(real, 2), cut_windows(simulated, 2)
    assert table.equals(other)
    assert 2e-6 < np.median(windows.std(axis=-1)) < 2e-4  # volts


def test_the_constant_ends_of_real_files_are_cut(real_data):
    for data in load_eegmat([4]), load_eegmmidb([1]):
        for recording in data.recordings:
            assert recording.raw.get_data()[:, -40:].std(axis=1).min() > 1e-7


@pytest.mark.parametrize("subjects", [3, [], [1, 1], [999]])
def test_bad_subjects(subjects):
    with pytest.raises(ValueError, match="subjects"):
        load_eegmmidb(subjects)
