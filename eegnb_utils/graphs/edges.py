"""Edges from connectivity or from distance, and control graphs to compare them with.

A graph is an adjacency matrix of shape (..., nodes, nodes): symmetric, with a zero
diagonal. Leading axes (windows, bands) are treated one by one.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from eegnb_utils.electrodes import electrode_distances


def _square(matrices: ArrayLike) -> np.ndarray:
    array = np.asarray(matrices)
    if array.ndim < 2 or array.shape[-1] != array.shape[-2] or array.shape[-1] < 2:
        raise ValueError(f"Expected shape (..., n, n) with n > 1, got {array.shape}.")
    if not np.isfinite(array).all():
        raise ValueError("The matrix holds NaN or infinity; check how it was made.")
    return array


def edge_values(matrices: ArrayLike) -> np.ndarray:
    """The entries above the diagonal: (..., n, n) -> (..., n (n - 1) / 2)."""
    array = _square(matrices)
    rows, columns = np.triu_indices(array.shape[-1], k=1)
    return array[..., rows, columns]


def _from_edges(edges: np.ndarray, n: int) -> np.ndarray:
    matrices = np.zeros((*edges.shape[:-1], n, n), dtype=edges.dtype)
    rows, columns = np.triu_indices(n, k=1)
    matrices[..., rows, columns] = matrices[..., columns, rows] = edges
    return matrices


def cosine_similarity(signals: ArrayLike) -> np.ndarray:
    """Cosine between rows: (..., n, samples) -> (..., n, n), with a zero diagonal."""
    rows = np.asarray(signals, dtype=float)
    if rows.ndim < 2:
        raise ValueError(f"Expected shape (..., n, samples), got {rows.shape}.")
    lengths = np.linalg.norm(rows, axis=-1, keepdims=True)
    if not (np.isfinite(lengths) & (lengths > 0)).all():
        raise ValueError("A signal is all zero or holds NaN; drop it first.")
    rows = rows / lengths
    return _from_edges(edge_values(rows @ rows.swapaxes(-1, -2)), rows.shape[-2])


def density(graphs: ArrayLike) -> np.ndarray:
    """The share of node pairs that have an edge: (..., n, n) -> (...)."""
    return (edge_values(graphs) != 0).mean(axis=-1)


def threshold(matrices: ArrayLike, level: float) -> np.ndarray:
    """Keep the weights above ``level`` and set the rest to zero."""
    if np.isnan(level).any():
        raise ValueError("level is NaN; give the weight that an edge must exceed.")
    array = _square(matrices)
    edges = edge_values(array)
    return _from_edges(edges * (edges > level), array.shape[-1])


def keep_strongest(matrices: ArrayLike, share: float) -> np.ndarray:
    """Keep the strongest ``share`` (0 to 1) of each graph's pairs, with weights."""
    if not 0 <= share <= 1:
        raise ValueError(f"share must lie between 0 and 1, not {share}.")
    array = _square(matrices)
    edges = edge_values(array)
    weakest = np.argsort(edges, axis=-1, kind="stable")
    dropped = edges.shape[-1] - round(share * edges.shape[-1])
    np.put_along_axis(edges, weakest[..., :dropped], 0, axis=-1)
    return _from_edges(edges, array.shape[-1])


def nearest_neighbours(distances: ArrayLike, k: int) -> np.ndarray:
    """Join two nodes (weight 1) if either is among the other's ``k`` nearest."""
    array = _square(distances)
    n = array.shape[-1]
    if not isinstance(k, int | np.integer) or not 1 <= k < n:
        raise ValueError(f"k must be a whole number between 1 and {n - 1}, not {k}.")
    others = np.where(np.eye(n, dtype=bool), np.inf, array)
    graph = np.zeros(array.shape)
    nearest = np.argsort(others, axis=-1, kind="stable")[..., :k]
    np.put_along_axis(graph, nearest, 1, axis=-1)
    return np.maximum(graph, graph.swapaxes(-1, -2))


def shuffle_edges(graphs: ArrayLike, seed: int = 0) -> np.ndarray:
    """A control graph: the same weights and density, on random pairs of nodes."""
    array = _square(graphs)
    edges = np.random.default_rng(seed).permuted(edge_values(array), axis=-1)
    return _from_edges(edges, array.shape[-1])


def distance_weights(channels: Sequence[str]) -> np.ndarray:
    """1 / distance between electrodes, scaled so that the closest pair weighs 1.

    Equation 8 of Panchenko et al. weights an edge by its squared length, so that far
    electrodes weigh more; this is the inverse that their code uses. Returns (channels,
    channels) with a zero diagonal.
    """
    distances = electrode_distances(channels)
    np.fill_diagonal(distances, np.inf)
    if len(channels) < 2 or distances.min() == 0:
        raise ValueError("Give two electrodes or more, each in a place of its own.")
    return distances.min() / distances


def sparsify(matrix: ArrayLike, p: float) -> np.ndarray:
    """Keep the weights at or above the threshold that brings ‖A‖₁ closest to ``p``.

    This is equation 3 of Panchenko et al., with ‖A‖₁ the sum of all entries, so each
    edge counts twice. Equal weights stay or go together, and of two equally good graphs
    the sparser wins.

    Parameters
    ----------
    matrix : array, shape (nodes, nodes)
        Symmetric and non-negative. The diagonal is set to zero.
    p : float
        The total weight to aim for, as in ``matrix.sum() / 3``.
    """
    array = np.asarray(matrix)
    edges = edge_values(array)
    if array.ndim != 2:
        raise ValueError(f"Expected one matrix, got {array.shape}; average them first.")
    if (array < 0).any() or not np.allclose(array, array.T, atol=1e-6 * array.max()):
        raise ValueError(
            "The matrix must be symmetric and non-negative. Take absolute values, and "
            "average it with its transpose."
        )
    if not p >= 0:
        raise ValueError(f"p is a total weight, of 0 or more, not {p}.")
    levels, counts = np.unique(edges.astype(float), return_counts=True)
    totals = np.r_[0, np.cumsum(2 * levels[::-1] * counts[::-1])]
    rho = np.r_[np.inf, levels[::-1]][np.abs(totals - min(p, totals[-1])).argmin()]
    upper = np.triu(array * (array >= rho), k=1)
    return upper + upper.T
