"""A small made-up study, for the tests of evaluation."""

import numpy as np
import pandas as pd


def make_study(labels, windows=6, effect=0.0, seed=0):
    """``labels`` has a word for each person, and a letter for each recording.

    Returns three features, in which each person and recording has a mark of its own
    and "b" adds ``effect``, and the table.
    """
    rng, rows, x = np.random.default_rng(seed), [], []
    for person, own in enumerate(labels.split()):
        head = rng.normal(size=3)
        for k, label in enumerate(own):
            rows += [(f"p{person:02d}", k, label, t, t + 1) for t in range(windows)]
            mark = head + 0.5 * rng.normal(size=3) + effect * (label == "b")
            x.append(mark + 0.5 * rng.normal(size=(windows, 3)))
    columns = ["person", "recording", "label", "start", "stop"]
    return np.concatenate(x), pd.DataFrame(rows, columns=columns)
