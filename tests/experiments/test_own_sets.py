"""`make paper` on made-up copies of the sets of chapters 5 to 7, at the quick size."""

import os
from unittest import mock

import numpy as np
import pytest

from eegnb_utils import claims, results
from eegnb_utils.electrodes import TEN_TWENTY
from eegnb_utils.simulate.polysomnography import simulate_night
from tests.datasets import test_cogbci, test_ds003768
from tests.night_files import continuous, write_night
from tools import paper

pytestmark = pytest.mark.slow


@pytest.fixture
def run(tmp_path):
    def run(name, chapter, variable):
        with mock.patch.dict(os.environ, EEGNB_CACHE_DIR=str(tmp_path / "cache")):
            paper.run(name, chapter, variable, tmp_path, "quick")
        return results.load_results(chapter, tmp_path / "cache" / name)

    return run


def test_raw_nights_get_every_model_of_the_papers_table(run, tmp_path, capfd):
    stages = ["W", "N1", "N2", "N3", "REM"] * 4
    for person in range(1, 5):
        signals = continuous(simulate_night(len(stages), person=person))
        write_night(tmp_path, "hmc raw", person, signals, stages, 100)
    made = run("nights", "05_graphsleepnet", "EEGNB_NIGHTS_DIR")
    assert set(claims.paper_table("05_graphsleepnet").index) <= set(made["model"])
    assert "GraphSleepNet over PLV graph: " in capfd.readouterr().out


def test_cogbci_gets_the_papers_tables_within_a_day_and_across(run, tmp_path):
    rng, names = np.random.default_rng(0), list(TEN_TWENTY)
    for day in (1, 2):
        for task in test_cogbci.TONES:
            path = tmp_path / f"sub-01/ses-S{day}/eeg/{task}.set"
            test_cogbci.write_set(path, names, rng.normal(0, 1e-5, (19, 15_000)))
    made = run("cogbci", "06_gnn_workload", "EEGNB_COGBCI_DIR")
    assert set(claims.paper_table("06_gnn_workload").index) <= set(made["model"])
    assert set(made["protocol"]) == {"within a day", "across days"}


def test_ds003768_gets_the_posts_table_for_sleep_and_rest(run, tmp_path, monkeypatch):
    monkeypatch.setattr(test_ds003768, "CHANNELS", list(TEN_TWENTY))
    for name in ("rest_run-1", "sleep_run-3"):
        test_ds003768.write_run(tmp_path, name, 10_000, sfreq=250)
    made = run("ds003768", "07_sliding_graphs", "EEGNB_DS003768_DIR")
    assert set(claims.paper_table("07_sliding_graphs").index) <= set(made["model"])
