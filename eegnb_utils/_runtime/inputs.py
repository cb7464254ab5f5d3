"""What a model is given: one array, or a dict of arrays with a row for each window."""

from typing import Any

import numpy as np

Inputs = Any  # array (windows, ...) or dict of name -> array (windows, ...)


def take(inputs: Inputs, rows: np.ndarray | slice) -> Inputs:
    """Select ``rows`` of an array, or of every array in a dict."""
    if isinstance(inputs, dict):
        return {name: array[rows] for name, array in inputs.items()}
    return inputs[rows]


def n_rows(inputs: Inputs) -> int:
    """Count the windows in ``inputs``; arrays of unequal length are an error."""
    arrays = inputs.values() if isinstance(inputs, dict) else [inputs]
    lengths = {len(array) for array in arrays}
    if len(lengths) != 1:
        raise ValueError(f"Inputs need one row per window, not {sorted(lengths)}.")
    return lengths.pop()
