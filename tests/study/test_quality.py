import numpy as np

from eegnb_utils.study.quality import find_faults


def test_faults():
    windows = np.random.default_rng(0).normal(0, 1e-5, (1, 4, 400))
    windows[0, 1, 7], windows[0, 2, 130:230], windows[0, 3, 9] = np.nan, 1e-5, 1e-3
    assert find_faults(windows, 100, 5e-4).tolist() == [
        ["", "missing", "flat", "large"]
    ]
