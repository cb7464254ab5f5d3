import copy

import numpy as np
import pytest
import torch
from torch.testing import assert_close
from torch_geometric.nn import ChebConv
from torch_geometric.utils import dense_to_sparse

from eegnb_utils.models.graphsleepnet import (
    Attention,
    ChebyshevConv,
    GraphLearner,
    GraphSleepNet,
)

PATH = np.eye(6, k=1) + np.eye(6, k=-1)  # 0 - 1 - 2 - 3 - 4 - 5


@pytest.fixture(autouse=True)
def seeded():
    torch.manual_seed(0)


def test_learned_rows_sum_to_one_and_follow_the_equation():
    learner, x = GraphLearner(4, lam=0.3), torch.randn(2, 6, 4)
    learner.w.data = torch.tensor([1.0, -1.0, 0.5, -0.2])
    graph, loss = learner(x)
    assert_close(graph.sum(dim=2), torch.ones(2, 6))
    row = torch.stack([(learner.w @ (x[1, 2] - x_n).abs()).relu() for x_n in x[1]])
    assert_close(graph[1, 2], row.exp() / row.exp().sum())
    by_hand = (torch.cdist(x, x) ** 2 * graph).sum() + 0.3 * (graph**2).sum()
    assert_close(loss, by_hand / 2)


def test_both_losses_reach_the_graphs_weights():
    model = GraphSleepNet(6, 4)
    logits = model(torch.randn(8, 5, 6, 4))
    for loss in (model.penalty, logits.square().sum()):
        (gradient,) = torch.autograd.grad(loss, model.learner.w, retain_graph=True)
        assert gradient.abs().min() > 0


def test_a_smaller_lambda_learns_a_sparser_graph():
    # Three pairs of nodes. Partners differ in band 0, and pairs in band 1.
    x = torch.tensor([[[0.0, 0], [1, 0], [0, 1], [1, 1], [0, 2], [1, 2]]])

    def neighbours(lam):
        learner = GraphLearner(2, lam)
        learner.w.data = torch.tensor([0.5, 0.1])
        optimiser = torch.optim.Adam(learner.parameters(), lr=0.1)
        for _ in range(100):
            optimiser.zero_grad()
            graph, loss = learner(x)
            loss.backward()
            optimiser.step()
        return (1 / graph.square().sum(dim=2)).mean().item()  # 6 if spread evenly

    sparse, middling, even = map(neighbours, (1e-3, 3, 100))
    assert sparse < 1.5 and sparse + 1 < middling < even and even > 5.8


def test_no_neighbour_can_weigh_less_than_the_node_itself():
    learner = GraphLearner(4)
    learner.w.data = torch.randn(4)
    graph, _ = learner(torch.randn(3, 6, 4))
    assert_close(graph.diagonal(dim1=1, dim2=2), graph.amin(dim=2))


@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_chebyshev_convolution_equals_pygs_on_a_fixed_graph(order):
    weights = torch.rand(6, 6).fill_diagonal_(0)  # directed, so a transpose shows
    model = GraphSleepNet(6, 4, graph=weights, order=order)
    theirs = ChebConv(4, 10, K=order, normalization="rw", bias=False)
    thetas = model.chebyshev.theta.weight.split(4, dim=1)
    for linear, theta in zip(theirs.lins, thetas, strict=True):
        linear.weight.data = theta
    x = torch.randn(6, 4)
    expected = theirs(x, *dense_to_sparse(weights), lambda_max=torch.tensor(2.0))
    assert_close(model.chebyshev(x[None, :, None], model.graph)[0, :, 0], expected)


@pytest.mark.parametrize("order", [1, 2, 3])
def test_order_k_reaches_k_minus_one_hops(order):
    model = GraphSleepNet(6, 4, graph=PATH, order=order)
    x = torch.randn(1, 6, 1, 4, requires_grad=True)
    model.chebyshev(x, model.graph)[0, 0].sum().backward()
    reached = x.grad[0].abs().sum(dim=(1, 2)) > 0
    assert reached.tolist() == [node < order for node in range(6)]


def test_attention_scales_each_chebyshev_term():
    conv, x = ChebyshevConv(4, 2), torch.randn(6, 4)
    a, p, eye = torch.rand(6, 6).softmax(1), torch.rand(6, 6), torch.eye(6)
    terms = zip([eye, -a, 2 * a @ a - eye], conv.theta.weight.split(4, 1), strict=True)
    expected = sum((term * p).T @ x @ theta.T for term, theta in terms)
    assert_close(conv(x[None, :, None], a, p[None])[0, :, 0], expected)


def test_attention_follows_the_equation():
    layer, x = Attention(5, 6, 4), torch.randn(5, 6, 4)
    layer.bias.data.normal_()
    left = torch.einsum("tnf,n->tf", x, layer.u1) @ layer.u2
    scores = layer.v @ torch.sigmoid(left @ (x @ layer.u3).T + layer.bias)
    assert_close(layer(x[None])[0], scores.softmax(dim=0))


@pytest.mark.parametrize(
    ("options", "absent"),
    [
        ({}, set()),
        ({"graph": PATH}, {"learner"}),
        ({"order": 1}, {"learner"}),
        ({"temporal_attention": False}, {"temporal"}),
        ({"spatial_attention": False}, {"spatial", "temporal"}),
    ],
)
def test_each_variant_drops_its_part_and_trains_all_the_rest(options, absent):
    model = GraphSleepNet(6, 4, **options)
    model(torch.randn(8, 5, 6, 4)).square().sum().backward()
    parts = {"learner", "spatial", "temporal"}
    assert {part for part in parts if getattr(model, part) is None} == absent
    assert all(weights.grad.any() for weights in model.parameters())


@pytest.mark.parametrize("context", [1, 9])
def test_an_example_is_scored_alike_alone_in_a_batch_and_by_a_copy(context):
    model, x = GraphSleepNet(6, 4, context).eval(), torch.randn(3, context, 6, 4)
    logits = model(x)
    assert logits.shape == (3, 5)
    assert_close(copy.deepcopy(model)(x[1:2]), logits[1:2])


def test_the_graph_comes_from_the_middle_epoch():
    model, x = GraphSleepNet(6, 4, graph_loss=0.5), torch.randn(3, 5, 6, 4)
    model(x)
    assert_close(model.penalty, 0.5 * model.learner(x[:, 2])[1])


def test_a_node_without_edges_is_harmless():
    model = GraphSleepNet(7, 4, graph=np.pad(PATH, (0, 1)))
    assert model.graph.sum(dim=1).tolist() == [1] * 6 + [0]
    assert model(torch.randn(2, 5, 7, 4)).isfinite().all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"context": 4}, "odd"),
        ({"order": 0}, "order"),
        ({"graph": np.ones((3, 3))}, "6 channels"),
        ({"graph": -PATH}, "0 or more"),
        ({"graph": PATH * np.nan}, "finite"),
        ({"context": 3}, "Build the model for these sizes"),
    ],
)
def test_bad_settings_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        GraphSleepNet(6, 4, **options)(torch.randn(2, 5, 6, 4))


def test_spatial_attention_weakens_the_graph_on_many_channels():
    """Chapter 5 explains with this why its fixed graphs score alike."""

    def effect_of_the_graph(**options):
        logits = []
        for graph in (torch.ones(26, 26), torch.eye(26).roll(1, 0)):
            torch.manual_seed(0)
            net = GraphSleepNet(26, 9, graph=graph, **options).eval()
            logits.append(net(torch.randn(32, 5, 26, 9)))
        return (logits[0] - logits[1]).std()

    assert 0 < effect_of_the_graph() < effect_of_the_graph(spatial_attention=False) / 10
