"""What every loader does: check who is asked for, and announce a stand-in."""

from collections.abc import Iterable
from typing import TypeVar

T = TypeVar("T")


def announce_stand_in(name: str) -> None:
    """Tell the reader that simulated data takes the place of a dataset."""
    print(
        f"NOTE: {name} is not in the data folder and was not downloaded, so this is a "
        "simulated stand-in.\nIts results say nothing about real EEG. To insist on "
        "the recordings, set EEGNB_DATA=real."
    )


def choose_subjects(subjects: Iterable[T] | None, default: Iterable[T]) -> list[T]:
    """Check a loader's ``subjects`` argument; None means the book's own choice."""
    if subjects is not None and not isinstance(subjects, Iterable):
        raise ValueError(f"`subjects` lists people: write [{subjects}].")
    chosen = list(default if subjects is None else subjects)
    if not chosen or len(set(chosen)) < len(chosen):
        raise ValueError(f"`subjects` must list people, each once; got {chosen}.")
    return chosen
