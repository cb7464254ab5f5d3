import json

import pandas as pd
import pytest

from eegnb_utils.results import load_results
from tools import scorecard
from tools.notebooks import ROOT

PEOPLE = [0.5, 0.6, 0.7, 0.9]
MODELS = {
    "plain": PEOPLE,
    "a little better": [0.52, 0.61, 0.72, 0.91],  # only pairing can show it
    "erratic": [0.7, 0.5, 0.9, 0.8],
}
RESULTS = pd.DataFrame(
    [
        ("set", "split", model, person, metric, value)
        for model, values in MODELS.items()
        for person, value in enumerate(values)
        for metric in ("accuracy", "log_loss")
    ],
    columns=["dataset", "protocol", "model", "fold", "metric", "value"],
)


def claim(model, baseline, metric="accuracy"):
    where = {"dataset": "set", "protocol": "split", "metric": metric}
    return pd.Series(where | {"model": model, "baseline": baseline})


@pytest.mark.parametrize(
    ("arguments", "verdict"),
    [
        (("a little better", "plain"), "**holds**"),
        (("plain", "a little better"), "**does not hold**: the reverse"),
        (("plain", "a little better", "log_loss"), "**holds**"),
        (("erratic", "plain"), "**does not hold**: not shown"),
        (("plain", "0.33"), "**holds**"),
        (("plain", "0.5"), "**does not hold**: not shown"),
        (("plain", ""), "cannot be tested here"),
        (("", ""), "cannot be tested here"),
    ],
)
def test_verdicts(arguments, verdict):
    assert scorecard.judge(claim(*arguments), RESULTS)[1] == verdict


def test_a_claim_about_an_unknown_model_is_an_error():
    with pytest.raises(ValueError, match="misspelt"):
        scorecard.judge(claim("plain", "misspelt"), RESULTS)


def test_the_page_is_what_the_tables_give():
    stored = (ROOT / "book" / "scorecard.md").read_text("utf-8")
    assert stored == scorecard.page(), "run `make scorecard`"


def test_every_stored_table_opens_and_says_how_it_was_made():
    for path in (ROOT / "data" / "results").rglob("*.csv"):
        assert "simulated" in set(load_results(path.stem, path.parent)["dataset"])
        about = json.loads(path.with_suffix(".json").read_text())
        assert {"command", "commit", "versions", "hardware", "minutes"} <= set(about)
