import gzip
from functools import partial

import numpy as np
import pytest

from eegnb_utils.datasets import (
    cut_windows,
    load_alcohol,
    load_anphy,
    load_eegmat,
    load_eegmmidb,
    load_sam40,
)

LOADERS = {
    "anphy": partial(load_anphy, [1]),
    "alcohol": partial(load_alcohol, [337, 364]),
    "sam40": partial(load_sam40, [2]),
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
    (windows, table), (_, other) = cut_windows(real, 1), cut_windows(simulated, 1)
    assert list(table) == list(other) and table.iloc[:, :5].equals(other.iloc[:, :5])
    assert 2e-6 < np.median(windows.std(axis=-1)) < 2e-4  # volts


def test_the_constant_ends_of_real_files_are_cut(real_data):
    for data in load_eegmat([4]), load_eegmmidb([1]):
        for recording in data.recordings:
            assert recording.raw.get_data()[:, -40:].std(axis=1).min() > 1e-7


@pytest.mark.parametrize("subjects", [3, [], [1, 1], [999]])
def test_bad_subjects(subjects):
    with pytest.raises(ValueError, match="subjects"):
        load_eegmmidb(subjects)


def test_sam40_drops_the_row_that_counts_samples(real_data):
    data = load_sam40([3])
    assert data.table.groupby("label")["repeat"].agg(list).tolist() == [[1, 2, 3]] * 3
    stored = np.load(real_data / "sam40" / f"{data.recordings[4].name}.npy")
    picked = data.recordings[4].raw.get_data(["Cz", "Fp2"])
    np.testing.assert_allclose(picked, 1e-5 * stored[[1, 32]], rtol=1e-6)


def test_alcohol_has_its_files_samples_groups_and_conditions(real_data):
    data = load_alcohol()
    table, last = data.table, data.recordings[-1]
    assert table.groupby("label")["person"].nunique().tolist() == [10, 10]
    assert table["condition"].value_counts().tolist() == [200] * 3
    assert (len(data.channels), table["flat"].sum(), last.label) == (61, 7, "control")
    with gzip.open(
        real_data / "alcohol" / last.person / f"{last.name}.gz", "rt"
    ) as file:
        at_cpz = [
            float(line.split()[3])
            for line in file
            if line.split()[1] == "CPZ" and line[0] != "#"
        ]
    np.testing.assert_allclose(1e6 * last.raw.get_data("CPz")[0], at_cpz)


@pytest.mark.parametrize("load", [load_alcohol, load_sam40])
def test_a_person_who_is_not_listed_is_refused(load):
    with pytest.raises(ValueError, match="subjects"):
        load([41])
