"""What may serve as a class."""

from typing import Any

import numpy as np
import pandas as pd

#: How tables spell a missing value, in lower case. "?" is an unscored sleep epoch.
MISSING = ("", "?", "n/a", "#n/a", "na", "<na>", "nan", "null")
_MOST_LEVELS = 10


def check_labels(labels: Any) -> np.ndarray:
    """Return ``labels`` (windows,) as an array, unless they are no classes.

    Raises ValueError for a missing label, however it is spelt, and for measurements.
    """
    array = np.asarray(labels, dtype=object)
    if array.ndim != 1:
        raise ValueError(f"Give one label per window, not shape {array.shape}.")
    codes, kinds = pd.factorize(array, use_na_sentinel=False)
    for k, kind in enumerate(kinds):
        if pd.isna(kind) or str(kind).strip().lower() in MISSING:
            raise ValueError(
                f"{np.sum(codes == k)} labels are missing ({kind!r}), the first in row "
                f"{np.argmax(codes == k)}. Drop those windows, or if this is a class, "
                "give it another name."
            )
    numbers = pd.to_numeric(
        pd.Series([str(k).replace(",", ".") for k in kinds]), "coerce"
    )
    if numbers.notna().all():
        fractional = (numbers % 1 != 0).any()
        written = all(isinstance(kind, str) for kind in kinds)
        many = len(kinds) > _MOST_LEVELS
        if (fractional and (many or not written)) or (
            many and 2 * len(kinds) > len(array)
        ):
            raise ValueError(
                f"The labels are continuous: {len(kinds)} different numbers, such as "
                f"{kinds[0]}. Cut them into a few named classes, as with pandas.cut."
            )
    return np.array(array.tolist())
