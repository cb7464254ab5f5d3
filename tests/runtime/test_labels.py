"""Whatever fits or splits on labels refuses those that are no classes."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
import torch
from sklearn.dummy import DummyClassifier

from eegnb_utils import edge_test
from eegnb_utils import evaluation as ev
from eegnb_utils._runtime.labels import check_labels
from eegnb_utils.study.decoding import Decoder
from eegnb_utils.study.folds import study_folds
from eegnb_utils.training import NetClassifier
from tests.evaluation.study import make_study

X, TABLE = make_study("ab " * 12, windows=2)
FOLDS = ev.splits.held_out(TABLE, 3)


def predict(y):
    table = TABLE.assign(label=y)
    return ev.cross_predict({"m": (DummyClassifier(), X)}, table, {"p": FOLDS})


USES = [
    predict,
    lambda y: ev.splits.shuffled(TABLE.assign(label=y), allow_leak=ev.splits.LEAKS),
    lambda y: study_folds(TABLE.assign(label=y)),
    lambda y: NetClassifier(partial(torch.nn.Linear, 3, 2)).fit(X, y),
    lambda y: Decoder("logistic").fit({"entropy": X[..., None]}, y),
    lambda y: ev.Upsampled(DummyClassifier()).fit(X, y),
    lambda y: ev.permutation_test(DummyClassifier(), X, TABLE.assign(label=y), FOLDS),
    lambda y: edge_test(np.ones((48, 1, 2, 2)), y, TABLE["person"]),
]


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize("gap", [np.nan, None, pd.NA, "n/a", " N/A", "", "nan", "?"])
def test_missing_labels_are_refused(use, gap):
    with pytest.raises(ValueError, match="missing"):
        use([*TABLE["label"][:-2], gap, gap])


@pytest.mark.parametrize("use", USES)
@pytest.mark.parametrize(
    "y", [X[:, 0], X[:, 0].astype(str), np.arange(48), [0.5, 2.25] * 24]
)
def test_continuous_labels_are_refused(use, y):
    with pytest.raises(ValueError, match="continuous"):
        use(y)


def test_each_persons_age_is_no_class():
    with pytest.raises(ValueError, match="continuous"):
        predict(np.repeat(np.arange(20, 32), 4))


@pytest.mark.parametrize(
    "labels",
    [[0.0, 1.0], [True, False], ["0.5", "2.5"], ["none", "mild"], [*range(30)] * 2],
)
def test_classes_of_any_type_pass(labels):
    assert check_labels(pd.Series(labels, dtype="category")).tolist() == labels
