import pandas as pd
import pytest

from eegnb_utils import results
from eegnb_utils.evaluation import paired_difference
from tools.notebooks import ROOT

SCORES = pd.DataFrame(
    {
        "protocol": "people held out",
        "model": "None",
        "fold": ["007", "NA"],
        "metric": "accuracy",
        "value": [0.5, 0.7],
        "widen": 1.5,
    }
)


def test_a_written_table_opens_unchanged(monkeypatch, tmp_path):
    monkeypatch.setenv("EEGNB_RESULTS_DIR", str(tmp_path))
    results.save_results("03_x", {"simulated": SCORES})
    assert (tmp_path / "03_x.csv").read_text().splitlines()[:2] == [
        "dataset,protocol,model,fold,metric,value,widen",
        "simulated,people held out,None,007,accuracy,0.5,1.5",
    ]
    stored = results.load_results("03_x", tmp_path)
    pd.testing.assert_frame_equal(stored.drop(columns="dataset"), SCORES)


def test_a_missing_run_is_an_error():
    with pytest.raises(FileNotFoundError, match="99_absent"):
        results.full_size("99_absent", "simulated", "accuracy")


def test_two_experiments_cannot_share_a_name():
    with pytest.raises(ValueError, match="own protocol or model name"):
        results.save_results("03_x", {"simulated": pd.concat([SCORES, SCORES])})


def test_a_checkouts_own_tables_are_found():
    assert "hmc" in set(results.load_results("05_graphsleepnet")["dataset"])


def test_protocols_of_earlier_releases_take_todays_names():
    old = ["held-out people", "no effect, people held out", "across days"]
    new = results.todays_names(pd.DataFrame({"protocol": old}))["protocol"]
    assert new.tolist() == ["new people", "no effect, new people", "across days"]


def test_a_table_that_is_cut_anywhere_is_refused_by_name(monkeypatch, tmp_path):
    monkeypatch.setenv("EEGNB_RESULTS_DIR", str(tmp_path))
    results.save_results(
        "03_x", {"simulated": SCORES.assign(model="GCN, é", value=0.125)}
    )
    whole = (tmp_path / "03_x.csv").read_bytes()
    for length in range(len(whole)):
        (tmp_path / "03_x.csv").write_bytes(whole[:length])
        with pytest.raises(ValueError, match="03_x.csv is cut short"):
            results.load_results("03_x", tmp_path)


def test_a_chapter_gets_the_rows_of_one_dataset_and_metric(monkeypatch, tmp_path):
    monkeypatch.setattr(results, "_STORE", tmp_path)
    monkeypatch.setenv("EEGNB_RESULTS_DIR", str(tmp_path))
    results.save_results("03_x", {"simulated": SCORES, "hmc": SCORES.assign(value=0.1)})
    rows = results.full_size("03_x", "simulated", "accuracy")
    assert rows["value"].tolist() == [0.5, 0.7] and {*rows["protocol"]} == {
        "new people"
    }
    with pytest.raises(ValueError, match="no auc on hmc"):
        results.full_size("03_x", "hmc", "auc")


def test_a_table_of_version_2_opens_whole():
    table = results.load_results("03_toy", ROOT / "tests/released/tables_2")
    assert len(table) == 12 and set(table["widen"]) == {1.5811}  # three folds
    half = 2.5706 * 1.5811 * table["value"][:6].std() / 6**0.5  # the rival never varies
    _, low, high = paired_difference(table, "linear", "guess")
    assert high - low == pytest.approx(2 * half, rel=1e-4)
