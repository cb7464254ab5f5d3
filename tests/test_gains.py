import pandas as pd
import pytest

from eegnb_utils.plots import plot_gains
from eegnb_utils.results import gain_text, means

SCORES = pd.DataFrame(
    {
        "protocol": "new people",
        "model": list("aaabbb"),
        "fold": list("xyzxyz"),
        "metric": "accuracy",
        "value": [0.6, 0.8, 1.0, 0.5, 0.6, 0.7],
        "widen": 1.0,
    }
)


def test_means_and_the_text_of_a_gain():
    assert means(SCORES)["new people"].tolist() == pytest.approx([0.8, 0.6])
    assert gain_text(SCORES, "a", "b") == "+0.20 (-0.05 to +0.45)"
    with pytest.raises(ValueError, match="one metric"):
        means(pd.concat([SCORES, SCORES.assign(metric="kappa")]))


def test_a_gain_is_drawn_in_its_row_with_its_interval_and_the_claim():
    pairs = {"absent": ("a", "c"), "present": ("a", "b")}
    figure = plot_gains({"run": SCORES}, pairs, title="", claimed={"present": 0.3})
    (ax,) = figure.axes
    (bar,) = ax.collections[0].get_segments()
    assert bar.ravel() == pytest.approx([-0.048, 1, 0.448, 1], abs=1e-3)
    assert ax.lines[1].get_xydata().tolist() == [[0.3, 1]]
    with pytest.raises(ValueError, match="none of these pairs"):
        plot_gains({"run": SCORES}, {"absent": ("a", "c")}, title="")
