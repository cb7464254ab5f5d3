"""Edges from connectivity or from distance, and control graphs to compare them with.

A graph is an adjacency matrix of shape (..., nodes, nodes), with a zero diagonal.
Leading axes (windows, bands) are treated one by one. The book's graphs are symmetric.
A directed one keeps its directions, or is refused where only a pair has a meaning.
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


def _is_directed(array: np.ndarray) -> bool:
    """Whether some graph differs from its transpose by more than rounding."""
    rows, columns = np.triu_indices(array.shape[-1], k=1)
    there = array[..., rows, columns].astype(np.result_type(array, np.float32))
    margin = 1e-5 * np.abs(there).max(axis=-1, keepdims=True)
    return bool((np.abs(there - array[..., columns, rows]) > margin).any())


def _edges(array: np.ndarray, directed: bool) -> np.ndarray:
    """(..., n, n) -> the entries off the diagonal, or if not directed, above it."""
    rows, columns = _places(array.shape[-1], directed)
    return array[..., rows, columns]


def _places(n: int, directed: bool) -> tuple[np.ndarray, ...]:
    return np.nonzero(1 - np.eye(n)) if directed else np.triu_indices(n, k=1)


def _from_edges(edges: np.ndarray, n: int, directed: bool = False) -> np.ndarray:
    matrices = np.zeros((*edges.shape[:-1], n, n), dtype=edges.dtype)
    rows, columns = _places(n, directed)
    matrices[..., columns, rows] = edges
    matrices[..., rows, columns] = edges
    return matrices


def undirected(matrices: ArrayLike) -> np.ndarray:
    """(..., n, n) as symmetric graphs, or a ValueError if directions would be lost.

    Weights in one triangle alone, as mne-connectivity gives them, are mirrored.
    """
    array = _square(matrices)
    if not _is_directed(array):
        return array
    if np.triu(array, k=1).any() and np.tril(array, k=-1).any():
        raise ValueError(
            "The graph is directed: its matrix is not symmetric, and this needs one "
            "weight for each pair. Average it with its transpose."
        )
    return array + array.mT * ~np.eye(array.shape[-1], dtype=bool)


def edge_values(matrices: ArrayLike) -> np.ndarray:
    """Each pair's weight: (..., n, n) -> (..., n (n - 1) / 2). See `undirected`."""
    return _edges(undirected(matrices), directed=False)


def cosine_similarity(signals: ArrayLike) -> np.ndarray:
    """Cosine between rows: (..., n, samples) -> (..., n, n), with a zero diagonal."""
    rows = np.asarray(signals, dtype=float)
    if rows.ndim < 2:
        raise ValueError(f"Expected shape (..., n, samples), got {rows.shape}.")
    lengths = np.linalg.norm(rows, axis=-1, keepdims=True)
    if not (np.isfinite(lengths) & (lengths > 0)).all():
        raise ValueError("A signal is all zero or holds NaN; drop it first.")
    rows = rows / lengths
    return _from_edges(_edges(_square(rows @ rows.mT), False), rows.shape[-2])


def density(graphs: ArrayLike) -> np.ndarray:
    """The share of node pairs that have an edge, either way: (..., n, n) -> (...)."""
    joined = _square(graphs) != 0
    return _edges(joined | joined.mT, directed=False).mean(axis=-1)


def threshold(matrices: ArrayLike, level: float) -> np.ndarray:
    """Keep the weights above ``level`` and set the rest to zero."""
    if np.isnan(level).any():
        raise ValueError("level is NaN; give the weight that an edge must exceed.")
    array = _square(matrices)
    edges = _edges(array, directed := _is_directed(array))
    return _from_edges(edges * (edges > level), array.shape[-1], directed)


def keep_strongest(matrices: ArrayLike, share: float) -> np.ndarray:
    """Keep the strongest ``share`` (0 to 1) of each graph's pairs, with weights.

    In a directed graph, each direction of a pair counts on its own.
    """
    if not 0 <= share <= 1:
        raise ValueError(f"share must lie between 0 and 1, not {share}.")
    array = _square(matrices)
    edges = _edges(array, directed := _is_directed(array))
    weakest = np.argsort(edges, axis=-1, kind="stable")
    dropped = edges.shape[-1] - round(share * edges.shape[-1])
    np.put_along_axis(edges, weakest[..., :dropped], 0, axis=-1)
    return _from_edges(edges, array.shape[-1], directed)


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
    """A control graph: the same weights, as many edges, on random pairs of nodes."""
    array = _square(graphs)
    edges = _edges(array, directed := _is_directed(array))
    edges = np.random.default_rng(seed).permuted(edges, axis=-1)
    return _from_edges(edges, array.shape[-1], directed)


def shuffle_nodes(graphs: ArrayLike, seed: int = 0) -> np.ndarray:
    """A control graph: the same edges, with the nodes of each graph dealt anew.

    Unlike `shuffle_edges` it keeps the set of degrees, and so leaves no node alone.
    """
    array, rng = _square(graphs), np.random.default_rng(seed)
    order = rng.permuted(np.indices(array.shape[:-1])[-1], axis=-1)
    rows = np.take_along_axis(array, order[..., :, None], axis=-2)
    return np.take_along_axis(rows, order[..., None, :], axis=-1)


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


def sparsify(matrix: ArrayLike, p: float, *, connect: bool = False) -> np.ndarray:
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
    connect : bool
        Also keep each node's strongest edge, so that none is left alone.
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
    kept = array >= rho
    if connect:
        others = array * (1 - np.eye(len(array)))
        strongest = others == others.max(axis=1, keepdims=True)
        kept |= strongest | strongest.T
    upper = np.triu(array * kept, k=1)
    return upper + upper.T
