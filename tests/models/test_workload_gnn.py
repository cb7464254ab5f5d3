import pytest
import torch
from torch_geometric.nn import GraphConv, global_max_pool
from torch_geometric.utils import dense_to_sparse

from eegnb_utils.models.workload_gnn import WorkloadGNN


@pytest.fixture
def graphs():
    torch.manual_seed(0)
    weights = (torch.rand(5, 7, 7) - 0.5).relu().triu(1)
    weights[0] = 0  # a graph with no edge
    return torch.randn(5, 7, 4), weights + weights.mT


def test_equals_pygs_sparse_layers_in_output_and_gradient(graphs):
    x, adjacency = graphs
    model = WorkloadGNN(4, 3).eval()
    first, second = GraphConv(4, 65), GraphConv(65, 65)
    first.load_state_dict(model.first.state_dict())
    second.load_state_dict(model.second.state_dict())
    edges = dense_to_sparse(adjacency)
    hidden = second(first(x.flatten(0, 1), *edges).relu(), *edges)
    sparse = model.classify(
        global_max_pool(hidden, torch.arange(5).repeat_interleave(7))
    )
    dense = model(x, adjacency)
    torch.testing.assert_close(dense, sparse)
    dense.sum().backward()
    sparse.sum().backward()
    torch.testing.assert_close(
        model.first.lin_rel.weight.grad, first.lin_rel.weight.grad
    )


def test_the_order_of_the_nodes_does_not_matter(graphs):
    x, adjacency = graphs
    model, order = WorkloadGNN(4, 3).eval(), torch.randperm(7)
    torch.testing.assert_close(
        model(x[:, order], adjacency[:, order][:, :, order]), model(x, adjacency)
    )


def test_the_weights_of_the_edges_matter(graphs):
    x, adjacency = graphs
    model = WorkloadGNN(4, 3).eval()
    assert not torch.allclose(model(x, adjacency), model(x, 2 * adjacency))


def test_dropout_acts_in_training_only(graphs):
    model = WorkloadGNN(4, 3)
    assert not torch.equal(model(*graphs), model(*graphs))
    model.eval()
    assert torch.equal(model(*graphs), model(*graphs))
