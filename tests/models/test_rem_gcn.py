import pytest
import torch
from torch_geometric.nn import DenseGCNConv

from eegnb_utils.models.layers import QuickDropout
from eegnb_utils.models.rem_gcn import RemGCN


def test_equals_three_pyg_layers_shared_by_the_bands():
    torch.manual_seed(0)
    net = RemGCN(90).eval()
    graphs = torch.rand(7, 5, 90, 90).triu(1)  # more windows than one piece holds
    graphs = graphs + graphs.mT
    pooled = []
    for band in graphs.unbind(1):
        h = torch.eye(90).expand(7, 90, 90)
        for weights in net.w0, net.w1, net.w2:
            layer = DenseGCNConv(weights.in_features, weights.out_features, bias=False)
            layer.lin.weight = weights.weight
            h = layer(h, band).relu()
        pooled.append(h.sum(dim=1))
    torch.testing.assert_close(net(graphs), net.classify(torch.cat(pooled, dim=1)))


def test_has_the_papers_weights_and_no_bias_in_its_graph_layers():
    shapes = [tuple(weights.shape) for weights in RemGCN(90).parameters()]
    assert shapes == [(128, 90), (32, 128), (16, 32), (2, 80), (2,)]


def test_dropout_keeps_the_mean_and_rests_in_evaluation():
    torch.manual_seed(0)
    dropout, ones = QuickDropout(0.3), torch.ones(100_000)
    assert (dropout(ones) == 0).float().mean() == pytest.approx(0.3, abs=0.01)
    assert dropout(ones).mean() == pytest.approx(1, abs=0.01)
    assert torch.equal(dropout.eval()(ones), ones)
