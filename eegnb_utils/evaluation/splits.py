"""Protocols: folds that refuse to leak unless the leak is asked for by name.

``evaluation.folds`` describes the table that each one reads, and the three leaks.
"""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
from sklearn.model_selection import StratifiedKFold

from eegnb_utils._runtime.labels import check_labels
from eegnb_utils.evaluation.folds import (
    LEAKS,
    Fold,
    Folds,
    Windows,
    check_folds,
    find_leaks,
    require_columns,
)

__all__ = [
    "LEAKS",
    "Fold",
    "blocks",
    "check_folds",
    "find_leaks",
    "held_out",
    "shuffled",
]


def _scopes(table: pd.DataFrame, per_person: bool) -> dict[str, np.ndarray]:
    """A prefix for the folds' names -> the rows to split."""
    require_columns(table, "person")
    if not per_person:
        return {"": np.arange(len(table))}
    rows = table.groupby("person", observed=True).indices
    return {f"{person}/": rows[person] for person in table["person"].unique()}


def shuffled(
    table: pd.DataFrame,
    n_folds: int = 5,
    *,
    per_person: bool = False,
    allow_leak: Collection[str] = (),
    seed: int = 0,
) -> Folds:
    """Deal windows at random into folds with equal shares of each label.

    With ``per_person``, each person has ``n_folds`` folds of their own windows.
    """
    require_columns(table, "label")
    labels = pd.factorize(check_labels(table["label"]))[0]
    dealer = StratifiedKFold(n_folds, shuffle=True, random_state=seed)
    folds = [
        Fold(f"{prefix}{k + 1}", rows[train], rows[test])
        for prefix, rows in _scopes(table, per_person).items()
        for k, (train, test) in enumerate(dealer.split(rows, labels[rows]))
    ]
    return check_folds(table, folds, allow_leak)


def blocks(
    table: pd.DataFrame,
    n_folds: int = 5,
    *,
    gap: float = 0.0,
    per_person: bool = False,
    allow_leak: Collection[str] = (),
) -> Folds:
    """Test on the k-th contiguous stretch of every recording, and train on the rest.

    Training windows that overlap a test window, or come within ``gap`` seconds of
    one, are left out. With ``per_person``, each person has folds of their own.
    """
    if n_folds < 2 or not gap >= 0:
        raise ValueError("Blocks need n_folds of 2 or more and a gap of 0 s or more.")
    windows = Windows(table)
    starts = table["start"].groupby(windows.recording)
    rank = starts.rank(method="dense").to_numpy(int) - 1
    block = rank * n_folds // starts.transform("nunique").to_numpy()
    folds = []
    for prefix, rows in _scopes(table, per_person).items():
        for k in range(n_folds):
            train, test = rows[block[rows] != k], rows[block[rows] == k]
            train = train[~windows.near(train, test, gap)]
            folds.append(Fold(f"{prefix}{k + 1}", train, test))
    return check_folds(table, folds, allow_leak)


def held_out(
    table: pd.DataFrame,
    n_folds: int | None = None,
    *,
    by: str | Sequence[str] = "person",
    allow_leak: Collection[str] = (),
) -> Folds:
    """Test on whole groups that training never sees: people, by default.

    Groups are dealt in sorted order into ``n_folds`` folds; by default each group is
    a fold. With several columns, as in ``by=["person", "clip"]``, a fold tests the
    rows whose groups are all held out, and trains on the rows with none held out.
    """
    columns = [by] if isinstance(by, str) else list(by)
    require_columns(table, *columns)
    codes, names = zip(
        *(pd.factorize(table[column], sort=True) for column in columns), strict=True
    )
    fewest = min(map(len, names))
    n_folds = fewest if n_folds is None else n_folds
    if not 2 <= n_folds <= fewest:
        raise ValueError(
            f"Cannot make {n_folds} folds from {fewest} groups of {columns}: it takes "
            "at least two folds, and a group for each."
        )
    folds, dealt = [], np.array(codes) % n_folds
    for k in range(n_folds):
        held = dealt == k
        name = names[0][k] if len(names[0]) == n_folds else k + 1
        train, test = np.flatnonzero(~held.any(0)), np.flatnonzero(held.all(0))
        folds.append(Fold(str(name), train, test))
    return check_folds(table, folds, allow_leak)
