"""Chapters 7 and 7b agree with their experiments, and their scores with their prose."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from eegnb_utils import dials, graphs, results
from eegnb_utils.evaluation import (
    cross_predict,
    paired_difference,
    score,
    score_interval,
    splits,
)
from eegnb_utils.models.sliding_gcn import SlidingGCN
from tests.book.lessons import (
    Lesson,
    assert_same_network,
    assert_same_scores,
    script,
    stored,
)

POST, STUDIES = "07_sliding_graphs", "07b_alcoholism"
pytestmark = pytest.mark.filterwarnings("ignore::eegnb_utils.training.TrainingWarning")


@pytest.fixture(scope="module")
def post():
    return Lesson(POST).run(draw=False)


@pytest.fixture(scope="module")
def studies():
    return Lesson(STUDIES).run(draw=False)


def assert_same_graphs(ours, theirs):
    np.testing.assert_allclose(ours["x"], theirs["x"], atol=1e-4)
    assert np.mean(ours["adjacency"] != theirs["adjacency"]) < 1e-6  # ties may round


@pytest.mark.slow
@pytest.mark.parametrize("one_way", [True, False])
def test_chapter_7s_graphs_and_network_are_the_packages(post, one_way):
    for signals in (post["scaled"], post["toy"][:2]):
        ours = post["sliding_graphs"](signals, one_way)
        assert_same_graphs(ours, script(POST).pair_graphs(signals, one_way)[0])
        assert_same_network(post["Network"](), SlidingGCN(), ours)


@pytest.mark.slow
def test_chapter_7_and_its_script_give_the_same_baselines(post):
    rest = post["rests"][0]
    found = score(script(POST).on_a_block(rest, 5), "accuracy", "person")
    ours = post["scores"].query("protocol == 'time blocks' and fold == @rest.person")
    assert_same_scores(ours, found, ["band power", "level"])


def test_the_two_kinds_of_edge_add_up_to_the_graph():
    full, noise = script(POST), np.random.default_rng(0).normal(size=(2, 900))
    each = full.controls(full.pair_graphs(noise + 3, one_way=False)[0], seed=0)
    whole, moved, virtual, between, none = (x["adjacency"] for x in each.values())
    assert np.array_equal(virtual ^ between, whole) and not none.any()
    assert between.any() and not between[:, 32].any() and virtual[0].sum() == 64
    assert moved.sum() == whole.sum() and (moved != whole).any()


@pytest.mark.slow
def test_chapter_7bs_graphs_network_and_baseline_are_its_scripts(studies):
    full, trials, table = script(STUDIES), studies["trials"], studies["table"]
    assert_same_graphs(studies["everything"], graphs.trial_graphs(trials, [0.85]))
    packaged = SlidingGCN(256, studies["HIDDEN"])
    assert_same_network(studies["Network"](), packaged, studies["true"])
    rival = {"band power": full.rivals(trials)["band power"]}
    folds = {"new people, all trials": splits.held_out(table, 5)}
    both = studies["on_all"], cross_predict(rival, table, folds)
    assert_same_scores(*(score(x, "accuracy", "person") for x in both), rival)


@pytest.mark.slow
def test_density_and_clustering_are_those_of_networkx(studies):
    some = studies["A"][::50]
    each = map(nx.from_numpy_array, some)
    expected = np.array([(nx.density(g), nx.average_clustering(g)) for g in each])
    ours = studies["described"][["density", "clustering"]][::50]
    for found in (ours, script(STUDIES).density_and_clustering(some)):
        np.testing.assert_allclose(found, expected, atol=1e-5)


@pytest.mark.slow
def test_on_the_toys_edges_help(post, studies):
    both, none, virtual, edges, without = (
        log["test_balanced_accuracy"].iloc[-1]
        for lesson in (post, studies)
        for log in lesson["on_toy"].values()
    )
    assert both > virtual > none and both > 0.93
    assert edges > without + 0.15


@pytest.mark.slow
def test_on_real_rest_the_level_wins_and_only_raw_cosines_vanish(real_data, post):
    means = post["scores"].groupby("model")["value"].mean()
    assert min(means[["level", "repaired GCN"]]) > means["post's GCN"] + 0.15
    for pair in ["F3-F4", "C4-Cz"]:
        raw, learned = (
            post["similarity"][kind, pair] for kind in ["raw", "embeddings"]
        )
        assert abs(raw["shifted"].mean()) < 0.1 and raw["aligned"].mean() > 0.6
        assert learned["shifted"].mean() > 0.7 * learned["aligned"].mean() > 0


@pytest.mark.slow
def test_on_real_trials_coins_score_as_well_until_trials_part(real_data, studies):
    means = studies["scores"].pivot_table("value", "protocol", "model")
    assert means.loc[["the study's split", "disjoint graphs"]].min(axis=None) > 0.85
    assert means.loc[["disjoint trials", "new people"]].max(axis=None) < 0.75


def test_chapter_7s_stored_results_are_as_its_prose_says():
    blocks = stored(POST, "eegmat", "accuracy").get_group("time blocks")
    assert paired_difference(blocks, "post's GCN", "post's GCN, no edges")[2] < 0
    for other in ["repaired GCN, no edges", "repaired GCN, no virtual node", "level"]:
        assert -0.03 < paired_difference(blocks, "repaired GCN", other)[0] < 0.01
    shift = results.means(results.full_size(POST, "eegmat", "similarity"))["time shift"]
    assert shift["embeddings, shifted"] > 0.7 * shift["embeddings, aligned"]
    assert shift[["signals, shifted", "centred embeddings, shifted"]].abs().max() < 0.05
    dial = dials.load_dial(POST).pivot_table("value", "setting", "model").iloc[1:]
    gain = dial.sub(dial["GCN, no edges"], axis="index")
    assert (gain["GCN, virtual node only"] > gain["GCN"] / 2).all()
    assert gain["GCN, no virtual node"].max() < 0.03
    assert (gain["spectrum"] > gain["GCN"] - 0.005).all()


def test_chapter_7bs_stored_results_are_as_its_prose_says():
    runs = stored(STUDIES, "alcohol", "accuracy")
    assert (
        runs.get_group("the study's split").groupby("model")["value"].mean().min()
        > 0.97
    )
    rows = pd.concat(
        map(runs.get_group, ["new people, all trials", "study 1, new people"])
    )
    above = [
        name for name, own in rows.groupby("model") if score_interval(own)[1] > 0.5
    ]
    assert above == ["tangent space"]
    dial = dials.load_dial(STUDIES).pivot_table("value", "setting", "model")
    gain = dial["GCN"] - dial["GCN, virtual node only"]
    assert gain.index[gain > 0.05].tolist() == [0.9, 0.97]
    assert dial["tangent space"].iloc[1:].min() > 0.99
