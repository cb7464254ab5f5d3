"""The stored scores of full-size runs."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from eegnb_utils._runtime.tables import DATA, read_table, run_folder, write_table
from eegnb_utils.evaluation.statistics import paired_difference

COLUMNS = ["dataset", "protocol", "model", "fold", "metric", "value"]
_STORE = DATA / "results"
_RENAMED = {  # protocols, as tables of earlier releases name them
    "held-out people": "new people",
    "people held out": "new people",
    "contiguous blocks": "time blocks",
}


def todays_names(table: pd.DataFrame) -> pd.DataFrame:
    """A table of scores or claims, with each protocol under the book's one name."""
    return table.assign(protocol=table["protocol"].replace(_RENAMED, regex=True))


def load_results(chapter: str, folder: Path | None = None) -> pd.DataFrame:
    """A chapter's stored table, with ``COLUMNS``.

    Since version 2 of the format it also has ``widen``; see `evaluation.widening`. A
    table that is cut short is a ValueError.
    """
    path = Path(folder or _STORE) / f"{chapter}.csv"
    return read_table(path, COLUMNS, ["value", "widen"])


def full_size(chapter: str, dataset: str, metric: str) -> pd.DataFrame:
    """The stored scores of one dataset and metric, for a chapter to show."""
    table = load_results(chapter)
    rows = table[(table["dataset"] == dataset) & (table["metric"] == metric)]
    if rows.empty:
        raise ValueError(
            f"The stored run of {chapter} has no {metric} on {dataset}. Run "
            f"`make reproduce CHAPTER={chapter.partition('_')[0]}`."
        )
    return todays_names(rows)


def means(scores: pd.DataFrame) -> pd.DataFrame:
    """The mean over people of one metric: a row per model, a column per protocol."""
    if scores["metric"].nunique() != 1:
        raise ValueError("Select the rows of one metric before averaging.")
    return scores.pivot_table("value", "model", "protocol", sort=False)


def gain_text(scores: pd.DataFrame, model: str, baseline: str, digits: int = 2) -> str:
    """A `paired_difference` and its 95% interval, as in "+0.04 (-0.01 to +0.09)"."""
    mean, low, high = paired_difference(scores, model, baseline)
    return f"{mean:+z.{digits}f} ({low:+.{digits}f} to {high:+.{digits}f})"


def _joined(scores: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    parts = [table.assign(dataset=name) for name, table in scores.items()]
    table = pd.concat(parts, ignore_index=True).reindex(columns=[*COLUMNS, "widen"])
    if (twice := table.duplicated(COLUMNS[:-1])).any():
        raise ValueError(
            f"Two scores share the names {table[twice].iloc[0, :5].tolist()}. Give "
            "each experiment its own protocol or model name."
        )
    return table


def save_results(
    chapter: str, scores: Mapping[str, pd.DataFrame], *, seeds: int = 1
) -> None:
    """Write an experiment's scores for ``make reproduce`` to store, and print them.

    Any other run leaves them in ``.cache``.

    Parameters
    ----------
    chapter : str
        The notebook's name, without ".ipynb".
    scores : mapping of dataset name to table
        Tables from ``evaluation.score``. The name is "simulated" or a real set's.
    seeds : int
        How many seeds the networks of the chapter's claims are averaged over.
    """
    table, folder = _joined(scores), run_folder() or Path(".cache")
    write_table(folder / f"{chapter}.csv", table, {"seeds": seeds})
    print(_cells(table).to_string())


def _cells(table: pd.DataFrame) -> pd.Series:
    keys = ["dataset", "protocol", "metric", "model"]
    values = table.dropna(subset="value").groupby(keys, sort=False)["value"]
    text = values.agg(lambda v: f"{v.mean():.2f} ± {v.std():.2f} ({len(v)})")
    return text.str.replace(" ± nan", "")
