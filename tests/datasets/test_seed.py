import numpy as np
import pytest
from scipy.io import savemat

from eegnb_utils.datasets.seed import load_seed, seed_dir, seed_sessions
from eegnb_utils.recordings import CLIP_LABELS

pytestmark = pytest.mark.filterwarnings("ignore:.*the amplitude of")  # flat trials

CODES = [[1, 0, -1, -1, 0, 1, -1, 0, 1, 1, 0, -1, 0, 1, -1]]


def session(offset=0, channels=62):
    """Trial k lasts 200 + k samples, and holds offset + k + its row / 100 µV."""
    rows = np.arange(channels)[:, None] / 100
    numbers = sorted(range(1, 16), key=str)
    return {f"ab_eeg{k}": np.tile(offset + k + rows, 200 + k) for k in numbers}


@pytest.fixture
def folder(tmp_path):
    inner = tmp_path / "Preprocessed_EEG"
    inner.mkdir()
    savemat(inner / "label.mat", {"label": np.array(CODES, dtype=np.int16)})
    for name, offset in [("1_20131107", 100), ("1_20131027", 0), ("10_20131130", 200)]:
        savemat(inner / f"{name}.mat", session(offset), do_compression=True)
    (inner / "._1_20131027.mat").write_bytes(b"left by macOS")
    return inner


def test_trials_come_by_date_and_number_in_volts(folder):
    trials = list(load_seed(1, folder))
    assert [t.label for t in trials] == 2 * list(CLIP_LABELS)
    assert [t.session for t in trials] == 15 * [1] + 15 * [2]
    assert [t.clip for t in trials] == 2 * list(range(1, 16))
    for trial in trials:
        assert (trial.person, trial.eeg.shape) == ("01", (62, 200 + trial.clip))
        microvolts = 100 * (trial.session - 1) + trial.clip + np.arange(62) / 100
        np.testing.assert_allclose(trial.eeg[:, 0], microvolts * 1e-6, rtol=1e-6)


def test_the_variable_may_name_the_folder_or_its_parent(folder, monkeypatch):
    monkeypatch.delenv("EEGNB_SEED_DIR", raising=False)
    assert seed_dir() is None
    for path in (folder, folder.parent):
        monkeypatch.setenv("EEGNB_SEED_DIR", str(path))
        found = seed_sessions(seed_dir())
        assert {subject: len(files) for subject, files in found.items()} == {
            1: 2,
            10: 1,
        }


def test_what_is_missing_is_named(folder):
    with pytest.raises(FileNotFoundError, match="EEGNB_SEED_DIR"):
        seed_sessions(folder / "elsewhere")
    with pytest.raises(ValueError, match=r"no subject 2 here, only \[1, 10\]"):
        next(load_seed(2, folder))
    (folder / "label.mat").unlink()
    with pytest.raises(FileNotFoundError, match="label.mat is missing"):
        next(load_seed(1, folder))


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("label.mat", {"label": np.arange(15)}, "-1, 0 or 1"),
        ("label.mat", {"labels": CODES}, "must hold `label`"),
        ("10_20131130.mat", {"de_LDS1": np.ones((62, 9, 5))}, "ExtractedFeatures"),
        ("10_20131130.mat", session(channels=66), r"not \(62, samples\)"),
    ],
)
def test_another_layout_is_refused(folder, name, content, message):
    savemat(folder / name, content)
    with pytest.raises(ValueError, match=message):
        list(load_seed(10, folder))


@pytest.mark.parametrize("share", [0, 0.005, 0.5, 0.99])
def test_a_truncated_file_is_named(folder, share):
    path = folder / "10_20131130.mat"
    whole = path.read_bytes()
    path.write_bytes(whole[: int(share * len(whole))])
    with pytest.raises(ValueError, match="10_20131130.mat.*again"):
        list(load_seed(10, folder))
