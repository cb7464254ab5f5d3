"""Which windows are fit to use, and whether a study can be scored at all."""

import numpy as np
import pandas as pd

from eegnb_utils.splits import Fold, held_out

_FLAT = 1e-7  # volts from peak to peak; amplifier noise alone is several times more
_FEWEST_PEOPLE = 3


def find_faults(windows: np.ndarray, sfreq: float, max_swing: float) -> np.ndarray:
    """Judge each channel of each window (windows, channels, samples), in volts.

    Returns strings (windows, channels): "missing" for NaN or infinity, "flat" if it
    stays within 0.1 µV for one of the window's half seconds, "large" if it swings by
    more than ``max_swing`` volts from peak to peak, and otherwise "".
    """
    if windows.ndim != 3 or not max_swing > 0:
        raise ValueError("Give (windows, channels, samples), and max_swing above 0 V.")
    length = min(max(2, int(sfreq / 2)), windows.shape[-1])
    count = windows.shape[-1] // length
    halves = windows[..., : count * length].reshape(*windows.shape[:2], count, length)
    with np.errstate(invalid="ignore"):
        swing, stillest = np.ptp(windows, axis=-1), np.ptp(halves, axis=-1).min(axis=-1)
    tests = [~np.isfinite(swing), stillest < _FLAT, swing > max_swing]
    return np.select(tests, ["missing", "flat", "large"], "")


def study_folds(table: pd.DataFrame, n_folds: int = 5) -> list[Fold]:
    """Hold people out, or raise a ValueError that explains why no score is possible.

    ``table`` has a row for each window. There are ``n_folds`` folds, or fewer if there
    are fewer people, or more if that is what it takes to train on every label.
    """
    people = table["person"].nunique()
    owners = table.groupby("label", observed=True)["person"].unique()
    if people < _FEWEST_PEOPLE:
        raise ValueError(
            f"No score: usable windows come from {people} "
            f"{'person' if people == 1 else 'people'}, and it takes {_FEWEST_PEOPLE}: "
            "one to test on, and two to tell a label from a person. More windows of "
            "the same people do not help. Add people."
        )
    if len(owners) < 2:
        raise ValueError(
            f"No score: every usable window has the label {owners.index[0]!r}, so "
            "there is nothing to tell apart. Add another label."
        )
    for label, who in owners.items():
        if len(who) < 2:
            raise ValueError(
                f"No score: only {who[0]} has the label {label!r}. With {who[0]} held "
                "out, no model can learn it; otherwise a model may just recognise "
                f"{who[0]}. Add people with this label, or leave it out."
            )
    labels = table["label"].to_numpy()
    for count in range(min(n_folds, people), people):
        folds = held_out(table, count)
        if all(len(set(labels[fold.train])) == len(owners) for fold in folds):
            return folds
    return held_out(table)
