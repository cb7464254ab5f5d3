"""Jia et al. at full size: GraphSleepNet, its rivals, and its parts one by one.

With ``EEGNB_NIGHTS_DIR`` it runs on those raw nights, and nothing else.
"""

from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import torch
from pyriemann.estimation import Covariances
from sklearn.ensemble import RandomForestClassifier
from sklearn.svm import SVC

from eegnb_utils import BANDS, by_size, datasets, dials, graphs, parallel_map, results
from eegnb_utils.bands import SLEEP_BANDS
from eegnb_utils.electrodes import PSG_CHANNELS, electrode_distances
from eegnb_utils.evaluation import Fold, cross_predict, score, splits
from eegnb_utils.evaluation.folds import Folds, widening_of
from eegnb_utils.features import (
    context_windows,
    differential_entropy,
    night_plv,
    standardise_nights,
)
from eegnb_utils.features.sleep import raw_epochs, sequence_inputs
from eegnb_utils.models import raw_sleep
from eegnb_utils.models.baselines import MLPLSTM
from eegnb_utils.models.graphsleepnet import GraphSleepNet
from eegnb_utils.models.hmm import hmm_smooth, transition_counts
from eegnb_utils.models.rivals import logistic, tangent_space
from eegnb_utils.recordings import Nights, stack_nights
from eegnb_utils.simulate import STAGES
from eegnb_utils.simulate.dials import simulate_patches
from eegnb_utils.simulate.polysomnography import sensor_positions, simulate_night
from eegnb_utils.study.nights import read_signals
from eegnb_utils.training import NetClassifier, SequenceClassifier

CHAPTER = "05_graphsleepnet"
SEEDS = range(by_size(1, 3))
STEPS = by_size(2, None)  # None: as many passes as the recipe says
ADAM = partial(torch.optim.Adam, fused=True)  # the same updates, in less time
RECIPE: dict[str, Any] = {"steps": STEPS, "epochs": 50, "patience": 8}
NET, NEW = "GraphSleepNet", "new people"
LIKE_HMC, RAW = ["F4", "C4", "O2"], ["C4", "LOC", "Chin1"]
#: Set on other simulated people, so that logistic regression on HMC's three channels
#: and five bands scores about as it does on HMC. No graph had a say.
HARDNESS = 0.3

Models = dict[str, tuple[Any, Any]]  # name -> (classifier, its inputs)


def inputs(nights: Nights, context: int = 5) -> np.ndarray:
    """Z-scores within each night, as (epochs, context, channels, bands)."""
    person, epoch = nights.table["person"], nights.table["epoch"]
    z = standardise_nights(nights.features, person)
    return context_windows(z, context, person, epoch)


def sleepnet(x: np.ndarray, **options: Any) -> tuple[NetClassifier, np.ndarray]:
    """GraphSleepNet with the paper's training, and its inputs."""
    build = partial(GraphSleepNet, x.shape[2], x.shape[3], x.shape[1], **options)
    return NetClassifier(build, optimizer=ADAM, **RECIPE), x


def line_up(nights: Nights) -> Models:
    """The network, with its graph changed in three ways; and rivals on its features."""
    x, n = inputs(nights), len(nights.channels)
    flat, lstm = x.reshape(len(x), -1), partial(MLPLSTM, n, x.shape[3])
    return {
        NET: sleepnet(x),
        "no graph loss": sleepnet(x, graph_loss=0),
        "full graph": sleepnet(x, graph=np.ones((n, n))),
        "no edges": sleepnet(x, graph=np.zeros((n, n))),
        "MLP + LSTM": (NetClassifier(lstm, optimizer=ADAM, **RECIPE), x),
        "SVM": (SVC(), flat),
        "random forest": (RandomForestClassifier(by_size(10, 200)), flat),
        "band power": (logistic(balanced=False), flat),
    }


def smoothed(forest: pd.DataFrame, table: pd.DataFrame, fold: Fold) -> pd.DataFrame:
    """A fold's forest, smoothed by the transitions of the training nights."""
    known, test = table.iloc[fold.train], table.iloc[fold.test]
    codes = known["label"].map(STAGES.index).to_numpy(int)
    counts = transition_counts(codes, known["person"], known["epoch"])
    chances = forest.reindex(columns=[f"p_{stage}" for stage in STAGES]).fillna(0)
    path = hmm_smooth(chances, counts, test["person"], test["epoch"])
    return forest.assign(model="forest + HMM", predicted=np.array(STAGES)[path])


def table_2(nights: Nights, folds: Folds) -> pd.DataFrame:
    """The predictions of `line_up`, and of the forest with a hidden Markov model."""
    models, named = line_up(nights), {fold.name: fold for fold in folds}
    fixed = {name: models.pop(name) for name in ["SVM", "band power"]}  # not random
    run = partial(cross_predict, table=nights.table, protocols={NEW: folds})
    runs = pd.concat([run(models, seeds=SEEDS), run(fixed, seeds=[0])])
    forests = runs[runs["model"] == "random forest"].groupby(["fold", "seed"])
    hmm = [smoothed(rows, nights.table, named[name]) for (name, _), rows in forests]
    return pd.concat([runs, *hmm])


def scored(predictions: pd.DataFrame) -> pd.DataFrame:
    """Accuracy, macro F1 and kappa of each person; and F1 of each stage they had."""
    parts = [score(predictions, ["accuracy", "macro_f1", "kappa"], per="person")]
    keys = ["protocol", "model", "person", "widen"]
    for stage in STAGES:
        true, said = predictions["true"] == stage, predictions["predicted"] == stage
        counts = predictions[[*keys, "seed"]].assign(true=true, said=said)
        counts = counts.assign(both=true & said).groupby([*keys, "seed"]).sum()
        f1 = counts.query("true > 0").eval("2 * both / (true + said)")
        f1 = f1.groupby(keys).mean().reset_index(name="value")
        parts.append(f1.rename(columns={"person": "fold"}).assign(metric=f"F1 {stage}"))
    return pd.concat(parts)


def other_parts(nights: Nights, folds: Folds) -> pd.DataFrame:
    """Other lengths of the context, and no attention."""
    models = {f"context {k}": sleepnet(inputs(nights, k)) for k in (1, 3, 7, 9)}
    models["no attention"] = sleepnet(inputs(nights), spatial_attention=False)
    predicted = cross_predict(models, nights.table, {NEW: folds}, seeds=SEEDS)
    return score(predicted, "accuracy", per="person")


def peek(x: np.ndarray, table: pd.DataFrame, fold: Fold, seed: int) -> pd.Series:
    """**Leaks on purpose**: each pair of test people picks its best checkpoint."""
    y, who = table["label"].to_numpy(str), table["person"].to_numpy(str)
    tested = {p: (x[who == p], y[who == p]) for p in np.unique(who[fold.test])}
    net = sleepnet(x)[0].set_params(seed=seed)
    log = net.fit(x[fold.train], y[fold.train], who[fold.train], tested).history_
    log = log[[f"{p}_accuracy" for p in tested]].set_axis([*tested], axis="columns")
    pairs = np.array_split([*tested], max(1, len(tested) // 2))
    return pd.concat(log.loc[log[pair].mean(axis=1).idxmax(), pair] for pair in pairs)


def chosen_on_test(nights: Nights, folds: Folds) -> pd.DataFrame:
    """The protocol of the authors' code, on the very fits of `table_2`."""
    jobs = zip(*product(folds, SEEDS), strict=True)
    each = parallel_map(partial(peek, inputs(nights), nights.table), *jobs)
    rows = pd.concat(each).groupby(level=0).mean().rename_axis("fold")
    about = {"protocol": "checkpoint chosen on test", "model": NET}
    rows = rows.reset_index(name="value").assign(**about, metric="accuracy")
    return rows.assign(widen=widening_of(nights.table, folds))


def fixed_graphs(nights: Nights, folds: Folds) -> pd.DataFrame:
    """The paper's other graphs; and a clean test of edges with attention off."""
    x, places = inputs(nights), sensor_positions(nights.channels)
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    near, runs = graphs.nearest_neighbours(distance, k=3), []
    bare = partial(sleepnet, x, spatial_attention=False)
    for fold, seed in product(folds, SEEDS):
        noise = np.triu(np.random.default_rng(seed).random(near.shape), k=1)
        known = nights.table["person"].iloc[fold.train].unique()
        plv = np.mean([nights.plv[person] for person in known], axis=0)
        closeness = 1 / np.where(distance > 0, distance, np.inf)
        models = {
            "random graph": sleepnet(x, graph=noise + noise.T),
            "distance graph": sleepnet(x, graph=closeness),
            "neighbours": sleepnet(x, graph=near),
            "PLV graph": sleepnet(x, graph=plv),
            "no attention, neighbours": bare(graph=near),
            "no attention, shuffled": bare(graph=graphs.shuffle_nodes(near, seed)),
            "no attention, no edges": bare(graph=0 * near),
        }
        runs.append(cross_predict(models, nights.table, {NEW: [fold]}, seeds=[seed]))
    return pd.concat(runs).assign(widen=widening_of(nights.table, folds))


def on_signals(nights: Nights, signals: np.ndarray, folds: Folds) -> pd.DataFrame:
    """The rivals that read one EEG channel, an eye and the chin; and ours on those."""
    table, picks = nights.table, [nights.channels.index(name) for name in RAW]
    runs = sequence_inputs(signals, table["person"], table["epoch"])
    short: Any = RECIPE | {"batch_size": 60, "epochs": 12, "patience": 4}
    kinds: dict[str, Any] = {
        "Chambon": raw_sleep.Chambon,
        "DeepSleepNet": raw_sleep.DeepSleepNet,
        "SeqSleepNet": raw_sleep.SeqSleepNet,
        "after Sun": raw_sleep.HierarchicalNet,
    }
    models: Models = {
        name: (SequenceClassifier(partial(kind, 3), optimizer=ADAM, **short), runs)
        for name, kind in kinds.items()
    }
    models[f"{NET}, 3 channels"] = sleepnet(inputs(nights)[:, :, picks])
    each = np.array_split(signals, 1 + len(signals) // 1000)  # floats take more memory
    S = np.concatenate([Covariances("oas").transform(s.astype(float)) for s in each])
    models["tangent space"] = tangent_space(balanced=False), S
    return cross_predict(models, table, {NEW: folds}, seeds=SEEDS)


def with_signals(nights: Nights, signals: np.ndarray, folds: Folds) -> pd.DataFrame:
    """The predictions of every model and graph, on nights that have their signals."""
    runs = [table_2(nights, folds), fixed_graphs(nights, folds)]
    return pd.concat([*runs, on_signals(nights, signals, folds)])


def simulate(person: int) -> dict[str, Any]:
    """What the models need of two simulated hours under the paper's 26 channels."""
    night = simulate_night(by_size(120, 240), person=person, hardness=HARDNESS)
    few, raw = (
        night.signals[:, [PSG_CHANNELS.index(name) for name in names]]
        for names in (LIKE_HMC, RAW)
    )
    return {
        "all": (differential_entropy(night.signals, 100, SLEEP_BANDS), night.stages),
        "few": (differential_entropy(few, 100, BANDS), night.stages),
        "plv": night_plv(night.signals, 100),
        "raw": raw_epochs(raw),
    }


def simulated_nights() -> pd.DataFrame:
    """Everything that needs signals or many channels; and how hard these nights are."""
    each = pd.DataFrame(parallel_map(simulate, range(by_size(4, 24))))
    each, stack = each.rename("P{:02d}".format), partial(stack_nights, "simulated")
    nights = stack(dict(each["all"]), PSG_CHANNELS, SLEEP_BANDS, plv=dict(each["plv"]))
    few = stack(dict(each["few"]), LIKE_HMC, BANDS)
    folds, plain = splits.held_out(nights.table, 2), line_up(few)["band power"]
    runs = [
        with_signals(nights, np.concatenate([*each["raw"]]), folds),
        cross_predict({"band power": plain}, few.table, {"like HMC": folds}),
    ]
    return score(pd.concat(runs), "accuracy", per="person")


def dial() -> pd.DataFrame:
    """Chapter 4's wandering patch under 20 electrodes, with attention and without."""
    table, points = pd.DataFrame({"person": np.arange(1200) // 40}), []
    protocols = {"toy": [(np.arange(800), np.arange(800, 1200))]}
    near = graphs.nearest_neighbours(electrode_distances(PSG_CHANNELS[:20]), 3)
    recipe: Any = {"steps": STEPS or 500, "lr": 3e-3, "check_every": 50, "patience": 10}
    train: Any = partial(NetClassifier, optimizer=ADAM, **recipe)
    settings = by_size([20], [1, 3, 10, 20])
    for places, seed, attention in product(settings, SEEDS, [True, False]):
        x, labels = simulate_patches(PSG_CHANNELS[:20], places, len(table), seed=seed)
        build = partial(GraphSleepNet, 20, 5, 5, 2, spatial_attention=attention)
        builds: dict[str, Any] = {
            "neighbours": partial(build, graph=near),
            "no edges": partial(build, graph=0 * near),
            "shuffled edges": partial(build, graph=graphs.shuffle_nodes(near, seed)),
            "learned graph": build,
            "MLP + LSTM": partial(MLPLSTM, 20, 5, 2),
        }
        models = {name: (train(one), x[:, :5]) for name, one in builds.items()}
        models["band power"] = logistic(), x[:, :5].mean(axis=1).reshape(len(x), -1)
        toy = table.assign(label=labels)
        found = score(cross_predict(models, toy, protocols, seeds=[seed]))
        name = f"places for the patch, {'with' if attention else 'without'} attention"
        points.append(found.assign(dial=name, setting=places, seed=seed))
    return pd.concat(points)


def raw_nights() -> pd.DataFrame:
    """Every model on the reader's own nights. It prints the network's gain on each."""
    nights = datasets.load_nights()
    folds = splits.held_out(nights.table, by_size(2, 5))
    scores = scored(with_signals(nights, read_signals(nights.table, RAW), folds))
    scores = pd.concat([scores, other_parts(nights, folds)])
    rows = scores[scores["metric"] == "accuracy"]
    for name in rows["model"].unique()[1:]:
        print(f"{NET} over {name}: {results.gain_text(rows, NET, name, digits=3)}")
    return scores


def real_nights(nights: Nights) -> pd.DataFrame:
    """All that runs on band powers alone."""
    folds = splits.held_out(nights.table, by_size(3, 5))
    parts = [other_parts(nights, folds), chosen_on_test(nights, folds)]
    return pd.concat([scored(table_2(nights, folds)), *parts])


def main() -> None:
    """Make and store every table."""
    if datasets.nights_dir():
        results.save_results(CHAPTER, {"raw nights": raw_nights()}, seeds=len(SEEDS))
        return
    nights = datasets.load_hmc(by_size(range(1, 7), None))
    tables = {nights.source: real_nights(nights), "simulated": simulated_nights()}
    dials.save_dial(CHAPTER, dial())
    results.save_results(CHAPTER, tables, seeds=len(SEEDS))


if __name__ == "__main__":
    main()
