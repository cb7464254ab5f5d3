"""Whether a study can be scored at all, and its folds if it can."""

import pandas as pd

from eegnb_utils._runtime.labels import check_labels
from eegnb_utils.evaluation.folds import Folds
from eegnb_utils.evaluation.splits import held_out

_FEWEST_PEOPLE = 3


def study_folds(table: pd.DataFrame, n_folds: int = 5, *, by: str = "person") -> Folds:
    """Hold people out, or raise a ValueError that explains why no score is possible.

    ``table`` has a row for each window. There are ``n_folds`` folds, or fewer if there
    are fewer people, or more if that is what it takes to train on every label.

    With ``by="session"``, or another column, each fold tests one of its values. That
    asks about a new session of the *same* people, who are on both sides.
    """
    if by != "person":
        return _within_people(table, n_folds, by)
    labels, people = check_labels(table["label"]), table["person"].nunique()
    owners = table.groupby("label", observed=True)["person"].unique()
    if people < _FEWEST_PEOPLE:
        raise ValueError(
            f"No score: usable windows come from {people} "
            f"{'person' if people == 1 else 'people'}, and it takes {_FEWEST_PEOPLE}: "
            "one to test on, and two to tell a label from a person. More windows of "
            "the same people do not help. Add people."
        )
    if len(owners) < 2:
        raise ValueError(
            f"No score: every usable window has the label {owners.index[0]!r}, so "
            "there is nothing to tell apart. Add another label."
        )
    for label, who in owners.items():
        if len(who) < 2:
            raise ValueError(
                f"No score: only {who[0]} has the label {label!r}. With {who[0]} held "
                "out, no model can learn it; otherwise a model may just recognise "
                f"{who[0]}. Add people with this label, or leave it out."
            )
    for count in range(min(n_folds, people), people):
        folds = held_out(table, count)
        if all(len(set(labels[fold.train])) == len(owners) for fold in folds):
            return folds
    return held_out(table)


def _within_people(table: pd.DataFrame, n_folds: int, by: str) -> Folds:
    if by not in table:
        raise ValueError(f"The study has no column {by!r}; it has {list(table)}.")
    if (count := table[by].nunique()) < 2 or (table[by] == "").any():
        raise ValueError(f"To split by {by}, give each recording one, of two or more.")
    if (table.groupby("person")["label"].nunique() == 1).all():
        raise ValueError(
            "No score: each person has one label, so a model that has met them needs "
            f"only to recognise them. Split by person, not by {by}."
        )
    folds = held_out(table, min(n_folds, count), by=by, allow_leak=["person"])
    for fold in folds:
        if lacking := set(table["label"]) - set(table["label"].iloc[fold.train]):
            raise ValueError(
                f"No score: without {by} {fold.name}, no window has the label "
                f"{lacking.pop()!r}. Split by person."
            )
    return folds
