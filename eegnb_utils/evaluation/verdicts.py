"""From the interval of a gain to a verdict on a claim. This is the book's one rule."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from eegnb_utils.evaluation.statistics import mean_interval, paired_difference

#: The gain that a claim stands for when its paper gives no figure.
SMALL_GAIN = 0.02
#: Above this score, a better model has no room to show.
CEILING = 0.95


def verdict(low: float, high: float, claimed: float | None = None) -> str:
    """Judge a gain by its 95% interval. The first line that fits decides.

    - "seen": the interval lies above zero.
    - "opposite": it lies below zero.
    - "ruled out": it lies below the ``claimed`` gain (default: `SMALL_GAIN`).
    - "cannot tell": it allows both no gain and the claimed one.
    """
    claimed = SMALL_GAIN if claimed is None else claimed
    if not low <= high:
        raise ValueError(f"Give an interval with low <= high, not ({low}, {high}).")
    if not 0 <= claimed < np.inf:
        raise ValueError(f"claimed is {claimed}; give a gain of 0 or more, or None.")
    if low > 0:
        return "seen"
    if high < 0:
        return "opposite"
    return "ruled out" if high < claimed else "cannot tell"


class Judgement(NamedTuple):
    """The interval of a claim's gain over ``n`` people, and what follows from it."""

    low: float
    high: float
    n: int
    verdict: str
    reason: str = ""


def judge(claim: Mapping[str, Any], scores: pd.DataFrame) -> Judgement:
    """Test "``model`` does better than ``baseline``" on each person's scores.

    ``claim`` is a row of `claims.load_claims`, and ``scores`` has the columns of
    `results.load_results`. Whatever the interval, the verdict is "cannot tell" if one
    model wins by construction, if neither is seen to beat chance, or if both score
    `CEILING` or more.
    """
    keys = ["dataset", "protocol", "metric"]
    rows = scores[(scores[keys] == [claim[key] for key in keys]).all(axis=1)]
    # NaN for a model's name
    level = pd.to_numeric(claim["baseline"].replace(",", "."), errors="coerce")
    names = [claim["model"], claim["baseline"]] if np.isnan(level) else [claim["model"]]
    each = [rows.loc[rows["model"] == name, "value"] for name in names]
    if any(values.empty for values in each):
        raise ValueError(f"No scores of {names} under {[claim[key] for key in keys]}.")
    if np.isnan(level):
        _, low, high = paired_difference(rows, *names)
    else:
        _, low, high = mean_interval(each[0] - level)
    if claim["metric"] == "log_loss":  # less is better
        low, high = -high, -low
    reason = claim["by_construction"]
    if np.isnan(level) and claim["metric"] != "log_loss" and not reason:
        if all(values.mean() >= CEILING for values in each):
            reason = "Both models are at the ceiling."
        elif all(mean_interval(values)[1] <= claim["chance"] for values in each):
            reason = "Neither model is seen to beat chance."
    word = "cannot tell" if reason else verdict(low, high, claim["claimed"])
    return Judgement(low, high, len(each[0]), word, reason)
