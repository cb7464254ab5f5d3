import numpy as np
import pytest

from eegnb_utils import verdict


@pytest.mark.parametrize(
    ("interval", "claimed", "expected"),
    [
        ((0.01, 0.03), 0.1, "seen"),  # although it lies below the claim too
        ((-0.2, -0.01), 0.1, "opposite"),
        ((-0.02, 0.05), 0.1, "ruled out"),
        ((-0.02, 0.1), 0.1, "cannot tell"),
        ((0, 0.3), 0.1, "cannot tell"),
        ((-0.1, 0), 0.1, "ruled out"),
        ((-0.1, 0.019), None, "ruled out"),
        ((-0.1, 0.02), None, "cannot tell"),
        ((-0.1, 0.01), 0, "cannot tell"),
    ],
)
def test_the_first_row_that_fits_decides(interval, claimed, expected):
    assert verdict(*interval, claimed) == expected


@pytest.mark.parametrize(
    "arguments", [(0.2, 0.1), (np.nan, 0.1), (0, np.nan), (0, 1, np.nan), (0, 1, -0.1)]
)
def test_what_is_no_interval_or_no_gain_is_refused(arguments):
    with pytest.raises(ValueError, match="[Gg]ive"):
        verdict(*arguments)
