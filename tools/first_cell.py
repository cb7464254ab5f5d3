"""Give every notebook its first cell, which installs the book on Colab.

A notebook on Colab cannot tell where it came from. So the cell holds the repository's
name if there is one, and otherwise asks the reader for it.
"""

from nbformat import NotebookNode
from nbformat.v4 import new_code_cell

from tools.extension import repository
from tools.notebooks import COLAB, ROOT, chapters, read, write

_SOURCE = """\
import sys

if "google.colab" in sys.modules:  # install the book there; elsewhere, do nothing
    from os.path import isdir
    from runpy import run_path
    from subprocess import check_call

    if not isdir("eegnb"):
        book = {book}
        address = f"https://github.com/{{book}}"
        check_call(["git", "clone", "--depth=1", address, "eegnb"])
    run_path("eegnb/tools/colab.py", run_name="__main__")"""
_ASK = 'input("The book\'s repository on GitHub, as owner/name: ").strip()'


def source(address: str | None) -> str:
    """The cell's code, for a repository's address or for none."""
    name = (address or "").removeprefix("https://github.com/")
    return _SOURCE.format(book=f'"{name}"' if name else _ASK)


def put_first(notebook: NotebookNode, address: str | None) -> None:
    """Put the cell above all other code, in place of an earlier one."""
    cells = [c for c in notebook.cells if COLAB not in c.metadata.get("tags", [])]
    cell = new_code_cell(source(address), metadata={"tags": [COLAB, "remove-cell"]})
    cell.id, cell.metadata["jupyter"] = COLAB, {"source_hidden": True}
    for setup in (c for c in cells if c.id == "setup" and "nbgrader" in c.metadata):
        cell.metadata["nbgrader"] = setup.metadata.nbgrader | {"grade_id": COLAB}
    cells.insert(next(k for k, c in enumerate(cells) if c.cell_type == "code"), cell)
    notebook.cells = cells


def main() -> None:
    """Rewrite the chapters and the assignments' sources."""
    for path in [*chapters(), *(ROOT / "course" / "source").glob("*/*.ipynb")]:
        put_first(notebook := read(path), repository())
        write(notebook, path)


if __name__ == "__main__":
    main()
