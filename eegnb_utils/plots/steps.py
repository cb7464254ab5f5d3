"""Scores under one protocol after another, from the leakiest to the strictest."""

import textwrap
from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from eegnb_utils.plots.style import COLORS


def plot_steps(
    runs: Mapping[str, pd.DataFrame],
    protocols: Sequence[str],
    models: Sequence[str],
    *,
    chance: float,
    title: str,
) -> Figure:
    """Draw a line for each model, through its mean score under each protocol.

    ``runs`` names one or two tables from ``evaluation.score``, of one metric. The first
    gives the lines, with a dot for each person or fold. The means of the second are
    stars. The names go into the legend, so name the data.
    """
    metrics = {metric for table in runs.values() for metric in table["metric"]}
    if not 1 <= len(runs) <= 2 or len(metrics) != 1:
        raise ValueError("Give one or two tables of scores, all of one metric.")
    figure, ax = plt.subplots(figsize=(7.5, 4.6))
    keys, width = {}, 0.7 / len(models)
    for k, (model, color) in enumerate(zip(models, COLORS, strict=False)):
        places = np.arange(len(protocols)) + (k - (len(models) - 1) / 2) * width
        own = [t[t["model"] == model].groupby("protocol") for t in runs.values()]
        means = [rows["value"].mean().reindex(protocols) for rows in own]
        for place, protocol in zip(places, protocols, strict=True):
            if protocol in own[0].groups:
                values = own[0].get_group(protocol)["value"]
                spread = place + np.linspace(-0.35, 0.35, len(values)) * width
                ax.scatter(spread, values, s=9, color=color, alpha=0.3, linewidths=0)
        (keys[model],) = ax.plot(
            places, means[0], color=color, marker="osD^vP<X"[k], ms=8, mec="w", zorder=3
        )
        for mean in means[1:]:
            ax.scatter(places, mean, s=110, marker="*", fc="none", ec="black", zorder=4)
    first, *others = runs
    keys[first] = Line2D([], [], ls="", marker=".", color="0.5")
    for name in others:
        keys[name] = Line2D([], [], ls="", marker="*", ms=11, mfc="w", mec="k")
    keys["chance"] = ax.axhline(chance, color="0.4", linestyle="--", linewidth=1)
    wrapped = [textwrap.fill(name, 80 // len(protocols)) for name in protocols]
    ax.set_xticks(range(len(protocols)), wrapped)
    ax.set(ylabel=metrics.pop().replace("_", " "), title=title)
    ax.grid(axis="y", color="0.92")
    ax.set_axisbelow(True)
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=3)
    return figure
