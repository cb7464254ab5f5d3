"""Write the scorecard page and its figure from data/claims and data/results."""

import json
import textwrap
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from eegnb_utils.evaluation import mean_interval, paired_difference
from eegnb_utils.plots import COLORS, use_style
from eegnb_utils.results import load_results, todays_names
from tools.notebooks import ROOT, read

HEADLINES = ("headline: paper's protocol", "headline: leak-free")

_INTRODUCTION = """\
<!-- Written by `make scorecard` from data/claims and data/results. Do not edit. -->
# Scorecard

Each paper's claims, tested with its method at full size on the data that we have.
We have none of the papers' own datasets, so "does not hold" means *here*: it is no
refutation, and our figures do not replicate theirs.

![Each model under its paper's protocol and under a leak-free one.](scorecard.png)

Our figures are means with a 95% *t* interval over *n* people (over recordings or folds
where the chapter says so). A difference between two models is taken person by person.
A claim **holds** if its whole interval lies on the claimed side of zero, or of chance.
Otherwise it **does not hold**: either it is *not shown*, because the interval allows
both sides, or we find *the reverse*.
The intervals are somewhat too narrow, because folds share training data, and they are
not corrected for the number of claims. A simulation shows only that a method can find
what we planted, so its verdicts are marked.
"""
_QUICK = """\
**These figures are from the quick size**, whose networks train for less time than the
paper's. No full-size run of this chapter is stored.
"""


def read_claims(path: Path) -> pd.DataFrame:
    """A chapter's claims, with empty cells as empty text."""
    return todays_names(pd.read_csv(path, dtype=str, keep_default_na=False))


def _folder(chapter: str) -> Path:
    """Where a chapter's table is: its full-size run or, failing that, its quick one."""
    store = ROOT / "data" / "results"
    return store if (store / f"{chapter}.csv").exists() else store / "quick"


def _scores(claim: pd.Series, results: pd.DataFrame, *models: str) -> pd.DataFrame:
    keys = ["dataset", "protocol", "metric"]
    results = todays_names(results)
    rows = results[(results[keys] == claim[keys]).all(axis=1)].dropna(subset="value")
    if absent := set(models) - set(rows["model"]):
        raise ValueError(f"No score of {absent} under {claim[keys].tolist()}.")
    return rows[rows["model"].isin(models)]


def judge(claim: pd.Series, results: pd.DataFrame | None) -> tuple[str, str]:
    """Our figure for a claim, and the verdict on "model does better than baseline"."""
    if not claim["model"]:
        return "", "cannot be tested here"
    if results is None:
        return "", "no run is stored"
    values = _scores(claim, results, claim["model"])["value"]
    mean, low, high = mean_interval(values)
    name, count = claim["metric"].replace("_", " "), f"*n* = {len(values)}"
    ours = f"{name} {mean:.2f} ({low:.2f} to {high:.2f}), {count}"
    if not claim["baseline"]:
        return ours, "cannot be tested here"
    try:
        level = float(claim["baseline"])
        ours += f", against {level:.2f}"
    except ValueError:
        pair = claim["model"], claim["baseline"]
        gap, low, high = paired_difference(_scores(claim, results, *pair), *pair)
        level = 0
        ours = (
            f"{name} {mean:.3f} against {mean - gap:.3f}: "
            f"{gap:+z.3f} ({low:+.3f} to {high:+.3f}), {count}"
        )
    better, worse = low > level, high < level
    if claim["metric"] == "log_loss":
        better, worse = worse, better
    why = "the reverse" if worse else "not shown"
    verdict = "**holds**" if better else f"**does not hold**: {why}"
    return ours, verdict + (" (simulated)" if claim["dataset"] == "simulated" else "")


def _title(chapter: str) -> str:
    first = read(ROOT / "notebooks" / f"{chapter}.ipynb").cells[0]
    return first.source.splitlines()[0].removeprefix("# ")


def _section(path: Path) -> str:
    name, folder = path.stem, _folder(path.stem)
    results = load_results(name, folder)
    claims = read_claims(path)
    shown = claims[claims["claim"].isin(HEADLINES) & (claims["note"] != "")]
    caption = [
        f"- *{row.protocol.capitalize()}.* {row.note}" for row in shown.itertuples()
    ]
    lines = [
        f"## {_title(name)}\n",
        _QUICK if folder.name == "quick" and results is not None else "",
        "\n".join(["About the two scores in the figure:\n", *caption]) + "\n"
        if caption
        else "",
        "| Claim | The paper | Ours | Data and protocol | Verdict |",
        "| --- | --- | --- | --- | --- |",
    ]
    notes = []
    for _, claim in claims.iterrows():
        if claim["claim"] in HEADLINES:
            continue
        ours, verdict = judge(claim, results)
        where = ": ".join(filter(None, [claim["dataset"], claim["protocol"]]))
        if note := claim["note"]:
            notes += [] if note in notes else [note]
            verdict += f" <sup>{notes.index(note) + 1}</sup>"
        cells = [claim["claim"], claim["paper"], ours, where, verdict]
        lines.append("| " + " | ".join(c.replace("|", r"\|") for c in cells) + " |")
    lines += ["", *(f"{k}. {note}" for k, note in enumerate(notes, start=1))]
    lines.append(f"\n[The chapter](../notebooks/{name}.ipynb) has the method.")
    if results is not None:
        run = json.loads((folder / f"{name}.json").read_text("utf-8"))
        resumed = ", resuming an earlier run" if run["folds_cached_at_start"] else ""
        lines.append(
            f"`{run['command']}` used {run['cpu_minutes']:.0f} CPU-minutes{resumed} "
            f"({run['hardware']}), at commit `{run['commit'][:7]}{run['commit'][40:]}`."
        )
    return "\n".join(lines) + "\n"


def claim_files() -> list[Path]:
    """The claims of each paper chapter."""
    return sorted((ROOT / "data" / "claims").glob("*.csv"))


def page() -> str:
    """The text of book/scorecard.md."""
    return "\n".join([_INTRODUCTION, *map(_section, claim_files())])


def figure() -> Figure:
    """Each paper's model under the paper's protocol and under the leak-free one."""
    use_style()
    fig, ax = plt.subplots(figsize=(8.5, 5.4))
    labels, marks = [], dict[str, Any]()
    for row, path in enumerate(claim_files()):
        claims, folder = read_claims(path).set_index("claim"), _folder(path.stem)
        results = load_results(path.stem, folder)
        first = claims.loc[HEADLINES[0]]
        metric = first["metric"].replace("_", " ")
        model = textwrap.fill(_title(path.stem), 32)
        size = "\n(quick size)" if folder.name == "quick" else ""
        labels.append(f"{model}\n{first['dataset']}, {metric}{size}")
        if results is None:
            ax.text(0.5, row, "no run is stored", ha="center", color="0.4")
            continue
        for k, headline in enumerate(HEADLINES):
            claim, y, color = claims.loc[headline], row + 0.4 * k - 0.2, COLORS[1 - k]
            values = _scores(claim, results, claim["model"])["value"]
            mean, low, high = mean_interval(values)
            ax.plot(values, [y] * len(values), ".", color=color, alpha=0.2)
            marks[headline.removeprefix("headline: ")] = ax.errorbar(
                mean, y, xerr=(high - low) / 2, fmt="so"[k], color=color, capsize=3
            )
            text = f"{mean:.2f}  {claim['protocol']}"
            ax.text(1.04, y, text, va="center", fontsize=9, color=color)
        level = [float(first["baseline"])] * 2
        marks["chance"] = ax.plot(level, [row - 0.4, row + 0.4], "--", color="0.4")[0]
        ax.axhline(row + 0.5, color="0.9", lw=1)
    ax.set_yticks(range(len(labels)), labels, fontsize=9)
    ax.set(xlim=(-0.02, 1.02), ylim=(len(labels) - 0.5, -0.5))
    ax.set_xlabel("score: mean and 95% interval, with a dot per person or fold")
    fig.suptitle("Five papers' models, each tested in two ways")
    fig.legend(marks.values(), marks, loc="outside lower center", ncols=3)
    return fig


if __name__ == "__main__":
    (ROOT / "book" / "scorecard.md").write_text(page(), "utf-8")
    figure().savefig(ROOT / "book" / "scorecard.png", dpi=120)
