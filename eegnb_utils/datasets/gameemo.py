"""GAMEEMO: people who play a boring, a calm, a horror and a funny computer game."""

from collections.abc import Iterable

from eegnb_utils.datasets.common import announce_stand_in, choose_subjects
from eegnb_utils.datasets.download import fetch
from eegnb_utils.io import read_recording
from eegnb_utils.recordings import Dataset, Recording
from eegnb_utils.simulate import Rhythm, State, make_head, simulate_eeg

_CHANNELS = (
    *("AF3", "AF4", "F3", "F4", "F7", "F8", "FC5", "FC6"),
    *("O1", "O2", "P7", "P8", "T7", "T8"),
)
_GAMES = {1: "boring", 2: "calm", 3: "horror", 4: "funny"}
_PLAYED = {5: (2, 4), 10: (1, 3), 11: (3,), 13: (1, 2, 3, 4), 14: (1, 2, 3)}
_SFREQ = 128
_SECONDS = 298


def load_gameemo(
    subjects: Iterable[int] | None = None, *, seconds: float | None = None
) -> Dataset:
    """Load 12 unfiltered recordings of five minutes: 14 channels at 128 Hz.

    ``subjects`` are among 5, 10, 11, 13 and 14 (default: all), and only 13 has all
    four games. ``seconds`` keeps only the start of each recording. A person has at
    most one recording of a game, so a classifier can learn the file for the label.
    """
    if seconds is not None and not seconds > 0:
        raise ValueError(f"`seconds` must be positive, not {seconds}.")
    chosen = choose_subjects(subjects, _PLAYED)
    if not set(chosen) <= set(_PLAYED):
        raise ValueError(f"`subjects` must be among {[*_PLAYED]}, not {chosen}.")
    runs = [(person, game) for person in chosen for game in _PLAYED[person]]
    names = [f"S{person:02d}G{game}" for person, game in runs]
    paths = fetch([f"gameemo/{name}AllRawChannels.csv" for name in names])
    if paths is None:
        announce_stand_in("gameemo")
    recordings = []
    for k, ((person, game), name) in enumerate(zip(runs, names, strict=True)):
        label = _GAMES[game]
        if paths is None:
            head, length = make_head(_CHANNELS), min(_SECONDS, seconds or _SECONDS)
            raw = simulate_eeg(
                head, _states(), label, length, _SFREQ, person=person, seed=game
            ).to_raw()
        else:
            raw = read_recording(paths[k], sfreq=_SFREQ, unit="uV", channels=_CHANNELS)
            if seconds is not None and seconds < raw.n_times / _SFREQ:
                raw.crop(0, seconds, include_tmax=False)
        recordings.append(Recording(raw, name[:3], label, name))
    return Dataset("gameemo", recordings, stand_in=paths is None)


def _states() -> dict[str, State]:
    """A more arousing game trades posterior alpha for temporal beta."""
    head = make_head(_CHANNELS)
    back, temples = head.near("O1", "O2", n=3), head.near("T7", "T8", n=3)
    arousal = {"boring": 0.0, "calm": 0.2, "funny": 0.7, "horror": 1.0}
    return {
        game: State(
            [Rhythm(back, (8, 12), 1 - level / 2), Rhythm(temples, (14, 30), level / 3)]
        )
        for game, level in arousal.items()
    }
