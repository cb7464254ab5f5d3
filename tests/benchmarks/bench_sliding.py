"""Time sliding_graphs against a row-by-row pandas version, and against length.

Run it with ``make bench BENCH=sliding``. Times are CPU seconds.
"""

import itertools
import time
import timeit
import tracemalloc

import numpy as np
import pandas as pd
import torch
from sklearn.metrics.pairwise import cosine_similarity
from sklearn.preprocessing import minmax_scale
from threadpoolctl import threadpool_limits
from torch_geometric.data import Data

from eegnb_utils.graphs.sliding import sliding_graphs

POST_SAMPLES = 202_140


def row_by_row(signal, window=32, shift=16, nodes=32, graph_shift=16, threshold=0.9):
    """The same one-way graphs from a table with a row per window and per edge.

    Like the post, it takes each graph's cosines from one matrix product, then visits
    the pairs in Python and looks up the table's row for each edge that it keeps.
    """
    series = pd.Series(signal)
    starts = range(0, len(series) - window + 1, shift)
    table = pd.DataFrame(
        [series.iloc[i : i + window].reset_index(drop=True) for i in starts]
    ).assign(start=starts)
    graphs = []
    for first in range(0, len(table) - nodes + 1, graph_shift):
        rows = table.iloc[first : first + nodes]
        x = rows.drop(columns="start").to_numpy()
        cosines = cosine_similarity(x)
        edges = [(i, nodes, rows.iloc[i]["start"]) for i in range(nodes)]
        for i, j in itertools.combinations(range(nodes), 2):
            if cosines[i, j] > threshold:
                edges.append((i, j, rows.iloc[j]["start"]))
        edges = pd.DataFrame(edges, columns=["i", "j", "start"]).sort_values(["i", "j"])
        graphs.append(
            Data(
                x=torch.tensor(np.vstack([x, x.mean(axis=0)])).float(),
                edge_index=torch.tensor(edges[["i", "j"]].to_numpy().T),
            )
        )
    return graphs


def noise(samples):
    return minmax_scale(np.random.default_rng(0).normal(size=samples))


def cpu_seconds(signal, **settings):
    timer = timeit.Timer(
        lambda: sliding_graphs(signal, **settings), timer=time.process_time
    )
    return min(timer.repeat(repeat=3, number=1))


def megabytes(signal, **settings):
    """The size of the graphs, and the most that was held beyond them while building.

    The graphs' tensors wrap NumPy arrays, so tracemalloc sees them.
    """
    tracemalloc.start()
    graphs = sliding_graphs(signal, **settings)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return len(graphs), kept / 1e6, (peak - kept) / 1e6


def main():
    signal = noise(POST_SAMPLES)
    began = time.process_time()
    expected = row_by_row(signal)
    slow = time.process_time() - began
    for ours, theirs in zip(
        sliding_graphs(signal, directed=True), expected, strict=True
    ):
        assert torch.equal(ours.edge_index, theirs.edge_index)
        assert torch.allclose(ours.x, theirs.x)
    fast = cpu_seconds(signal, directed=True)
    print(f"| {len(expected)} one-way graphs | CPU seconds | Speed-up |")
    print("| --- | ---: | ---: |")
    print(f"| pandas, row by row | {slow:.1f} | 1 |")
    print(f"| `sliding_graphs` | {fast:.3f} | {slow / fast:.0f} |")

    print(
        "\n| Samples | Graphs | CPU seconds | µs a sample | Result, MB | Working, MB |"
    )
    print("|" + " ---: |" * 6)
    for samples in (POST_SAMPLES * factor for factor in (1, 3, 10)):
        signal = noise(samples)
        seconds, (graphs, result, working) = cpu_seconds(signal), megabytes(signal)
        print(
            f"| {samples:,} | {graphs:,} | {seconds:.3f} "
            f"| {seconds / samples * 1e6:.2f} | {result:.0f} | {working:.2f} |"
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
