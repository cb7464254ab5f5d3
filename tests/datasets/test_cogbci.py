import shutil

import numpy as np
import pytest
from scipy.io import savemat

from eegnb_utils.datasets import cut_windows
from eegnb_utils.datasets.cogbci import cogbci_subjects, load_cogbci
from eegnb_utils.io import read_recording

TONES = {"MATBeasy": 6, "MATBmed": 10, "MATBdiff": 20}  # Hz


def write_set(path, names, volts, boundary=1.0):
    """An EEGLAB header and its .fdt file, at 500 Hz."""
    path.parent.mkdir(parents=True, exist_ok=True)
    (volts.T * 1e6).astype("<f4").tofile(path.with_suffix(".fdt"))
    header = {"nbchan": len(names), "pnts": volts.shape[1], "srate": 500.0}
    header |= {"trials": 1, "xmin": 0.0, "data": f"{path.stem}.fdt"}
    kinds = [("type", object), ("latency", object), ("duration", object)]
    header["event"] = np.array([("boundary", boundary, 0.0)], kinds)
    header["chanlocs"] = np.array([(name,) for name in names], [("labels", object)])
    savemat(path, {"EEG": header}, appendmat=False)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Subject 1 lacks Cz; subject 10's archive has an extra level of folders."""
    root = tmp_path_factory.mktemp("cogbci")
    rng, times = np.random.default_rng(0), np.arange(5000) / 500
    for home, extra in [("sub-01", []), ("sub-10/sub-10", ["Cz"])]:
        names = ["Fz", "ECG1", *extra, "Pz", "O1"]
        for day in (1, 2):
            for task, tone in TONES.items():
                signals = rng.normal(size=(len(names), len(times)))
                signals[0] += 500 + 10 * day * np.sin(2 * np.pi * tone * times)
                signals[0] += 50 * np.sin(2 * np.pi * 50 * times)
                path = root / home / f"ses-S{day}" / "eeg" / f"{task}.set"
                write_set(path, names, signals * 1e-6)
    return root


def test_one_variable_finds_every_level_of_every_day(folder, monkeypatch):
    monkeypatch.setenv("EEGNB_COGBCI_DIR", str(folder))
    assert cogbci_subjects() == [1, 10]
    data = load_cogbci()
    assert (data.source, data.sfreq, len(data.recordings)) == ("COG-BCI", 250, 12)
    assert {tuple(r.raw.ch_names) for r in data.recordings} == {("Fz", "O1", "Pz")}
    windows, table = cut_windows(data, 2)
    assert list(table["person"].unique()) == ["sub-01", "sub-10"]
    assert np.abs(windows.sum(axis=1)).max() < 1e-10  # the average reference
    for row in table[table["start"] == 4].itertuples():
        spectrum = np.abs(np.fft.rfft(windows[row.Index, 0])) / 250
        tone = {"low": 6, "medium": 10, "high": 20}[row.label]
        assert spectrum.argmax() == 2 * tone  # neither the offset nor the mains
        day = int(row.recording.removeprefix("day ").removesuffix(f"/{row.label}"))
        assert spectrum.max() == pytest.approx(2 / 3 * 1e-5 * day, rel=0.05)


@pytest.mark.parametrize(("seconds", "samples"), [(4, 1000), (10, 2500), (99, 2500)])
def test_a_choice_of_subjects_days_and_seconds(folder, seconds, samples):
    data = load_cogbci([10], days=[2], seconds=seconds, folder=folder)
    assert [r.name for r in data.recordings] == [
        f"day 2/{level}" for level in ("low", "medium", "high")
    ]
    assert {r.raw.n_times for r in data.recordings} == {samples}


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"subjects": [2]}, FileNotFoundError, "sub-02/ses-S1"),
        ({"days": [3]}, FileNotFoundError, "sub-01/ses-S3"),
        ({"days": 1}, ValueError, "days"),
        ({"days": []}, ValueError, "days"),
        ({"seconds": 0}, ValueError, "seconds"),
    ],
)
def test_bad_choices(folder, options, error, message):
    with pytest.raises(error, match=message):
        load_cogbci(folder=folder, **options)


def test_no_folder_or_an_empty_one(tmp_path, monkeypatch):
    monkeypatch.delenv("EEGNB_COGBCI_DIR", raising=False)
    with pytest.raises(ValueError, match="EEGNB_COGBCI_DIR"):
        load_cogbci()
    with pytest.raises(FileNotFoundError, match="Unpack"):
        load_cogbci(folder=tmp_path)


def test_a_subject_unpacked_twice(folder, tmp_path):
    for copy in "ab":
        shutil.copytree(folder / "sub-01", tmp_path / copy / "sub-01")
    with pytest.raises(ValueError, match="one recording"):
        cogbci_subjects(tmp_path)


@pytest.mark.filterwarnings("error::UserWarning")
def test_only_a_boundary_after_the_start_draws_a_warning(folder, tmp_path):
    load_cogbci([1], folder=folder)
    noise = np.random.default_rng(0).normal(0, 1e-5, (2, 5000))
    write_set(tmp_path / "a.set", ["Fz", "Pz"], noise, boundary=1001.0)
    with pytest.warns(UserWarning, match="boundary event at 2 s"):
        read_recording(tmp_path / "a.set")
