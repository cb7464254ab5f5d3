"""Store and load a dial: scores on a simulation, as one of its settings is turned."""

from pathlib import Path

import numpy as np
import pandas as pd

from eegnb_utils._runtime.tables import DATA, read_table, run_folder, write_table
from eegnb_utils.settings import by_size

#: A row is the score ``value`` of a model at one ``setting`` of a named ``dial``.
COLUMNS = ["dial", "setting", "model", "seed", "value"]
_FEWEST = {"setting": 4, "seed": 3}


def _check(table: pd.DataFrame, name: str) -> None:
    """Refuse a table in which some curve would rest on less than the others."""
    if absent := set(COLUMNS) - set(table):
        raise ValueError(f"{name} needs the columns {sorted(absent)}.")
    numbers = table[["setting", "seed", "value"]].apply(pd.to_numeric, errors="coerce")
    if table.empty or not np.isfinite(numbers).all(axis=None):
        raise ValueError(
            f"{name} needs rows with a number for setting, seed and value."
        )
    for dial, rows in table.groupby("dial"):
        counts = rows[COLUMNS[1:4]].nunique()
        if any(counts[column] < fewest for column, fewest in _FEWEST.items()):
            raise ValueError(f"{name}: {dial!r} needs four settings and three seeds.")
        if len(rows) != counts.prod() or rows.duplicated(COLUMNS[:4]).any():
            raise ValueError(
                f"{name}: {dial!r} needs one score for each setting, model and seed."
            )


def save_dial(chapter: str, table: pd.DataFrame, folder: Path | None = None) -> None:
    """Write a chapter's dials, a table with `COLUMNS`, to ``folder/dials``.

    The default is the folder of a full-size run under ``make reproduce``. Any other run
    stores nothing, so a script can call this at either size.
    """
    if folder := folder or by_size(None, run_folder()):
        _check(table, f"The dial of {chapter}")
        write_table(Path(folder, "dials", f"{chapter}.csv"), table[COLUMNS], {})


def load_dial(chapter: str, folder: Path | None = None) -> pd.DataFrame:
    """A chapter's stored dials, with `COLUMNS`."""
    path = Path(folder or DATA / "results", "dials", f"{chapter}.csv")
    table = read_table(path, COLUMNS, ["setting", "seed", "value"])
    _check(table, str(path))
    return table.astype({"seed": int})
