"""Who handed in what. The names follow Canvas's and Moodle's published source."""

import os
import unicodedata
from zipfile import ZIP_DEFLATED, ZipFile

import pytest

from course import archives
from course.downloads import collect
from course.sources import find_sources
from course.submissions import recognise
from tests.course.handed_in import as_bytes, blank, save, submission, unpacked
from tools.notebooks import chapters

BLANKS = {name: blank(name) for name in find_sources()}
ONE, OTHER = submission([1]), submission([2])
TWO = submission(name="assignment_02", task_5="Because.")
CANVAS = {
    "studenta_101_5001_HW1.ipynb": ONE,
    "étudianteb_LATE_102_5007_Assignment 1 (final)-1.ipynb": ONE,
    "studentc_103_text.html": "<p>I was ill.</p>",
}


def found(source, tmp_path, known=()):
    (scratch := tmp_path / "scratch").mkdir(exist_ok=True)
    hand_ins = collect(source, BLANKS, scratch, known)
    return {(*x.sender, x.assignment[-1:]): x for x in hand_ins}


@pytest.fixture(params=["zip", "folder", "parent of a zip", "parent", "macOS zip"])
def download(request, tmp_path):
    """Lay a download's files out in each of the ways that a teacher may."""

    def lay_out(files):
        top = tmp_path / "given"
        if request.param == "zip":
            return save(files, top / "download.zip")
        if request.param == "folder":
            return unpacked(files, top)
        if request.param == "parent of a zip":
            return save(files, top / "submissions.zip").parent
        if request.param == "parent":
            return unpacked(files, top / "submissions").parent
        inside = {f"week/{unicodedata.normalize('NFD', k)}": files[k] for k in files}
        inside |= {f"__MACOSX/week/._{k}": "" for k in files} | {"week/.DS_Store": ""}
        content = bytearray(as_bytes(inside))
        for mark, flags in [(b"PK\x03\x04", 7), (b"PK\x01\x02", 9)]:
            place = -1
            while (place := content.find(mark, place + 1)) >= 0:
                content[place + flags] &= ~8  # its names are UTF-8, and it does not say
        return save(bytes(content), top / "week.zip")

    return lay_out


def test_canvas(download, tmp_path):
    hand_ins = found(download(CANVAS), tmp_path)
    late = {who: [x.origin.late for x in one.uploads] for who, one in hand_ins.items()}
    assert late == {
        ("studenta", "canvas:101", "1"): [False],
        ("étudianteb", "canvas:102", "1"): [True],
        ("studentc", "canvas:103", "1"): [],
    }
    (note,) = hand_ins["studentc", "canvas:103", "1"].notes
    assert "studentc_103_text.html" in note


@pytest.mark.parametrize("joint", ["_/", "/", "_"], ids=["to 4.0", "from 4.1", "flat"])
def test_moodle(download, joint, tmp_path):
    files = {
        f"Étudiante B_123457_assignsubmission_file{joint}HW1.ipynb": ONE,
        f"Student A_123458_assignsubmission_file{joint}work.zip": {
            "w/1_2_3.ipynb": ONE
        },
        f"Student A_123458_assignsubmission_onlinetext{joint}onlinetext.html": "Hi",
    }
    hand_ins = found(download(files), tmp_path)
    assert {who: (len(x.uploads), len(x.notes)) for who, x in hand_ins.items()} == {
        ("Étudiante B", "moodle:123457", "1"): (1, 0),
        ("Student A", "moodle:123458", "1"): (1, 1),
    }


def test_a_folder_for_each_student(download, tmp_path):
    files = {
        "é/hw_1_2026_final.ipynb": ONE,  # which looks like a name from Canvas
        "é/.ipynb_checkpoints/hw-checkpoint.ipynb": OTHER,
        "b/unzipped/Untitled.ipynb.txt": ONE,
        "b/assignment_01.ipynb": TWO,
        "c.zip": {"c/x.ipynb": ONE},
        "__d/report.pdf": "%PDF",
        "e/": "",
        "loose.ipynb": ONE,
    }
    hand_ins = found(download(files), tmp_path)
    graded = {(name, k) for (name, _, k), x in hand_ins.items() if x.uploads}
    assert graded == {("é", "1"), ("b", "1"), ("b", "2"), ("c", "1")}
    assert "report.pdf" in hand_ins["__d", "", "1"].notes[0]
    assert "empty folder" in hand_ins["e", "", "2"].notes[0]
    assert "loose.ipynb, which is in no student's" in hand_ins["", "", ""].notes[0]
    assert hand_ins["é", "", "1"].notes == []


def test_anonymous_canvas(tmp_path):
    files = {"anon_aB3dE_5001_a.ipynb": ONE, "LATE_anon_Zz9Qx_5002_a.ipynb": ONE}
    hand_ins = found(save(files, tmp_path / "s.zip"), tmp_path)
    late = {name: x.uploads[0].origin.late for (name, *_), x in hand_ins.items()}
    assert late == {"anon_aB3dE": False, "anon_Zz9Qx": True}


def test_one_students_work_is_no_class(tmp_path):
    folder = unpacked({"a/hw1/x.ipynb": ONE, "a/hw2/x.ipynb": TWO}, tmp_path / "class")
    hers = [("a", "", "1"), ("a", "", "2")]
    assert list(found(folder, tmp_path)) == hers
    assert list(found(folder / "a", tmp_path, known={"a"})) == hers
    alone = save(ONE, tmp_path / "a_101_5001_x.ipynb")
    assert list(found(alone, tmp_path)) == [("a", "canvas:101", "1")]


def test_of_repeated_uploads_canvas_has_a_last_one(tmp_path):
    files = {
        "first/a_101_5001_x.ipynb": ONE,
        "first/b_102_5002_x.ipynb": ONE,
        "again submissions/a_LATE_101_6001_x-1.ipynb": OTHER,
        "again submissions/a_LATE_101_6002_template.ipynb": blank(),
    }
    hers = found(unpacked(files, tmp_path / "all"), tmp_path)["a", "canvas:101", "1"]
    assert [x.origin.upload for x in hers.uploads] == [6001]
    assert "holds no answer" in hers.notes[0] and "5001" in hers.notes[1]


def test_elsewhere_the_newest_that_differ_are_kept(tmp_path):
    files = {"a/x.ipynb": ONE, "a/x (2).ipynb": OTHER, "a/y.ipynb": ONE}
    os.utime(unpacked(files, tmp_path / "all") / "a" / "y.ipynb", (0, 0))
    hers = found(tmp_path / "all", tmp_path)["a", "", "1"]
    assert [x.name for x in hers.uploads] == ["a/x (2).ipynb", "a/x.ipynb"]
    assert len(hers.notes) == 1


def test_last_weeks_notebook_does_not_replace_last_weeks_marks(tmp_path):
    files = {f"s{k}_10{k}_500{k}_x.ipynb": x for k, x in enumerate([TWO, TWO, ONE])}
    hand_ins = found(save(files, tmp_path / "s.zip"), tmp_path)
    assert {k for *_, k in hand_ins} == {"2"}
    assert "is assignment_01, in a download of" in [*hand_ins.values()][-1].notes[0]


@pytest.mark.parametrize("name", BLANKS)
def test_a_notebook_is_known_by_its_content(name, tmp_path):
    notebook = blank(name)
    assert recognise(save(notebook, tmp_path / "HW.ipynb"), BLANKS) == name
    del notebook.cells[0]  # the title
    assert recognise(save(notebook, tmp_path / "HW.ipynb"), BLANKS) == name


def test_a_chapter_is_no_assignment():
    assert {recognise(path, BLANKS) for path in chapters()} == {None}


def test_an_archive_writes_only_into_its_scratch_folder(tmp_path):
    names = ["../../up/x.ipynb", f"{tmp_path}/root/x.ipynb", "..\\back\\x.ipynb"]
    source = save(dict.fromkeys(names, ONE), tmp_path / "in" / "s.zip")
    (scratch := tmp_path / "deep" / "scratch").mkdir(parents=True)
    listed = archives.entries(source, scratch)
    assert [x.path.parent for x in listed] == [scratch] * 3
    assert not any(".." in x.parts for x in listed)
    files = {path for path in tmp_path.rglob("*") if path.is_file()}
    assert files == {source, *(x.path for x in listed)}


def test_an_archive_has_limits(tmp_path, monkeypatch):
    with ZipFile(large := tmp_path / "large.zip", "w", ZIP_DEFLATED) as archive:
        archive.writestr("x.ipynb", " " * 3_000_000)
    files = {
        "a/x.ipynb": ONE,
        "b/x.zip": large.read_bytes(),
        "c/x.zip": {"y.zip": {"z.zip": {"x.ipynb": ONE}}},
        "d/x.zip": as_bytes({"x.ipynb": ONE})[:999],
    }
    monkeypatch.setattr(archives, "MAX_INNER", 2_000_000)
    hand_ins = found(save(files, tmp_path / "s.zip"), tmp_path)
    assert hand_ins["a", "", "1"].uploads
    for name, words in dict(b="more than 2 MB", c="too many", d="cut short").items():
        assert words in hand_ins[name, "", "1"].notes[0]
    monkeypatch.setattr(archives, "MAX_UNPACKED", 1_000_000)
    with pytest.raises(ValueError, match="large.zip unpacks to more than 1 MB"):
        found(large, tmp_path)
