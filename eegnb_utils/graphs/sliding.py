"""Cut one channel into a sequence of graphs whose nodes are short windows."""

from __future__ import annotations

from collections.abc import Sequence
from numbers import Integral, Real
from typing import TYPE_CHECKING

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike

if TYPE_CHECKING:
    from torch_geometric.data import Data


def sliding_graphs(
    signal: ArrayLike,
    window: int = 32,
    shift: int = 16,
    nodes: int = 32,
    graph_shift: int = 16,
    threshold: float = 0.9,
    *,
    directed: bool = False,
    sfreq: float = 1.0,
) -> list[Data]:
    """Turn a signal into overlapping graphs of windows (Melenar, 2025).

    N samples give ``n = (N - window) // shift + 1`` windows, and those give
    ``(n - nodes) // graph_shift + 1`` graphs. Samples left over are dropped. Each
    graph ends with a virtual node, which holds the mean of its windows and is joined
    to all of them.

    Parameters
    ----------
    signal : array, shape (samples,)
        One channel, used as given. The default threshold expects it to be scaled
        to the range 0 to 1, as in the post.
    window, shift : int
        Samples in a window, and from the start of one window to the next.
    nodes, graph_shift : int
        Windows in a graph, and from the start of one graph to the next.
    threshold : float
        Two windows are joined if their cosine similarity is above this. A window of
        zeros has no direction and is joined to the virtual node only.
    directed : bool
        If True, keep only the post's one-way edges: from an earlier window to a
        later one, and from each window to the virtual node.
    sfreq : float
        Sampling rate in Hz, for times in seconds. By default, times count samples.

    Returns
    -------
    list of torch_geometric.data.Data
        In order of time. ``x`` is float32 of shape (nodes + 1, window) and
        ``edge_index`` has shape (2, edges), with no self-loops. A graph covers
        ``start <= t < stop``, and ``time`` is the middle of that span.
    """
    import torch
    from torch_geometric.data import Data

    sizes = dict(window=window, shift=shift, nodes=nodes, graph_shift=graph_shift)
    for name, size in sizes.items():
        if not isinstance(size, Integral) or size < 1:
            raise ValueError(f"{name} is {size!r}; use a whole number from 1 up.")
    if not isinstance(threshold, Real) or not -1 <= threshold <= 1:
        raise ValueError(f"threshold is {threshold!r}; use a cosine, from -1 to 1.")
    if not isinstance(sfreq, Real) or not 0 < sfreq < np.inf:
        raise ValueError(f"sfreq is {sfreq!r}; use the sampling rate in Hz, above 0.")
    span = (nodes - 1) * shift + window
    windows = sliding_window_view(_one_channel(signal, span), window)[::shift]

    # The virtual node is the last row and column, and stays joined to every window.
    joined = np.ones((nodes + 1, nodes + 1), dtype=bool)
    forward = np.triu(joined, k=1)
    graphs = []
    for first in range(0, len(windows) - nodes + 1, graph_shift):
        x = windows[first : first + nodes]
        norms = np.linalg.norm(x, axis=1, keepdims=True)
        unit = x / np.where(norms > 0, norms, np.nan)  # NaN passes no threshold
        joined[:nodes, :nodes] = np.minimum(unit @ unit.T, 1) > threshold
        edges = joined & forward
        if not directed:
            edges = edges | edges.T
        start = first * shift
        graphs.append(
            Data(
                x=torch.from_numpy(np.vstack([x, x.mean(axis=0)], dtype=np.float32)),
                edge_index=torch.from_numpy(np.stack(edges.nonzero())),
                start=start / sfreq,
                stop=(start + span) / sfreq,
                time=(start + span / 2) / sfreq,
            )
        )
    return graphs


def stack_graphs(graphs: Sequence[Data]) -> dict[str, np.ndarray]:
    """Stack graphs of one size into the dense inputs of ``SlidingGCN``.

    Returns ``x``, float32 (graphs, nodes, window), and ``adjacency``, boolean
    (graphs, nodes, nodes), whose entry [g, i, j] says that node j sends to node i.
    """
    shapes = {tuple(graph.x.shape) for graph in graphs}
    if len(shapes) != 1:
        raise ValueError(
            f"The graphs have features of shapes {sorted(shapes)}; pass one graph or "
            "more, all made with the same window and nodes."
        )
    x = np.stack([graph.x.numpy() for graph in graphs])
    adjacency = np.zeros((len(x), x.shape[1], x.shape[1]), dtype=bool)
    for matrix, graph in zip(adjacency, graphs, strict=True):
        source, target = graph.edge_index.numpy()
        matrix[target, source] = True
    return {"x": x, "adjacency": adjacency}


def _one_channel(signal: ArrayLike, span: int) -> np.ndarray:
    """The signal as finite floats, at least ``span`` of them."""
    samples = np.asarray(signal)
    if samples.ndim != 1:
        raise ValueError(
            f"signal has shape {samples.shape}; pass one channel as a 1-D array, "
            "such as raw.get_data('F3')[0]."
        )
    if samples.dtype.kind not in "iuf":
        raise ValueError(f"signal holds {samples.dtype}; pass real numbers.")
    if len(samples) < span:
        raise ValueError(
            f"signal is too short: it has {len(samples)} samples and one graph needs "
            f"{span}. Pass a longer signal, or lower nodes, shift or window."
        )
    missing = ~np.isfinite(samples) | np.ma.getmaskarray(np.asanyarray(signal))
    if missing.any():
        raise ValueError(
            f"signal has {missing.sum()} missing (NaN) or infinite values, the first "
            f"at sample {missing.argmax()}. Fill them in or cut that stretch out."
        )
    return samples.astype(float, copy=False)
