"""Whether a study can be scored at all, and its folds if it can."""

import pandas as pd

from eegnb_utils._runtime.labels import check_labels
from eegnb_utils.evaluation.folds import Folds
from eegnb_utils.evaluation.splits import held_out

_FEWEST_PEOPLE = 3


def study_folds(table: pd.DataFrame, n_folds: int = 5) -> Folds:
    """Hold people out, or raise a ValueError that explains why no score is possible.

    ``table`` has a row for each window. There are ``n_folds`` folds, or fewer if there
    are fewer people, or more if that is what it takes to train on every label.
    """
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
