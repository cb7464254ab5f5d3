"""Judge data/claims on data/results: write verdicts.csv and the scorecard."""

import json
import textwrap
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from eegnb_utils import write_atomically
from eegnb_utils.claims import (
    READINGS,
    load_claims,
    load_verdicts,
    make_verdicts,
    verdicts_text,
)
from eegnb_utils.evaluation import mean_interval
from eegnb_utils.evaluation import verdicts as rule
from eegnb_utils.evaluation.verdicts import CEILING, SMALL_GAIN
from eegnb_utils.plots import COLORS, use_style
from eegnb_utils.results import load_results, todays_names
from tools.notebooks import ROOT, read

DATA = ROOT / "data"
#: The rows for the figure, in claims tables of release 9550bad.
HEADLINES = ("headline: paper's protocol", "headline: leak-free")

_INTRODUCTION = """\
<!-- Written by `make scorecard` from data/claims and data/results. Do not edit. -->
# Scorecard

Each paper's claims, tested with its method at full size on the data that we have.
Only chapter 7's studies of alcoholism run on their author's own data. Any other verdict
holds *here*: it is no refutation, and our figures do not replicate the paper's.

![Each model under its paper's protocol and under a leak-free one.](scorecard.png)

## How a claim is judged<a id="how-a-claim-is-judged"></a>

A claim is a **gain**: one model's score less another's, or less chance, person by
person. We give its mean with a 95% *t* interval over *n* people, and set that against
zero and against the gain that the paper claims. Where a paper gives no figure, we take
{small:g}. The first row that fits decides.

| Verdict | When | Claims |
| --- | --- | ---: |
{rule}

A gain that is seen, but whose interval lies below the paper's, is "seen here, but
smaller". Whatever the interval, we **cannot tell** if neither model is seen to beat
chance, if both score {ceiling:g} or more, or if one wins by construction. That is so
for {other} more claims.

**Could see** is the smallest true gain that a test would find four times in five. Where
it exceeds the paper's gain, the test had little chance.

Each paper has up to three **headline** claims, its main ones, and the rest are folded.
These were picked after our first scores were known, though for chapters 4, 6 and 7
before the runs that are judged here. Of all claims, {simulated} are judged on
simulations, which show only that a method can find what we planted.

### How far to trust an interval<a id="how-far-to-trust-an-interval"></a>

`make intervals` simulates {studies} studies of each design below, and analyses them
as the chapters do, with a nearest-mean classifier and five folds of new people. The
table gives the share of studies whose 95% interval holds the true gain. Where each
person has one label, the people are pooled and resampled.

| Simulated design | Gain over a baseline | Gain over chance |
| --- | ---: | ---: |
{coverage}

Most intervals are too narrow, because folds share their training people. Nor are they
corrected for the number of claims. Distrust a verdict whose interval ends near zero.
"""
_WHEN = {
    "seen": "The interval lies above zero",
    "opposite": "It lies below zero",
    "ruled out": "It lies below the paper's gain",
    "cannot tell": "It allows both no gain and the paper's",
    "not tested": "We have no such data",
}


def claim_files() -> list[Path]:
    """The claims of each paper chapter."""
    return sorted((DATA / "claims").glob("*.csv"))


def read_claims(path: Path) -> pd.DataFrame:
    """`claims.load_claims`, by the file's path."""
    return load_claims(path.stem, path.parent)


def judge(claim: pd.Series, results: pd.DataFrame | None) -> tuple[str, str]:
    """The interval of one claim's gain as text, and its verdict by the book's rule."""
    if results is None or not (claim["model"] and claim["baseline"]):
        return "", "not tested"
    row = {"claimed": None, "chance": float("nan"), "by_construction": ""} | dict(claim)
    asked = todays_names(pd.DataFrame([row]))["protocol"].iloc[0]
    found = rule.judge(row | {"protocol": asked}, todays_names(results))
    return f"{found.low:+.3f} to {found.high:+.3f}, *n* = {found.n}", found.verdict


def verdicts() -> str:
    """The text of data/results/verdicts.csv."""
    table = pd.concat(make_verdicts(path.stem, DATA) for path in claim_files())
    return table.to_csv(index=False, float_format="%.5g", lineterminator="\n")


def _introduction() -> str:
    table, covered = load_verdicts(DATA), pd.read_csv(DATA / "intervals.csv")
    few = table["reason"].str.startswith(READINGS["cannot tell"])
    other = (table["verdict"] == "cannot tell") & ~few
    counts = table.loc[~other, "verdict"].value_counts()
    rows = [
        f"| {READINGS[v]} | {when} | {counts.get(v, 0)} |" for v, when in _WHEN.items()
    ]
    shares = [
        f"| {r.design} | {r.model:.0%} | {r.chance:.0%} |" for r in covered.itertuples()
    ]
    return _INTRODUCTION.format(
        small=SMALL_GAIN,
        ceiling=CEILING,
        rule="\n".join(rows),
        other=other.sum(),
        simulated=(table["dataset"] == "simulated").sum(),
        studies=covered["studies"].min(),
        coverage="\n".join(shares),
    )


def _title(chapter: str) -> str:
    first = read(ROOT / "notebooks" / f"{chapter}.ipynb").cells[0]
    return first.source.splitlines()[0].removeprefix("# ")


def _steps(chapter: str) -> pd.DataFrame:
    """The two scores of a chapter that the figure shows."""
    steps = pd.read_csv(DATA / "scorecard_figure.csv", keep_default_na=False)
    return steps[steps["chapter"] == chapter]


def _section(name: str) -> str:
    parts = [f"## {_title(name)}", verdicts_text(name, DATA)]
    steps = [s for s in _steps(name).itertuples() if s.note]
    if caption := [f"- *{s.protocol.capitalize()}.* {s.note}" for s in steps]:
        parts += ["About the two scores in the figure:", "\n".join(caption)]
    last = f"[The chapter](../notebooks/{name}.ipynb) has the method."
    if (about := DATA / "results" / f"{name}.json").exists():
        run = json.loads(about.read_text("utf-8"))
        resumed = ", resuming an earlier run" if run["folds_cached_at_start"] else ""
        seeds = f"{run['seeds']} seeds" if run.get("seeds", 1) > 1 else "one seed"
        last += (
            f"\n`{run['command']}` used {seeds} and {run['cpu_minutes']:.0f} "
            f"CPU-minutes{resumed} ({run['hardware']}), at commit "
            f"`{run['commit'][:7]}{run['commit'][40:]}`."
        )
    return "\n\n".join([*parts, last]) + "\n"


def page() -> str:
    """The text of book/scorecard.md."""
    return "\n".join([_introduction(), *(_section(p.stem) for p in claim_files())])


def figure() -> Figure:
    """Each paper's model under the paper's protocol and under the leak-free one."""
    use_style()
    fig, ax = plt.subplots(figsize=(8.5, 5.4))
    labels, marks = list[str](), dict[str, Any]()
    for path in claim_files():
        steps, results = _steps(path.stem), load_results(path.stem)
        if steps.empty:
            continue
        first, row = steps.iloc[0], len(labels)
        metric = first["metric"].replace("_", " ")
        model = textwrap.fill(_title(path.stem), 32)
        labels.append(f"{model}\n{first['dataset']}, {metric}")
        if results is None:
            ax.text(0.5, row, "no run is stored", ha="center", color="0.4")
            continue
        for k in range(len(steps)):
            step, y, color = steps.iloc[k], row + 0.4 * k - 0.2, COLORS[1 - k]
            values = todays_names(results).merge(steps.iloc[[k]])["value"]
            mean, low, high = mean_interval(values)
            ax.plot(values, [y] * len(values), ".", color=color, alpha=0.2)
            marks[step["step"]] = ax.errorbar(
                mean, y, xerr=(high - low) / 2, fmt="so"[k], color=color, capsize=3
            )
            text = f"{mean:.2f}  {step['protocol']}"
            ax.text(1.04, y, text, va="center", fontsize=9, color=color)
        level = [float(first["chance"])] * 2
        marks["chance"] = ax.plot(level, [row - 0.4, row + 0.4], "--", color="0.4")[0]
        ax.axhline(row + 0.5, color="0.9", lw=1)
    ax.set_yticks(range(len(labels)), labels, fontsize=9)
    ax.set(xlim=(-0.02, 1.02), ylim=(len(labels) - 0.5, -0.5))
    ax.set_xlabel("score: mean and 95% interval, with a dot per person or fold")
    fig.suptitle("Five papers' models, each tested in two ways")
    fig.legend(marks.values(), marks, loc="outside lower center", ncols=3)
    return fig


if __name__ == "__main__":
    write_atomically(DATA / "results" / "verdicts.csv", verdicts())
    write_atomically(ROOT / "book" / "scorecard.md", page())
    figure().savefig(image := BytesIO(), format="png", dpi=120)
    write_atomically(ROOT / "book" / "scorecard.png", image.getvalue())
