import edfio
import numpy as np
import pandas as pd
import pytest

from eegnb_utils.io import list_windows, open_recordings, read_hypnogram, read_study
from eegnb_utils.simulate.examples import write_example_nights, write_example_study
from tests.io.untidy import save_untidily


@pytest.fixture
def folder(tmp_path):
    rng = np.random.default_rng(0)
    for name in ("a.edf", "é b.edf"):
        signals = [
            edfio.EdfSignal(
                rng.normal(0, 20, 100 * rate), rate, label=x, physical_dimension="uV"
            )
            for x, rate in [("C3-A2", 100), ("ECG", 200), ("T3", 100), ("Pz", 100)]
        ]
        edfio.Edf(signals).write(tmp_path / name)
    return tmp_path


def test_any_way_of_saving_the_table_gives_the_same_study(folder):
    rows = [
        ["File", "Subject", "Label", "start", "end"],
        ["a.edf", "01", "NA", "0", "12.5"],
        ["a.edf", "01", "tâche", "12.5", ""],
        ["é b.edf", "1", "NA", "", ""],
    ]
    expected = [
        ["a.edf", "01", "NA", 0, 12.5],
        ["a.edf", "01", "tâche", 12.5, np.inf],
        ["é b.edf", "1", "NA", 0, np.inf],
    ]
    for seed in range(60):
        save_untidily(folder / "study.csv", rows, seed)
        study = read_study(folder, "study.csv")
        assert study.to_numpy().tolist() == expected, seed
    pd.testing.assert_frame_equal(read_study(folder, study), study)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ("", "lists no recordings"),
        ("a.edf,,rest,,", "line 2: person is empty"),
        ("a.edf,p,rest,9,3", "start < end"),
        ("a.edf,p,rest,0,1:30", "expected a number"),
        ("a.edf,p,rest,0,10\n./a.edf,q,task,10,20", "gives a.edf to p and q"),
        ("a.edf,p,rest,0,10\na.edf,p,task,5,20", "overlap"),
        ("a.edf,p,rest,,\né b.edf,P,task,,", "p and P differ only in letter case"),
        ("c.edf,p,rest,,", "has no file c.edf"),
    ],
)
def test_slips_in_the_table(folder, rows, cause):
    (folder / "t.csv").write_text(f"file,person,label,start,end\n{rows}", "utf-8")
    with pytest.raises((ValueError, FileNotFoundError), match=f"t.csv.*{cause}"):
        read_study(folder, "t.csv")


def test_both_encodings_of_an_accent_are_one_name(folder):
    rows = {"file": ["a.edf", "e\u0301 b.edf"], "person": ["é", "e\u0301"], "label": 1}
    assert read_study(folder, pd.DataFrame(rows))["person"].nunique() == 1


def test_missing_column(folder):
    with pytest.raises(ValueError, match="needs the columns"):
        read_study(folder, pd.DataFrame({"file": ["a.edf"], "label": ["rest"]}))


def test_recordings_stay_on_disk_at_the_rate_of_their_eeg(folder):
    raw = open_recordings(folder, ["a.edf"], exclude=["T3"])["a.edf"]
    assert (raw.ch_names, raw.info["sfreq"], raw.preload) == (["C3", "Pz"], 100, False)
    with pytest.raises(ValueError, match="Cannot exclude"):
        open_recordings(folder, ["a.edf"], exclude=["O1"])


def test_windows_stay_inside_their_rows(folder):
    rows = {"file": "a.edf", "person": 1, "label": ["b", "a"], "start": [91, 1]}
    study = read_study(folder, pd.DataFrame(rows | {"end": [None, 12]}))
    raws = open_recordings(folder, study["file"])
    table = list_windows(folder, study, raws, 4)
    assert table["start"].tolist() == [1, 5, 91, 95]
    assert table["label"].tolist() == ["a", "a", "b", "b"]
    with pytest.raises(ValueError, match="lasts 100 s"):
        list_windows(folder, study.assign(end=12000.0), raws, 4)


def test_windows_of_a_night_follow_its_epochs(folder):
    (folder / "a.txt").write_text("0\n5\n")
    rows = [{"file": "a.edf", "person": "p", "hypnogram": "a.txt", "start": 10}]
    study = read_study(folder, pd.DataFrame(rows))
    raws = open_recordings(folder, study["file"])
    with pytest.warns(UserWarning, match="a.edf is longer than its hypnogram"):
        table = list_windows(folder, study, raws, 30, {0: "W", 5: "REM"})
    assert table[["start", "label"]].to_numpy().tolist() == [[30, "REM"], [60, "?"]]


def test_the_examples_open(tmp_path):
    folder = write_example_study(tmp_path / "study", people=3)
    files = read_study(folder, "study.csv")["file"]
    raws = open_recordings(folder, files, sfreq=128, unit="uV").values()
    assert [raw.info["sfreq"] for raw in raws] == [200, 250, 128]
    assert {(len(raw.ch_names), raw.duration) for raw in raws} == {(19, 120)}
    with pytest.raises(ValueError, match="not empty"):
        write_example_study(folder)
    folder = write_example_nights(tmp_path / "nights", people=1)
    stages = read_hypnogram(folder / read_study(folder, "nights.csv")["hypnogram"][0])
    assert set(stages) == {"W", "N1", "N2", "N3", "REM", "?"}


@pytest.mark.parametrize("label", ["n/a", "#N/A", "nan"])
def test_a_missing_label_is_no_class(folder, label):
    file = next(folder.glob("*.edf")).name
    (folder / "mine.csv").write_text(f"file,person,label\n{file},p1,{label}\n")
    with pytest.raises(ValueError, match="line 2.*missing"):
        read_study(folder, "mine.csv")


@pytest.mark.parametrize(
    ("titles", "times"),
    [
        ("onset,duration", "8,4.5"),
        ("Onset (ms),Duration (ms)", "8000,4500"),
        ("start_s,offset", "8,12.5"),
        ("onset,duration,end", "8,4.5,12.5"),
    ],
)
def test_an_event_labels_its_own_stretch(folder, titles, times):
    (folder / "t.csv").write_text(f"file,person,label,{titles}\na.edf,p,x,{times}")
    study = read_study(folder, "t.csv")
    assert study[["start", "end"]].to_numpy().tolist() == [[8, 12.5]]
    frame = pd.read_csv(folder / "t.csv")
    pd.testing.assert_frame_equal(read_study(folder, frame), study)


@pytest.mark.parametrize(
    ("titles", "times", "cause"),
    [
        ("onset,duration", "8,0", "a duration above 0"),
        ("onset,duration,end", "8,4,20", "not its start plus its duration"),
        ("onset sample,duration", "800,4", "not in seconds"),
    ],
)
def test_times_that_label_nothing_are_refused(folder, titles, times, cause):
    (folder / "t.csv").write_text(f"file,person,label,{titles}\na.edf,p,x,{times}")
    with pytest.raises(ValueError, match=cause):
        read_study(folder, "t.csv")


def test_every_cell_of_the_table_reaches_the_windows(folder):
    (folder / "t.csv").write_text(
        "person,file,label,Session,site,start date\n"
        "# a comment, with a comma\n"
        '# 1,a.edf,"eyes\nopen",01,,May\n'
    )
    study = read_study(folder, "t.csv")
    table = list_windows(folder, study, open_recordings(folder, study["file"]), 50)
    assert table.iloc[1].to_dict() == {
        **{"person": "# 1", "recording": "a.edf", "label": "eyes\nopen", "start": 50},
        **{"stop": 100, "session": "01", "site": "", "start date": "May"},
    }
