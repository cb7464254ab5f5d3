"""Chapters 3 and 4 agree with their experiments, and their scores with their prose."""

from functools import partial

import mne
import numpy as np
import pytest

from eegnb_utils import dials
from eegnb_utils.evaluation import paired_difference, score
from eegnb_utils.models.dgcnn import DGCNN
from eegnb_utils.models.gcn_lstm import GCNLSTM
from eegnb_utils.models.rem_gcn import RemGCN
from tests.book.lessons import (
    Lesson,
    assert_same_network,
    assert_same_scores,
    script,
    stored,
)

REM, EMOTION = "03_imaginary_coherence_rem", "04_gcn_lstm_emotion"
slow = pytest.mark.slow


@pytest.fixture(scope="module")
def rem():
    return Lesson(REM).run(draw=False)


@pytest.fixture(scope="module")
def emotion():
    return Lesson(EMOTION).run(draw=False)


@slow
def test_the_networks_on_the_page_are_the_packages(rem, emotion):
    packaged = RemGCN(19, widths=rem["WIDTHS"])
    assert_same_network(rem["Network"](5, 19), packaged, rem["graphs"])
    graph, x = emotion["five"]["PLV"], emotion["x"]
    assert_same_network(emotion["Network"](graph), GCNLSTM(30, 5, 3, graph), x)
    assert_same_network(emotion["DGCNN"](), DGCNN(30, 5, 9), x[:, 0])


@slow
@pytest.mark.filterwarnings("ignore::eegnb_utils.training.TrainingWarning")
def test_chapter_3_and_its_script_give_the_same_baselines(rem):
    full = script(REM)
    assert_same_scores(
        rem["scores"], full.real_sleep()[1], set(rem["models"]) - {"GCN"}
    )
    gain = rem["head"].gain
    np.testing.assert_allclose(rem["minimum_norm"](gain), full.minimum_norm(gain))


@slow
def test_chapter_4_and_its_script_give_the_same_graphs_and_baseline(emotion):
    full, faced = script(EMOTION), emotion["faced"]
    for name, graph in full.borrowed_graphs(emotion["channels"]).items():
        np.testing.assert_allclose(emotion["five"][name], graph)
        assert graph.any(axis=1).all() and full.shuffled(graph, 0).any(axis=1).all()
    linear = {full.LINEAR: full.faced_models(faced)[full.LINEAR]}
    found = full.table_2(linear, full.trials_of(faced))
    assert_same_scores(emotion["scores"], found, linear)


@slow
def test_the_minimum_norm_estimate_is_mnes_and_finds_a_planted_link(rem):
    head, raw = rem["head"], rem["night"].to_raw().set_eeg_reference(projection=True)
    operator = mne.minimum_norm.make_inverse_operator(
        raw.info,
        mne.convert_forward_solution(head.forward, surf_ori=True, force_fixed=True),
        mne.make_ad_hoc_cov(raw.info),
        fixed=True,
        depth=dict(exp=0.8, limit=None, limit_depth_chs=False, allow_fixed_depth=True),
    )
    theirs = mne.minimum_norm.apply_inverse_raw(raw, operator, 1 / 3**2, "MNE").data
    ours = np.hstack(rem["currents"])
    assert np.abs(ours - theirs).max() < 1e-3 * np.abs(theirs).max()
    assert rem["night"].true_graph("REM").flat[rem["theta"].mean(axis=0).argmax()] == 1


@slow
def test_on_the_toys_only_the_network_with_edges_learns(rem, emotion):
    for lesson in (rem, emotion):
        edges, none = (
            x["test_balanced_accuracy"].iloc[-1] for x in lesson["on_toy"].values()
        )
        assert edges > 0.9 and none < 0.7


@slow
def test_on_real_sleep_power_wins_and_the_network_learns_by_heart(real_data, rem):
    means = rem["scores"].pivot_table("value", "model", "protocol")
    assert means.loc["band power"].min() > 0.68
    assert means.drop(["band power", "tangent space"]).max(axis=None) < 0.64
    end = rem["on_real"]["GCN"].iloc[-1]
    assert end["train_loss"] < 0.4 and end["test_loss"] > 0.8


@slow
def test_on_real_emotion_the_networks_learn_and_new_clips_cost_them(real_data, emotion):
    means = emotion["scores"].pivot_table("value", "model", "protocol")
    assert means["shuffled trials"].min() > 0.38
    assert (means["shuffled trials"] - means["new people and clips"]).min() > 0.02
    nine = score(emotion["on_nine"], "accuracy").groupby("model")["value"].mean()
    assert nine.min() > 0.18


def test_chapter_3s_stored_results_are_as_its_prose_says():
    real = stored(REM, "anphy").get_group("new people").groupby("model")["value"].mean()
    plain = ["band power", "tangent space"]
    assert real[plain].min() > 0.68 and real.drop(plain).max() < 0.58
    curves = dials.load_dial(REM).groupby("dial")
    lags = curves.get_group("lag of the links (ms)").pivot_table(
        "value", "setting", "model"
    )
    lead = lags["GCN"] - lags.drop(columns="GCN").max(axis=1)
    assert lead.index[lead > 0.1].tolist() == [40]
    weak = curves.get_group("training windows").query("model == 'GCN'")
    assert weak.groupby("setting")["value"].mean().is_monotonic_increasing
    assert weak.query("setting >= 2000")["value"].min() > 0.65  # each fit has learned


def test_chapter_4s_stored_results_are_as_its_prose_says():
    runs, plv = stored(EMOTION, "faced"), "GCN-LSTM, PLV"
    gain = partial(paired_difference, runs.get_group("shuffled trials"))
    assert gain(plv, "large LSTM")[2] < 0 < gain(f"medium {plv}", "medium LSTM")[1]
    for size in ("", "medium "):
        assert gain(f"{size}{plv}", f"{size}GCN-LSTM, no edges")[0] < 0.01
    lead = {
        name: rows["value"][rows["model"] == plv].mean() - 1 / 3 for name, rows in runs
    }
    assert 0.02 < lead["new people and clips"] < lead["new people"] / 2
    assert lead["same training, seen clips"] > 0.6 * lead["new people"]
    for _, rows in stored(EMOTION, "faced", "accuracy"):
        assert paired_difference(rows, "DGCNN", "DGCNN, no edges")[2] < 0.02
        assert paired_difference(rows, "DGCNN", "logistic regression")[2] < 0
