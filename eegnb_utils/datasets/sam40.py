"""SAM 40 (Ghosh et al. 2022): relaxing, a Stroop test and arithmetic, thrice each."""

from collections.abc import Iterable
from itertools import product

import mne
import numpy as np
from scipy.stats import zscore

from eegnb_utils.datasets.common import announce_stand_in, choose_subjects
from eegnb_utils.datasets.download import fetch
from eegnb_utils.electrodes import electrode_info
from eegnb_utils.recordings import Dataset, Recording
from eegnb_utils.simulate import make_head, simulate_eeg
from eegnb_utils.simulate.workload import workload_states

_CHANNELS = (
    *("Cz", "Fz", "Fp1", "F7", "F3", "FC1", "C3", "FC5", "FT9", "T7", "CP5", "CP1"),
    *("P3", "P7", "PO9", "O1", "Pz", "Oz", "O2", "PO10", "P8", "P4", "CP2", "CP6"),
    *("T8", "FT10", "FC6", "C4", "FC2", "F4", "F8", "Fp2"),
)
_TASKS = {"relax": "low", "stroop": "medium", "arithmetic": "high"}  # as simulated
_SECONDS, _SFREQ = 25, 128
_NOMINAL = 1e-5  # volts for one standard deviation


def load_sam40(subjects: Iterable[int] | None = None) -> Dataset:
    """Load three recordings of 25 s each of "relax", "stroop" and "arithmetic".

    There are 32 unfiltered channels at 128 Hz. ``subjects`` defaults to 1-12, of 1-40.
    The table's ``repeat`` (1-3) tells a task's recordings apart. The files hold
    z-scores of each channel and recording, so **amplitude is lost**: every channel is
    given a standard deviation of 10 µV.
    """
    runs = list(product(choose_subjects(subjects, range(1, 13)), _TASKS, (1, 2, 3)))
    names = [f"sub{person:02d}_{task}_{repeat}" for person, task, repeat in runs]
    paths = fetch([f"sam40/{name}.npy" for name in names])
    if paths is None:
        announce_stand_in("sam40")
        signals = [_simulate(*run) for run in runs]
    else:
        signals = [np.load(path, allow_pickle=False)[1:] for path in paths]  # 0 counts
    info = electrode_info(_CHANNELS, _SFREQ)
    recordings = [
        Recording(
            mne.io.RawArray(
                _NOMINAL * z.astype(float), info, copy="info", verbose="error"
            ),
            f"sub{person:02d}",
            task,
            name,
        )
        for z, name, (person, task, _) in zip(signals, names, runs, strict=True)
    ]
    return Dataset(
        "sam40", recordings, paths is None, {"repeat": [r for *_, r in runs]}
    )


def _simulate(person: int, task: str, repeat: int) -> np.ndarray:
    head, seed = make_head(_CHANNELS), 3 * list(_TASKS).index(task) + repeat
    run = simulate_eeg(
        head,
        workload_states(head),
        _TASKS[task],
        _SECONDS,
        _SFREQ,
        person=person,
        seed=seed,
    )
    return zscore(run.eeg, axis=1)
