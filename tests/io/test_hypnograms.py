import edfio
import mne
import numpy as np
import pandas as pd
import pytest

from eegnb_utils.io import align_hypnogram, read_hypnogram
from tests.io.untidy import save_untidily

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

SPELLINGS = {
    "W": ["W", "Wake", "Sleep stage W"],
    "N1": ["N1", "S1", "Sleep stage 1"],
    "N2": ["N2", "S2", "Stage 2", "Sleep stage N2"],
    "N3": ["N3", "S3", "S4", "Sleep stage 4"],
    "REM": ["R", "REM", "Sleep stage R"],
    "?": ["?", "Movement time", "Unscored", "Sleep stage ?"],
}
CODES = {0: "W", 1: "N1", 2: "N2", 3: "N3", 5: "REM"}


@pytest.fixture
def read(tmp_path):
    def read_text(text, *args, **options):
        (tmp_path / "night.txt").write_text(text)
        return read_hypnogram(tmp_path / "night.txt", *args, **options).tolist()

    return read_text


def random_night(seed):
    """Stages, and (onset, duration, label) with gaps, events and any letter case."""
    rng, stages, entries = np.random.default_rng(seed), [], []
    for _ in range(12):
        stages += ["?"] * (rng.random() < 0.2)
        stage, epochs = rng.choice(list(SPELLINGS)), int(rng.integers(1, 4))
        case = rng.choice([str.lower, str.upper, str])
        label = case(str(rng.choice(SPELLINGS[stage])))
        entries.append((30.0 * len(stages), 30.0 * epochs, label))
        if rng.random() < 0.3:
            entries.append((30.0 * len(stages) + 3.25, 0.0, "Lights off"))
        stages += [stage] * epochs
    return stages, entries


def test_any_night_survives_any_way_of_saving(tmp_path):
    for seed in range(100):
        stages, entries = random_night(seed)
        rows = [["onset", "duration", "stage"], *([*map(str, e)] for e in entries)]
        path = save_untidily(tmp_path / "nuit é.csv", rows, seed)
        assert read_hypnogram(path).tolist() == stages, seed


def test_any_night_survives_edf(tmp_path):
    path = tmp_path / "night.edf"
    for seed in range(20):
        stages, entries = random_night(seed)
        edfio.Edf([], annotations=[edfio.EdfAnnotation(*e) for e in entries]).write(
            path
        )
        assert read_hypnogram(path).tolist() == stages
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(ValueError, match="night.edf is truncated"):
        read_hypnogram(path)


def test_one_stage_a_line(read):
    assert read("Night 1 scoring\nw\nS2\nrem\n\n\n") == ["W", "N2", "REM"]
    assert read("0\r\n2\r\n5\r\n\r\n", CODES) == ["W", "N2", "REM"]
    with pytest.warns(UserWarning, match="blank lines"):
        assert read("W\nN1\n\nN2\n") == ["W", "N1", "N2"]


@pytest.mark.parametrize(
    ("text", "stages"),
    [
        ("epoch,stage\n1,W\n2,N1\n4,N2\n", "W N1 ? N2"),
        ("onset,stage\n60,N2\n0,W\n30,N1\n", "W N1 N2"),
        ("start,end,stage\n0,60,W\n90,120,R\n", "W W ? REM"),
        ("onset (min),duration (min),stage\n0,1,W\n1,0.5,N1\n", "W W N1"),
        ("onset,duration,stage\n41.2,30,W\n71.2,30,N1\n", "? W N1"),
        ("onset,duration,stage\n0,20,W\n20,20,N1\n40,20,N2\n", "W N2"),
    ],
)
def test_stages_are_placed_by_time(read, text, stages):
    assert read(text) == stages.split()


def test_clock_times_pass_midnight(read):
    with pytest.warns(UserWarning, match="first row is time zero"):
        assert read("time,stage\n23:59:30,W\n00:00:00,N1\n") == ["W", "N1"]


def test_sessions(read):
    text = (
        "session\tepoch_start_time_sec\tstage\na\t0\tW\nb\t0\t1\nb\t30\t2 (uncertain)"
    )
    assert read(text, CODES, session="b") == ["N1", "N2"]
    with pytest.raises(ValueError, match="a, b. Choose one with session="):
        read(text, CODES)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0\n1\n2\n", "bare integer.*codes="),
        ("onset,stage\n0,W\n30,2\n", "bare integer.*codes="),
        ("W\nN2\nN\n", "line 3: 'N' is not a known stage"),
        ("onset,duration,stage\n0,30,W\n30,30,dozing\n", "'dozing' is not a known"),
        ("onset,duration,stage\n0,30,W\n30,3", "line 3.*truncated"),
        ("onset,duration,stage\n0,60,W\n30,30,N2\n", "N2 overlaps W"),
        ("onset,duration,stage\n0,30,W\n1e15,30,N2\n", "the limit is 31 days"),
        ("onset,duration,stage\n0,1e15,W\n", "the limit is 31 days"),
        ("onset,duration,stage\n0,-30,W\n", "negative"),
        ("onset,duration,stage\n0,30,\n30,30,\n", "stage column is empty"),
        ("a,b\n1,2\n", "no stage column"),
    ],
)
def test_refusals_name_the_file_and_cause(read, text, cause):
    with pytest.raises(ValueError, match=f"night.txt.*{cause}"):
        read(text)


def test_a_code_that_is_not_given_is_refused(read):
    with pytest.raises(ValueError, match="stage 4 is a bare integer"):
        read("0\n4\n", CODES)


def test_a_fortnight_is_within_the_limit(read):
    assert len(read(f"onset,duration,stage\n0,{14 * 86400},W\n")) == 14 * 2880


def test_alignment_with_a_recording():
    info = mne.create_info(["Cz"], 10, "eeg")
    raw = mne.io.RawArray(np.zeros((1, 950)), info, verbose="error")
    assert align_hypnogram(["W", "N1", "REM"], raw).tolist() == ["W", "N1", "REM"]
    with pytest.warns(UserWarning, match="longer than its hypnogram"):
        assert align_hypnogram(["REM"], raw).tolist() == ["REM", "?", "?"]
    with pytest.warns(UserWarning, match="shorter than its hypnogram"):
        assert align_hypnogram(["W", "N1", "N2", "N3"], raw).tolist() == [
            "W",
            "N1",
            "N2",
        ]


def test_real_hmc_scoring(real_data):
    path = real_data / "hmc" / "SN001_sleepscoring.txt"
    labels = pd.read_csv(path, skipinitialspace=True)["Annotation"]
    stages = labels[labels.str.startswith("Sleep")].str[12:].replace("R", "REM")
    assert read_hypnogram(path).tolist() == stages.tolist()


@pytest.fixture
def formats(real_data):
    if not (real_data / "formats").is_dir():
        pytest.skip("The example hypnograms are not in the data folder.")
    return real_data / "formats"


def test_real_sleep_edf_agrees_with_mne(formats):
    names = dict(zip("W1234R", ["W", "N1", "N2", "N3", "N3", "REM"], strict=True))
    path = formats / "sleep-edf" / "ST7041JO-Hypnogram.edf"
    stages = read_hypnogram(path)
    for note in mne.read_annotations(path):
        first, count = int(note["onset"] / 30), int(note["duration"] / 30)
        expected = [names.get(note["description"][-1], "?")] * count
        assert stages[first : first + count].tolist() == expected


def test_real_tables(formats):
    path = formats / "anphy" / "EPCTL01.csv"
    expected = pd.read_csv(path)["stage"].replace({"R": "REM", "L": "?"})
    assert read_hypnogram(path).tolist() == expected.tolist()
    path = formats / "ds003768" / "sub-01-sleep-stage.tsv"
    stages = read_hypnogram(path, CODES, session="task-rest_run-1")
    assert stages[:5].tolist() == ["N2"] * 4 + ["W"]
