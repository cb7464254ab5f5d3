"""The scorecard's three figures. Labels stand above their rows, to suit a phone."""

import textwrap
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from eegnb_utils.claims import reading
from eegnb_utils.evaluation import mean_interval
from eegnb_utils.plots import COLORS
from tools.conclusion.tables import SETS
from tools.notebooks import number

_VERDICTS = {  # colour and marker
    "seen": (COLORS[2], "o"),
    "opposite": (COLORS[4], "v"),
    "ruled out": (COLORS[1], "s"),
    "cannot tell": ("0.4", "X"),
    "not tested": ("0.4", ""),
}
_WHITE: dict[str, Any] = {"facecolor": "white", "edgecolor": "none", "pad": 0.6}
_LEVEL: dict[str, Any] = {"color": "0.45", "linestyle": "--", "linewidth": 1}


def _label(ax: Axes, y: float, text: str, right: bool = False, **look: object) -> None:
    """Write across the axes, over the lines."""
    place = {"ha": "right" if right else "left", "va": "center", "bbox": _WHITE}
    across = ax.get_yaxis_transform()
    ax.text(float(right), y, text, place | look, transform=across, in_layout=False)


def _bare(ax: Axes, top: float, bottom: float) -> None:
    ax.set(yticks=[], ylim=(bottom, top))
    ax.spines["left"].set_visible(False)


def _claim(ax: Axes, y: int, row: pd.Series) -> None:
    color, marker = _VERDICTS[row["verdict"]]
    where = SETS.get(row["dataset"], row["dataset"]).removeprefix("the ")
    where = f"{where}, {row['protocol']}, n = {row['n']}" if row["n"] else ""
    _label(ax, y, f"{number(row['chapter'])}. {row['claim']}", size=10.5)
    _label(ax, y + 0.27, where, size=8.5, color="0.35")
    said = reading(row).partition(":")[0]
    _label(ax, y + 0.27, said, right=True, color=color, weight="bold", size=9.5)
    if row["n"]:
        middle, half = (row["low"] + row["high"]) / 2, (row["high"] - row["low"]) / 2
        ax.errorbar(middle, y + 0.56, xerr=half, fmt=marker, color=color, lw=2, ms=5)
    ax.plot(row["claimed"], y + 0.56, "D", color="black", ms=6, mfc="none", zorder=4)
    ax.vlines(0, y + 0.4, y + 0.72, color="0.2", linewidth=1)
    ax.axhline(y + 0.56, color="0.92", linewidth=1, zorder=0)


def plot_claims(verdicts: pd.DataFrame) -> Figure:
    """Each headline claim's interval, against zero and the paper's gain."""
    rows = verdicts[verdicts["headline"]]
    parts = {
        "Does the method work?": ("chance", rows[rows["over_chance"]]),
        "Does it beat its rivals?": ("the rival", rows[~rows["over_chance"]]),
    }
    heights = [len(part) for _, part in parts.values()]
    figure, axes = plt.subplots(
        2, figsize=(5.8, 1.9 + 0.64 * len(rows)), height_ratios=heights
    )
    for ax, (title, (base, part)) in zip(axes, parts.items(), strict=True):
        for y, (_, row) in enumerate(part.iterrows()):
            _claim(ax, y, row)
        _bare(ax, -0.25, len(part) - 0.15)
        ax.set_title(title, loc="left", weight="bold", size=12)
        ax.set_xlabel(f"gain in score over {base}")
    keys = {
        "our gain (95% interval)": Line2D([], [], color="0.4", marker="s", ms=5),
        "the paper's, or else 0.02": Line2D(
            [], [], ls="", marker="D", color="k", mfc="none"
        ),
        "zero": Line2D([], [], ls="", marker="|", ms=12, color="0.2"),
    }
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=3)
    return figure


def _step(ax: Axes, y: int, step: pd.Series) -> None:
    color = COLORS[1] if step["shared"] else COLORS[0]
    theirs = " (the paper's)" * (step["role"] == "the paper's")
    told = f"has seen {step['shared']}" if step["shared"] else "leak-free"
    _label(ax, y, step["protocol"] + theirs, weight="bold" if theirs else "normal")
    _label(ax, y, f"{told}: {step['score']:.2f}", right=True, color=color)
    mean, _, high = mean_interval(step["values"], step["widen"])
    spread = y + 0.48 + np.linspace(-0.13, 0.13, len(step["values"]))
    ax.scatter(step["values"], spread, s=7, color=color, alpha=0.3, linewidths=0)
    marker = "s" if step["shared"] else "o"
    ax.errorbar(mean, y + 0.48, xerr=high - mean, fmt=marker, color=color, lw=2)
    ax.plot(step["rival_score"], y + 0.48, "k^", mfc="none", ms=8, zorder=4)


def plot_steps(steps: pd.DataFrame) -> Figure:
    """Each paper's model under one protocol after another, down to the strictest."""
    panels = steps.groupby("title", sort=False)
    figure, axes = plt.subplots(
        len(panels),
        figsize=(5.8, 1.2 + 0.32 * len(panels) + 0.44 * len(steps)),
        height_ratios=panels.size().tolist(),
        sharex=True,
        squeeze=False,
    )
    for ax, (title, rows) in zip(axes[:, 0], panels, strict=True):
        for y, (_, step) in enumerate(rows.iterrows()):
            _step(ax, y, step)
        where, metric = SETS.get(step["dataset"], step["dataset"]), step["metric"]
        ax.set_title(title, loc="left", weight="bold")
        about = f"{where.removeprefix('the ')}, {metric.replace('_', ' ')}"
        ax.set_title(about, loc="right", size=9, color="0.35")
        ax.axvline(step["chance"], zorder=0, **_LEVEL)
        _bare(ax, -0.3, len(rows) - 0.2)
    ax.set(xlim=(0, 1.02), xlabel="score, with a dot for each person or draw")
    keys = {
        "the network (95% interval)": Line2D([], [], color="0.4", marker="o"),
        "a rival with no graph": Line2D([], [], ls="", marker="^", c="k", mfc="none"),
        "chance": Line2D([], [], **_LEVEL),
    }
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=3)
    figure.suptitle("Real EEG: what each score owes to what training has seen")
    return figure


def plot_dials(dials: pd.DataFrame) -> Figure:
    """The five dials on one scale."""
    roles = dials["role"].unique()
    colors = (COLORS[0], COLORS[1], COLORS[3], COLORS[6], COLORS[2])
    looks: dict[str, dict[str, Any]] = {
        role: {"color": color, "marker": marker, "ms": 4.5, "lw": width}
        for role, color, marker, width in zip(
            roles, colors, "osD^v", (3, 1.4, 1.4, 1, 1.4), strict=False
        )
    }
    figure, axes = plt.subplots(2, 3, figsize=(7.5, 5), sharey=True)
    for ax, (title, rows) in zip(axes.flat, dials.groupby("title"), strict=False):
        for role, own in rows.groupby("role", sort=False):
            color = looks[role]["color"]
            ax.scatter(own["setting"], own["value"], 6, color, alpha=0.35, linewidths=0)
            ax.plot(own.groupby("setting")["value"].mean(), **looks[role])
        rival = rows.loc[rows["role"] == roles[3], "model"].iloc[0]
        ax.axhline(0.5, **_LEVEL)
        ax.set(title=f"{title}\n(rival: {rival})", xlabel=rows["axis"].iloc[0])
    for ax in axes[:, 0]:
        ax.set_ylabel("score")
    keys = {textwrap.fill(k, 22): Line2D([], [], **look) for k, look in looks.items()}
    keys["chance"] = Line2D([], [], **_LEVEL)
    axes[-1, -1].axis("off")
    axes[-1, -1].legend(keys.values(), keys, loc="center", fontsize=10)
    figure.suptitle(
        "Simulated, and built to favour each method (two classes; a dot per seed)"
    )
    return figure
