import numpy as np
import pytest
from pyriemann.classification import MDM
from pyriemann.estimation import Covariances
from pyriemann.spatialfilters import CSP
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.pipeline import make_pipeline

from eegnb_utils.models.rivals import logistic, tangent_space
from eegnb_utils.study import baselines

Y = np.arange(200) % 2


@pytest.mark.filterwarnings("error::FutureWarning")
@pytest.mark.parametrize("C", [0.01, 1, 5])
def test_logistic_minimises_the_loss_with_that_penalty(C):
    x = np.random.default_rng(0).normal(size=(200, 3)) + Y[:, None]
    model = logistic(C).fit(x, Y)
    z, weights = model[0].transform(x), model[-1].coef_[0] * np.sqrt(C)
    slope = C * z.T @ (Y - model.predict_proba(x)[:, 1])
    np.testing.assert_allclose(weights, slope, atol=0.03 * np.abs(weights).max())


def lose_rank(x, step):
    """Interpolate a channel, take the average reference, and store in steps."""
    x = x.copy()
    x[:, 0] = x[:, 1:4].mean(axis=1)
    return np.round((x - x.mean(axis=1, keepdims=True)) / step) * step


@pytest.mark.parametrize("step", [1e-12, 0.01])
@pytest.mark.parametrize("name", ["MDM", "CSP", "tangent space", "xDAWN"])
def test_a_baseline_on_covariances_survives_a_loss_of_rank(name, step):
    rng = np.random.default_rng(0)
    x, pattern = rng.normal(size=(200, 12, 256)), rng.normal(size=(12, 1))
    if name == "xDAWN":
        x += (
            0.6
            * Y[:, None, None]
            * pattern
            * np.exp(-((np.arange(256) - 60) ** 2) / 128)
        )
        features = {
            "signals": x,
            "entropy": x[..., :1],
            "graphs": np.ones((200, 1, 2, 2)),
        }
        model = baselines(features)[name][0]
    else:
        x += 0.25 * Y[:, None, None] * pattern * rng.normal(size=(200, 1, 256))
        csp = make_pipeline(CSP(nfilter=6), LinearDiscriminantAnalysis())
        last = {"MDM": MDM(), "CSP": csp, "tangent space": tangent_space()}[name]
        model = make_pipeline(Covariances("oas"), last)
    whole, lost = (
        model.fit(z[:120], Y[:120]).score(z[120:], Y[120:])
        for z in (x, lose_rank(x, step))
    )
    assert whole > 0.85 and lost > whole - 0.1


def test_unbalanced_it_follows_the_common_label():
    x, y = np.random.default_rng(0).normal(size=(500, 1)), np.arange(500) % 10 == 0
    assert not logistic(balanced=False).fit(x, y).predict(x).any()
    assert logistic().fit(x, y).predict(x).mean() > 0.2
