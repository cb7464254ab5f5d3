"""Where the standard electrodes are, and how far apart."""

from collections.abc import Sequence
from functools import cache

import mne
import numpy as np

MONTAGE = "colin27_1005"

#: The 19 electrodes of the 10-20 system.
TEN_TWENTY = (
    *("Fp1", "Fp2", "F3", "F4", "F7", "F8", "T7", "T8", "C3", "C4"),
    *("P7", "P8", "P3", "P4", "O1", "O2", "Fz", "Cz", "Pz"),
)

#: 64 electrodes of the 10-10 system, in the order of the eegmmidb recordings.
TEN_TEN = (
    *("FC5", "FC3", "FC1", "FCz", "FC2", "FC4", "FC6", "C5", "C3", "C1", "Cz", "C2"),
    *("C4", "C6", "CP5", "CP3", "CP1", "CPz", "CP2", "CP4", "CP6", "Fp1", "Fpz"),
    *("Fp2", "AF7", "AF3", "AFz", "AF4", "AF8", "F7", "F5", "F3", "F1", "Fz", "F2"),
    *("F4", "F6", "F8", "FT7", "FT8", "T7", "T8", "T9", "T10", "TP7", "TP8", "P7"),
    *("P5", "P3", "P1", "Pz", "P2", "P4", "P6", "P8", "PO7", "PO3", "POz", "PO4"),
    *("PO8", "O1", "Oz", "O2", "Iz"),
)

#: SEED's electrodes, in its order. CB1 and CB2, below O1 and O2, are in no standard
#: montage, so they go by the names of the 10-05 sites I1 and I2.
SEED_CHANNELS = (
    *("Fp1", "Fpz", "Fp2", "AF3", "AF4"),
    *("F7", "F5", "F3", "F1", "Fz", "F2", "F4", "F6", "F8"),
    *("FT7", "FC5", "FC3", "FC1", "FCz", "FC2", "FC4", "FC6", "FT8"),
    *("T7", "C5", "C3", "C1", "Cz", "C2", "C4", "C6", "T8"),
    *("TP7", "CP5", "CP3", "CP1", "CPz", "CP2", "CP4", "CP6", "TP8"),
    *("P7", "P5", "P3", "P1", "Pz", "P2", "P4", "P6", "P8"),
    *("PO7", "PO5", "PO3", "POz", "PO4", "PO6", "PO8", "I1", "O1", "Oz", "O2", "I2"),
)


#: As many electrodes as the workload paper keeps; it does not list its own.
SIXTY_ONE = tuple(name for name in TEN_TEN if name not in ("T9", "T10", "Iz"))

#: GraphSleepNet's 26 channels: 20 EEG, the left and right eye, 3 chin and the heart.
PSG_CHANNELS = (*TEN_TWENTY, "Oz", "LOC", "ROC", "Chin1", "Chin2", "Chin3", "ECG")


@cache
def _all_positions() -> dict[str, np.ndarray]:
    montage = mne.channels.make_standard_montage(MONTAGE)
    in_head_frame = mne.channels.transform_to_head(montage)
    return dict(in_head_frame.get_positions()["ch_pos"])


def electrode_positions(channels: Sequence[str]) -> np.ndarray:
    """Positions (channels, 3) in metres: x to the right, y to the nose, z up."""
    if isinstance(channels, str) or not len(channels):
        raise ValueError("Give a list of electrode names, such as ['Cz'].")
    known = _all_positions()
    if unknown := [name for name in channels if name not in known]:
        raise ValueError(
            f"No standard position for {unknown}. Use 10-05 names such as 'Fp1', "
            "or leave these channels out."
        )
    return np.array([known[name] for name in channels])


@cache
def head_sphere() -> tuple[tuple[float, ...], float]:
    """Centre and radius, in metres, of the sphere that best fits the electrodes."""
    points = electrode_positions(TEN_TEN)
    design = np.column_stack([2 * points, np.ones(len(points))])
    *centre, rest = np.linalg.lstsq(design, (points**2).sum(axis=1))[0]
    return tuple(centre), float(np.sqrt(rest + np.sum(np.square(centre))))


def electrode_distances(channels: Sequence[str], geodesic: bool = False) -> np.ndarray:
    """Distances (channels, channels) in metres, straight or along a spherical head."""
    points = electrode_positions(channels)
    if not geodesic:
        return np.linalg.norm(points[:, None] - points, axis=-1)
    centre, radius = head_sphere()
    rays = points - centre
    rays /= np.linalg.norm(rays, axis=1, keepdims=True)
    chords = np.linalg.norm(rays[:, None] - rays, axis=-1)
    return 2 * radius * np.arcsin(np.minimum(chords / 2, 1))


def electrode_info(channels: Sequence[str], sfreq: float = 100.0) -> mne.Info:
    """An ``mne.Info`` of EEG channels at their standard positions."""
    electrode_positions(channels)  # names the unknown ones
    return mne.create_info(list(channels), sfreq, "eeg").set_montage(MONTAGE)
