import shutil
from collections import Counter

import mne
import numpy as np
import pybv
import pytest
from scipy.signal import resample_poly

from eegnb_utils.datasets.ds003768 import load_ds003768
from eegnb_utils.io import read_recording

CHANNELS = ["F3", "F4", "EOG", "ECG"]
SCORES = (
    "session\tepoch_start_time_sec\t30-sec_epoch_sleep_stage\r\n"
    "task-rest_run-1\t0\tW\r\n"
    "task-rest_run-1\t30\t1 (uncertain)\r\n"
    "task-rest_run-1\t60\t2\r\n"
    "task-sleep_run-3\t0\t3\r\n"
    "task-sleep_run-3\t30\tunscorable\r\n"
)


def write_run(folder, run, samples, sfreq=5000, volumes=(), subject=1):
    """Noise and a 240 Hz hum, in the dataset's layout."""
    hum = 50 * np.sin(2 * np.pi * 240 * np.arange(samples) / sfreq)
    noise = np.random.default_rng(samples).normal(0, 10, (len(CHANNELS), samples))
    markers = [
        {"onset": round(at * sfreq), "description": 128, "type": "Response"}
        for at in volumes
    ]
    name, place = f"sub-{subject:02d}_task-{run}_eeg", folder / f"sub-{subject:02d}/eeg"
    pybv.write_brainvision(
        data=(noise + hum) * 1e-6,
        sfreq=sfreq,
        ch_names=CHANNELS,
        fname_base=name,
        folder_out=place,
        events=markers or None,
        overwrite=True,
    )
    return place / f"{name}.vhdr"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    write_run(tmp_path, "rest_run-1", 200_007, volumes=(4, 6.1))
    write_run(tmp_path, "sleep_run-3", 10_000, sfreq=250)
    (tmp_path / "sourcedata").mkdir()
    (tmp_path / "sourcedata/sub-01-sleep-stage.tsv").write_text(SCORES)
    monkeypatch.setenv("EEGNB_DS003768_DIR", str(tmp_path))
    return tmp_path


@pytest.mark.filterwarnings("error")
def test_loads_the_posts_two_runs_whatever_rate_the_header_gives(folder):
    data = load_ds003768()
    assert (data.source, data.sfreq, data.channels) == ("ds003768", 250, ["F3", "F4"])
    assert [(r.person, r.label, r.raw.n_times) for r in data.recordings] == [
        ("sub-01", "rest", 10_001),
        ("sub-01", "sleep", 10_000),
    ]
    assert data.recordings[0].raw.get_montage().ch_names == ["F3", "F4"]


@pytest.mark.parametrize("samples", [50_000, 50_001, 100_190, 3_000])
def test_pieces_equal_the_whole(folder, samples):
    whole = read_recording(write_run(folder, "rest_run-1", samples)).get_data()
    filtered, skipped = (
        load_ds003768(runs=["rest_run-1"], antialias=a).recordings[0].raw.get_data()
        for a in (True, False)
    )
    expected = resample_poly(whole, 1, 20, axis=1, padtype="edge")
    np.testing.assert_allclose(filtered, expected, atol=1e-15)
    np.testing.assert_array_equal(skipped, whole[:, ::20])
    assert filtered.std() < skipped.std() / 10  # the hum is gone


def test_never_reads_much_more_than_ten_seconds(folder, monkeypatch):
    reader, lengths = mne.io.brainvision.brainvision.RawBrainVision, []
    read = reader._read_segment_file

    def watched(self, data, *rest):
        lengths.append(data.shape[1] / 5000)
        return read(self, data, *rest)

    monkeypatch.setattr(reader, "_read_segment_file", watched)
    load_ds003768()
    assert 10 <= max(lengths) < 10.1


def test_scores_count_from_the_first_volume_and_end_with_the_recording(folder):
    rest, sleep = (r.raw.annotations for r in load_ds003768().recordings)
    assert list(rest.description) == ["W", "N1"]
    np.testing.assert_allclose([rest.onset, rest.duration], [[4, 34], [30, 6]], 1e-3)
    assert list(sleep.description) == ["N3", "?"]
    assert list(sleep.onset) == [0, 30]


@pytest.mark.parametrize(("subject", "run"), [(1, "rest_run-2"), (2, "rest_run-1")])
def test_a_run_without_scores_loads_with_a_warning(folder, subject, run):
    write_run(folder, run, 5000, subject=subject)
    with pytest.warns(UserWarning, match=f"does not score task-{run}"):
        data = load_ds003768([subject], runs=[run])
    assert not data.recordings[0].raw.annotations


def test_damaged_scores_are_an_error(folder):
    scores = folder / "sourcedata/sub-01-sleep-stage.tsv"
    scores.write_text(SCORES.replace("\tW", "\t7"))
    with pytest.raises(ValueError, match="sub-01-sleep-stage.tsv, line 2"):
        load_ds003768()


def test_says_what_is_missing(folder, monkeypatch):
    with pytest.raises(FileNotFoundError, match="sub-02_task-rest_run-1_eeg.vhdr"):
        load_ds003768([2])
    monkeypatch.delenv("EEGNB_DS003768_DIR")
    with pytest.raises(FileNotFoundError, match="set EEGNB_DS003768_DIR"):
        load_ds003768()


def test_refuses_bad_arguments_and_rates(folder):
    with pytest.raises(ValueError, match="must list runs"):
        load_ds003768(runs="rest_run-1")
    with pytest.raises(ValueError, match="lists numbers"):
        load_ds003768(["sub-01"])
    write_run(folder, "rest_run-1", 4000, sfreq=400)
    with pytest.raises(ValueError, match="400 Hz"):
        load_ds003768()


def test_real_scores_put_the_posts_resting_person_asleep(folder, real_data):
    scores = real_data / "formats/ds003768/sub-01-sleep-stage.tsv"
    if not scores.exists():
        pytest.skip("The dataset's score files are not in the data folder.")
    shutil.copyfile(scores, folder / "sourcedata" / scores.name)
    for run in ("rest_run-1", "sleep_run-3"):
        write_run(folder, run, 900 * 250, sfreq=250)
    rest, sleep = (
        Counter(r.raw.annotations.description) for r in load_ds003768().recordings
    )
    assert (rest["N1"] + rest["N2"], rest.total()) == (19, 20)
    assert (sleep["N1"] + sleep["N2"], sleep.total()) == (20, 30)


@pytest.mark.parametrize(
    ("row", "stage"),
    [
        ("30 W", "W"),
        ("30  2 (uncertain)\t", "N2"),
        ("30\t2 or 3 (unscorable)", "?"),
        ("30\tN1 or W", "?"),
        ("30\t2 (Unscorable)", "?"),
    ],
)
def test_the_scorers_slips_are_read_as_they_were_meant(folder, row, stage):
    scores = folder / "sourcedata/sub-01-sleep-stage.tsv"
    scores.write_text(SCORES.replace("30\t1 (uncertain)", row))
    rest, sleep = (r.raw.annotations.description for r in load_ds003768().recordings)
    assert ([*rest], [*sleep]) == (["W", stage], ["N3", "?"])


def test_a_file_that_ends_inside_a_sample_gives_its_whole_samples(folder):
    whole = load_ds003768().recordings[1].raw.get_data()
    file = folder / "sub-01/eeg/sub-01_task-sleep_run-3_eeg.eeg"
    file.write_bytes(file.read_bytes()[:-3])
    with pytest.warns(UserWarning, match="ends inside a sample"):
        cut = load_ds003768().recordings[1].raw.get_data()
    np.testing.assert_array_equal(cut, whole[:, :-1])
