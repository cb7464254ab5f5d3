"""The readers' own errors and warnings, so that nobody has to go by their text."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


class ReadError(ValueError):
    """A reader refuses a file or an argument. The message has the cause and the fix."""


class UnknownSession(ReadError):
    """A table of sleep stages scores other recordings than the one asked for."""


class HoldsEpochs(ReadError):
    """A file holds epochs, where a continuous recording was asked for."""


class TooLarge(ReadError, MemoryError):
    """A recording does not fit in memory."""


class MissingFile(FileNotFoundError):
    """A file, or a companion that it names, does not exist."""


class ReadWarning(UserWarning):
    """A reader left something out, or doubts what it read."""


def _warn(path: Path, message: str) -> None:
    warnings.warn(f"{path.name} {message}", ReadWarning, stacklevel=2)


@contextmanager
def notes() -> Iterator[None]:
    """Print the readers' warnings as plain notes, each once. Others pass."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ReadWarning)
            yield
    finally:
        ours = [str(one.message) for one in caught if one.category is ReadWarning]
        for note in dict.fromkeys(ours):
            print("Note:", note)
        for one in [one for one in caught if one.category is not ReadWarning]:
            warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)
