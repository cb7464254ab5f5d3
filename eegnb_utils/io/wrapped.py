"""A recording on disk, for the cases that MNE reads rightly only when it is loaded.

A lazy read that starts inside an EDF record takes the wrong samples of a slower
channel. A projector goes wrong once channels are picked. And a unit cannot be mended at
all.
"""

from typing import Any

import mne
import numpy as np


class _Wrapped(mne.io.BaseRaw):
    """The samples of ``inner``, each channel times its ``scale``, under ``info``.

    ``per_record`` holds each channel's samples in an EDF record, if they differ.
    """

    def __init__(
        self,
        inner: mne.io.BaseRaw,
        info: mne.Info,
        scale: np.ndarray | float = 1.0,
        per_record: np.ndarray | None = None,
    ) -> None:
        cals = np.array([ch["cal"] * ch["range"] for ch in info["chs"]])
        extras = {"inner": inner, "scale": scale / cals, "per_record": per_record}
        super().__init__(
            info,
            first_samps=[inner.first_samp],
            last_samps=[inner.last_samp],
            filenames=inner.filenames[:1],
            raw_extras=[extras],
            verbose="error",
        )
        notes = inner.annotations.copy()
        if notes.orig_time is None:  # MNE then counts from the first sample
            notes.onset -= inner.first_time
        self.set_annotations(notes, verbose="error")

    def _read_segment_file(
        self,
        data: np.ndarray,
        idx: Any,
        fi: int,
        start: int,
        stop: int,
        cals: Any,
        mult: np.ndarray | None,
    ) -> None:
        """MNE's hook for a reader: fill ``data`` with the channels ``idx``."""
        extras = self._raw_extras[fi]
        inner, per_record = extras["inner"], extras["per_record"]
        rows = np.arange(len(inner.ch_names))[idx]
        first, last = start, stop = start - inner.first_samp, stop - inner.first_samp
        if per_record is not None and per_record[rows].min() < (
            size := per_record.max()
        ):
            spare = -(-128 // per_record[rows].min())  # resampling rings at both ends
            first = max(0, (start // size - spare) * size)
            last = min(inner.n_times, (-(-stop // size) + spare) * size)
        values = inner.get_data(rows, first, last, verbose="error")
        values = values[:, start - first : stop - first] * extras["scale"][rows, None]
        data[:] = values * cals if mult is None else mult @ values
