"""A study's figures. Every name in them is the reader's, and stays plain text."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from eegnb_utils._runtime.names import figure_text
from eegnb_utils.electrodes import electrode_positions
from eegnb_utils.evaluation import compare, score
from eegnb_utils.plots import COLORS, plot_matrix, plot_scalp
from eegnb_utils.study.comparing import score_table
from eegnb_utils.study.edges import EdgeTest
from eegnb_utils.study.measuring import Measured

_MOST_PANELS = 6


def plot_quality(data: Measured) -> Figure:
    """The share of faulty windows for each person and channel, and each spectrum."""
    share = (
        100 * (data.faults != "").groupby(data.study.table["person"], sort=False).mean()
    )
    figure, (left, right) = plt.subplots(
        ncols=2, figsize=(7.5, 3.9), layout="constrained"
    )
    image = left.imshow(share, cmap="Oranges", vmin=0, vmax=20, aspect="auto")
    for axis, names in [(left.xaxis, share.columns), (left.yaxis, share.index)]:
        ticks = range(0, len(names), -(-len(names) // 20))
        axis.set_ticks(ticks, [figure_text(names[k])[-24:] for k in ticks], fontsize=8)
    left.tick_params(axis="x", rotation=90)
    owner = data.study.table.groupby("recording")["person"].first()
    spots = {(x, owner[file]) for file, names in data.repaired.items() for x in names}
    if spots := {spot for spot in spots if spot[0] in share}:
        places = [(share.columns.get_loc(x), share.index.get_loc(y)) for x, y in spots]
        left.plot(
            *np.transpose(sorted(places)), "x", color=COLORS[0], label="interpolated"
        )
        figure.legend(loc="outside lower left")
    figure.colorbar(image, label="faulty windows (%)", extend="max")
    right.semilogy(data.spectra.iloc[1:], color=COLORS[0], alpha=0.4, lw=1)
    right.set(xlabel="frequency (Hz)", ylabel="median power (µV²/Hz)")
    right.set_xlim(0, np.max([*data.bands.values()]))
    shown = data.spectra.iloc[1:].loc[: right.get_xlim()[1]].to_numpy()
    right.set_ylim(max(shown.min() / 2, shown.max() / 1e9), shown.max() * 2)
    left.set_title("Faults")
    right.set_title("A spectrum for each recording")
    figure.suptitle(figure_text(f"After cleaning ({data.study.name})"))
    return figure


def plot_people(predictions: pd.DataFrame, name: str) -> Figure:
    """Each model's balanced accuracy with its 95% interval, and a dot for each person.

    A person who lacks a label has no balanced accuracy. The dots are then the share of
    each person's windows that are right. ``name`` is the study's.
    """
    table = score_table(predictions)
    pooled = compare(predictions, table.index[0], 0.0).pooled
    each = score(predictions, "accuracy" if pooled else "balanced_accuracy", "person")
    figure, ax = plt.subplots(
        figsize=(7.5, 1.7 + 0.38 * len(table)), layout="constrained"
    )
    for row, model in enumerate(table.index):
        values = each.loc[each["model"] == model, "value"]
        spread = row + np.linspace(-0.3, 0.3, len(values) + 2)[1:-1]
        dots = ax.scatter(
            values, spread, s=18, alpha=0.45, color=COLORS[0], linewidths=0
        )
    reach = np.abs(table[["low", "high"]].to_numpy().T - table["score"].to_numpy())
    bars = ax.errorbar(
        table["score"], range(len(table)), xerr=reach, fmt="D", color=COLORS[1]
    )
    line = ax.axvline(1 / predictions["true"].nunique(), color="0.4", ls="--", lw=1)
    ax.set_yticks(range(len(table)), map(figure_text, table.index))
    ax.set(xlabel="balanced accuracy", ylim=(len(table) - 0.5, -0.5))
    marks = ["one person's share of right answers" if pooled else "one person"]
    marks += ["score and 95% interval", "chance"]
    handles: list[Any] = [dots, bars, line]
    figure.legend(handles, marks, loc="outside lower center", ncols=3)
    protocol = predictions["protocol"].iloc[0]
    figure.suptitle(figure_text(f"Scores on {protocol} ({name})"))
    return figure


def plot_edges(test: EdgeTest, name: str) -> Figure:
    """The edges that a test supports, and no others. ``name`` is the study's.

    The first panel shows every edge's effect, as a histogram. Heads follow, for up to
    six bands that have edges to draw.
    """
    found, channels = test.supported, test.channels
    panels = found["panel"].value_counts(sort=False).nlargest(_MOST_PANELS).index
    panels = [x for x in test.table["panel"].unique() if x in panels]
    columns = 2 if len(panels) in (0, 1, 3) else 3
    lines = -(-(1 + len(panels)) // columns)
    figure = plt.figure(figsize=(7.5, 0.7 + 2.6 * lines), layout="constrained")
    ax = figure.add_subplot(lines, columns, 1)
    rest = test.table["effect"].drop(found.index)
    kinds: dict = {"label": ["may be noise", "supported"], "color": ["0.75", COLORS[1]]}
    ax.hist([rest, found["effect"]], bins=31, stacked=True, **kinds)
    ax.set(xlabel="effect", ylabel="edges", yscale="log", ylim=(0.7, None))
    ax.yaxis.set(major_formatter="{x:g}", minor_formatter="")
    ax.locator_params(axis="x", nbins=3)
    figure.legend(loc="outside lower left", ncols=2)
    try:
        placed = bool(len(electrode_positions(channels)))
    except ValueError:
        placed = False
    top, place = (
        float(np.abs(found["effect"].to_numpy()).max(initial=0)) or 1,
        channels.index,
    )
    for k, panel in enumerate(panels or [None]):
        graph = np.zeros((len(channels), len(channels)))
        for edge in found[found["panel"] == panel].itertuples():
            graph[place(edge.first), place(edge.second)] = edge.effect
        ax, title = (
            figure.add_subplot(lines, columns, k + 2),
            figure_text(panel or "none to draw"),
        )
        drawn: Any
        if placed:
            drawn = plot_scalp(graph + graph.T, channels, ax=ax, title=title, vmax=top)
        else:
            drawn = plot_matrix(graph + graph.T, channels, ax=ax, title=title)
        drawn.set(cmap="RdBu_r", clim=(-top, top))
    if panels:
        figure.colorbar(drawn, ax=figure.axes[1:], label="effect", shrink=0.8)
    count = f"{len(found)} of {len(test.table):,}"
    figure.suptitle(
        figure_text(f"{test.title}: {count} ({name})\nEffect = {test.unit}")
    )
    return figure
