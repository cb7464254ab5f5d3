import networkx as nx
import numpy as np
import pytest
from matplotlib.figure import Figure
from sklearn.metrics import pairwise
from sklearn.neighbors import kneighbors_graph

from eegnb_utils import graphs
from eegnb_utils.electrodes import electrode_positions
from eegnb_utils.graphs import distance_weights, sparsify
from eegnb_utils.plots import plot_circle, plot_scalp

SMALL = np.array([[0, 0.9, 0.2], [0.9, 0, 0.5], [0.2, 0.5, 0]])
MAKERS = {
    "threshold": lambda matrices: graphs.threshold(matrices, 0.5),
    "keep_strongest": lambda matrices: graphs.keep_strongest(matrices, 0.3),
    "nearest_neighbours": lambda matrices: graphs.nearest_neighbours(matrices, 2),
    "shuffle_edges": graphs.shuffle_edges,
}


def weights(*leading, n=9, seed=0):
    upper = np.triu(np.random.default_rng(seed).random((*leading, n, n)), k=1)
    return upper + upper.swapaxes(-1, -2)


def test_edge_values_lists_each_pair_once():
    assert graphs.edge_values(SMALL).tolist() == [0.9, 0.2, 0.5]
    assert graphs.edge_values(weights(2, 5)).shape == (2, 5, 36)


def test_cosine_agrees_with_scikit_learn():
    signals = np.random.default_rng(0).normal(1e-6, 1e-6, (2, 6, 50))
    expected = pairwise.cosine_similarity(signals[1]) - np.eye(6)
    np.testing.assert_allclose(
        graphs.cosine_similarity(signals)[1], expected, atol=1e-12
    )


def test_cosine_keeps_its_sign():
    assert graphs.cosine_similarity([[1, 2], [-2, -4]])[0, 1] == pytest.approx(-1)


@pytest.mark.parametrize(
    ("signals", "message"),
    [
        ([[1, 2], [0, 0]], "all zero"),
        ([[1, 2], [np.nan, 1]], "NaN"),
        ([1, 2, 3], "Expected shape"),
    ],
)
def test_cosine_refuses_signals_with_no_angle(signals, message):
    with pytest.raises(ValueError, match=message):
        graphs.cosine_similarity(signals)


def test_density_agrees_with_networkx():
    sparse = graphs.threshold(weights(3), 0.6)
    expected = [nx.density(nx.from_numpy_array(graph)) for graph in sparse]
    np.testing.assert_allclose(graphs.density(sparse), expected)


def test_threshold_is_strict_and_keeps_weights():
    assert graphs.edge_values(graphs.threshold(SMALL, 0.5)).tolist() == [0.9, 0, 0]


def test_threshold_must_be_a_number():
    with pytest.raises(ValueError, match="level"):
        graphs.threshold(SMALL, np.nan)


@pytest.mark.parametrize(("share", "count"), [(0, 0), (0.1, 4), (0.5, 18), (1, 36)])
def test_keep_strongest_keeps_each_graphs_own_largest(share, count):
    full = weights(2) * np.array([1, 100])[:, None, None]
    kept = graphs.edge_values(graphs.keep_strongest(full, share))
    for before, after in zip(graphs.edge_values(full), kept, strict=True):
        assert sorted(after[after > 0]) == sorted(before)[36 - count :]
        assert np.array_equal(after[after > 0], before[after > 0])


def test_ties_do_not_change_the_density():
    assert graphs.density(graphs.keep_strongest(np.ones((9, 9)), 0.25)) == 0.25


@pytest.mark.parametrize("share", [-0.1, 20, np.nan])
def test_share_is_a_fraction(share):
    with pytest.raises(ValueError, match="between 0 and 1"):
        graphs.keep_strongest(SMALL, share)


@pytest.mark.parametrize("k", [1, 3, 11])
def test_nearest_neighbours_agrees_with_scikit_learn(k):
    points = np.random.default_rng(k).random((12, 3))
    one_way = kneighbors_graph(points, k).toarray()
    ours = graphs.nearest_neighbours(pairwise.euclidean_distances(points), k)
    assert np.array_equal(ours, np.maximum(one_way, one_way.T))


@pytest.mark.parametrize("k", [0, 3, 1.5])
def test_k_must_fit_the_graph(k):
    with pytest.raises(ValueError, match="between 1 and 2"):
        graphs.nearest_neighbours(SMALL, k)


def test_shuffling_moves_edges_and_keeps_their_weights():
    twins = np.array([graphs.threshold(weights(), 0.5)] * 2)
    shuffled = graphs.shuffle_edges(twins, seed=1)
    np.testing.assert_array_equal(
        np.sort(graphs.edge_values(shuffled)), np.sort(graphs.edge_values(twins))
    )
    assert not np.array_equal(shuffled[0], shuffled[1])
    assert np.array_equal(shuffled, graphs.shuffle_edges(twins, seed=1))
    assert not np.array_equal(shuffled, graphs.shuffle_edges(twins, seed=2))


@pytest.mark.parametrize("name", MAKERS)
def test_results_are_graphs_and_the_input_is_untouched(name):
    matrices = weights(2, 3) + np.eye(9)
    matrices.flags.writeable = False
    result = MAKERS[name](matrices)
    assert result.shape == matrices.shape and result.any()
    assert np.array_equal(result, result.swapaxes(-1, -2))
    assert not np.diagonal(result, axis1=-2, axis2=-1).any()


@pytest.mark.parametrize("function", [*MAKERS.values(), graphs.density])
@pytest.mark.parametrize(
    ("matrix", "message"),
    [
        (np.ones((3, 4)), "Expected shape"),
        (np.ones(4), "Expected shape"),
        (np.ones((1, 1)), "Expected shape"),
        (SMALL * np.nan, "NaN"),
    ],
)
def test_bad_matrices_are_refused(function, matrix, message):
    with pytest.raises(ValueError, match=message):
        function(matrix)


TRIANGLE = np.array([[0, 0.9, 0.5], [0.9, 0, 0.1], [0.5, 0.1, 0]])


def test_distance_weights_fall_as_one_over_the_distance():
    channels = ["Fz", "FCz", "Oz"]
    front, near, far = electrode_positions(channels)
    weights = distance_weights(channels)
    ratio = np.linalg.norm(front - near) / np.linalg.norm(front - far)
    np.testing.assert_allclose(weights[0], [0, 1, ratio])
    np.testing.assert_array_equal(weights, weights.T)


@pytest.mark.parametrize("channels", [["Cz"], ["Cz", "Pz", "Cz"]])
def test_distance_weights_need_distinct_electrodes(channels):
    with pytest.raises(ValueError, match="place of its own"):
        distance_weights(channels)


@pytest.mark.parametrize(
    ("p", "total"), [(0, 0), (0.8, 0), (1, 1.8), (2.5, 2.8), (3, 3), (np.inf, 3)]
)
def test_sparsify_by_hand(p, total):
    assert sparsify(TRIANGLE, p).sum() == pytest.approx(total)


@pytest.mark.parametrize("seed", range(20))
def test_no_other_threshold_comes_closer_even_with_ties(seed):
    rng = np.random.default_rng(seed)
    upper = np.triu(rng.random((8, 8)).round(1), k=1).astype(np.float32)
    matrix = upper + upper.T
    p = rng.uniform(0, matrix.sum())
    candidates = [matrix * (matrix >= rho) for rho in [*np.unique(matrix), np.inf]]
    best = min(candidates, key=lambda graph: abs(graph.sum() - p))
    np.testing.assert_array_equal(sparsify(matrix, p), best)


def test_the_diagonal_is_dropped_and_the_input_is_kept():
    matrix = TRIANGLE + np.eye(3)
    np.testing.assert_array_equal(sparsify(matrix, 3), TRIANGLE)
    assert matrix.trace() == 3


@pytest.mark.parametrize(
    ("matrix", "p", "message"),
    [
        (-TRIANGLE, 1, "non-negative"),
        (np.triu(TRIANGLE) * 1e-12, 1, "symmetric"),
        (TRIANGLE[None], 1, "average them"),
        (TRIANGLE * np.nan, 1, "NaN"),
        (TRIANGLE, -1, "total weight"),
        (TRIANGLE, np.nan, "total weight"),
    ],
)
def test_bad_input_to_sparsify_is_named(matrix, p, message):
    with pytest.raises(ValueError, match=message):
        sparsify(matrix, p)


ONE_WAY = np.array([[0, 0], [0.9, 0]])
DIRECTED = np.array([[0, 0.1, 0.6], [0.9, 0, 0.2], [0.3, 0.7, 0]])


@pytest.mark.parametrize("graph", [ONE_WAY, ONE_WAY.T, DIRECTED, 1e-12 * DIRECTED])
def test_a_directed_graph_keeps_its_directions(graph):
    level = graph.max() / 2
    strong = graph * (graph > level)
    np.testing.assert_array_equal(graphs.threshold(graph, level), strong)
    np.testing.assert_array_equal(graphs.keep_strongest(graph, 0.5), strong)
    assert sorted(graphs.shuffle_edges(graph).flat) == sorted(graph.flat)
    assert graphs.density(graph) == 1


def test_a_directed_graph_is_refused_where_only_pairs_have_a_meaning():
    channels = ["Fz", "Cz", "Pz"]
    for use in (plot_scalp, plot_circle):
        with pytest.raises(ValueError, match="directed"):
            use(DIRECTED, channels, ax=Figure().add_subplot(polar=True))
    with pytest.raises(ValueError, match="directed"):
        graphs.edge_values(DIRECTED)
    assert graphs.edge_values(ONE_WAY) == graphs.edge_values(ONE_WAY.T) == [0.9]


def test_rounding_does_not_make_a_graph_directed():
    rounded = graphs.keep_strongest(TRIANGLE + 1e-9 * DIRECTED, 0.5)
    np.testing.assert_array_equal(rounded, rounded.T)


def test_thinning_can_leave_every_node_its_strongest_edge():
    weights = np.array([[0, 9, 8, 1], [9, 0, 7, 2], [8, 7, 0, 0.5], [1, 2, 0.5, 0]])
    alone, joined = (sparsify(weights, 34, connect=x) for x in (False, True))
    assert not alone[3].any()
    assert np.argwhere(joined != alone).tolist() == [[1, 3], [3, 1]]


def test_shuffled_nodes_keep_each_graphs_degrees_and_are_dealt_anew_for_each():
    upper = np.triu(np.random.default_rng(0).random((9, 9)), k=1)
    graph = upper + upper.T
    first, second = graphs.shuffle_nodes([graph, graph], seed=1)
    for dealt in (first, second):
        assert np.array_equal(dealt, dealt.T) and not dealt.diagonal().any()
        np.testing.assert_allclose(np.sort(dealt.sum(1)), np.sort(graph.sum(1)))
    assert not np.allclose(first, graph) and not np.allclose(first, second)
