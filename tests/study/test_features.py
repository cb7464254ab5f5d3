"""The features and the models inside scikit-learn."""

import mne
import numpy as np
import pytest
from sklearn.base import clone
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold, permutation_test_score
from sklearn.pipeline import make_pipeline

from eegnb_utils.io import read_windows
from eegnb_utils.study import (
    Decoder,
    GraphClassifier,
    WindowFeatures,
    as_graphs,
    window_features,
)
from tests.study.lab import BANDS, CHANNELS, GAT, SFREQ, make_raw

LABELS, PEOPLE = np.repeat(["rest", "task"], 24), np.arange(48) % 4
WINDOWS = np.concatenate(
    [
        read_windows(make_raw(x, 0, 48), np.arange(24) * 2, 2, SFREQ)
        for x in ("rest", "task")
    ]
)
FEATURES = window_features(WINDOWS, SFREQ, BANDS, "wpli")
BY_PERSON = {"cv": GroupKFold(2)}


def epochs(windows=WINDOWS):
    return mne.EpochsArray(
        windows, mne.create_info(CHANNELS, SFREQ, "eeg"), verbose="error"
    )


@pytest.mark.parametrize("as_epochs", [False, True])
@pytest.mark.parametrize("flat", [False, True])
def test_a_pipeline_is_searched_and_tested(as_epochs, flat):
    inputs, sfreq = (epochs(), None) if as_epochs else (WINDOWS, SFREQ)
    last = LogisticRegression() if flat else Decoder("logistic")
    pipeline = make_pipeline(WindowFeatures(sfreq, bands=BANDS, flat=flat), last)
    grid = {"windowfeatures__method": ["pli", "plv"]}
    search = GridSearchCV(pipeline, grid, error_score="raise", **BY_PERSON)
    assert search.fit(inputs, LABELS, groups=PEOPLE).best_score_ > 0.9
    score, null, _ = permutation_test_score(
        pipeline, inputs, LABELS, groups=PEOPLE, n_permutations=3, **BY_PERSON
    )
    assert score > 0.9 > null.max()


@pytest.mark.parametrize(
    ("model", "inputs", "grid"),
    [
        (Decoder("logistic"), FEATURES, {"C": [1e-3, 1]}),
        (
            Decoder("GCN-LSTM", steps=40, lr=0.02),
            FEATURES,
            {"hidden": [4], "density": [0.2]},
        ),
        (GraphClassifier(GAT, steps=40), as_graphs(FEATURES), {"lr": [0.02]}),
        (GraphClassifier(GAT, steps=40), FEATURES, {"lr": [0.02]}),
    ],
)
def test_ready_features_can_be_searched_too(model, inputs, grid):
    search = GridSearchCV(model, grid, error_score="raise", **BY_PERSON)
    assert search.fit(inputs, LABELS, groups=PEOPLE).best_score_ > 0.85


@pytest.mark.parametrize(
    "setting",
    [{"hidden": 3}, {"dropout": 0}, {"batch_size": 4}, {"weight_decay": 1}]
    + [{"density": 0.1}, {"edges": "none"}, {"edges": "shuffled"}],
    ids=str,
)
@pytest.mark.parametrize("name", ["RemGCN", "WorkloadGNN", "GCN-LSTM"])
def test_every_setting_reaches_the_network(name, setting):
    plain = Decoder(name, steps=3)
    both = [
        x.fit(FEATURES, LABELS).predict_proba(FEATURES)
        for x in (plain, clone(plain).set_params(**setting))
    ]
    assert not np.array_equal(*both)


def test_epochs_are_matched_by_name_and_may_be_short():
    step = WindowFeatures(bands=BANDS, flat=True).fit(
        short := epochs(WINDOWS[..., :SFREQ])
    )
    expected = step.transform(short)
    assert expected.shape == (48, 2 * (10 + 45))
    assert np.array_equal(
        step.transform(short.copy().reorder_channels(CHANNELS[::-1])), expected
    )
    with pytest.raises(ValueError, match=r"lack \['Cz'\]"):
        step.transform(short.drop_channels("Cz"))
    with pytest.raises(ValueError, match="sfreq=128"):
        WindowFeatures().fit_transform(WINDOWS)
    with pytest.raises(ValueError, match="Put WindowFeatures before it"):
        Decoder("logistic").fit(WINDOWS, LABELS)


@pytest.mark.parametrize("model", [Decoder("logistic"), GraphClassifier(GAT, steps=1)])
@pytest.mark.parametrize("factor", [1e6, 1e3, 1e-6])
def test_another_unit_is_noticed(model, factor):
    model.fit(window_features(WINDOWS * factor, SFREQ, BANDS, "wpli"), LABELS)
    with pytest.raises(ValueError, match="another unit"):
        model.predict(FEATURES)
    assert (
        len(model.predict(window_features(WINDOWS * factor * 9, SFREQ, BANDS, "pli")))
        == 48
    )
