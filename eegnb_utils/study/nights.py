"""From a folder of raw nights to their features, in flat memory."""

import os
from collections.abc import Iterable, Sequence

from eegnb_utils.bands import SLEEP_BANDS
from eegnb_utils.datasets.nights import open_nights
from eegnb_utils.features.sleep import measure_night
from eegnb_utils.recordings import Nights, stack_nights


def load_nights(
    folder: str | os.PathLike | None = None,
    subjects: Iterable[str] | None = None,
    *,
    channels: Sequence[str] | None = None,
) -> Nights:
    """Compute differential entropy in `SLEEP_BANDS` for every night in a folder.

    The arguments are those of `datasets.open_nights`. A night is read ten minutes at a
    time. Unscored epochs, and epochs in which a channel is flat, are left out.
    """
    nights, plv = {}, {}
    for night in open_nights(folder, subjects, channels=channels):
        features, plv[night.person] = measure_night(
            night.read, night.epochs, night.sfreq, night.channels, night.person
        )
        nights[night.person] = features, night.stages
    return stack_nights(night.name, nights, night.channels, SLEEP_BANDS, plv=plv)
