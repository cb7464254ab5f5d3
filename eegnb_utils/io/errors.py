"""The readers' own errors and warnings, so that nobody has to go by their text."""


class ReadError(ValueError):
    """A reader refuses a file or an argument. The message has the cause and the fix."""


class UnknownSession(ReadError):
    """A table of sleep stages scores other recordings than the one asked for."""


class MissingFile(FileNotFoundError):
    """A file, or a companion that it names, does not exist."""


class ReadWarning(UserWarning):
    """A reader left something out, or doubts what it read."""
