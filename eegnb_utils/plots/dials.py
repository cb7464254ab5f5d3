"""A dial: score against setting, with a curve for each model."""

from itertools import cycle

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from eegnb_utils.plots.style import COLORS


def plot_dial(
    stored: pd.DataFrame,
    *,
    chance: float | None,
    title: str,
    metric: str = "balanced accuracy",
) -> Figure:
    """Draw each seed as a dot and their mean as a curve, in a panel for each dial.

    ``stored`` has the columns of `dials.load_dial`. A dial's name labels its axis, so
    give the unit in it.
    """
    dials, names = stored.groupby("dial", sort=False), stored["model"].unique()
    looks = dict(zip(names, cycle(zip(COLORS, "osD^vP<X", strict=True))))
    figure, axes = plt.subplots(
        ncols=len(dials), figsize=(7.5, 4), sharey=True, squeeze=False
    )
    for ax, (dial, rows) in zip(axes[0], dials, strict=True):
        for model, own in rows.groupby("model"):
            (color, marker), points = looks[model], (own["setting"], own["value"])
            ax.scatter(*points, s=10, color=color, alpha=0.4, linewidths=0)
            ax.plot(own.groupby("setting")["value"].mean(), color=color, marker=marker)
        if chance is not None:
            ax.axhline(chance, color="0.4", linestyle="--", linewidth=1)
        ax.set_xlabel(dial)
    axes[0, 0].set_ylabel(metric)
    keys = {name: Line2D([], [], color=c, marker=m) for name, (c, m) in looks.items()}
    if chance is not None:
        keys["chance"] = Line2D([], [], color="0.4", linestyle="--", linewidth=1)
    figure.legend(keys.values(), keys, loc="outside lower center", ncols=3)
    figure.suptitle(
        f"{title}\n(simulated, and built to favour the method; a dot per seed)"
    )
    return figure
