"""Gains of one model over another, with their intervals."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from eegnb_utils._runtime.names import figure_text, title_text
from eegnb_utils.evaluation.statistics import paired_difference
from eegnb_utils.plots.style import COLORS


def plot_gains(
    runs: Mapping[str, pd.DataFrame],
    pairs: Mapping[str, tuple[str, str]],
    *,
    title: str,
    claimed: Mapping[str, float] | None = None,
) -> Figure:
    """Draw a row for each of ``pairs``: a label -> (model, baseline).

    ``runs`` names tables from ``evaluation.score``, each of one protocol, and all of
    one metric. Each gives a marker, with its 95% interval over people, in every row
    whose models it has. ``claimed`` has the paper's gain for some of the labels.
    """
    metrics = {metric for table in runs.values() for metric in table["metric"]}
    if len(metrics) != 1:
        raise ValueError("Give one table of scores or more, all of one metric.")
    height = 1.9 + (0.2 + 0.11 * len(runs)) * len(pairs)
    figure, ax = plt.subplots(figsize=(7.5, height))
    for k, (name, table) in enumerate(runs.items()):
        gains = {
            row: paired_difference(table, *pair)
            for row, pair in enumerate(pairs.values())
            if set(pair) <= set(table["model"])
        }
        if not gains:
            raise ValueError(f"{name!r} has the scores of none of these pairs.")
        middle, low, _ = np.transpose([*gains.values()])
        rows = np.array([*gains]) + (k - (len(runs) - 1) / 2) * 0.6 / len(runs)
        mark, reach = "os^vP<X"[k], middle - low
        ax.errorbar(
            middle, rows, xerr=reach, fmt=mark, color=COLORS[k], label=figure_text(name)
        )
    if claimed:
        places = [list(pairs).index(label) for label in claimed]
        ax.plot([*claimed.values()], places, "D", color="black", label="the paper")
    ax.axvline(0, color="0.4", linestyle="--", linewidth=1)
    ax.set_yticks(range(len(pairs)), map(figure_text, pairs))
    ax.set_ylim(len(pairs) - 0.5, -0.5)
    ax.set_xlabel(f"gain in {metrics.pop().replace('_', ' ')}, with its 95% interval")
    figure.suptitle(title_text(title))
    figure.legend(loc="outside lower center", ncols=2)
    return figure
