"""FACED (Chen et al. 2023): differential entropy while people watch 28 film clips."""

import pickle
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from scipy.io import loadmat

from eegnb_utils.datasets.common import announce_stand_in, choose_subjects
from eegnb_utils.datasets.download import fetch
from eegnb_utils.recordings import Features
from eegnb_utils.simulate.entropies import simulate_entropies

_CHANNELS = (
    *("Fp1", "Fp2", "Fz", "F3", "F4", "F7", "F8", "FC1", "FC2", "FC5", "FC6", "Cz"),
    *("C3", "C4", "T7", "T8", "CP1", "CP2", "CP5", "CP6", "Pz", "P3", "P4", "P7", "P8"),
    *("PO3", "PO4", "Oz", "O1", "O2"),
)
_MASTOIDS = ("mastoid 1", "mastoid 2")  # which is the left one is not stated
_BANDS = ("delta", "theta", "alpha", "beta", "gamma")
_VALENCES = {
    **dict.fromkeys(["anger", "disgust", "fear", "sadness"], "negative"),
    "neutral": "neutral",
    **dict.fromkeys(["amusement", "inspiration", "joy", "tenderness"], "positive"),
}
_EMOTIONS = np.repeat(list(_VALENCES), [3, 3, 3, 3, 4, 3, 3, 3, 3])  # of each clip
_RATINGS = [
    f"rated_{name}"
    for name in (
        *("joy", "tenderness", "inspiration", "amusement", "anger", "disgust", "fear"),
        *("sadness", "arousal", "valence", "familiarity", "liking"),
    )
]
_SHAPE = (28, 32, 30, 5)  # clips, channels, seconds, bands
_RATED, _SECOND_COHORT = 120, 61  # people below the first have ratings


def load_faced(
    subjects: Iterable[int] | None = None, *, mastoids: bool = False
) -> Features:
    """Load the publisher's differential entropy for the last 30 s of each clip.

    ``subjects`` defaults to every fourth person up to 116, of 0-122. There are 30 scalp
    channels, and with ``mastoids`` two more. The bands are 1-4, 4-8, 8-14, 14-30 and
    30-47 Hz, and the entropy is in nats, of microvolts.

    Returns
    -------
    Features
        A window is one second, and a recording one clip. ``label`` is one of nine
        emotions, which the clip was chosen for. The table also has ``valence``
        ("negative", "neutral", "positive"), ``clip`` (1-28), ``cohort`` (1, 2),
        ``shown`` (the clip's place in this person's order), and the person's twelve
        ratings from 0 to 7, as in ``rated_valence``. People 120-122 have neither.
    """
    chosen = choose_subjects(subjects, range(0, 120, 4))
    names = [f"faced/DE/sub{person:03d}.pkl.pkl" for person in chosen]
    rated = {p: f"faced/ratings/sub{p:03d}.mat" for p in chosen if p < _RATED}
    paths = fetch([*names, *rated.values()])  # checks each hash before anything is read
    if paths is None:
        announce_stand_in("faced")
        sites, valences = (*_CHANNELS, "M1", "M2"), [_VALENCES[e] for e in _EMOTIONS]
        each = [simulate_entropies(sites, valences, 30, person=p) for p in chosen]
        ratings = {person: _simulate_ratings(person) for person in rated}
    else:
        each = [_read_entropy(path).swapaxes(1, 2) for path in paths[: len(names)]]
        ratings = dict(zip(rated, map(_read_ratings, paths[len(names) :]), strict=True))
    channels = _CHANNELS + _MASTOIDS * mastoids
    features = np.concatenate(each, dtype=np.float32).reshape(-1, _SHAPE[1], _SHAPE[3])
    table = pd.concat([_table(p, ratings.get(p)) for p in chosen], ignore_index=True)
    kept = features[:, : len(channels)].copy()
    return Features("faced", kept, table, channels, _BANDS, stand_in=paths is None)


def _table(person: int, ratings: np.ndarray | None) -> pd.DataFrame:
    clip, second = np.divmod(np.arange(_SHAPE[0] * _SHAPE[2]), _SHAPE[2])
    table = pd.DataFrame(
        {
            "person": f"sub{person:03d}",
            "recording": [f"clip {k + 1:02d}" for k in clip],
            "label": _EMOTIONS[clip],
            "start": second + 0.0,
            "stop": second + 1.0,
            "valence": [_VALENCES[emotion] for emotion in _EMOTIONS[clip]],
            "clip": clip + 1,
            "cohort": 1 + (person >= _SECOND_COHORT),
        }
    )
    table[["shown", *_RATINGS]] = np.nan if ratings is None else ratings[clip]
    return table


class _ArrayOnly(pickle.Unpickler):
    """Can build one thing: an array of float64. It imports nothing."""

    def find_class(self, module: str, name: str) -> Any:
        match module.replace("._core", ".core"), name:
            case "numpy.core.multiarray", "_reconstruct":
                return lambda *_: np.empty(0)
            case "numpy", "ndarray":
                return None  # only ever handed to the line above
            case "numpy", "dtype":
                return lambda code, *_: np.dtype({"f8": float}[code], copy=True)
        raise pickle.UnpicklingError(f"it asks for {module}.{name}")


def _read_entropy(path: Path) -> np.ndarray:
    """(clips, channels, seconds, bands), from a pickle that may hold nothing else."""
    try:
        with path.open("rb") as file:
            array = _ArrayOnly(file).load()
        if not isinstance(array, np.ndarray) or array.shape != _SHAPE:
            raise TypeError("it holds something else")
    except (
        pickle.UnpicklingError,
        EOFError,
        LookupError,
        TypeError,
        ValueError,
    ) as error:
        raise ValueError(
            f"{path.name} is no float64 array of shape {_SHAPE} ({error}). Delete it, "
            "and it will be downloaded again."
        ) from error
    return array


def _read_ratings(path: Path) -> np.ndarray:
    """(clips, 1 + ratings), by clip. The file lists them in the order of showing."""
    rows = loadmat(path, simplify_cells=True)["After_remark"]
    by_clip = {row["vid"]: [k, *row["score"]] for k, row in enumerate(rows, start=1)}
    return np.array([by_clip[clip] for clip in range(1, _SHAPE[0] + 1)])


def _simulate_ratings(person: int) -> np.ndarray:
    """As `_read_ratings`: the clip's own emotion is rated high, and the others low."""
    rng = np.random.default_rng([5, person])
    level = np.array(
        [[5.0 if r == f"rated_{e}" else 1 for r in _RATINGS] for e in _EMOTIONS]
    )
    pleasant = {"negative": 1.5, "neutral": 3.5, "positive": 5.5}
    level[:, _RATINGS.index("rated_valence")] = [
        pleasant[_VALENCES[e]] for e in _EMOTIONS
    ]
    return np.c_[rng.permutation(len(level)) + 1, rng.normal(level, 1).clip(0, 7)]
