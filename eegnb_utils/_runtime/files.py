"""Write a file so that a failure leaves the earlier one as it was."""

import errno
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def open_atomically(path: str | os.PathLike) -> Iterator[BinaryIO]:
    """Open a draft, which replaces ``path`` once the block has ended with no error."""
    target = Path(path).expanduser().resolve()  # a link keeps pointing to it
    draft = target.with_name(f".{uuid.uuid4().hex}")
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(errno.EACCES, "The file is read-only")
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        cause = f"{error.strerror or error}. Nothing was written to"
        raise OSError(error.errno, cause, str(target)) from error
    finally:
        if draft.exists():
            draft.unlink()


def write_atomically(path: str | os.PathLike, content: bytes | str) -> None:
    """Replace ``path`` by ``content`` (text is UTF-8), wholly or not at all."""
    with open_atomically(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)
