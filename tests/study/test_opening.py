import mne
import mne_bids
import numpy as np
import pandas as pd
import pytest

from eegnb_utils.datasets import as_epochs, load_alcohol, load_eegmat, write_bids
from eegnb_utils.io import read_bids, read_windows
from eegnb_utils.study import open_study, study_folds
from tests.io.untidy import save_untidily
from tests.study.lab import CHANNELS, SFREQ, make_epochs, make_raw, write_study

pytestmark = pytest.mark.filterwarnings(
    "error::UserWarning", "ignore:.*marked as bad|No labelled window"
)


@pytest.fixture
def bids(tmp_path):
    """Three people, twice each: 8 s of rest, then 8 s of task with a bad stretch."""
    notes = mne.Annotations([0, 8, 12.5], [8, 8, 1], ["rest", "task", "BAD_blink"])
    for person in range(3):
        for session in ("pre", "post"):
            raw = make_raw("rest", person).set_annotations(notes)
            raw.info["bads"] = ["Cz"] if person == 1 else []
            raw.set_channel_types({"Fp2": "eog"})
            path = mne_bids.BIDSPath(f"0{person}", session, "mixed", root=tmp_path)
            mne_bids.write_raw_bids(
                raw, path, format="EDF", allow_preload=True, verbose="error"
            )
    people = "participant_id\tgroup\nsub-00\tpatient\nsub-01\tcontrol\nsub-02\tn/a\n"
    (tmp_path / "participants.tsv").write_text(people)
    (tmp_path / "derivatives/x/sub-09/eeg").mkdir(parents=True)
    (tmp_path / "derivatives/x/sub-09/eeg/sub-09_task-a_eeg.edf").touch()
    return tmp_path


def test_bids_gives_events_bad_channels_sessions_and_people(bids):
    with pytest.warns(UserWarning, match="left out 1 of 4 windows"):
        study = open_study(bids)
    assert study.channels == [name for name in CHANNELS if name != "Fp2"]
    bads = [raw.info["bads"] for raw in study.recordings.values()]
    assert bads == [[], [], ["Cz"], ["Cz"], [], []]
    first = study.table[["person", "session", "group", "label", "start"]][:3]
    assert first.to_numpy().tolist() == [
        ["sub-00", "post", "patient", label, start]
        for label, start in [("rest", 0), ("rest", 4), ("task", 8)]
    ]
    folds = study_folds(study.table, by="session")
    assert [set(study.table["session"][fold.test]) for fold in folds] == [
        {"post"},
        {"pre"},
    ]


def test_bids_labels_may_be_of_people_and_windows_of_events(bids):
    with pytest.warns(UserWarning, match="2 of 6 rows or events, which have no group"):
        table = open_study(bids, label="group").table
    assert dict(table.groupby("person")["label"].first()) == {
        "sub-00": "patient",
        "sub-01": "control",
    }
    with pytest.raises(ValueError, match="recognise them"):
        study_folds(table, by="session")
    some = read_bids(bids).query("session == 'pre'")
    with pytest.warns(UserWarning, match="3 of 6 events, which lie too near an end"):
        study = open_study(bids, some, around=(-0.25, 0.75))
    assert (study.tmin, study.seconds) == (-0.25, 1)
    assert study.table[["label", "start"]].to_numpy().tolist() == [["task", 7.75]] * 3
    with pytest.raises(ValueError, match="no column 'age'.*group"):
        open_study(bids, label="age")
    with pytest.raises(ValueError, match="around="):
        open_study(bids, seconds=9)


def test_bids_sidecars_may_be_saved_in_any_way_and_inherited(bids):
    expected = open_study(bids).table.drop(columns=["value", "sample"])
    for path in bids.rglob("*_events.*"):
        path.unlink()
    rows = [["onset", "duration", "trial_type"], ["0", "8.0", "rest"]]
    rows += [["8.0", "8", "task"], ["12.5", "1", "BAD_blink"], ["n/a", "n/a", "end"]]
    for seed in range(6):
        save_untidily(bids / "task-mixed_events.tsv", rows, seed)
        pd.testing.assert_frame_equal(open_study(bids).table, expected)


def test_markers_in_a_file_can_label_it(tmp_path):
    notes = mne.Annotations([3, 5.5, 6], 0, ["left", "right", "left"])
    make_raw("rest", 0).set_annotations(notes).crop(1).save(tmp_path / "a_raw.fif")
    table = pd.DataFrame({"file": ["a_raw.fif"], "person": "p", "bads": "c3, Cz"})
    study = open_study(tmp_path, table, around=(0, 1))
    assert study.table["start"].tolist() == [2, 4.5, 5]
    assert study.table["label"].tolist() == ["left", "right", "left"]
    assert study.recordings["a_raw.fif"].info["bads"] == ["C3", "Cz"]
    with pytest.raises(ValueError, match="no channel Oz"):
        open_study(tmp_path, table.assign(bads="Oz"))


@pytest.mark.parametrize("form", ["memory", "file", "dict", "table"])
def test_epochs_in_any_form_give_the_same_windows(tmp_path, form):
    epochs, table = make_epochs(), None
    each = {str(k): epochs[f"Subject == {k}"] for k in range(6)}
    source = {"memory": epochs, "file": tmp_path / "all-epo.fif", "dict": each}.get(
        form
    )
    epochs.save(tmp_path / "all-epo.fif", verbose="error")
    if form == "table":
        for person, own in each.items():
            own.save(tmp_path / f"{person}-epo.fif", verbose="error")
        table = pd.DataFrame(
            {"file": [f"{k}-epo.fif" for k in each], "person": [*each]}
        )
    study = open_study(source or tmp_path, table, around=(0, 0.5))
    assert study.table["label"].tolist() == ["other", "target"] * 36
    assert study.table["person"].tolist() == [str(k // 12) for k in range(72)]
    raw, starts = [*study.recordings.values()][-1], study.table["start"][-12:]
    expected = epochs.get_data(tmin=0, tmax=0.5)[-12:]
    expected -= expected.mean(axis=-1, keepdims=True)
    np.testing.assert_allclose(
        read_windows(raw, starts, 0.5, SFREQ), expected, atol=1e-9
    )
    whole = open_study(source or tmp_path, table, label="group")
    assert (whole.tmin, whole.seconds, len(whole.table)) == (-0.25, 1, 72)
    assert whole.table["label"][11:13].tolist() == ["control", "patient"]


def test_what_cannot_be_a_study_is_refused(tmp_path):
    epochs, table = make_epochs(), write_study(tmp_path, people=1)
    late = make_epochs(tmin=0)
    for arguments, options, cause in [
        ([tmp_path], {}, "no BIDS folder"),
        ([tmp_path, table[["file", "person"]]], {}, "no events"),
        ([tmp_path, table], {"rate": 100}, "Unknown option"),
        ([tmp_path, table], {"exclude": ["Oz"]}, "Cannot exclude"),
        ([epochs], {"around": (0, 2)}, "hold -0.25 to 0.75 s"),
        ([{"a": epochs, "b": late}], {}, "hold 0 to 0.75 s"),
        ([mne.EpochsArray(epochs.get_data(), epochs.info)], {}, "named person"),
        ([epochs.get_data()], {}, "Give a folder"),
    ]:
        with pytest.raises(ValueError, match=cause):
            open_study(*arguments, **options)


def test_real_eegmat_comes_back_from_bids(tmp_path, real_data):
    data = load_eegmat([3], seconds=8)
    study = open_study(write_bids(data, tmp_path, {"Subject03": ["T7"]}))
    assert (study.name, study.channels) == ("eegmat", data.channels)
    raw = study.recordings["sub-03/eeg/sub-03_task-rest_run-1_eeg.vhdr"]
    np.testing.assert_allclose(
        raw.get_data(), data.recordings[0].raw.get_data(), atol=1e-9
    )
    assert raw.info["bads"] == ["T7"]


def test_real_trials_are_epochs_with_labels_of_people(real_data):
    table = open_study(as_epochs(load_alcohol([364, 337]))).table
    assert table.groupby(["person", "label"]).size().to_dict() == {
        ("co2a0000364", "alcoholism"): 30,
        ("co2c0000337", "control"): 30,
    }


def test_one_kind_of_event_can_carry_a_label_of_people():
    table = open_study(make_epochs(), label="group", events=["target"]).table
    assert set(table["event"]) == {"target"} and len(table) == 36
    with pytest.raises(ValueError, match="among.*other.*target"):
        open_study(make_epochs(), events=["Target"])


def test_events_may_come_from_a_trigger_channel_or_from_the_table(tmp_path):
    raw = make_raw("rest", 0, channels=[*CHANNELS, "Status"])
    raw["Status"] = 7 * np.isin(np.arange(raw.n_times) // 4, [96, 160])
    raw.crop(1).save(tmp_path / "a_raw.fif")
    make_raw("rest", 0).save(tmp_path / "b_raw.fif")
    rows = {"file": "b_raw.fif", "label": "7", "onset": [2, 4], "duration": 0.1}
    for table in ({"file": ["a_raw.fif"]}, rows):
        study = open_study(
            tmp_path, pd.DataFrame(table).assign(person="p"), around=(0, 1)
        )
        assert study.table[["label", "start"]].to_numpy().tolist() == [
            ["7", 2],
            ["7", 4],
        ]


def test_a_recording_that_gives_no_window_is_named(bids):
    next(bids.glob("sub-01/ses-pre/eeg/*_events.tsv")).unlink()
    with pytest.warns(
        UserWarning, match="No labelled window comes from sub-01/ses-pre"
    ):
        assert len(open_study(bids).recordings) == 5
