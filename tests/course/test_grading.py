"""One class, graded by the real nbgrader, and the parts that need no kernel."""

import csv
import json
import re

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook

from course.grade import main
from course.marks import as_text
from course.release import COPIES
from course.runner import autograde, make_gradebook
from course.sources import find_sources
from course.submissions import fill_in, find_submissions

NAME = "assignment_01"
FORMULA = "=SUM(1,2) Zoë [b]"
SOLUTION = {c.id: c.source for c in nbformat.read(find_sources()[NAME], 4).cells}


def blank():
    return nbformat.read(COPIES / f"{NAME}.ipynb", as_version=4)


def submission(solved=(), **sources):
    notebook = blank()
    sources = {f"answer_{k}": SOLUTION[f"answer_{k}"] for k in solved} | sources
    for cell in notebook.cells:
        cell.source = sources.get(cell.id, cell.source)
    return notebook


def save(notebook, path):
    path.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(notebook, path)
    return path


@pytest.fixture(scope="module")
def graded(tmp_path_factory):
    folder, output = tmp_path_factory.mktemp("a class"), tmp_path_factory.mktemp("out")
    near_miss = SOLUTION["answer_4"].replace("recorded, sfreq", "recorded, 100")
    warns = SOLUTION["answer_1"].replace("    return", "    np.log(0)\n    return")
    edits = submission([1], task_2="pass", task_3="pass")
    edits.cells = [cell for cell in edits.cells if cell.id != "task_3"]
    next(c for c in edits.cells if c.id == "task_4").metadata.tags = ["skip-execution"]
    notebooks = {
        FORMULA: submission([2, 3, 4], answer_1=warns, task_5="-1 is my answer"),
        "half": submission([1, 2], answer_4=near_miss),
        "crashes": submission([1], answer_2="import os\nos._exit(1)"),
        "loops": submission(
            [1, 3],
            answer_2="import time\ndef efficiency(g):\n    while True: time.sleep(0.1)",
            answer_4="def reference_sweep(*args):\n    raise KeyError(args)",
        ),
        "edits": edits,
        "damaged": blank(),
        "twice": blank(),
    }
    for student, notebook in notebooks.items():
        save(notebook, folder / student / f"{NAME}.ipynb")
    save(blank(), folder / "twice" / "Assignment 1 (2).ipynb")
    (folder / "damaged" / f"{NAME}.ipynb").write_text('{"cells": [')
    (folder / "absent").mkdir()
    (output / "marks.csv").write_text("last week")
    main([str(folder), "--output", str(output), "--timeout", "20"])
    with (output / "marks.csv").open(encoding="utf-8-sig", newline="") as file:
        return {row["student"]: row for row in csv.DictReader(file)}, output


@pytest.mark.slow
def test_each_student_gets_their_own_marks(graded):
    rows, output = graded
    points = {
        student: "".join(row[f"task_{k}"] for k in range(1, 5))
        for student, row in rows.items()
    }
    assert points == {
        f"'{FORMULA}": "4444",
        "half": "4400",
        "loops": "4040",
        "edits": "4000",
        **dict.fromkeys(["crashes", "damaged", "twice", "absent"], "0000"),
    }
    assert (rows["half"]["total"], rows["half"]["out_of"]) == ("8", "16")
    assert rows[f"'{FORMULA}"]["written_answer"] == "'-1 is my answer"
    assert "ran out of time" in rows["loops"]["feedback"]
    notes = dict(
        crashes="crashed", damaged="readable", twice="several", absent="Nothing"
    )
    for student, word in notes.items():
        assert word in rows[student]["note"]
    assert (output / "marks-earlier-1.csv").read_text() == "last week"


@pytest.mark.slow
def test_feedback_explains_and_shows_no_hidden_test_or_input(graded):
    rows, output = graded
    feedback = {
        p.parent.name: p.read_text("utf-8") for p in output.glob("feedback/*/*")
    }
    assert len(feedback) == len(rows)
    assert "task_3: 0/4. Not answered" in feedback["half"]
    assert "every argument is used" in feedback["half"]
    assert "task_4: 0/4. The code stopped with KeyError.\n" in feedback["loops"]
    for text in feedback.values():
        assert not re.search(r"drawn|wanted|checks\.|array|\d\.\d", text)


@pytest.mark.slow
def test_a_run_that_outlasts_its_limit_is_stopped(tmp_path):
    gradebook = make_gradebook(find_sources()[NAME], tmp_path)
    with pytest.raises(ValueError, match="stopped after 0.01 s"):
        autograde(blank(), NAME, gradebook, cell_seconds=60, seconds=0.01)


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@A1", "\t=1", " \r=1", "＝1"])
def test_formulas_become_text(text):
    assert as_text(text) == f"'{text}"
    assert as_text(f"a{text}") == f"a{text}"


def test_added_cells_stay_in_place_and_given_cells_come_back(tmp_path):
    notebook = submission([2], setup="broken")
    at = [cell.id for cell in notebook.cells].index("answer_2")
    notebook.cells.insert(at, new_code_cell("helper = 1"))
    notebook.cells[at + 1].metadata = {}  # as some editors save it
    notebook.cells.append(notebook.cells.pop(at + 2))  # its checks, moved to the end
    filled = fill_in(blank(), save(notebook, tmp_path / "a.ipynb"))
    sources = [cell.source for cell in filled.cells]
    assert sources.index("helper = 1") < sources.index(SOLUTION["answer_2"])
    sources.remove("helper = 1")
    assert sources == [cell.source for cell in submission([2]).cells]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_notebook_saved_by_a_text_editor_is_read(encoding, tmp_path):
    notebook = submission(task_5="Zoë's α")
    text = json.dumps(notebook, ensure_ascii=False, indent=1).replace("\n", "\r\n")
    (tmp_path / "a.ipynb").write_bytes(text.encode(encoding))
    assert fill_in(blank(), tmp_path / "a.ipynb") == notebook


def test_another_notebook_is_refused(tmp_path):
    path = save(new_notebook(cells=[new_code_cell("1")]), tmp_path / "a.ipynb")
    with pytest.raises(ValueError, match="none of the assignment's answer cells"):
        fill_in(blank(), path)


def test_notebooks_are_found_as_students_name_them(tmp_path):
    names = [
        "a/Assignment-1 final.IPYNB",
        "a/.ipynb_checkpoints/assignment_01-checkpoint.ipynb",
        "b/unzipped/b_assignment_02 (1).ipynb",
        "b/assignment_10.ipynb",
        "__MACOSX/a/assignment_01.ipynb",
        "assignment_01.ipynb",
    ]
    paths = [save(blank(), tmp_path / name) for name in names]
    students, strays = find_submissions(tmp_path, find_sources())
    assert students == {"a": {NAME: [paths[0]]}, "b": {"assignment_02": [paths[2]]}}
    assert set(strays) == {paths[3], paths[5]}


@pytest.mark.parametrize(
    ("folder", "message"), [("missing", "no folder"), (".", "each student a folder")]
)
def test_a_wrong_folder_gets_an_explanation(folder, message, tmp_path, capsys):
    with pytest.raises(SystemExit):
        main([str(tmp_path / folder)])
    assert message in capsys.readouterr().err
