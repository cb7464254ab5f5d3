"""From the interval of a gain to a verdict on a claim. This is the book's one rule."""

from bisect import bisect_left
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from eegnb_utils.evaluation.statistics import (
    detectable_gain,
    paired_difference,
    score_interval,
)

#: The gain that a claim stands for when its paper gives no figure.
SMALL_GAIN = 0.02
#: Above this score, a better model has no room to show.
CEILING = 0.95
_KEYS = ["dataset", "protocol", "metric"]
_NO_LEARNING = "The model does not learn from"
_AT_CEILING = "Both models are at the ceiling."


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


def _rows(claim: Mapping[str, Any], scores: pd.DataFrame) -> pd.DataFrame:
    return scores[(scores[_KEYS] == [claim[key] for key in _KEYS]).all(axis=1)]


def judge(claim: Mapping[str, Any], scores: pd.DataFrame) -> Judgement:
    """Test "``model`` does better than ``baseline``" on each person's scores.

    ``claim`` is a row of `claims.load_claims`, and ``scores`` has the columns of
    `results.load_results`. Whatever the interval, the verdict is "cannot tell" if one
    model wins by construction, if neither is seen to beat chance, or if both score
    `CEILING` or more. So it is if ``model`` is not seen to beat chance, and
    ``data_share`` says that we have under a tenth of the paper's data.
    """
    rows = _rows(claim, scores)
    # NaN for a model's name
    level = pd.to_numeric(claim["baseline"].replace(",", "."), errors="coerce")
    names = [claim["model"], claim["baseline"]] if np.isnan(level) else [claim["model"]]
    each = [rows[rows["model"] == name] for name in names]
    if any(own.empty for own in each):
        raise ValueError(f"No scores of {names} under {[claim[key] for key in _KEYS]}.")
    if np.isnan(level):
        _, low, high = paired_difference(rows, *names)
    else:
        _, low, high = (end - level for end in score_interval(each[0]))
    if claim["metric"] == "log_loss":  # less is better
        low, high = -high, -low
    reason = claim["by_construction"]
    if claim.get("data_share", 1) < 0.1 and not reason:
        chance = claim["chance"] if np.isnan(level) else level
        if score_interval(each[0])[1] <= chance:
            reason = f"{_NO_LEARNING} {claim['data_share']:.0%} of the paper's data."
    if np.isnan(level) and claim["metric"] != "log_loss" and not reason:
        if all(own["value"].mean() >= CEILING for own in each):
            reason = _AT_CEILING
        elif all(score_interval(own)[1] <= claim["chance"] for own in each):
            reason = "Neither model is seen to beat chance."
    word = "cannot tell" if reason else verdict(low, high, claim["claimed"])
    return Judgement(low, high, len(each[0]), word, reason)


def people_needed(low: float, high: float, n: int, gain: float) -> int:
    """How many people would tell a true ``gain`` from none, four times in five.

    ``low`` and ``high`` are a 95% *t* interval over ``n`` people, and give the spread
    between people. More people would also train better models, which this leaves out.
    """
    if not (gain > 0 and low <= high and n >= 2):
        raise ValueError("Give a gain above 0, low <= high, and n >= 2.")
    spread = (high - low) / 2 / stats.t.ppf(0.975, n - 1) * np.sqrt(n)

    def enough(m: int) -> bool:
        half = stats.t.ppf(0.975, m - 1) * spread / np.sqrt(m)
        return detectable_gain(-half, half, m) <= gain

    most = 10 + int(16 * (spread / gain) ** 2)  # twice what a z test would take
    return bisect_left(range(most), True, lo=min(3, n), key=enough)


def what_would_decide(
    claim: Mapping[str, Any], scores: pd.DataFrame, found: Judgement
) -> str:
    """Where `judge` cannot tell: the people that it takes, or why none would do."""
    if claim["by_construction"]:
        other = f" To decide it: `{claim['command']}`." if claim["command"] else ""
        return f"No number of people would change that.{other}"
    if found.reason.startswith(_NO_LEARNING):
        return "It would take a tenth of the paper's data, or more."
    if found.reason == _AT_CEILING:
        return "No number of people would decide it: that takes a harder test."
    needed = people_needed(
        found.low, found.high, found.n, claim["claimed"] or SMALL_GAIN
    )
    if not found.reason:
        return f"About {_rounded(max(needed, found.n + 1))} people would decide it."
    rows = _rows(claim, scores)
    both = [rows[rows["model"] == claim[k]] for k in ("model", "baseline")]
    mean, low, high = max(map(score_interval, both))
    if (lead := mean - claim["chance"]) < SMALL_GAIN:
        return (
            f"Both lie within {SMALL_GAIN:g} of chance or below it, so no number of "
            "people would decide it until one of them learns something."
        )
    needed = max(needed, people_needed(low, high, found.n, lead))
    return (
        f"If the better one's score of {mean:.2f} holds, about {_rounded(needed)} "
        "people would decide it."
    )


def _rounded(people: int) -> str:
    """Up to two digits, which is more than the estimate is worth."""
    step = 10 ** max(0, len(str(people)) - 2)
    return f"{-(-people // step) * step:,}"
