"""Find, run and stamp the chapters."""

import hashlib
import json
import os
import time
from collections.abc import Sequence
from pathlib import Path

import nbformat
from nbclient import NotebookClient
from nbformat import NotebookNode
from tqdm import tqdm

from eegnb_utils import settings, write_atomically

ROOT = Path(__file__).parents[1]
COLAB = "colab"  # the tag of the cell that installs the book there


def number(chapter: str) -> str:
    """The "3" of "03_name.ipynb", "03" or "3"; or the "7b" of "07b_name"."""
    return Path(chapter).stem.partition("_")[0].lstrip("0").lower()


def chapters(names: Sequence[str] = ()) -> list[Path]:
    """All chapters, or those named by `number` or by file name."""
    paths = sorted((ROOT / "notebooks").glob("[0-9][0-9]*_*.ipynb"))
    every = {number(path.name): path for path in paths}
    for name in names:
        if number(name) not in every:
            stems = ", ".join(path.stem for path in paths)
            raise SystemExit(f"There is no chapter {name!r}. Choose from: {stems}.")
    return [every[number(name)] for name in names] or paths


def use_public_data(size: str) -> None:
    """Make kernels run at this size on the book's own recordings, and on no others.

    ``EEGNB_DATA=offline`` still forbids downloads, but a missing file is an error.
    """
    for name in ("SEED", "NIGHTS", "COGBCI", "DS003768", "RESULTS"):
        os.environ.pop(f"EEGNB_{name}_DIR", None)
    mode = "offline" if settings.data_mode() == "offline" else "real"
    os.environ.update(EEGNB_SIZE=size, EEGNB_DATA=mode, EEGNB_NO_STAND_INS="1")


def read(path: Path) -> NotebookNode:
    """Open a notebook."""
    return nbformat.read(path, as_version=4)


def write(notebook: NotebookNode, path: Path) -> None:
    """Save a notebook, wholly or not at all."""
    write_atomically(path, nbformat.writes(notebook) + "\n")


def code_cells(notebook: NotebookNode) -> list[NotebookNode]:
    """The lesson's code cells, in order: all but the one for Colab."""
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    return [cell for cell in cells if COLAB not in cell.metadata.get("tags", [])]


def code_hash(notebook: NotebookNode) -> str:
    """A fingerprint of the code. Prose and tags may change without a new run."""
    sources = [cell.source for cell in code_cells(notebook)]
    return hashlib.sha256(json.dumps(sources).encode()).hexdigest()


def execute(notebook: NotebookNode, name: str) -> list[float]:
    """Run ``notebook`` in place, and return the seconds that each code cell took."""
    client = NotebookClient(
        notebook,
        timeout=None,
        kernel_name="python3",
        record_timing=False,
        coalesce_streams=True,
        store_widget_state=False,
        resources={"metadata": {"path": ROOT / "notebooks"}},
    )
    lesson = {id(cell) for cell in code_cells(notebook)}
    todo = [(i, cell) for i, cell in enumerate(notebook.cells) if id(cell) in lesson]
    seconds = []
    with client.setup_kernel(env=os.environ | {"TQDM_DISABLE": "1"}):
        for count, (index, cell) in enumerate(tqdm(todo, name, unit="cell"), start=1):
            start = time.perf_counter()
            client.execute_cell(cell, index, execution_count=count)
            seconds.append(time.perf_counter() - start)
    return seconds
