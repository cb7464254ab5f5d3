"""A graph as a matrix, on the scalp, on a circle, or in the brain."""

from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.image import AxesImage
from matplotlib.patches import Circle

from eegnb_utils._runtime.names import figure_text, title_text
from eegnb_utils.electrodes import electrode_positions, head_sphere
from eegnb_utils.graphs.edges import undirected
from eegnb_utils.plots.style import COLORS


def plot_matrix(
    matrix: np.ndarray,
    labels: Sequence[str] | None = None,
    *,
    ax: Axes | None = None,
    title: str = "",
    unit: str | None = None,
    vmin: float | None = 0,
    vmax: float | None = None,
    cmap: str = "viridis",
) -> AxesImage:
    """Draw (n, n) as an image. ``unit`` adds a colour bar with that label."""
    ax = ax or plt.subplots(figsize=(4.6, 3.8))[1]
    image = ax.imshow(matrix, vmin=vmin, vmax=vmax, cmap=cmap, interpolation="nearest")
    if labels is not None:
        ticks = range(0, len(labels), -(-len(labels) // 20))
        shown = [figure_text(labels[i]) for i in ticks]
        ax.set_xticks(ticks, shown, rotation=90, fontsize=7)
        ax.set_yticks(ticks, shown, fontsize=7)
    ax.set_title(title_text(title))
    if unit is not None:
        ax.figure.colorbar(image, ax=ax, label=unit, shrink=0.8)
    return image


def _flat_positions(channels: Sequence[str]) -> np.ndarray:
    """Seen from above, with the angle from the top of the head as the radius."""
    x, y, z = (electrode_positions(channels) - head_sphere()[0]).T
    radius = np.arctan2(np.hypot(x, y), z) / np.radians(112)
    angle = np.arctan2(y, x)
    return radius[:, None] * np.c_[np.cos(angle), np.sin(angle)]


def _drawable(graph: np.ndarray) -> np.ndarray:
    """A line has no direction, so a directed graph is refused. NaN is no edge."""
    return undirected(np.nan_to_num(graph))


def plot_scalp(
    graph: np.ndarray,
    channels: Sequence[str],
    *,
    ax: Axes | None = None,
    title: str = "",
    unit: str | None = None,
    vmax: float | None = None,
    names: bool | None = None,
) -> LineCollection:
    """Draw the non-zero edges of (n, n) on a head seen from above, nose up.

    Negative weights switch to a diverging scale. ``unit`` adds a colour bar, and
    ``names`` labels the electrodes (default: when there are 32 or fewer).
    """
    ax = ax or plt.subplots(figsize=(4.6, 3.8))[1]
    graph, points = _drawable(graph), _flat_positions(channels)
    pairs = np.argwhere(np.triu(graph, k=1))
    pairs = pairs[np.abs(graph[*pairs.T]).argsort()]  # the strongest on top
    weights = graph[*pairs.T].astype(float)
    top = vmax or np.abs(weights).max(initial=1e-12)
    signed = bool((weights < 0).any())
    lines = LineCollection(
        list(points[pairs]),
        array=weights,
        cmap="RdBu_r" if signed else "viridis_r",
        clim=(-top if signed else 0, top),
        linewidths=0.4 + 1.6 * np.minimum(np.abs(weights) / top, 1),
    )
    ax.add_collection(lines)
    ax.add_patch(Circle((0, 0), 1, fill=False, color="0.4"))
    ax.plot([-0.1, 0, 0.1], [1, 1.12, 1], color="0.4", linewidth=1)
    if len(channels) <= 32 if names is None else names:
        box = {"boxstyle": "round,pad=0.15", "fc": "white", "ec": "0.6", "lw": 0.5}
        for name, (x, y) in zip(map(figure_text, channels), points, strict=True):
            ax.text(x, y, name, ha="center", va="center", fontsize=7, bbox=box)
    else:
        ax.scatter(points[:, 0], points[:, 1], s=8, color="0.2", zorder=3)
    ax.set(
        xlim=(-1.15, 1.15), ylim=(-1.15, 1.2), aspect="equal", title=title_text(title)
    )
    ax.set_axis_off()
    if unit is not None:
        ax.figure.colorbar(lines, ax=ax, label=unit, shrink=0.7)
    return lines


def plot_nodes(
    values: np.ndarray,
    graph: np.ndarray,
    channels: Sequence[str],
    *,
    ax: Axes | None = None,
    title: str = "",
    vmax: float | None = None,
) -> PathCollection:
    """Draw a signal (n,) as colours, red above 0, on the nodes of a graph (n, n)."""
    ax = ax or plt.subplots(figsize=(3.4, 3.4))[1]
    lines = plot_scalp(graph, channels, ax=ax, title=title, names=False)
    lines.set(array=None, color="0.7", linewidth=1)
    top = vmax or float(np.abs(values).max())
    x, y = _flat_positions(channels).T
    look: dict = {"cmap": "RdBu_r", "edgecolors": "0.3", "linewidths": 0.7, "zorder": 4}
    return ax.scatter(
        x, y, min(170, 3200 / len(x)), values, vmin=-top, vmax=top, **look
    )


def plot_circle(
    graph: np.ndarray,
    channels: Sequence[str],
    *,
    ax: Axes | None = None,
    title: str = "",
    unit: str | None = None,
    vmax: float | None = None,
    n_lines: int = 60,
) -> None:
    """Draw the strongest edges of (n, n) inside a ring: front on top, left on the left.

    ``ax`` must be polar: ``plt.subplots(subplot_kw={"polar": True})``.
    """
    from mne_connectivity.viz import plot_connectivity_circle

    ax = ax or plt.subplots(figsize=(4.8, 4.2), subplot_kw={"polar": True})[1]
    graph, (x, y) = _drawable(graph), _flat_positions(channels).T
    left = x < -0.05
    order = np.lexsort((np.where(left, -y, y), ~left))  # down the left, up the right
    angles = np.empty(len(order))
    angles[order] = 90 + (np.arange(len(order)) + 0.5) * 360 / len(order)
    top = vmax or float(np.max(graph))
    plot_connectivity_circle(
        graph,
        list(channels),
        n_lines=max(1, min(n_lines, np.count_nonzero(np.tril(graph, k=-1)))),
        node_angles=angles % 360,
        node_colors=[COLORS[0] if is_left else COLORS[3] for is_left in left],
        facecolor="white",
        textcolor="black",
        node_edgecolor="white",
        node_linewidth=0.5,
        colormap="viridis_r",
        vmin=0,
        vmax=top,
        colorbar=False,
        fontsize_names=10 if len(channels) <= 32 else 8,
        padding=4,
        ax=ax,
        interactive=False,
        show=False,
    )
    ax.set_title(title_text(title))
    if unit is not None:
        scale = plt.cm.ScalarMappable(plt.Normalize(0, top), "viridis_r")
        ax.figure.colorbar(scale, ax=ax, label=unit, shrink=0.6)


def plot_brain(
    graph: np.ndarray,
    positions: np.ndarray,
    *,
    ax: Axes | None = None,
    title: str = "",
    vmax: float | None = None,
    views: str = "lzr",
) -> None:
    """Draw the non-zero edges of (n, n) in a glass brain, red above 0 and blue below.

    ``positions`` (n, 3) are MNI millimetres; ``views`` is nilearn's ``display_mode``.
    """
    from nilearn.plotting import plot_connectome

    ax = ax or plt.subplots(figsize=(7.5, 2.8), layout="none")[1]
    top = vmax or float(np.abs(graph).max())
    plot_connectome(
        graph,
        positions,
        node_color="0.35",
        node_size=6,
        edge_cmap="RdBu_r",
        edge_vmin=-top,
        edge_vmax=top,
        edge_kwargs={"linewidth": 2},
        display_mode=views,
        colorbar=False,
        annotate=False,
        axes=ax,
    )
    ax.set_title(title_text(title))
