"""Grade FOLDER/STUDENT/assignment_NN.ipynb with nbgrader.

This runs the students' code with your permissions. The guide for instructors says
how to isolate it.
"""

import argparse
from collections.abc import Iterator, Sequence
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat

from course.marks import Result, read_marks, read_written, write_feedback, write_table
from course.runner import autograde, make_gradebook
from course.sources import SOURCE, find_sources, student_copy
from course.submissions import fill_in, find_submissions
from eegnb_utils import write_atomically

CELL_SECONDS = 60


def _grade_assignment(
    source: Path, handed_in: dict[str, list[Path]], output: Path, timeout: int
) -> Iterator[Result]:
    name, blank = source.stem, student_copy(source)
    with TemporaryDirectory() as scratch:
        gradebook = make_gradebook(source, Path(scratch).resolve())
        for student, paths in handed_in.items():
            kept = output / "instructor_only" / student / source.name
            kept.unlink(missing_ok=True)
            notebook, note = blank, ""
            try:
                if not paths:
                    raise ValueError("Nothing was handed in.")
                if len(paths) > 1:
                    files = ", ".join(path.name for path in paths)
                    raise ValueError(f"There are several notebooks: {files}. Keep one.")
                notebook = fill_in(blank, paths[0])
                notebook = autograde(notebook, name, gradebook, timeout, 10 * timeout)
            except (OSError, ValueError) as error:
                note = str(error)
            else:
                kept.parent.mkdir(parents=True, exist_ok=True)
                write_atomically(
                    kept, nbformat.writes(notebook).encode(errors="replace")
                )
            marks = read_marks(notebook, ran=not note)
            yield Result(student, name, marks, read_written(notebook), note)


def grade(
    folder: Path, output: Path, source: Path = SOURCE, timeout: int = CELL_SECONDS
) -> list[Result]:
    """Grade every assignment that anyone handed in; write the marks and feedback."""
    if timeout < 1:
        raise ValueError(f"--timeout is {timeout}; give a number of seconds from 1 up.")
    if output.resolve().is_relative_to(folder.resolve()):
        raise ValueError(f"{output} is among the submissions; choose another --output.")
    sources = find_sources(source)
    students, strays = find_submissions(folder, sources)
    for path in strays:
        print(
            f"Passed over {path}: not an assignment's notebook in a student's folder."
        )
    print("Grading runs the students' code, with your permissions.", flush=True)
    table, results = output / "marks.csv", []
    if table.exists():  # it may hold marks that were added by hand
        names = (output / f"marks-earlier-{k}.csv" for k in count(1))
        table.rename(next(name for name in names if not name.exists()))
    for name, path in sources.items():
        handed_in = {who: found.get(name, []) for who, found in students.items()}
        if not any(handed_in.values()):
            continue
        for result in _grade_assignment(path, handed_in, output, timeout):
            results.append(result)
            write_feedback(result, output / "feedback")
            write_table(results, table)  # an interrupted run keeps these
            score = f"{result.total:g}/{result.out_of:g}"
            print(name, f"{score:>5}", repr(result.student), result.note, flush=True)
    return results


def main(argv: Sequence[str] | None = None) -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser("python -m course.grade", description=__doc__)
    add = parser.add_argument
    add("folder", type=Path, help="a subfolder for each student")
    add("--output", type=Path, default=Path("_grades"), help="default: _grades")
    add("--source", type=Path, default=SOURCE, help="your own sources")
    add("--timeout", type=int, default=CELL_SECONDS, help="seconds for each cell")
    args = parser.parse_args(argv)
    try:
        grade(args.folder, args.output, args.source, args.timeout)
    except (OSError, ValueError) as error:
        parser.exit(1, f"{error}\n")
    print(f"Marks: {args.output / 'marks.csv'}. Feedback: {args.output / 'feedback'}")


if __name__ == "__main__":
    main()
