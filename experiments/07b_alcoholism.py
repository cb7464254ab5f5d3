"""Melenar's three studies of alcoholism at full size, with the 98% taken apart."""

from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import torch
from pyriemann.estimation import Covariances
from scipy.signal import welch
from scipy.spatial.distance import squareform
from sklearn.feature_selection import SelectKBest
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline
from torch_geometric.nn import GraphSAGE

from eegnb_utils import by_size, datasets, dials, graphs, parallel_map, results, take
from eegnb_utils.bands import BANDS, band_masks
from eegnb_utils.electrodes import electrode_distances
from eegnb_utils.evaluation import cross_predict, edge_test, score, splits
from eegnb_utils.models.rivals import logistic, tangent_space
from eegnb_utils.models.sliding_gcn import SlidingGCN, seeded_as_in_post
from eegnb_utils.simulate.dials import simulate_dipoles
from eegnb_utils.training import NetClassifier

CHAPTER = "07b_alcoholism"
SEEDS, DRAWS = range(by_size(1, 3)), range(by_size(1, 30))
RECIPE: dict[str, Any] = {"epochs": 9, "batch_size": 32, "lr": 0.01}  # as study 2
RECIPE |= {
    "steps": by_size(2, None),
    "optimizer": partial(torch.optim.Adam, fused=True),
}
ANY, SAME = "non-edges from any trials", "non-edges within a trial"
KEYS = ["protocol", "model", "fold"]


def network(seed: int = 0) -> NetClassifier:
    """Study 2's network, with its first weights. ``seed`` orders the batches."""
    build = partial(SlidingGCN, window=256, hidden=64, dropout=0.5)
    return NetClassifier(lambda: seeded_as_in_post(build()), **RECIPE, seed=seed)


def with_controls(true: dict[str, np.ndarray], seed: int) -> dict[str, tuple]:
    """The network, with its edges, shuffled ones, and only the virtual node's."""
    moved, virtual = true["adjacency"].copy(), true["adjacency"].copy()
    moved[:, :-1, :-1] = graphs.shuffle_nodes(moved[:, :-1, :-1], seed)
    virtual[:, :-1, :-1] = False
    return {
        "GCN": (network(), true),
        "GCN, shuffled edges": (network(), true | {"adjacency": moved}),
        "GCN, virtual node only": (network(), true | {"adjacency": virtual}),
    }


def rivals(trials: np.ndarray) -> dict[str, tuple]:
    """The book's two, for (trials, channels, 256) in µV. Some channels are flat."""
    freqs, spectra = welch(trials, 256, nperseg=256)
    power = spectra @ band_masks(freqs, BANDS).T
    return {
        "band power": (logistic(), np.log(power + 1e-3).reshape(len(trials), -1)),
        "tangent space": (tangent_space(), Covariances("oas").transform(trials)),
    }


def one_draw(trials: np.ndarray, table: pd.DataFrame, draw: int) -> list[tuple]:
    """Study 2 on 61 trials of 8 + 8 people, under four splits, of which three leak."""
    rng = np.random.default_rng(draw)
    people = (
        table.drop_duplicates("person").groupby("label").sample(8, random_state=rng)
    )
    theirs = table[table["person"].isin(people["person"])].groupby("person")
    chosen = theirs.sample(4, random_state=rng).sample(61, random_state=rng)
    inputs = graphs.trial_graphs(trials[chosen.index], rng.uniform(0.75, 0.95, 17))
    rows = pd.concat([chosen] * 17).reset_index(names="trial")
    coins = rng.integers(2, size=len(table))[rows["trial"]]
    labels = {"GCN": rows["label"].to_numpy(), "GCN, random labels": coins}

    test, train = (rng.choice(len(rows), n, replace=False) for n in (155, 882))
    nine = rng.choice(rows["trial"].unique(), 9, replace=False)
    two = rows.groupby("label").sample(1, random_state=rng)["person"]
    tested = {
        "disjoint graphs": rows.index.isin(test),
        "disjoint trials": rows["trial"].isin(nine),
        "new people": rows["person"].isin(two),
    }
    folds = {"the study's split": (train, test)}
    folds |= {k: (np.flatnonzero(~v), np.flatnonzero(v)) for k, v in tested.items()}
    found = []
    for (protocol, (train, test)), (name, y) in product(folds.items(), labels.items()):
        net = network(draw).fit(take(inputs, train), y[train])
        widen = np.sqrt(1 + len(DRAWS) * len(test) / len(train))  # draws share data
        value = net.score(take(inputs, test), y[test])
        found.append((protocol, name, str(draw), "accuracy", value, widen))
    return found


def the_98_percent(trials: np.ndarray, table: pd.DataFrame) -> pd.DataFrame:
    """A score for each draw: the study does not say which trials it took."""
    each = parallel_map(partial(one_draw, trials, table), DRAWS)
    rows = [row for draw in each for row in draw]
    return pd.DataFrame(rows, columns=[*KEYS, "metric", "value", "widen"])


def all_trials(trials: np.ndarray, table: pd.DataFrame) -> pd.DataFrame:
    """All 600 trials, each at three thresholds, tested on new people."""
    name, levels = "new people, all trials", by_size([0.85], [0.75, 0.85, 0.95])
    copies = pd.concat([table] * len(levels), ignore_index=True)
    inputs, folds = graphs.trial_graphs(trials, levels), splits.held_out(copies, 5)
    runs = [cross_predict(rivals(trials), table, {name: splits.held_out(table, 5)})]
    for seed in SEEDS:
        models = with_controls(inputs, seed)
        runs.append(cross_predict(models, copies, {name: folds}, seeds=[seed]))
    return score(pd.concat(runs), "accuracy", per="person")


def density_and_clustering(joined: np.ndarray) -> np.ndarray:
    """(trials, n, n) -> (trials, 2). Clustering is the mean over nodes."""
    A = joined.astype(float)
    degree, closed = A.sum(axis=2), (A @ A * A).sum(axis=2)
    clustering = closed / np.maximum(degree * (degree - 1), 1)
    return np.c_[graphs.density(A), clustering.mean(axis=1)]


def by_edge_test(edges: np.ndarray, labels: np.ndarray) -> np.ndarray:
    """A merit for each column of (people, pairs): minus its p."""
    matrices = np.array([[squareform(row)] for row in edges])
    return -graphs.edge_values(edge_test(matrices, labels, range(len(edges)))[0])


def study_1(trials: np.ndarray, table: pd.DataFrame) -> pd.DataFrame:
    """If the groups' graphs differ, a new person's mean graph names their group."""
    people = table.drop_duplicates("person").sort_values("person", ignore_index=True)
    cosines = graphs.trial_cosines(trials)
    edges, two = (
        pd.DataFrame(values).groupby(table["person"]).mean().to_numpy()
        for values in (
            graphs.edge_values(cosines),
            density_and_clustering(cosines > 0.85),
        )
    )
    ten = make_pipeline(SelectKBest(by_edge_test, k=10), logistic())
    models = {"ten edges": (ten, edges), "density and clustering": (logistic(), two)}
    folds = {"study 1, new people": splits.held_out(people, by_size(2, 10))}
    return score(cross_predict(models, people, folds), "accuracy", per="person")


def embed_nodes(x: Any, edges: np.ndarray, others: np.ndarray, seed: int) -> np.ndarray:
    """Vectors (nodes, 16) whose dot product is high on ``edges``, and low on others."""
    torch.manual_seed(seed)
    x, both_ways = torch.tensor(x).float(), torch.tensor(np.c_[edges, edges[::-1]])
    net = GraphSAGE(256, hidden_channels=16, num_layers=2)
    optimizer = torch.optim.Adam(net.parameters(), lr=0.01)
    (i, j), loss = np.c_[edges, others], torch.nn.BCEWithLogitsLoss()
    is_edge = torch.tensor([1.0, 0]).repeat_interleave(edges.shape[1])
    for _ in range(by_size(2, 100)):
        optimizer.zero_grad()
        z = net(x, both_ways)
        loss((z[i] * z[j]).sum(dim=1), is_edge).backward()
        optimizer.step()
    return net(x, both_ways).detach().numpy()


def deal_pairs(distance: np.ndarray, rng: np.random.Generator) -> dict[str, np.ndarray]:
    """Pairs (2, n) of 60 × 61 nodes: edges under 4 cm, and non-edges of two kinds."""
    first, second = np.tile(np.nonzero(np.triu(distance < 0.04, k=1)), 60)
    start = np.repeat(61 * np.arange(60), len(first) // 60)  # of each edge's trial
    far = [rng.choice(np.flatnonzero(distance[k] >= 0.04)) for k in first]
    elsewhere = (start + rng.integers(61, 60 * 61, len(start))) % (60 * 61)
    ends = {"edges": start + second, ANY: elsewhere, SAME: start + far}
    return {name: np.array([start + first, end]) for name, end in ends.items()}


def study_3(trials: np.ndarray, table: pd.DataFrame, channels: Any) -> pd.DataFrame:
    """Predict a hidden tenth of the edges, in one graph of three trials a person."""
    distance, rows = electrode_distances(channels), []
    for seed, kind in product(SEEDS, [ANY, SAME]):
        some = table.groupby("person").sample(3, random_state=seed)
        pairs = deal_pairs(distance, rng := np.random.default_rng(seed))
        nodes, edges = trials[some.index].reshape(-1, 256), pairs["edges"]
        hidden = rng.random(edges.shape[1]) < 0.1
        z = embed_nodes(nodes, edges[:, ~hidden], pairs[kind][:, ~hidden], seed)
        unit = nodes / np.linalg.norm(nodes, axis=1, keepdims=True).clip(min=1e-9)
        owner = some["person"].to_numpy()[edges[0] // 61]
        for person in np.unique(owner):
            theirs = hidden & (owner == person)
            i, j = np.c_[edges[:, theirs], pairs[kind][:, theirs]]
            guesses = {
                "GraphSAGE": (z[i] * z[j]).sum(axis=1),
                "cosine of the signals": (unit[i] * unit[j]).sum(axis=1),
                "distance": -distance[i % 61, j % 61],
            }
            auc = partial(roc_auc_score, np.repeat([1, 0], theirs.sum()))
            rows += [(kind, name, person, auc(g)) for name, g in guesses.items()]
    each = pd.DataFrame(rows, columns=[*KEYS, "value"])
    means = each.groupby(KEYS, sort=False, as_index=False).mean()
    return means.assign(metric="auc", widen=np.sqrt(1 + len(SEEDS) / 9))


def dial() -> pd.DataFrame:
    """A dipole that joins electrodes, and leaves each one's power as it was."""
    table, points = pd.DataFrame({"person": range(1200)}), []
    protocols = {"toy": [(np.arange(800), np.arange(800, 1200))]}
    for share, seed in product(by_size([0.9], [0, 0.5, 0.7, 0.8, 0.9, 0.97]), SEEDS):
        signals, labels = simulate_dipoles(share, len(table), seed=seed)
        models = with_controls(graphs.trial_graphs(signals, [0.85]), seed)
        toy = table.assign(label=labels)
        run = cross_predict(models | rivals(signals), toy, protocols, seeds=[seed])
        points.append(score(run).assign(setting=share, seed=seed))
    return pd.concat(points).assign(dial="the dipole's share of the variance")


def main() -> None:
    """Make and store every table."""
    data = datasets.load_alcohol()
    volts, table = datasets.cut_windows(data, seconds=1)
    trials = 1e6 * volts.astype(float)  # the studies read microvolts
    parts = [study(trials, table) for study in (the_98_percent, all_trials, study_1)]
    parts.append(study_3(trials, table, data.channels))
    dials.save_dial(CHAPTER, dial())
    results.save_results(CHAPTER, {data.source: pd.concat(parts)}, seeds=len(SEEDS))


if __name__ == "__main__":
    main()
