"""Scorings as sleep labs' programs export them. Every stage and detail is made up."""

import json
import zipfile
from datetime import datetime, time, timedelta

import edfio
import numpy as np
import openpyxl
import pandas as pd
import pytest

from eegnb_utils.io import list_windows, open_recordings, read_hypnogram, read_study

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

NIGHT = ["W", "W", "N1", "N2", "N2", "N3", "N3", "N2", "REM", "REM"]
FIVE = dict(enumerate(["W", "N1", "N2", "N3", "REM"]))
NUMBERS = [[*FIVE.values()].index(stage) for stage in NIGHT]
START = datetime(2031, 3, 9, 23, 58)
OLD = {"W": "S0", "N1": "S1", "N2": "S2", "N3": "S3", "REM": "REM"}
TWENTY = np.repeat([*FIVE.values()], 3)  # 15 epochs of 20 s


def at(seconds, form="%H:%M:%S"):
    return (START + timedelta(seconds=seconds)).strftime(form)


@pytest.fixture
def read(tmp_path):
    def read_lines(lines, *args, name="night.txt", encoding="utf-8", **options):
        (tmp_path / name).write_text("\r\n".join(lines), encoding, newline="")
        return read_hypnogram(tmp_path / name, *args, **options).tolist()

    return read_lines


@pytest.mark.parametrize(
    "lines",
    [
        ["Epoch length: 20 s", *TWENTY],
        ["# scored in 20-second epochs", *TWENTY],
        ["Stage (20s)", *TWENTY],
        ["Epoch length (s);20", "Epoch;Stage"]
        + [f"{k + 1};{x}" for k, x in enumerate(TWENTY)],
        ["Epoch,Start Time,Stage"]
        + [f"{k + 1},{at(20 * k)},{x}" for k, x in enumerate(TWENTY)],
        ["Epoch,Duration,Stage"] + [f"{k},20,{x}" for k, x in enumerate(TWENTY)],
    ],
)
def test_epochs_of_another_length_are_not_stretched(read, lines):
    assert read(lines) == np.repeat([*FIVE.values()], 2).tolist()


def test_a_length_that_the_file_does_not_state_can_be_given(read):
    codes = {5: "W", 4: "REM", 3: "N1", 2: "N2", 1: "N3"}
    numbers = {stage: str(code) for code, stage in codes.items()}
    lines = ["[hypnogram]", *np.repeat([numbers[x] for x in NIGHT], 6)]
    assert read(lines, codes, epoch_seconds=5) == NIGHT
    assert read(["W", "N2"], epoch_seconds=60) == ["W", "W", "N2", "N2"]
    with pytest.raises(ValueError, match="epochs of 20 s, not 30 s"):
        read(["Epoch length: 20 s", *TWENTY], epoch_seconds=30)


def test_a_clock_that_counts_from_power_on_does_not_delay_the_night(read):
    rows = [f"{k + 1},{5130 + 30 * k},{x}" for k, x in enumerate(NIGHT)]
    with pytest.warns(UserWarning, match="Timestamp and Epoch"):
        assert read(["Epoch,Timestamp,Stage", *rows]) == NIGHT


def test_a_pause_in_the_clock_outweighs_the_epochs_numbers(read):
    rows = [f"{k + 1},{at(s)},N2" for k, s in enumerate([0, 30, 60, 150])]
    assert read(["Epoch,Time,Stage", *rows]) == ["N2"] * 3 + ["?", "?", "N2"]


def test_a_clock_of_twelve_hours_needs_its_am_and_pm(read):
    assert read(
        ["time,stage", "11:59:30 pm,W", "12:00:00 am,N1"], start=time(23, 59)
    ) == [
        "?",
        "W",
        "N1",
    ]
    with pytest.raises(ValueError, match="AM and PM"):
        read(["time,stage", "12:59:30,W", "01:00:00,N1"])


@pytest.mark.parametrize(
    "lines",
    [
        ["stage,note", "W,a", "W,", ",", "N2,", "REM,b", ",", ""],
        ["", ";", "stage;note", "W;a", "W;", ";", "N2;", "REM;b"],
        ["stage", "W", "W", '""', "N2", "REM"],
    ],
)
def test_an_empty_row_is_an_unscored_epoch(read, lines):
    with pytest.warns(UserWarning, match="empty row"):
        assert read(lines) == ["W", "W", "?", "N2", "REM"]


def test_an_empty_row_is_harmless_where_times_place_the_stages(read):
    assert read(["onset,stage", "0,W", ",", "30,N1"]) == ["W", "N1"]


def test_a_row_that_starts_with_a_hash_may_be_data(read):
    assert read(["note,stage", "a,W", "# 2,N1", "# a remark", "c,N2"]) == NIGHT[1:4]


@pytest.mark.parametrize("stage_column", [True, False])
def test_remlogic(read, stage_column):
    legend = ["RemLogic Event Export", "Patient:\tMade Up", "", "Events Included:"]
    legend += ["MCAP-A1", "SLEEP-REM", "SLEEP-S0", "W", "", "Scoring Session:", ""]
    rows = [["Sleep Stage", "Position", "Time [hh:mm:ss]", "Event", "Duration[s]"]]
    for k, x in enumerate(NIGHT):
        rows.append([OLD[x], "Unknown Position", at(30 * k), f"SLEEP-{OLD[x]}", "30"])
        if k == 4:  # it runs far into the next epoch, which has another stage
            rows.append([OLD[x], "Left", at(30 * k + 25), "MCAP-A1", "24"])
    lines = ["\t".join(row if stage_column else row[2:]) for row in rows]
    assert read(legend + lines, start=START) == NIGHT


@pytest.mark.parametrize("words", [{"W": "Wake"}, {"W": "Wach", "N2": "Stadium 2"}])
def test_domino(read, words):
    lines = ["Signal ID: SchlafProfil\\profil", "Start Time: 09.03.2031 23:58:00"]
    lines += ["Unit: ", "Events list: N3,N2,N1,REM,Wake,Movement", "Rate: 30 s", ""]
    stages = [*NIGHT[:4], "A", *NIGHT[5:]]
    for k, x in enumerate(stages):
        lines.append(f"{at(30 * k, '%d.%m.%Y %H:%M:%S')},000; {words.get(x, x)}")
    assert read(lines, start=START) == [*NIGHT[:4], "?", *NIGHT[5:]]
    with pytest.raises(ValueError, match="'A' is not a known stage"):
        read(lines[1:], start=START)  # elsewhere it may stand for "awake"


@pytest.mark.parametrize(
    ("titles", "wake"),
    [
        ("Start Time,End Time,Event,Duration,", "Wake"),
        ("Heure de début,Heure de fin,Évènement,Durée,", "Éveil"),
        ("Anfangszeit,Endzeit,Ereignis,Dauer,", "Wach"),
    ],
)
def test_noxturnal(read, titles, wake):
    form = "%d/%m/%Y %H:%M:%S"
    rows = [
        f"{at(30 * k, form)},{at(30 * k + 30, form)},{wake if x == 'W' else x},30,"
        for k, x in enumerate(NIGHT)
    ]
    with pytest.warns(UserWarning, match="clock times only"):
        assert read([titles, "[],[],[],[s],", *rows], encoding="utf-16") == NIGHT


def test_one_of_two_scorers_is_chosen(read):
    lines = ["onset\tduration\tbegsample\toffset\tstage_hum\tstage_ai"]
    lines += [f"{30 * k}\t30\t{3000 * k + 1}\t0\t{x}\t2" for k, x in enumerate(NUMBERS)]
    assert read(lines, FIVE, column="stage_hum") == NIGHT
    assert read(lines, FIVE, column="Stage AI") == ["N2"] * 10
    with pytest.raises(ValueError, match="stage_hum and stage_ai.*column="):
        read(lines, FIVE)
    with pytest.raises(ValueError, match="no column 'third'"):
        read(lines, FIVE, column="third")


def profusion(numbers, seconds=30):
    stages = "".join(f"<SleepStage>{x}</SleepStage>" for x in numbers)
    event = "<ScoredEvent><Name>Hypopnea</Name><Start>9</Start></ScoredEvent>"
    return (
        f'<?xml version="1.0" encoding="utf-8"?><CMPStudyConfig><EpochLength>{seconds}'
        f"</EpochLength><ScoredEvents>{event}</ScoredEvents><SleepStages>{stages}"
        "</SleepStages></CMPStudyConfig>"
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_profusion_on_one_long_line(read, encoding):
    assert len(line := profusion(NUMBERS * 600)) > 2**17
    assert read([line], FIVE, name="a.XML", encoding=encoding) == NIGHT * 600
    assert read([profusion(np.repeat(NUMBERS, 3), 10)], FIVE, name="a.xml") == NIGHT


def test_nsrr(read):
    events = [("", "Recording Start Time", 0, 300), ("Respiratory", "Hypopnea", 9, 30)]
    names = ["Wake|0", "Stage 1 sleep|1", "Stage 2 sleep|2", "Stage 4 sleep|4"]
    names.append("REM sleep|5")
    events += [("Stages|Stages", names[x], 30 * k, 30) for k, x in enumerate(NUMBERS)]
    events.append(("Stages|Stages", "Unscored|9", 300, 30))
    form = (
        "<ScoredEvent><EventType>{}</EventType><EventConcept>{}</EventConcept>"
        "<Start>{}</Start><Duration>{}</Duration></ScoredEvent>"
    )
    lines = ["<PSGAnnotation><ScoredEvents>", *(form.format(*x) for x in events)]
    lines.append("</ScoredEvents></PSGAnnotation>")
    assert read(lines, name="a.xml") == [*NIGHT, "?"]


def test_json(read):
    codes = FIVE | {-1: "?"}
    assert read([json.dumps([*NUMBERS, -1], indent=1)], codes, name="a.json") == [
        *NIGHT,
        "?",
    ]
    both = [json.dumps({"first": NIGHT, "second": ["W"]})]
    assert read(both, name="a.json", column="first") == NIGHT


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.xml", '<!DOCTYPE a [<!ENTITY w "W">]><a>&w;</a>', "never expanded"),
        ("a.xml", profusion(NUMBERS)[:-30], "truncated"),
        ("a.xml", "<a><b>1</b></a>", "no sleep stages in a known layout"),
        ("a.xml", profusion([0] * 800, 3600), "the limit is 31 days"),
        ("a.xml", profusion([0], "nan"), "epochs of nan s"),
        ("a.json", "[0, 1,", "truncated"),
        ("a.json", "[" * 10**5, "not JSON"),
        ("a.json", '{"a": [0], "b": [1]}', "a, b.*column="),
        ("a.json", json.dumps([0] * 90000), "the limit is 31 days"),
    ],
    ids=range(9),
)
def test_a_bad_tree_is_refused_by_name(read, name, text, cause):
    with pytest.raises(ValueError, match=f"{name}.*{cause}"):
        read([text], FIVE, name=name)


def xlsx(path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(path)
    return path


def test_xlsx(tmp_path):
    path = xlsx(tmp_path / "a.xlsx", [["Epoch", "Stage"], *enumerate(NIGHT, 1)])
    assert read_hypnogram(path).tolist() == NIGHT
    moments = [START + timedelta(seconds=30 * k) for k in range(10)]  # and midnight
    for times in (moments, [moment.time() for moment in moments]):
        xlsx(path, [["Time", "Stage"], *zip(times, NIGHT, strict=True)])
        assert read_hypnogram(path, start=START).tolist() == NIGHT
    with pytest.warns(UserWarning, match="empty row"):
        assert read_hypnogram(xlsx(path, [["W"], [], ["N2"]])).tolist() == [
            "W",
            "?",
            "N2",
        ]


def test_a_workbook_is_measured_before_it_is_opened(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "W"
    book.save(path := tmp_path / "a.xlsx")
    with pytest.raises(ValueError, match="a.xlsx claims .* cells"):
        read_hypnogram(path)
    with zipfile.ZipFile(xlsx(path, [["W"]]), "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/padding.xml", " " * 2**20)
    monkeypatch.setattr("eegnb_utils.io.limits._MAX_BYTES", 2**20)
    with pytest.raises(ValueError, match="a.xlsx claims .* bytes"):
        read_hypnogram(path)


def labels_of(folder, scoring, began=START, **options):
    signal = edfio.EdfSignal(
        np.random.default_rng(0).normal(0, 20, 24000),
        100,
        label="C3",
        physical_dimension="uV",
    )
    dated = {"recording": edfio.Recording(startdate=began.date())}
    edfio.Edf([signal], starttime=began.time(), **dated).write(folder / "night.edf")
    row = {"file": "night.edf", "person": "p", "hypnogram": scoring}
    study = read_study(folder, pd.DataFrame([row]))
    raws = open_recordings(folder, study["file"])
    return " ".join(list_windows(folder, study, raws, 30, **options)["label"])


@pytest.mark.parametrize("scoring", ["stages.edf", "stages.csv"])
@pytest.mark.parametrize(
    ("late", "count", "expected"),
    [(90, 5, "? ? ? W W N1 N2 N2"), (150, 3, "? ? ? ? ? W W N1")]
    + [(-60, 10, "N1 N2 N2 N3 N3 N2 REM REM")],
)
def test_a_scoring_starts_when_it_says(tmp_path, scoring, late, count, expected):
    begins, stages = START + timedelta(seconds=late), list(enumerate(NIGHT[:count]))
    edfio.Edf(
        [],
        recording=edfio.Recording(startdate=begins.date()),
        starttime=begins.time(),
        annotations=[edfio.EdfAnnotation(30 * k, 30, x) for k, x in stages],
    ).write(tmp_path / "stages.edf")
    rows = "".join(f"{at(late + 30 * k)},{x}\n" for k, x in stages)
    (tmp_path / "stages.csv").write_text(f"Time,Stage\n{rows}")
    assert labels_of(tmp_path, scoring) == expected


def test_clocks_that_cannot_be_compared(tmp_path):
    rows = "".join(f"{at(30 * k)},{x},N3\n" for k, x in enumerate(NIGHT[:8]))
    (tmp_path / "a.csv").write_text(f"Time,Mine,Yours\n{rows}")
    with pytest.warns(UserWarning, match="first row is time zero"):  # anonymised
        found = labels_of(tmp_path, "a.csv", datetime(1985, 1, 1), column="Mine")
    assert found.split() == NIGHT[:8]
    with pytest.raises(ValueError, match="belong together"):
        labels_of(tmp_path, "a.csv", START - timedelta(hours=2), column="Mine")


def test_an_unknown_stage_in_a_short_epoch_is_no_event(read):
    rows = [f"{20 * k},20,{x}" for k, x in enumerate(["W", "dozing", "N1", "N2"])]
    with pytest.raises(ValueError, match="'dozing' is not a known stage"):
        read(["onset,duration,stage", *rows])


def test_a_sheet_of_notes_does_not_stop_a_workbook(tmp_path):
    book = openpyxl.load_workbook(xlsx(path := tmp_path / "a.xlsx", zip(NIGHT)))
    book.create_sheet("Notes", 0)["A1"] = "Scored in May"
    book.save(path)
    with pytest.warns(UserWarning, match="Only Sheet, by far the longest"):
        assert read_hypnogram(path).tolist() == NIGHT


@pytest.mark.parametrize(
    "lines",
    [
        ["latency,duration,stage", "0,60,?", "60,30,W", "90,60,N2"],
        ["stage,end", "?,60", "W,90", "N2,150"],
        ["*Duration_sec\t150", "Stage\tDuration", "Art\t60", "Wake\t90", "N2\t150"],
        ["onset,duration,description", "1970-01-01 00:01:00,30.0,W"]
        + ["1970-01-01 00:01:30,60.0,N2"],
    ],
)
def test_other_ways_to_say_when(read, lines):
    assert read(lines, start=START) == ["?", "?", "W", "N2", "N2"]


def test_onsets_in_samples_are_noticed(read):
    with pytest.raises(ValueError, match="far more than they last"):
        read(["latency,duration,stage", *(f"{3000 * k},30,W" for k in range(5))])
