import numpy as np
import pytest
from scipy import stats
from sklearn.dummy import DummyClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score

from eegnb_utils import evaluation as ev
from tests.evaluation.study import make_study

PATIENTS = "b " * 4 + "a " * 16


def predictions(labels, **options):
    x, table = make_study(labels, **options)
    models = {
        "guess": (DummyClassifier(), x),
        "linear": (LogisticRegression(class_weight="balanced"), x),
    }
    return ev.cross_predict(models, table, {"p": ev.splits.held_out(table, 4)})


def test_a_person_with_one_label_has_no_balanced_accuracy():
    found = predictions(PATIENTS)
    scores = ev.score(found, ["balanced_accuracy", "macro_f1", "kappa"], per="person")
    assert scores["value"].isna().all()
    assert ev.score(found, "accuracy", per="person")["value"].notna().all()
    with pytest.raises(ValueError, match="Use compare"):
        ev.paired_difference(ev.score(found, per="person"), "guess", "linear")


@pytest.mark.parametrize("labels", [PATIENTS, "ab ac " * 8, "ab " * 6 + "a " * 10])
def test_guessing_the_commonest_label_gains_nothing_when_people_lack_labels(labels):
    for seed in range(3):
        found = predictions(labels, seed=seed)
        gain = ev.compare(found, "guess", "linear")
        own = found[found["model"] == "linear"]
        pooled = balanced_accuracy_score(own["true"], own["predicted"])
        assert gain.pooled and ev.verdict(gain.low, gain.high) != "seen"
        assert gain.mean == pytest.approx(1 / own["true"].nunique() - pooled)


def test_a_true_difference_between_groups_is_seen():
    gain = ev.compare(predictions("b a " * 10, effect=3), "linear", 0.5)
    assert gain.low > 0.2 and gain.n == 20


def test_people_with_every_label_are_paired():
    found = predictions("ab " * 8, effect=1)
    gain = ev.compare(found, "linear", "guess")
    paired = ev.paired_difference(ev.score(found, per="person"), "linear", "guess")
    assert gain == (*paired, 8, False)
    assert ev.compare(found, "linear", 0.5)[:3] == pytest.approx(paired)


def test_comparisons_that_cannot_be_made():
    found = predictions(PATIENTS)
    with pytest.raises(ValueError, match="same people"):
        ev.compare(found, "linear", "misspelt")
    with pytest.raises(ValueError, match="Only one person has the label 'b'"):
        ev.compare(found[found["person"] > "p02"], "linear", "guess")


@pytest.mark.parametrize("n", [2, 4, 29])
def test_the_detectable_gain_is_seen_four_times_in_five(n):
    half = stats.t.ppf(0.975, n - 1) / np.sqrt(n)  # of people with an SD of 1
    gain = ev.detectable_gain(0.3 - half, 0.3 + half, n)
    people = np.random.default_rng(0).normal(gain, 1, (20_000, n))
    lows = stats.ttest_1samp(people, 0, axis=1).confidence_interval().low
    assert np.mean(lows > 0) == pytest.approx(0.8, abs=0.01)
