"""Chapter 6 agrees with its experiment, and its scores with its prose."""

from functools import partial

import numpy as np
import pytest

from eegnb_utils import dials, generalized_laplacian, take
from eegnb_utils.evaluation import cross_predict, paired_difference, score
from eegnb_utils.models.workload_gnn import WorkloadGNN
from tests.book.lessons import (
    Lesson,
    assert_same_network,
    assert_same_scores,
    script,
    stored,
)

CHAPTER = "06_gnn_workload"


@pytest.fixture(scope="module")
def lesson():
    return Lesson(CHAPTER).run(draw=False)


@pytest.fixture(scope="module")
def line_up(lesson):
    full = script(CHAPTER)
    return full.line_up(full.measure(lesson["volts"]), lesson["sam"].channels, {})


def described(model):
    pipeline, inputs = model
    return pipeline[0].fit_transform(take(inputs, slice(50)))


@pytest.mark.slow
def test_the_network_and_the_solver_on_the_page_are_the_packages(lesson):
    names = {"own_1": "first.lin_root", "heard_1": "first.lin_rel"}
    names |= {"own_2": "second.lin_root", "heard_2": "second.lin_rel"}
    inputs = described(lesson["models"]["Laplacian graph"])
    assert_same_network(lesson["Network"](9, 3), WorkloadGNN(9, 3), inputs, names)
    S = np.cov(lesson["toy"][0, :8])
    theta = lesson["row_by_row"](S, sweeps=300)
    np.testing.assert_allclose(theta, generalized_laplacian(S), atol=1e-3)


@pytest.mark.slow
def test_the_script_gives_the_same_graphs_and_baselines(lesson, line_up):
    for name in ["Pearson graph", "Laplacian graph", "position and log degree"]:
        ours, theirs = described(lesson["models"][name]), described(line_up[name])
        for key in ours:
            np.testing.assert_allclose(ours[key], theirs[key], atol=1e-4)
    rivals = {name: line_up[name] for name in script(CHAPTER).RIVALS}
    found = cross_predict(rivals, lesson["table"], lesson["protocols"])
    assert_same_scores(lesson["scores"], score(found, "accuracy", "person"), rivals)


@pytest.mark.slow
def test_the_clean_test_changes_the_edges_alone(line_up):
    true, none, moved = (described(line_up[k]) for k in script(CHAPTER).CLEAN)
    pipeline, inputs = line_up["no edges"]
    other = described((pipeline, inputs | {"weights": inputs["weights"][::-1]}))
    for control in (none, moved, other):  # the last has other graphs altogether
        np.testing.assert_array_equal(control["x"], true["x"])
    assert not none["adjacency"].any()
    assert not np.allclose(moved["adjacency"], true["adjacency"])
    alone = [(~one["adjacency"].any(axis=2)).sum() for one in (true, moved)]
    assert alone[0] == alone[1]


@pytest.mark.slow
def test_on_the_toy_only_the_network_with_edges_learns(lesson):
    edges, none = (x["test_balanced_accuracy"][-3:] for x in lesson["on_toy"].values())
    assert edges.mean() > 0.8 and none.mean() < 0.6


@pytest.mark.slow
def test_on_real_recordings_every_score_falls_with_a_new_file(real_data, lesson):
    means = lesson["scores"].pivot_table("value", "model", "protocol")
    own, apart = means["within a person"], means["recording held out"]
    assert own["Laplacian graph"] > own["Pearson graph"] + 0.08
    assert (own - apart).drop("Pearson graph").min() > 0.12
    assert np.ptp(lesson["degree"]) > 24 * lesson["degree"].std()


def test_the_stored_results_are_as_the_prose_says():
    sam, mat = (stored(CHAPTER, name, "accuracy") for name in ["sam40", "eegmat"])
    own, apart = sam.get_group("within a person"), sam.get_group("recording held out")
    assert paired_difference(own, "Laplacian graph", "Pearson graph")[1] > 0.1
    for rows, name in [
        (own, "Laplacian graph, no amplitude"),
        (apart, "Laplacian graph"),
    ]:
        assert paired_difference(rows, name, "Pearson graph")[1] < 0
    for rows in (own, apart):
        best = partial(paired_difference, rows, "position and degree")
        assert best("degree alone")[1] > 0 > best("shuffled position and degree")[1]
    for rows in (apart, sam.get_group("new people"), mat.get_group("new people")):
        assert paired_difference(rows, "true edges", "no edges")[1] < 0
    assert paired_difference(apart, "true edges", "shuffled edges")[1] > 0
    logged = ("position and log degree", "position and degree")
    assert paired_difference(own, *logged)[1] > 0 > paired_difference(apart, *logged)[1]
    assert mat.get_group("within a person")["value"].mean() > 0.95
    dial = dials.load_dial(CHAPTER).pivot_table("value", "setting", "model").iloc[1:]
    assert dial[["Pearson graph", "no edges", "shuffled edges"]].max(axis=None) < 0.6
    assert dial[["true edges", "tangent space"]].min(axis=None) > 0.85
    ahead = dial["tangent space"] > dial["true edges"]
    assert ahead.tolist() == [True, True, True, False]
