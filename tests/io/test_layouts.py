"""MATLAB arrays, workbooks, and tables with a row for each channel."""

from datetime import datetime, time

import numpy as np
import pytest
import xlwt
from scipy.io import savemat

from eegnb_utils.io import open_recordings, read_hypnogram, read_recording, read_study
from tests.io.test_recordings import (
    LABELS,
    MICROVOLTS,
    TEXT,
    assert_is_the_signal,
    write,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

ARRAY = TEXT | {"labels": LABELS}


@pytest.mark.parametrize("array", [MICROVOLTS, MICROVOLTS.T, MICROVOLTS.astype("f4")])
def test_a_matlab_array_may_lie_either_way(tmp_path, array):
    savemat(tmp_path / "a.MAT", {"fs": 100, "note": "eyes closed", "eeg": array})
    assert_is_the_signal(read_recording(tmp_path / "a.MAT", **ARRAY))


def test_matlab_channels_are_chosen_and_triggers_keep_their_numbers(tmp_path):
    data = np.vstack([MICROVOLTS, np.full(1000, 7)])
    savemat(tmp_path / "a.mat", {"first": data + 1, "second": data})
    options = {"labels": [*LABELS, "Trigger"], "channels": ["Trigger", "T7"]}
    raw = read_recording(tmp_path / "a.mat", variable="second", **TEXT, **options)
    assert raw.get_channel_types() == ["stim", "eeg"]
    np.testing.assert_allclose(raw.get_data(), [data[3], data[1] * 1e-6])


@pytest.mark.parametrize(
    ("content", "options", "cause"),
    [
        ({"x": MICROVOLTS}, TEXT, "names no channels"),
        ({"x": MICROVOLTS}, TEXT | {"labels": ["Cz"] * 3}, "a name of its own"),
        ({"x": MICROVOLTS}, {"labels": LABELS}, "no sampling rate"),
        ({"x": MICROVOLTS, "y": MICROVOLTS}, ARRAY, "x, y. Name one"),
        ({"x": MICROVOLTS}, ARRAY | {"variable": "y"}, "x. Name one"),
        ({"x": {"data": MICROVOLTS}}, ARRAY, "struct"),
        ({"x": MICROVOLTS[:2]}, ARRAY, r"shape \(2, 1000\)"),
        ({"x": MICROVOLTS[:, :3]}, ARRAY | {"variable": "x"}, r"shape \(3, 3\)"),
        ({"x": MICROVOLTS * np.nan}, ARRAY, "NaN"),
        ({"x": MICROVOLTS * 1j}, ARRAY, "complex"),
        ({"x": MICROVOLTS}, ARRAY | {"sfreq": 1e-4}, "the limit is 31 days"),
    ],
)
def test_an_unclear_matlab_file_is_refused(tmp_path, content, options, cause):
    savemat(tmp_path / "a.mat", content)
    with pytest.raises(ValueError, match=f"^a.mat.*{cause}"):
        read_recording(tmp_path / "a.mat", **options)


def test_a_study_may_mix_arrays_with_other_files(tmp_path):
    savemat(tmp_path / "a.mat", {"eeg": MICROVOLTS})
    files = ["a.mat", write(tmp_path / "b.csv").name, write(tmp_path / "c.edf").name]
    raws = open_recordings(tmp_path, files, **ARRAY)
    for file in files:
        assert_is_the_signal(raws[file])


def test_labels_are_not_ignored_for_other_formats(tmp_path):
    (tmp_path / "a.csv").write_text("Cz\n1\n2\n")
    with pytest.raises(ValueError, match="a.csv.*MATLAB arrays only"):
        read_recording(tmp_path / "a.csv", **ARRAY)


def workbook(path, *sheets):
    book, clock = xlwt.Workbook(), xlwt.easyxf(num_format_str="hh:mm:ss")
    for k, rows in enumerate(sheets):
        sheet = book.add_sheet(f"night {k + 1}")
        for i, row in enumerate(rows):
            for j, cell in enumerate(row):
                style = [clock] if isinstance(cell, time | datetime) else []
                sheet.write(i, j, cell, *style)
    book.save(path)
    return path


def test_a_workbook_gives_its_numbers_exactly(tmp_path):
    data = MICROVOLTS.copy()
    data[0, :4] = 1.234, -12.5, 1.5e-7, 1234
    rows = [['Pilot "A"; 2, 3'], [], LABELS, *data.T.tolist()]
    raw = read_recording(workbook(tmp_path / "a.xls", [], rows), **TEXT)
    assert np.array_equal(raw.get_data(), data * 1e-6)


def test_text_with_the_suffix_of_a_workbook_is_read_as_text(tmp_path):
    (tmp_path / "a.xls").write_text("stage\nW\nN2\n")
    assert read_hypnogram(tmp_path / "a.xls").tolist() == ["W", "N2"]


@pytest.mark.parametrize(
    "times",
    [
        [time(23, 59), time(23, 59, 30), time(0, 0), time(0, 0, 30)],
        [datetime(2020, 1, 1, 22, m, s) for m in (0, 1) for s in (0, 30)],
    ],
)
def test_a_workbooks_clock_times_are_not_taken_for_seconds(tmp_path, times):
    stages = ["W", "N1", "N2", "REM"]
    rows = [["Time", "Stage"], *zip(times, stages, strict=True)]
    with pytest.warns(UserWarning, match="a.xls"):
        assert read_hypnogram(workbook(tmp_path / "a.xls", rows)).tolist() == stages


def test_a_studys_table_may_be_a_workbook(tmp_path):
    (tmp_path / "a, b.edf").touch()
    rows = [["file", "person", "label", "start"], ["a, b.edf", 1, "rest", 2.125]]
    study = read_study(tmp_path, workbook(tmp_path / "study.xls", rows))
    assert study.loc[0, rows[0]].tolist() == ["a, b.edf", "1", "rest", 2.125]


def test_several_sheets_or_half_a_workbook_are_refused(tmp_path):
    path = workbook(tmp_path / "a.xls", [["W"], ["N1"]], [["N2"]])
    with pytest.raises(ValueError, match="a.xls has several sheets: night 1, night 2"):
        read_hypnogram(path)
    path.write_bytes(path.read_bytes()[:2000])
    with pytest.raises(ValueError, match="a.xls is truncated"):
        read_hypnogram(path)


def packed(path, pieces=("R", "W"), separator=",", encoding="utf-8"):
    lines = ["Export 2", separator.join(["Stage", "Electrode", "at", "window"])]
    for label, row in zip(LABELS, MICROVOLTS, strict=True):
        for piece, part in zip(pieces, np.split(row, [400]), strict=True):
            samples = ",".join(map(str, part))
            lines.append(separator.join([piece, label, "30", f'"{samples}"']))
    path.write_text("\n".join(lines) + "\n", encoding)
    return path


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_rows_of_channels_are_joined_and_annotated(tmp_path, separator, encoding):
    path = packed(tmp_path / "a.csv", separator=separator, encoding=encoding)
    raw = read_recording(path, **TEXT)
    assert_is_the_signal(raw)
    notes = {(n["description"], n["onset"], n["duration"]) for n in raw.annotations}
    assert notes == {("R", 0, 4), ("EDGE boundary", 4, 0), ("W", 4, 6)}
    alone = read_recording(path, channels=["T7"], **TEXT)
    assert np.array_equal(alone.get_data(), raw.get_data("T7"))


def test_rows_of_channels_need_no_labels(tmp_path):
    rows = [f'{x},"{v.tolist()}"' for x, v in zip(LABELS, MICROVOLTS, strict=True)]
    (tmp_path / "a.csv").write_text("\n".join(["channel,uV", *rows]))
    raw = read_recording(tmp_path / "a.csv", **TEXT)
    assert_is_the_signal(raw)
    assert not raw.annotations


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:-200], "samples for Cz. W, and 600"),
        (lambda text: text[: text.rindex("W,Cz")], "0 samples for Cz. W"),
        (lambda text: text.replace("W,", "R,"), "line 4: .* on line 3 too"),
        (lambda text: text.replace("T3", ""), "line 5: the channel has no name"),
        (lambda text: text[:-2] + 'x"', "line 8: .*not a finite number"),
        (lambda text: text.replace(",at,", ",label,"), "line 2: keep one column"),
    ],
)
def test_damaged_rows_of_channels_are_refused(tmp_path, damage, cause):
    path = packed(tmp_path / "a.csv")
    path.write_text(damage(path.read_text()))
    with pytest.raises(ValueError, match=f"^a.csv.*{cause}"):
        read_recording(path, **TEXT)
