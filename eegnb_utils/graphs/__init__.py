"""Make graphs: choose, learn or shuffle the edges, and describe the nodes."""

from eegnb_utils.graphs.edges import (
    cosine_similarity,
    density,
    distance_weights,
    edge_values,
    keep_strongest,
    nearest_neighbours,
    shuffle_edges,
    shuffle_nodes,
    sparsify,
    threshold,
    undirected,
)
from eegnb_utils.graphs.laplacian import generalized_laplacian
from eegnb_utils.graphs.sliding import sliding_graphs, stack_graphs
from eegnb_utils.graphs.trials import AverageGraph, trial_cosines, trial_graphs

__all__ = [
    "AverageGraph",
    "cosine_similarity",
    "density",
    "distance_weights",
    "edge_values",
    "generalized_laplacian",
    "keep_strongest",
    "nearest_neighbours",
    "shuffle_edges",
    "shuffle_nodes",
    "sliding_graphs",
    "sparsify",
    "stack_graphs",
    "threshold",
    "trial_cosines",
    "trial_graphs",
    "undirected",
]
