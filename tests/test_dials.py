from itertools import product

import matplotlib.pyplot as plt
import pandas as pd
import pytest

from eegnb_utils import dials, plots, results
from tests.test_results import SCORES
from tools.reproduce import keep_tables

GRID = product(["lag (ms)", "gain"], [0.0, 5, 10, 30], ["GCN", "no edges"], range(3))
DIAL = pd.DataFrame(GRID, columns=dials.COLUMNS[:-1])
DIAL["value"] = (0.5 + DIAL["setting"] * (DIAL["model"] == "GCN") / 100).round(2)


def test_a_dial_goes_from_a_full_run_to_the_store(monkeypatch, tmp_path):
    dials.save_dial("09_x", DIAL[:1])  # a quick run stores nothing
    monkeypatch.setenv("EEGNB_RESULTS_DIR", str(tmp_path / "run"))
    dials.save_dial("09_x", DIAL[:1])  # nor does a trial of `make reproduce`
    with pytest.raises(FileNotFoundError, match="09_x"):
        dials.load_dial("09_x", tmp_path / "run")
    monkeypatch.setenv("EEGNB_SIZE", "full")
    dials.save_dial("09_x", DIAL)
    results.save_results("09_x", {"simulated": SCORES})
    keep_tables("09_x", tmp_path / "run", tmp_path / "store", {"commit": "abc"})
    pd.testing.assert_frame_equal(dials.load_dial("09_x", tmp_path / "store"), DIAL)
    assert "abc" in (tmp_path / "store/dials/09_x.json").read_text()


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (DIAL.query("seed < 2"), "three seeds"),
        (DIAL.query("setting < 30"), "four settings"),
        (DIAL[1:], "one score for each"),
        (DIAL.assign(value=float("nan")), "a number for"),
        (DIAL.drop(columns="dial"), "needs the columns"),
    ],
)
def test_a_thin_or_ragged_dial_is_refused(table, message, tmp_path):
    with pytest.raises(ValueError, match=message):
        dials.save_dial("09_x", table, tmp_path)


def test_the_figure_has_a_panel_for_each_dial_and_a_curve_of_means():
    figure = plots.plot_dial(DIAL, chance=0.5, title="Links")
    lag, gain = figure.axes
    assert lag.get_xlabel() == "lag (ms)" and "simulated" in figure.get_suptitle()
    assert lag.lines[0].get_ydata() == pytest.approx([0.5, 0.55, 0.6, 0.8])
    assert gain.get_xlabel() == "gain"
    plt.close(figure)
