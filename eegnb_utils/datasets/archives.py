"""Take checked files out of an archive, and pack a class's data into one.

A member is only ever written to a path that the registry gives, so an archive cannot
choose where its files land.
"""

import hashlib
import tarfile
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from pathlib import Path, PurePosixPath
from typing import IO, Any

from eegnb_utils._runtime.files import open_atomically, write_atomically


def _members(archive: Path) -> Iterator[tuple[str, IO[bytes]]]:
    """The name and content of each plain file in a zip or tar archive."""
    if zipfile.is_zipfile(archive):
        with zipfile.ZipFile(archive) as zipped:
            for name in zipped.namelist():
                with zipped.open(name) as content:
                    yield name, content
        return
    with tarfile.open(archive) as tarred:
        for member in tarred:
            if member.isfile() and (file := tarred.extractfile(member)):
                yield member.name, file


def _ending(path: str) -> tuple[str, ...]:
    """A file's name and its folder's. What lies above differs between archives."""
    return PurePosixPath(path).parts[-2:]


def unpack(archive: Path, wanted: Sequence[Any], folder: Path, name: str) -> None:
    """Write those of the registry's rows ``wanted`` that the archive ``name`` has."""
    rows = {_ending(row.path): row for row in wanted}
    try:
        for member, content in _members(archive):
            if row := rows.get(_ending(member)):
                data = content.read(row.size + 1)
                if hashlib.sha256(data).hexdigest() != row.sha256:
                    raise ValueError(
                        f"{member} in {name} has the wrong checksum, and was not kept. "
                        "Get the archive again."
                    )
                (folder / row.path).parent.mkdir(parents=True, exist_ok=True)
                write_atomically(folder / row.path, data)
    except (tarfile.TarError, zipfile.BadZipFile, EOFError, zlib.error) as error:
        raise ValueError(
            f"{name} is cut short or is no archive; a login page may have answered in "
            "its place. Get it again."
        ) from error


def pack(paths: Sequence[str], folder: Path, archive: Path) -> None:
    """Write the files ``paths`` of the data ``folder`` into one zip archive."""
    with open_atomically(archive) as file, zipfile.ZipFile(file, "w") as zipped:
        for path in paths:
            zipped.write(folder / path, path, zipfile.ZIP_DEFLATED, compresslevel=3)
