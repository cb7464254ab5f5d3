import nbformat
import pytest
from nbgrader.utils import is_grade, is_solution

from course.release import COPIES, main, release
from course.sources import find_sources

SOURCES = find_sources()
STUB = "# YOUR CODE HERE raise NotImplementedError()"


def test_the_committed_copies_match_their_sources(tmp_path):
    fresh = {path.name: path.read_text("utf-8") for path in release(output=tmp_path)}
    committed = {path.name: path.read_text("utf-8") for path in COPIES.glob("*.ipynb")}
    assert len(fresh) == 7
    assert fresh == committed, "Run `make assignments`."


@pytest.mark.parametrize("name", SOURCES)
def test_a_copy_holds_no_answer_hidden_test_or_output(name):
    source = nbformat.read(SOURCES[name], as_version=4)
    copy = nbformat.read(COPIES / f"{name}.ipynb", as_version=4)
    for full, shown in zip(source.cells, copy.cells, strict=True):
        assert not shown.get("outputs")
        if is_solution(full) and is_grade(full):
            assert shown.source == "YOUR ANSWER HERE"
        elif is_solution(full):
            body = shown.source.rpartition('"""')[2]
            assert " ".join(body.split()) == STUB
        elif is_grade(full):
            before, _, rest = full.source.partition("### BEGIN HIDDEN TESTS\n")
            hidden, _, after = rest.partition("### END HIDDEN TESTS\n")
            assert "checks.equal" in hidden
            assert shown.source == before + after


@pytest.mark.parametrize(
    "changes",
    [
        {"BEGIN HIDDEN TESTS": "BEGIN HIDDEN TEST"},
        {"END SOLUTION": "END"},
        {"HIDDEN TESTS": "hidden tests"},
        {'"grade": true': '"grade": false'},
    ],
)
def test_a_damaged_source_releases_nothing(changes, tmp_path, capsys):
    text = SOURCES["assignment_01"].read_text("utf-8")
    for old, new in changes.items():
        text = text.replace(old, new)
    path = tmp_path / "source" / "mine" / "mine.ipynb"
    path.parent.mkdir(parents=True)
    path.write_text(text, "utf-8")
    with pytest.raises(SystemExit):
        main(["--source", str(tmp_path / "source"), "--output", str(tmp_path / "out")])
    assert "mine.ipynb" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_copies_never_replace_their_sources(tmp_path):
    with pytest.raises(ValueError, match="among the sources"):
        release(tmp_path, tmp_path / "assignment_01")
    with pytest.raises(FileNotFoundError, match="No assignments"):
        release(tmp_path / "empty", tmp_path / "out")
