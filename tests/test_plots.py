import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from eegnb_utils import plots
from eegnb_utils.plots.widgets import FRAMES
from eegnb_utils.recordings import source_name

SCORES = pd.DataFrame(
    [("strict", "GCN", 0.4), ("strict", "GCN", 0.6), ("leaky", "GCN", 0.9)]
    + [("strict", "power", 0.7)],
    columns=["protocol", "model", "value"],
).assign(metric="accuracy")
STEPS = ["leaky", "strict"], ["GCN", "power"]


def test_steps_follow_the_given_order_with_this_run_as_stars():
    runs = {"full": SCORES, "quick": SCORES.assign(value=0.3)}
    figure = plots.plot_steps(runs, *STEPS, chance=0.5, title="Steps")
    (ax,) = figure.axes
    means = [line.get_ydata() for line in ax.lines]
    np.testing.assert_allclose(means, [[0.9, 0.5], [np.nan, 0.7], [0.5, 0.5]])
    assert [0.3, 0.3] in [c.get_offsets()[:, 1].tolist() for c in ax.collections]
    legend = [text.get_text() for text in figure.legends[0].texts]
    assert legend == ["GCN", "power", "full", "quick", "chance"]
    plt.close(figure)


def test_steps_refuse_two_metrics_on_one_axis():
    runs = {"a": SCORES, "b": SCORES.assign(metric="auc")}
    with pytest.raises(ValueError, match="one metric"):
        plots.plot_steps(runs, *STEPS, chance=0.5, title="Steps")


@pytest.fixture
def shown(monkeypatch):
    outputs = []
    for module in ("plots.widgets", "plots.style", "_runtime.display"):
        monkeypatch.setattr(
            f"eegnb_utils.{module}.display", lambda data, **_: outputs.append(data)
        )
    return outputs


def test_a_slider_draws_every_setting_only_for_the_site(shown, monkeypatch):
    drawn = []

    def draw(size=0.2, colour="red"):
        drawn.append((size, colour))
        return plt.figure(figsize=(1, 1), facecolor=colour)

    plots.slider(draw, size=(0.1, 0.3, 0.1), colour=["blue", "red"])
    assert drawn == [(0.2, "red")] and len(shown) == 1 and FRAMES not in shown[0]
    monkeypatch.setenv("EEGNB_FRAMES", "1")
    plots.slider(draw, size=(0.1, 0.3, 0.1), colour=["blue", "red"])
    assert drawn[2:] == [(x, y) for x in (0.1, 0.2, 0.3) for y in ("blue", "red")]
    assert [control["start"] for control in shown[1][FRAMES]["controls"]] == [1, 1]
    assert shown[1][FRAMES]["frames"][3] == shown[1]["image/png"]
    with pytest.raises(ValueError, match="80 frames at most"):
        plots.slider(draw, size=(0.0, 10.0, 0.1))


@pytest.mark.parametrize("stand_in", [False, True])
def test_a_stand_ins_output_says_that_the_prose_is_about_other_data(shown, stand_in):
    figure, source = plt.figure(figsize=(1, 1)), source_name("eegmat", stand_in)
    figure.suptitle(f"Scores ({source})")
    plots.show(figure, "Scores.")
    plots.say(f"In {source}, it works.")
    assert sum("not on your screen" in x["text/plain"] for x in shown) == 2 * stand_in
