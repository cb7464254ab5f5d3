from functools import partial

import numpy as np
import pandas as pd
import pytest
import torch
from torch import nn
from torch_geometric.data import Data
from torch_geometric.nn import GCN, GraphConv, Linear, Sequential, global_add_pool

from eegnb_utils.evaluation import cross_predict
from eegnb_utils.study import (
    Decoder,
    GraphClassifier,
    gain_table,
    load_model,
    save_model,
    study_folds,
    with_controls,
)
from tests.study.test_features import FEATURES, LABELS


def task(count=120, sizes=(6,)):
    """The label says whether the one edge joins the two marked nodes."""
    rng, graphs, labels = np.random.default_rng(0), [], np.arange(count) % 2
    for label in labels:
        n = int(rng.choice(sizes))
        first, second, third = rng.permutation(n)[:3]
        x = torch.full((n, 1), 500.0, dtype=float)
        x[[first, second]] += 100
        pair = [first, second if label else third]
        graphs.append(
            Data(x, torch.tensor([pair, pair[::-1]]), y=torch.tensor([label]))
        )
    return graphs, labels


class Net(nn.Module):
    def __init__(self):
        super().__init__()
        self.layer, self.classify = GraphConv(-1, 16), Linear(-1, 2)

    def forward(self, x, edge_index, batch, y=None):
        assert y is None
        return self.classify(global_add_pool(self.layer(x, edge_index).relu(), batch))


def stacked(n_features, n_classes):
    layers = [(GraphConv(n_features, 16), "x, edge_index -> x"), nn.ReLU()]
    return Sequential("x, edge_index", [*layers, nn.Linear(16, n_classes)])


@pytest.mark.parametrize("build", [Net, stacked])
def test_any_module_learns_from_graphs_of_any_size(build):
    graphs, labels = task(sizes=(5, 6, 7))
    model = GraphClassifier(build, steps=150, lr=0.03).fit(graphs[:80], labels[:80])
    assert model.score(graphs[80:], labels[80:]) > 0.9
    assert graphs[0].x.min() == 500  # the reader's graphs are left alone
    np.testing.assert_allclose(
        model.mean_, torch.cat([g.x for g in graphs[:80]]).mean()
    )


def test_one_of_pygs_own_models_gets_the_edges_weights():
    def build(n_features, n_classes):
        return GCN(n_features, 8, 2, n_classes)

    model = GraphClassifier(build, steps=2).fit(FEATURES, LABELS)
    heavier = dict(FEATURES, graphs=FEATURES["graphs"] * 3)
    assert not np.allclose(model.predict_proba(FEATURES), model.predict_proba(heavier))


def test_the_controls_lose_where_the_edges_hold_the_label():
    graphs, labels = task(240)
    table = pd.DataFrame({"person": np.arange(240) // 30, "label": labels})
    table = table.assign(recording="a", start=range(240), stop=range(1, 241))
    models = with_controls("Net", GraphClassifier(Net, steps=60, lr=0.03), graphs)
    gains = gain_table(cross_predict(models, table, {"new": study_folds(table, 2)}))
    assert gains.loc["Net"].index.tolist() == ["Net, shuffled edges", "Net, no edges"]
    assert (gains["low"] > 0.25).all() and "verdict" not in gains


@pytest.mark.parametrize("name", ["RemGCN", "WorkloadGNN", "GCN-LSTM"])
def test_an_edges_effect_is_what_evening_it_out_costs(name):
    model = Decoder(name, steps=20).fit(FEATURES, LABELS)
    inputs, codes = model._inputs(FEATURES), (LABELS == "task").astype(int)
    inputs = inputs if isinstance(inputs, dict) else {"graphs": inputs}

    def log_probability(share):
        batch = {key: torch.tensor(x).double() for key, x in inputs.items()}
        graph = [*batch.values()][-1]
        graph[..., [2, 9], [9, 2]] -= (
            share * (graph - graph.mean(0))[..., [2, 9], [9, 2]]
        )
        return model.module_(**batch).log_softmax(1)[range(48), codes].detach()

    effects = model.edge_effects(FEATURES, LABELS)[:, 2, 9]
    model.module_.double()
    slope = (log_probability(0) - log_probability(1e-6)) / 1e-6
    np.testing.assert_allclose(effects, slope, rtol=0.02, atol=1e-5)


def test_a_messages_effect_lies_on_its_edge():
    graphs, labels = task()
    model = GraphClassifier(Net, steps=20, lr=0.01).fit(graphs, labels)
    effects = model.edge_effects(graphs, labels)
    for graph, matrix in zip(graphs, effects, strict=True):
        assert set(np.nonzero(matrix)[0]) == set(graph.edge_index[0].tolist())
    assert effects[labels == 1].sum() > 0


def test_a_network_of_ones_own_graphs_loads_with_its_class(tmp_path):
    graphs, labels = task(sizes=(5, 6))
    model = GraphClassifier(Net, steps=3).fit(graphs, labels)
    save_model(model, path := tmp_path / "m.npz")
    loaded = load_model(path, Net)
    assert np.array_equal(loaded.predict_proba(graphs), model.predict_proba(graphs))
    with pytest.raises(ValueError, match=r"only the weights.*load_model\(path, Net\)"):
        load_model(path)
    with pytest.raises(ValueError, match="does not fit this network"):
        load_model(path, stacked)


@pytest.mark.parametrize(
    ("build", "graphs", "cause"),
    [
        (Net(), task()[0], "Give the network's class"),
        (lambda n_in, hidden, n_out: Net(), task()[0], "Wrap any other"),
        (lambda n: Net(), task()[0], "must be made from"),
        (partial(stacked, 1, 5), task()[0], "Return 2 logits"),
        (Net, np.zeros((120, 6, 1)), "list of PyG Data"),
    ],
    ids=range(5),
)
def test_what_cannot_be_trained_is_explained(build, graphs, cause):
    with pytest.raises(ValueError, match=cause):
        GraphClassifier(build, steps=1).fit(graphs, task()[1])
