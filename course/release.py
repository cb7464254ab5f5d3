"""Write the student copies of the assignments: ``python -m course.release``."""

import argparse
from collections.abc import Sequence
from pathlib import Path

import nbformat

from course.sources import SOURCE, find_sources, student_copy
from eegnb_utils import write_atomically

COPIES = Path(__file__).parents[1] / "notebooks" / "assignments"


def release(source: Path = SOURCE, output: Path = COPIES) -> list[Path]:
    """Write a student copy of each source into ``output``: all of them, or none."""
    if output.resolve().is_relative_to(source.resolve()):
        raise ValueError(f"{output} is among the sources; choose another --output.")
    copies = {
        output / path.name: student_copy(path) for path in find_sources(source).values()
    }
    output.mkdir(parents=True, exist_ok=True)
    for path, notebook in copies.items():
        write_atomically(path, nbformat.writes(notebook) + "\n")
    return list(copies)


def main(argv: Sequence[str] | None = None) -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser("python -m course.release", description=__doc__)
    parser.add_argument("--source", type=Path, default=SOURCE, help="your own sources")
    parser.add_argument("--output", type=Path, default=COPIES, help="where copies go")
    args = parser.parse_args(argv)
    try:
        written = release(args.source, args.output)
    except (OSError, ValueError) as error:
        parser.exit(1, f"{error}\n")
    print(f"Wrote {len(written)} student copies to {args.output}")


if __name__ == "__main__":
    main()
