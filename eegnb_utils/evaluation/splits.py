"""Cross-validation folds that refuse to leak unless the leak is asked for by name.

Each helper reads a table with one row per window, as ``cut_windows`` makes: columns
``person``, ``recording``, ``label``, and ``start`` and ``stop`` in seconds. There are
three leaks, each a thing that a fold's training and test sides have in common:
"person", "recording" and "overlap" (the very same samples).
"""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.model_selection import StratifiedKFold

LEAKS = ("person", "recording", "overlap")


class Fold(NamedTuple):
    """A name, and the row numbers to train and to test on."""

    name: str
    train: np.ndarray
    test: np.ndarray


def _require(table: pd.DataFrame, *columns: str) -> None:
    if not len(table):
        raise ValueError("The table of windows has no rows; check the selection.")
    for column in columns:
        if column not in table:
            raise ValueError(f"The table of windows needs a column {column!r}.")
        if table[column].isna().any():
            raise ValueError(f"Column {column!r} has missing values; fill them in.")


def _recordings(table: pd.DataFrame) -> np.ndarray:
    """Number the recordings. Two people may each have one called "rest"."""
    _require(table, "person", "recording")
    return table.groupby(["person", "recording"], observed=True).ngroup().to_numpy()


def _near(
    table: pd.DataFrame, train: np.ndarray, test: np.ndarray, gap: float = 0.0
) -> np.ndarray:
    """Which training rows come within ``gap`` seconds of a test row (0: overlap)."""
    _require(table, "start", "stop")
    recording = _recordings(table)
    start, stop = table["start"].to_numpy(float), table["stop"].to_numpy(float)
    if (stop <= start).any():
        raise ValueError("Each window must stop after it starts; give both in seconds.")
    margin = gap - 1e-9  # windows that only touch do not overlap
    near = np.zeros(len(train), dtype=bool)
    for one in np.intersect1d(recording[train], recording[test]):
        here, tested = recording[train] == one, test[recording[test] == one]
        tested = tested[np.argsort(start[tested])]
        latest_stop = np.r_[-np.inf, np.maximum.accumulate(stop[tested])]
        begun = np.searchsorted(start[tested], stop[train[here]] + margin)
        near[here] = latest_stop[begun] > start[train[here]] - margin
    return near


def find_leaks(table: pd.DataFrame, fold: Fold) -> list[str]:
    """Name what the two sides of ``fold`` share, in the order of ``LEAKS``."""
    train, test = np.asarray(fold.train), np.asarray(fold.test)
    recording, person = _recordings(table), pd.factorize(table["person"])[0]
    shared = (
        np.isin(person[train], person[test]),
        np.isin(recording[train], recording[test]),
        _near(table, train, test),
    )
    return [leak for leak, rows in zip(LEAKS, shared, strict=True) if rows.any()]


def check_folds(
    table: pd.DataFrame, folds: Sequence[Fold], allow_leak: Collection[str] = ()
) -> list[Fold]:
    """Return ``folds``, or raise ValueError if one has a leak that is not allowed."""
    single = isinstance(allow_leak, str) or not isinstance(allow_leak, Collection)
    allowed = {str(allow_leak)} if single else set(allow_leak)
    if unknown := allowed - set(LEAKS):
        raise ValueError(f"Unknown leak {sorted(unknown)}; the names are {LEAKS}.")
    for fold in folds:
        if not len(fold.train) or not len(fold.test):
            raise ValueError(
                f"Fold {fold.name} has an empty side. Use fewer folds, a smaller "
                "gap, or more data."
            )
        found = find_leaks(table, fold)
        if set(found) - allowed:
            raise ValueError(
                f"Fold {fold.name} leaks: its training and test sides share {found}. "
                f"Use held_out(table), or ask for the leak with allow_leak={found}."
            )
    return list(folds)


def _scopes(table: pd.DataFrame, per_person: bool) -> Iterator[tuple[str, np.ndarray]]:
    """Yield a prefix for the folds' names and the rows to split."""
    _require(table, "person")
    if not per_person:
        yield "", np.arange(len(table))
        return
    for person in table["person"].unique():
        yield f"{person}/", np.flatnonzero(table["person"] == person)


def shuffled(
    table: pd.DataFrame,
    n_folds: int = 5,
    *,
    per_person: bool = False,
    allow_leak: Collection[str] = (),
    seed: int = 0,
) -> list[Fold]:
    """Deal windows at random into folds with equal shares of each label.

    With ``per_person``, each person has ``n_folds`` folds of their own windows.
    """
    _require(table, "label")
    labels = pd.factorize(table["label"])[0]
    dealer = StratifiedKFold(n_folds, shuffle=True, random_state=seed)
    folds = [
        Fold(f"{prefix}{k + 1}", rows[train], rows[test])
        for prefix, rows in _scopes(table, per_person)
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
) -> list[Fold]:
    """Test on the k-th contiguous stretch of every recording, and train on the rest.

    Training windows that overlap a test window, or come within ``gap`` seconds of
    one, are left out. With ``per_person``, each person has folds of their own.
    """
    if n_folds < 2 or not gap >= 0:
        raise ValueError("Blocks need n_folds of 2 or more and a gap of 0 s or more.")
    _require(table, "start")
    starts = table["start"].groupby(_recordings(table))
    rank = starts.rank(method="dense").to_numpy(int) - 1
    block = rank * n_folds // starts.transform("nunique").to_numpy()
    folds = []
    for prefix, rows in _scopes(table, per_person):
        for k in range(n_folds):
            train, test = rows[block[rows] != k], rows[block[rows] == k]
            train = train[~_near(table, train, test, gap)]
            folds.append(Fold(f"{prefix}{k + 1}", train, test))
    return check_folds(table, folds, allow_leak)


def held_out(
    table: pd.DataFrame,
    n_folds: int | None = None,
    *,
    by: str | Sequence[str] = "person",
    allow_leak: Collection[str] = (),
) -> list[Fold]:
    """Test on whole groups that training never sees: people, by default.

    Groups are dealt in sorted order into ``n_folds`` folds; by default each group is
    a fold. With several columns, as in ``by=["person", "clip"]``, a fold tests the
    rows whose groups are all held out, and trains on the rows with none held out.
    """
    columns = [by] if isinstance(by, str) else list(by)
    _require(table, *columns)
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
    folds = []
    for k in range(n_folds):
        held = np.array(codes) % n_folds == k
        name = names[0][k] if len(names[0]) == n_folds else k + 1
        train, test = np.flatnonzero(~held.any(0)), np.flatnonzero(held.all(0))
        folds.append(Fold(str(name), train, test))
    return check_folds(table, folds, allow_leak)
