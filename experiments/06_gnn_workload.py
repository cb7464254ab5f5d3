"""The workload paper at full size: its Tables 1 to 3, and a clean test of its edges.

With ``EEGNB_COGBCI_DIR`` it makes those tables on COG-BCI, and nothing else.
"""

import os
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import torch
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from pyriemann.preprocessing import Whitening
from pyriemann.spatialfilters import CSP
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.multiclass import OneVsRestClassifier
from sklearn.pipeline import make_pipeline

from eegnb_utils import BANDS, by_size, datasets, dials, graphs, results, take
from eegnb_utils.bands import WORKLOAD_BANDS, Bands
from eegnb_utils.electrodes import TEN_TWENTY, electrode_distances, electrode_positions
from eegnb_utils.evaluation import CentrePerPerson, Fold, cross_predict, score, splits
from eegnb_utils.features import band_power, connectivity_matrices
from eegnb_utils.graphs.descriptors import DescribeGraphs, laplacian_weights
from eegnb_utils.models.rivals import logistic, tangent_space
from eegnb_utils.models.workload_gnn import WorkloadGNN
from eegnb_utils.recordings import Dataset
from eegnb_utils.simulate.dials import simulate_links
from eegnb_utils.training import NetClassifier

CHAPTER = "06_gnn_workload"
SEEDS = range(by_size(1, 3))
ADAM = partial(torch.optim.Adam, fused=True)  # the same updates, in less time
AS_PAPER = {"lr": 1e-3, "epochs": by_size(1, 2000), "patience": 100}
PERSONAL = {"lr": 1e-2, "steps": by_size(2, 300), "check_every": 20, "patience": 6}
POOLED = {"lr": 3e-3, "steps": by_size(2, 1500), "check_every": 100, "patience": 5}
OWN, APART, NEW = "within a person", "recording held out", "new people"
BEST, REPAIRS = "position and degree", ["position and log degree", "repaired network"]
CLEAN = ["true edges", "no edges", "shuffled edges"]
RIVALS = ["MDM", "CSP + LDA", "band power", "tangent space"]

Measures = dict[str, np.ndarray]  # each is (windows, ...)
Models = dict[str, tuple[Any, Any]]  # name -> (classifier, its inputs)


def measure(windows: np.ndarray, sfreq: float = 128, bands: Bands = BANDS) -> Measures:
    """All that any model needs of (windows, channels, samples), given in volts."""
    micro, whole = 1e6 * windows.astype(float), {"all": (1, max(bands.values())[1])}
    theta = graphs.generalized_laplacian([np.cov(window) for window in micro])
    return {
        "Laplacian": laplacian_weights(theta),
        "Pearson": np.array([np.corrcoef(window) for window in micro]),
        "PLV": connectivity_matrices(windows, sfreq, "plv", whole)[:, 0],
        "SD": micro.std(axis=2, keepdims=True),
        "power": band_power(micro, sfreq, bands, segment=1),
        "covariance": Covariances("oas").transform(micro),
    }


def filtered(data: Dataset) -> tuple[Measures, pd.DataFrame]:
    """The measures and the table of windows of 2 s, filtered to 1-48 Hz."""
    for recording in data.recordings:
        recording.raw.filter(1, 48, verbose="error")
    windows, table = datasets.cut_windows(data, seconds=2)
    return measure(windows), table.assign(stretch=table["start"] // 4)


def line_up(found: Measures, channels: Any, recipe: dict, n_classes: int = 3) -> Models:
    """The rows of the paper's tables, our controls, and the rivals."""
    xyz, far = electrode_positions(channels), electrode_distances(channels, True)
    W, power, covariance = found["Laplacian"], found["power"], found["covariance"]
    shares, logs = power / power.sum(axis=2, keepdims=True), np.log(power)
    degree = W.sum(axis=2, keepdims=True)
    degree += 0.01 * np.median(degree, axis=1, keepdims=True)  # it can be 0
    tamed = W / np.sqrt(degree * degree.mT)

    def gnn(weights: Any, more: Any = shares, *before: Any, **options: Any) -> tuple:
        """``more`` are the nodes' features beside position and degree, if ``power``."""
        inputs = {"weights": weights, "power": more}
        describe = DescribeGraphs(positions=xyz, power=True).set_params(**options)
        n_features = describe.fit_transform(take(inputs, slice(2)))["x"].shape[2]
        build = partial(WorkloadGNN, n_features, n_classes)
        network = NetClassifier(build, optimizer=ADAM, batch_size=30, **recipe)
        return make_pipeline(*before, describe, network), inputs

    nowhere = partial(gnn, W, positions=None)
    clean = partial(gnn, tamed, logs, degree=False)  # no feature comes from the graph
    misplaced = np.random.default_rng(0).permutation(xyz)
    csp = make_pipeline(CSP(nfilter=6), LinearDiscriminantAnalysis())
    return {
        "Pearson graph": gnn(found["Pearson"], median_threshold=True),
        "PLV graph": gnn(found["PLV"], median_threshold=True),
        "Laplacian graph": gnn(W),
        "power, distance edges": nowhere(degree=False, distances=far),
        "degree, distance edges": nowhere(power=False, distances=far),
        "power and degree, distance edges": nowhere(distances=far),
        "power alone": nowhere(degree=False),
        BEST: gnn(W, power=False),
        REPAIRS[0]: gnn(W, np.log(degree), degree=False),
        REPAIRS[1]: gnn(tamed, np.log(np.dstack([degree, shares])), degree=False),
        "degree alone": nowhere(power=False),
        "shuffled position and degree": gnn(W, power=False, positions=misplaced),
        "Laplacian graph, no amplitude": gnn(W * found["SD"] * found["SD"].mT),
        "true edges": clean(),
        "no edges": clean(edges=np.zeros_like),
        "shuffled edges": clean(edges=graphs.shuffle_nodes),
        "true edges, centred": clean(CentrePerPerson("power")),
        "no edges, centred": clean(CentrePerPerson("power"), edges=np.zeros_like),
        "MDM": (MDM(), covariance),
        "CSP + LDA": (OneVsRestClassifier(csp), covariance),
        "band power": (logistic(), logs.reshape(len(logs), -1)),
        "tangent space": (tangent_space(), covariance),
    }


def only(models: Models, *names: str) -> Models:
    """The models that are named, or else all that need no centring."""
    return {k: models[k] for k in names or [k for k in models if "centred" not in k]}


def time_blocks(table: pd.DataFrame, n: int = 5) -> list[Fold]:
    """The paper's protocol: folds of each person, which share their recordings."""
    return splits.blocks(table, n, per_person=True, allow_leak=["person", "recording"])


def of_each_person(table: pd.DataFrame, by: str) -> list[Fold]:
    """For each person, a fold for each value of the column ``by``."""
    folds = []
    for person, rows in table.groupby("person").indices.items():
        own = splits.held_out(table.iloc[rows], by=by, allow_leak=["person"])
        folds += [Fold(f"{person}/{k}", rows[a], rows[b]) for k, a, b in own]
    return splits.check_folds(table, folds, allow_leak=["person"])


def personal(
    models: Models, table: pd.DataFrame, protocols: dict, seeds: range = SEEDS
) -> pd.DataFrame:
    """Each person's accuracy, over another of their folds for each seed."""
    runs = []
    for (name, folds), seed in product(protocols.items(), seeds):
        each = len(folds) // table["person"].nunique()
        turn = {
            name: [f for k, f in enumerate(folds) if (k - k // each) % each == seed]
        }
        runs.append(cross_predict(models, table, turn, groups="stretch", seeds=[seed]))
    return score(pd.concat(runs).drop(columns="seed"), "accuracy", per="person")


def new_people(models: Models, table: pd.DataFrame) -> pd.DataFrame:
    """The best network, its repairs, the clean test and the rivals; also centred."""
    centred = models["tangent space"][1].copy()
    for rows in table.groupby("person").indices.values():
        centred[rows] = Whitening(metric="riemann").fit_transform(centred[rows])
    names = [
        BEST,
        *REPAIRS,
        *CLEAN,
        *RIVALS,
        "true edges, centred",
        "no edges, centred",
    ]
    chosen = only(models, *names)
    chosen["tangent space, centred"] = tangent_space(), centred
    folds = {NEW: splits.held_out(table, by_size(2, 4))}
    return score(cross_predict(chosen, table, folds, seeds=SEEDS), "accuracy", "person")


def on_sam40(data: Dataset) -> pd.DataFrame:
    """Three protocols. Then: is the fall from less to train on, or brief training?"""
    found, table = filtered(data)
    make = partial(line_up, found, data.channels)
    models, apart = only(make(PERSONAL)), of_each_person(table, "repeat")
    thirds = {f"{OWN}, three blocks": time_blocks(table, 3)}
    both = {"the paper's schedule": make(AS_PAPER)[BEST], "our schedule": models[BEST]}
    parts = [
        personal(models, table, {OWN: time_blocks(table), APART: apart}),
        new_people(make(POOLED), table),
        personal(only(models, "band power"), table, thirds),
        personal(both, table, {"one recording held out": apart}, seeds=range(1)),
    ]
    return pd.concat(parts)


def on_eegmat(data: Dataset) -> pd.DataFrame:
    """Rest or arithmetic. Each is one recording, so none can be held out."""
    found, table = filtered(data)
    make = partial(line_up, found, data.channels, n_classes=2)
    own = personal(only(make(PERSONAL), BEST), table, {OWN: time_blocks(table)})
    return pd.concat([own, new_people(make(POOLED), table)])


def dial() -> pd.DataFrame:
    """Direct links, under a source that every electrode hears."""
    table, points = pd.DataFrame({"person": np.arange(600) // 40}), []
    protocols = {"toy": [(np.arange(400), np.arange(400, 600))]}
    names = [BEST, "Laplacian graph", "Pearson graph", *CLEAN, *RIVALS[2:]]
    recipe = PERSONAL | {"steps": by_size(2, 600), "patience": 15}  # a slow start
    for shared, seed in product(by_size([2], [0, 0.5, 1, 2, 4]), SEEDS):
        signals, labels = simulate_links(TEN_TWENTY, shared, len(table), seed=seed)
        # The rival reads the Laplacian's own covariances: shrinking would blur links.
        found = measure(1e-6 * signals) | {
            "covariance": Covariances().transform(signals)
        }
        models = line_up(found, TEN_TWENTY, recipe, 2)
        toy = table.assign(label=labels)
        run = cross_predict(only(models, *names), toy, protocols, seeds=[seed])
        points.append(score(run, "accuracy").assign(setting=shared, seed=seed))
    return pd.concat(points).assign(dial="shared source (SD; each signal's is 1)")


def on_cogbci() -> pd.DataFrame:
    """The paper's tables with its schedule: within a day, as it does, and across."""
    parts, tables = [], []
    for number in datasets.cogbci_subjects():
        data = datasets.load_cogbci([number], seconds=by_size(30, None))
        windows, rows = datasets.cut_windows(data, seconds=2)
        parts.append(measure(windows, 250, WORKLOAD_BANDS))
        tables.append(rows)
    found = {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}
    table = pd.concat(tables, ignore_index=True)
    table = table.assign(day=table["recording"].str[:5], stretch=table["start"] // 6)
    sittings = time_blocks(table.assign(person=table["person"] + table["day"]))
    protocols = {
        "within a day": sittings[:: by_size(5, 1)],
        "across days": of_each_person(table, "day"),
    }
    models = only(line_up(found, data.channels, AS_PAPER))
    run = cross_predict(models, table, protocols, groups="stretch")
    return score(run, "accuracy", per="person")


def main() -> None:
    """Make and store every table."""
    if os.environ.get("EEGNB_COGBCI_DIR"):
        results.save_results(CHAPTER, {"COG-BCI": on_cogbci()})
        return
    sam = datasets.load_sam40(range(1, by_size(5, 41)))
    mat = datasets.load_eegmat(range(by_size(4, 16)), seconds=60, resample=128)
    tables = {sam.source: on_sam40(sam), mat.source: on_eegmat(mat)}
    dials.save_dial(CHAPTER, dial())
    results.save_results(CHAPTER, tables, seeds=len(SEEDS))


if __name__ == "__main__":
    main()
