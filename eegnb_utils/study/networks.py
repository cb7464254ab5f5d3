"""Any PyTorch Geometric network as a classifier of lists of graphs."""

import re
import zlib
from collections.abc import Callable, Sequence
from inspect import Parameter, signature
from typing import Any, Self

import numpy as np
import torch
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.utils.validation import check_is_fitted
from torch import Tensor, nn
from torch_geometric.data import Batch, Data
from torch_geometric.explain.algorithm.utils import clear_masks, set_masks
from torch_geometric.nn import Sequential, global_mean_pool

from eegnb_utils._runtime.inputs import take
from eegnb_utils._runtime.labels import check_labels
from eegnb_utils.graphs.edges import keep_strongest
from eegnb_utils.study.decoding import check_edges, label_codes
from eegnb_utils.study.features import check_unit
from eegnb_utils.training import NetClassifier

_HIDDEN = ("y", "density", "stamp")


def as_graphs(features: dict[str, np.ndarray], density: float = 0.25) -> list[Data]:
    """A PyG graph for each window of `window_features`.

    ``x`` (channels, bands) holds the entropies. The edges are the strongest ``density``
    of the pairs in the mean of the bands' graphs, in both directions, with their
    connectivity as ``edge_weight`` (edges,) and as ``edge_attr`` (edges, 1).
    """
    matrices = torch.tensor(keep_strongest(features["graphs"].mean(axis=1), density))
    graphs = []
    for x, matrix in zip(torch.tensor(features["entropy"]), matrices, strict=True):
        edges = matrix.nonzero().T
        weight = matrix[edges[0], edges[1]].float()
        graph = Data(x.clone(), edges, weight[:, None], edge_weight=weight)
        if features["graphs"].shape[1] == len(graph.x.T):  # no band was taken out
            graph.density, graph.stamp = density, _stamp(graph)
        graphs.append(graph)
    return graphs


def _stamp(graph: Data) -> int:
    parts = [graph.get(key) for key in ("x", "edge_index", "edge_weight", "edge_attr")]
    return zlib.crc32(b"".join(x.numpy().tobytes() for x in parts if x is not None))


def _density(graph: Data) -> float | None:
    """What `as_graphs` needs to make this graph again, or None if it cannot."""
    untouched = len(set(graph.keys()) - {"y"}) == 6 and graph.get("stamp") == _stamp(
        graph
    )
    return graph.density if untouched else None


class _ByRow(nn.Module):
    """Lets `NetClassifier` train on graphs: its inputs are their numbers in a list."""

    def __init__(self, network: nn.Module, graphs: list[Data], classes: int) -> None:
        super().__init__()
        self.network, self.graphs, self.classes = network, graphs, classes

    def forward(self, rows: Tensor) -> Tensor:
        return self.logits(self.batch(rows.tolist()).to(rows.device))

    def batch(self, rows: Sequence[int]) -> Batch:
        return Batch.from_data_list([self.graphs[row] for row in rows])

    def logits(self, batch: Batch) -> Tensor:
        asked = [
            one
            for one in signature(self.network.forward).parameters.values()
            if one.kind not in (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)
        ]
        needed = [one.name for one in asked if one.default is Parameter.empty]
        if isinstance(self.network, Sequential):  # it keeps its own list of arguments
            needed = list(self.network.signature.param_dict)
            asked = [Parameter(name, Parameter.KEYWORD_ONLY) for name in needed]
        if len(needed) <= 1 and needed != ["x"]:
            output = self.network(batch)
        elif lacking := [name for name in needed if name not in batch]:
            raise ValueError(
                f"The network's forward takes {lacking}, which the graphs lack. Take "
                f"one argument, the batch, or any of {sorted(batch.keys())}."
            )
        else:
            output = self.network(
                **{p.name: batch[p.name] for p in asked if p.name in batch}
            )
        if len(output) == batch.num_nodes != batch.num_graphs:
            output = global_mean_pool(output, batch.batch)
        if output.shape != (batch.num_graphs, self.classes):
            raise ValueError(
                f"The network gives shape {tuple(output.shape)} for {batch.num_graphs} "
                f"graphs. Return {self.classes} logits for each graph, or for each "
                "node."
            )
        self.penalty = getattr(self.network, "penalty", 0.0)
        return output


def _make(build: Callable[..., nn.Module], *sizes: int) -> nn.Module:
    """Call ``build`` with as many of (features, classes, nodes) as it asks for."""
    if isinstance(build, nn.Module) or not callable(build):
        raise ValueError(
            "Give the network's class, or a function that makes it, so that each fold "
            "starts from new weights: GraphClassifier(MyNet), not MyNet(5, 2)."
        )
    kinds = Parameter.POSITIONAL_ONLY, Parameter.POSITIONAL_OR_KEYWORD
    needed = [
        one
        for one in signature(build).parameters.values()
        if one.default is Parameter.empty and not one.kind.name.startswith("VAR")
    ]
    count = len(needed)
    hidden = any("hid" in one.name for one in needed) or (
        count == 3 and not re.search("node|electrode", needed[2].name)
    )
    if hidden or count not in (0, 2, 3) or any(one.kind not in kinds for one in needed):
        raise ValueError(
            "The network must be made from (n_features, n_classes), from (n_features, "
            "n_classes, n_nodes), or from nothing. Wrap any other, as in lambda "
            "n_features, n_classes: Net(n_features, 16, n_classes)."
        )
    return build(*sizes[:count])


class GraphClassifier(ClassifierMixin, BaseEstimator):
    """Train your own PyG network on a list of ``Data``, as `Decoder` trains the book's.

    ``x`` is standardised by the training graphs: for each node and feature if they all
    have as many nodes, and otherwise for each feature. Labels weigh the same in the
    loss. A graph's own ``y`` is hidden from the network. The output of
    `window_features` will do in place of a list, and goes through `as_graphs`.

    Parameters
    ----------
    build : callable
        The network's class, or a function that makes one. It is called with
        ``(n_features, n_classes)``, with ``n_nodes`` too if that is its third argument,
        or with nothing. Its ``forward`` takes the batch, or attributes of it by name,
        such as ``(x, edge_index, batch)``. It returns logits for each graph, or for
        each node, and those are averaged.
    steps, lr, batch_size, weight_decay, seed
        As in `NetClassifier`.
    edges : str
        "measured", or a control. "none" removes the edges, and "shuffled" moves each
        graph's edges to other nodes at random.
    """

    def __init__(
        self,
        build: Callable[..., nn.Module],
        *,
        steps: int = 300,
        lr: float = 3e-3,
        batch_size: int = 32,
        weight_decay: float = 0.0,
        edges: str = "measured",
        seed: int = 0,
    ) -> None:
        self.build = build
        self.steps = steps
        self.lr = lr
        self.batch_size = batch_size
        self.weight_decay = weight_decay
        self.edges = edges
        self.seed = seed

    def fit(self, X: Any, y: ArrayLike) -> Self:
        """Train on a list of graphs and their labels (windows,)."""
        check_edges(self.edges)
        graphs = _checked(as_graphs(X) if isinstance(X, dict) else X)
        self.classes_ = np.unique(check_labels(y))
        densities = set(map(_density, graphs))
        self.density_ = densities.pop() if len(densities) == 1 else None
        nodes = [graph.x.numpy() for graph in graphs]
        alike = len({x.shape for x in nodes}) == 1
        values = np.stack(nodes) if alike else np.concatenate(nodes)[:, None]
        self.mean_ = values.mean(axis=0, dtype=float).astype(np.float32)
        self.scale_ = values.std(axis=0, dtype=float).astype(np.float32)
        self.scale_[self.scale_ <= 1e-6 * np.abs(self.mean_)] = 1
        ready = self._prepared(graphs)

        def build() -> nn.Module:
            module = _ByRow(self._network(), ready, len(self.classes_))
            with torch.no_grad():  # lazy layers learn their sizes
                module.eval()(torch.arange(min(2, len(ready))))
            return module

        settings = {
            k: v for k, v in self.get_params().items() if k not in ("build", "edges")
        }
        trainer = NetClassifier(build, balanced=True, **settings)
        trained: Any = trainer.fit(np.arange(len(ready)), y).module_
        self.module_: nn.Module = trained.network
        return self

    def _network(self) -> Any:
        nodes, features = self.mean_.shape
        return _make(self.build, features, len(self.classes_), nodes)

    def _prepared(self, X: Any) -> list[Data]:
        """Copies of the graphs, standardised, with the edges that were asked for."""
        if isinstance(X, dict):
            if self.density_ is None:
                raise ValueError(
                    "This model was fitted on graphs of your own: give such."
                )
            X = as_graphs(X, self.density_)
        graphs = _checked(X)
        nodes, features = self.mean_.shape
        if any(g.x.shape[1] != features or nodes not in (1, len(g.x)) for g in graphs):
            raise ValueError(
                f"Each graph needs an x like training's, {self.mean_.shape}."
            )
        if self.density_ is not None:  # then x holds entropies
            check_unit(np.stack([graph.x for graph in graphs]), self.mean_)
        mean, scale = torch.tensor(self.mean_), torch.tensor(self.scale_)
        rng, ready = np.random.default_rng(self.seed), []
        for graph in graphs:
            parts = {k: v for k, v in graph.items() if k not in _HIDDEN}
            for key, value in parts.items():
                if isinstance(value, Tensor) and value.is_floating_point():
                    parts[key] = value.float()
                if self.edges == "none" and graph.is_edge_attr(key):
                    parts[key] = parts[key].narrow(-(key == "edge_index"), 0, 0)
            parts["x"] = (parts["x"] - mean) / scale
            if self.edges == "shuffled":
                order = torch.from_numpy(rng.permutation(len(graph.x)))
                parts["edge_index"] = order[graph.edge_index]
            ready.append(Data(**parts))
        return ready

    def predict_proba(self, X: Any) -> np.ndarray:
        """Probabilities (windows, classes), in the order of ``classes_``."""
        check_is_fitted(self, "module_")
        module = _ByRow(self.module_, self._prepared(X), len(self.classes_))
        runner = NetClassifier(lambda: module)
        runner.module_ = module
        return runner.predict_proba(np.arange(len(module.graphs)))

    def predict(self, X: Any) -> np.ndarray:
        """The most probable label of each window."""
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def edge_effects(self, X: Any, y: ArrayLike) -> np.ndarray:
        """What each edge's messages add to the log probability of the true label ``y``.

        This is the gradient for a mask on the messages: to first order, what is lost
        without them. Returns (windows, nodes, nodes), symmetric.
        """
        check_is_fitted(self, "module_")
        module = _ByRow(self.module_, self._prepared(X), len(self.classes_)).eval()
        target, n = label_codes(self.classes_, y), len(self.mean_)
        if any(len(graph.x) != n for graph in module.graphs):
            raise ValueError(
                "Edges can be compared only among graphs with the same nodes."
            )
        effects, device = (
            np.zeros((len(target), n, n)),
            next(module.parameters()).device,
        )
        for rows in np.array_split(range(len(target)), -(-len(target) // 64)):
            batch = module.batch(rows.tolist()).to(device)
            mask = torch.ones(batch.num_edges, device=device, requires_grad=True)
            set_masks(self.module_, mask, batch.edge_index, apply_sigmoid=False)
            try:
                chances = module.logits(batch).cpu().log_softmax(dim=1)
            finally:
                clear_masks(self.module_)
            total = chances[range(len(rows)), take(target, rows)].sum()
            (slope,) = torch.autograd.grad(total, mask, allow_unused=True)
            if slope is None:
                raise ValueError("The network has no message-passing layer of PyG's.")
            source, sink = batch.edge_index.cpu().numpy()
            np.add.at(
                effects, (rows[source // n], source % n, sink % n), slope.cpu().numpy()
            )
        return effects + effects.mT


def _checked(graphs: Any) -> list[Data]:
    graphs = list(graphs)
    if not graphs or not all(
        isinstance(graph, Data) and "edge_index" in graph and np.ndim(graph.x) == 2
        for graph in graphs
    ):
        raise ValueError(
            "Give a list of PyG Data, each with x (nodes, features) and edge_index, as "
            "as_graphs makes."
        )
    if not all(graph.x.isfinite().all() for graph in graphs):
        raise ValueError("The graphs hold NaN or infinity; drop those windows.")
    return graphs


def network_name(classifier: GraphClassifier) -> str:
    """The name of the class or function that makes a classifier's network."""
    build = getattr(classifier.build, "func", classifier.build)
    return getattr(build, "__name__", type(build).__name__)
