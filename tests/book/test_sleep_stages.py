"""Chapter 5 agrees with its experiment, and its scores with its prose."""

import pandas as pd
import pytest
import torch
from sklearn.metrics import f1_score

from eegnb_utils import dials
from eegnb_utils.evaluation import cross_predict, paired_difference, score
from eegnb_utils.models.graphsleepnet import GraphSleepNet
from tests.book.lessons import (
    Lesson,
    assert_same_network,
    assert_same_scores,
    script,
    stored,
)

CHAPTER, NET = "05_graphsleepnet", "GraphSleepNet"


@pytest.fixture(scope="module")
def lesson():
    return Lesson(CHAPTER).run(draw=False)


@pytest.mark.slow
def test_the_network_on_the_page_is_the_packages(lesson):
    written, packaged = lesson["Network"](5, 3, 5), GraphSleepNet(3, 5)
    names = {"w": "learner.w", "theta": "chebyshev.theta"}
    assert_same_network(written, packaged, lesson["x"], names)
    torch.testing.assert_close(written.penalty, packaged.penalty)


@pytest.mark.slow
def test_the_script_gives_the_same_baselines(lesson):
    every, line_up = lesson["EVERY"], script(CHAPTER).line_up(lesson["hmc"])
    two = {k: (line_up[k][0], line_up[k][1][::every]) for k in ["SVM", "band power"]}
    found = cross_predict(two, lesson["table"], lesson["folds"])
    assert_same_scores(lesson["scores"], score(found, "accuracy", "person"), two)


def test_a_stages_f1_is_scikit_learns_and_needs_a_night_that_has_the_stage():
    true, said = (
        ["W", "W", "N2", "N2", "N2", "N3"],
        ["W", "N2", "N2", "N2", "REM", "N2"],
    )
    about = dict(protocol="p", model="m", person="a", seed=0, widen=1.5)
    rows = script(CHAPTER).scored(pd.DataFrame(about | dict(true=true, predicted=said)))
    found = rows[rows["metric"].str.startswith("F1")].set_index("metric")["value"]
    assert found.index.tolist() == ["F1 W", "F1 N2", "F1 N3"]
    expected = f1_score(true, said, labels=["W", "N2", "N3"], average=None)
    assert found.tolist() == pytest.approx(expected)


@pytest.mark.slow
def test_on_the_toy_edges_help_and_attention_delays_them(lesson):
    near, none, muted = (x["test_balanced_accuracy"] for x in lesson["on_toy"].values())
    assert near.iloc[-1] > 0.9 and none.iloc[-1] < 0.7
    assert near[1] > muted[1] + 0.15


@pytest.mark.slow
def test_on_real_nights_every_model_learns_and_the_graph_goes_flat(real_data, lesson):
    assert lesson["scores"].groupby("model")["value"].mean().min() > 0.55
    assert lesson["A"].std() < 1e-3 and min(lesson[k].std() for k in "PQ") > 0.02


def test_the_stored_results_are_as_the_prose_says():
    real = stored(CHAPTER, "hmc", "accuracy").get_group("new people")
    assert paired_difference(real, NET, "context 1")[1] > 0
    for other in ["SVM", "random forest", "context 9"]:
        assert -0.03 < paired_difference(real, NET, other)[0] < 0.005
    rare = stored(CHAPTER, "hmc", "F1 N1").get_group("new people")
    assert rare.groupby("model")["value"].mean().max() < 0.35
    nights = stored(CHAPTER, "simulated", "accuracy").get_group("new people")
    for other in ["full graph", "neighbours", "PLV graph", "no edges"]:
        assert abs(paired_difference(nights, NET, other)[0]) < 0.02
    last = dials.load_dial(CHAPTER).query("setting == 20")
    muted, heard = last.pivot_table("value", "dial", "model").to_dict("records")
    assert min(heard["neighbours"], heard["MLP + LSTM"]) > 0.9
    assert max(muted["neighbours"], heard["learned graph"], heard["no edges"]) < 0.7
