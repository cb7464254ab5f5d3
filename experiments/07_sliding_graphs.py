"""Melenar's post at full size: sliding graphs, and the similarity of their embeddings.

With ``EEGNB_DS003768_DIR`` it runs on the post's own recordings, and nothing else.
"""

import os
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import torch
from numpy.lib.stride_tricks import sliding_window_view
from scipy.ndimage import gaussian_filter1d
from sklearn.metrics import roc_auc_score
from sklearn.pipeline import make_pipeline

from eegnb_utils import (
    by_size,
    datasets,
    dials,
    graphs,
    parallel_map,
    results,
    simulate,
    take,
)
from eegnb_utils.evaluation import Standardize, cross_predict, score, splits
from eegnb_utils.features import band_power
from eegnb_utils.models.rivals import logistic, tangent_space
from eegnb_utils.models.sliding_gcn import SlidingGCN, seeded_as_in_post
from eegnb_utils.recordings import Dataset, Recording
from eegnb_utils.simulate.dials import simulate_motifs
from eegnb_utils.training import NetClassifier

CHAPTER, SFREQ = "07_sliding_graphs", 250  # Hz, the post's rate
SEEDS = range(by_size(1, 3))
RECIPE: dict[str, Any] = {"batch_size": 16, "steps": by_size(2, 1312)}  # as the post
RECIPE |= {"optimizer": partial(torch.optim.Adam, fused=True)}
PAIRS = ["F3-F4", "C4-Cz", "O1-O2"]
WITHIN = ["person", "recording"]  # leaks that we want: the post studies one recording

Graphs = dict[str, np.ndarray]  # "x" (graphs, 33, 32) and "adjacency" (graphs, 33, 33)


def min_max(signals: np.ndarray, seen: Any = slice(None)) -> np.ndarray:
    """Scale each row of (channels, samples) by the extremes of its ``seen`` samples."""
    low, high = signals[:, seen].min(axis=1), signals[:, seen].max(axis=1)
    return (signals - low[:, None]) / (high - low)[:, None]


def spans(signals: np.ndarray) -> np.ndarray:
    """The samples behind each graph: (channels, graphs, 528)."""
    return sliding_window_view(signals, 528, axis=1)[:, ::256]


def pair_graphs(
    scaled: np.ndarray, one_way: bool = True
) -> tuple[Graphs, pd.DataFrame]:
    """The graphs of (2, samples), channel by channel, and a table of them."""
    each = [graphs.sliding_graphs(s, directed=one_way, sfreq=SFREQ) for s in scaled]
    rows = [(k, g.start, g.time, g.stop) for k in (0, 1) for g in each[k]]
    table = pd.DataFrame(rows, columns=["label", "start", "time", "stop"])
    return graphs.stack_graphs([*each[0], *each[1]]), table.assign(
        person=1, recording=1
    )


def controls(true: Graphs, seed: int) -> dict[str, Graphs]:
    """The same 33 nodes, with and without each of the two kinds of edge."""
    edges, between = true["adjacency"], np.pad(np.ones((32, 32), bool), (0, 1))
    moved = edges.copy()
    moved[:, :32, :32] = graphs.shuffle_edges(edges[:, :32, :32], seed)
    kinds = {
        "": edges,
        ", shuffled edges": moved,
        ", virtual node only": edges & ~between,
        ", no virtual node": edges & between,
        ", no edges": edges & False,
    }
    return {name: true | {"adjacency": kind} for name, kind in kinds.items()}


def rivals(signals: np.ndarray) -> dict[str, tuple[Any, np.ndarray]]:
    """The book's two, for (graphs, 528). One channel's covariance is its variance."""
    power = band_power(signals[:, None], SFREQ)[:, 0]
    return {
        "band power": (logistic(), np.log(power)),
        "tangent space": (tangent_space(), signals.var(axis=1)[:, None, None]),
    }


def posts_net(seed: int = 0) -> NetClassifier:
    """The post's network, with its first weights. ``seed`` orders the batches."""
    return NetClassifier(lambda: seeded_as_in_post(SlidingGCN()), **RECIPE, seed=seed)


def on_a_block(recording: Recording, k: int) -> pd.DataFrame:
    """Test on the k-th sixth of a recording. Only the rest sets the min-max scale."""
    front, back = (recording.raw.get_data(p.split("-")) for p in ["F3-F4", "O1-O2"])
    table = pair_graphs(front)[1].assign(person=recording.person)
    fold = splits.blocks(table, 6, gap=2, allow_leak=WITHIN)[k]
    seen = np.zeros(front.shape[1], dtype=bool)
    for start, stop in table.loc[fold.train, ["start", "stop"]].to_numpy():
        seen[round(start * SFREQ) : round(stop * SFREQ)] = True
    scaled = min_max(front, seen)
    repaired = make_pipeline(Standardize(), NetClassifier(SlidingGCN, **RECIPE))
    models: dict[str, Any] = {}
    for name, net in {"post's GCN": posts_net(), "repaired GCN": repaired}.items():
        true = pair_graphs(scaled, one_way=net is not repaired)[0]
        models |= {name + kind: (net, x) for kind, x in controls(true, k).items()}
    models["post's GCN, O1-O2"] = posts_net(), pair_graphs(min_max(back, seen))[0]
    each = spans(scaled).reshape(-1, 528)
    models |= rivals(each) | {"level": (logistic(), each.mean(axis=1, keepdims=True))}
    return cross_predict(models, table, {"time blocks": [fold]}, seeds=[k])


def time_blocks(recordings: list[Recording]) -> pd.DataFrame:
    """F3 or F4? Each of the six blocks has a seed of its own."""
    runs = [on_a_block(*job) for job in product(recordings, range(by_size(1, 6)))]
    return score(pd.concat(runs).drop(columns="seed"), "accuracy", per="person")


def analyse(signals: np.ndarray, seed: int) -> tuple[float, float, np.ndarray]:
    """The post's method on (2, samples), with its leaky split.

    Returns the training and test accuracy, and the embeddings (2, graphs, 16).
    """
    inputs, table = pair_graphs(min_max(signals))
    _, train, test = splits.shuffled(table, 6, allow_leak=[*WITHIN, "overlap"])[0]
    y = table["label"].to_numpy()
    net = posts_net(seed).fit(take(inputs, train), y[train])
    module: Any = net.module_.cpu()
    vectors = module.embed(*map(torch.tensor, inputs.values())).detach().numpy()
    fit, held = (net.score(take(inputs, rows), y[rows]) for rows in (train, test))
    return fit, held, vectors.reshape(2, -1, 16)


def cosines(pair: np.ndarray, shift: int = 0) -> np.ndarray:
    """(2, graphs, features) -> (graphs,), with the second channel shifted in time."""
    unit = pair / np.linalg.norm(pair, axis=2, keepdims=True)
    return (unit[0] * np.roll(unit[1], shift, axis=0)).sum(axis=1)


def two_measures(signals: np.ndarray, vectors: np.ndarray) -> dict[str, np.ndarray]:
    """What `cosines` compares: the embeddings, and the signals less their mean."""
    centred = signals - signals.mean(axis=1, keepdims=True)
    return {"embeddings": vectors, "signals": spans(centred)}


def tidy(rows: list[tuple]) -> pd.DataFrame:
    """Average (protocol, model, person, metric, value) over repeats."""
    keys = ["protocol", "model", "fold", "metric"]
    table = pd.DataFrame(rows, columns=[*keys, "value"])
    return table.groupby(keys, sort=False, as_index=False).mean().assign(widen=1)


def posts_tables(data: Dataset) -> pd.DataFrame:
    """Accuracy and similarity of each pair in each state; and the shift in time."""
    jobs, rows = list(product(data.recordings, PAIRS, SEEDS)), []
    pairs = [r.raw.get_data(pair.split("-")) for r, pair, _ in jobs]
    found = parallel_map(analyse, pairs, [seed for *_, seed in jobs])
    for (r, pair, _), signals, (fit, held, z) in zip(jobs, pairs, found, strict=True):
        values = {
            "raw cosine": np.corrcoef(signals)[0, 1],
            "training accuracy": fit,
            "accuracy": held,
            "similarity": cosines(z).mean(),
            "its SD over time": cosines(z).std(),
        }
        where = "random split", f"{pair}, {r.label}", r.person
        rows += [(*where, *value) for value in values.items()]
        both = two_measures(signals, z)
        both["centred embeddings"] = z - z.mean(axis=1, keepdims=True)
        for name, (how, by) in product(both, [("aligned", 0), ("shifted", 0.5)]):
            mean = cosines(both[name], int(by * z.shape[1])).mean()
            rows += [("time shift", f"{name}, {how}", r.person, "similarity", mean)]
    return tidy(rows)


def planted_coupling() -> pd.DataFrame:
    """Does a smoothed curve find a delta rhythm that is shared for 20 s in every 40?"""
    head, schedule = simulate.make_head(), np.array(["off", "on"] * by_size(2, 6))
    ends, delta, rows = head.near("F3", "F4"), (0.5, 3.5), []
    off = simulate.State([simulate.Rhythm(ends, delta, 3.0)])
    on = simulate.State(links=[simulate.Link(ends[0], ends[1], delta, 3.0, 0.01)])
    kinds = {"coupling planted": on, "nothing planted": off}
    for kind, person in product(kinds, range(by_size(2, 16))):
        states = {"off": off, "on": kinds[kind]}
        run = simulate.simulate_eeg(head, states, schedule, 20, SFREQ, person=person)
        signals = run.to_raw().get_data(["F3", "F4"])
        times = pair_graphs(signals)[1]["time"].unique()
        coupled = schedule[(times // 20).astype(int)] == "on"
        for *_, vectors in parallel_map(partial(analyse, signals), SEEDS):
            for name, pair in two_measures(signals, vectors).items():
                auc = roc_auc_score(coupled, gaussian_filter1d(cosines(pair), 2))
                rows.append((kind, name, str(person), "auc", auc))
    return tidy(rows)


def dial() -> pd.DataFrame:
    """A motif that repeats. Its signals have a mean of 0, and edges run both ways."""
    table, points = pd.DataFrame({"person": range(1200)}), []
    protocols = {"toy": [(np.arange(800), np.arange(800, 1200))]}
    net: Any = NetClassifier(SlidingGCN, **RECIPE)
    shares = by_size([0.8], [0, 0.5, 0.7, 0.8, 0.9, 0.97])
    for share, seed in product(shares, range(by_size(1, 5))):
        signals, labels = simulate_motifs(share, len(table), seed=seed)
        true = graphs.stack_graphs([graphs.sliding_graphs(s)[0] for s in signals])
        models: Any = {f"GCN{k}": (net, x) for k, x in controls(true, seed).items()}
        models["band power"] = rivals(signals)["band power"]
        models["spectrum"] = logistic(), np.log(np.abs(np.fft.rfft(signals))[:, 1:])
        models["density"] = logistic(), graphs.density(true["adjacency"])[:, None]
        run = cross_predict(models, table.assign(label=labels), protocols, seeds=[seed])
        points.append(score(run).assign(setting=share, seed=seed))
    return pd.concat(points).assign(dial="the motif's share of the variance")


def on_recordings(data: Dataset) -> pd.DataFrame:
    """The post's tables, and time blocks of each person's rest."""
    rests = [r for r in data.recordings if r.label == "rest"]
    return pd.concat([posts_tables(data), time_blocks(rests)])


def main() -> None:
    """Make and store every table."""
    if os.environ.get("EEGNB_DS003768_DIR"):
        data = datasets.load_ds003768(datasets.ds003768_subjects())
        tables = {data.source: on_recordings(data)}
    else:
        data = datasets.load_eegmat(range(by_size(2, 16)), resample=SFREQ)
        tables = {data.source: on_recordings(data), "simulated": planted_coupling()}
        dials.save_dial(CHAPTER, dial())
    results.save_results(CHAPTER, tables, seeds=len(SEEDS))


if __name__ == "__main__":
    main()
