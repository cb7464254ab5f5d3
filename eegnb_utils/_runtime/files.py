"""Write a file so that a failure leaves the earlier one as it was."""

import os
import shutil
import uuid
from pathlib import Path


def write_atomically(path: str | os.PathLike, content: bytes | str) -> Path:
    """Replace ``path`` by ``content`` (text is UTF-8), wholly or not at all."""
    target = Path(path).expanduser().resolve()  # a link keeps pointing to it
    draft = target.with_name(f".{uuid.uuid4().hex}")
    try:
        if target.exists() and not os.access(target, os.W_OK):
            raise PermissionError(13, "The file is read-only")
        with draft.open("wb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        cause = f"{error.strerror or error}. Nothing was changed in"
        raise OSError(error.errno, cause, str(target)) from error
    finally:
        draft.unlink(missing_ok=True)
    return target
