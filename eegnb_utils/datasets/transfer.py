"""Bring one file over HTTP: retry, resume, check, and say why if it cannot be done.

pooch's downloader can neither resume nor retry a connection that is cut, so the loop is
ours. urllib3's ``Retry`` times the pauses.
"""

import os
import shutil
import tempfile
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from glob import escape
from pathlib import Path
from urllib.parse import urlsplit

import pooch
import requests
from urllib3.exceptions import InvalidHeader, MaxRetryError
from urllib3.util import Retry

_TIMEOUT = (15, 30)  # seconds to connect, and seconds of silence once connected
_RETRY = Retry(6, backoff_factor=1, backoff_max=30, backoff_jitter=1)
_PASSING = (408, 429, 500, 502, 503, 504)  # statuses that are worth another try
_LONGEST_WAIT = 300  # seconds of Retry-After that we sit through
_LARGE = 2**22  # bytes from which a part of a file is kept for the next run


class TransferFailed(FileNotFoundError):
    """A download failed for good. The message gives the cause."""


class FolderUnfit(OSError, ValueError):
    """The data folder is read-only or too full."""


def size_text(size: float) -> str:
    """A number of bytes, as in "412 MB" or "1.1 GB"."""
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{max(size / 1e6, 1):.0f} MB"


def check_folder(folder: Path, needed: int) -> None:
    """Make ``folder``, or raise `FolderUnfit` if it cannot take ``needed`` bytes."""
    advice = "or point EEGNB_DATA_DIR at another folder."
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"?")
    except OSError as error:
        raise FolderUnfit(
            f"Nothing can be written to {folder} ({error.strerror}). Make it writable, "
            + advice
        ) from error
    if (free := shutil.disk_usage(folder).free) < needed:
        raise FolderUnfit(
            f"{folder} is too full: the download needs {size_text(needed)}, and "
            f"{free / 1e6:.0f} MB are free. Make room, {advice}"
        )


def matches(path: Path, checksum: str) -> bool:
    """Whether a file has a ``checksum`` such as "sha256:0a1b" or "md5:2c3d"."""
    algorithm, _, expected = checksum.partition(":")
    return pooch.file_hash(str(path), algorithm) == expected


class Client(requests.Session):
    """Downloads that share their connections, and know which hosts have answered."""

    def __init__(self, progress: Callable[[int], object] = int) -> None:
        super().__init__()
        self._progress, self._answered = progress, set[str]()

    def download(
        self, url: str, target: Path, checksum: str = "", size: int = 0
    ) -> None:
        """Fetch ``url``. Only a whole file with this ``checksum`` becomes ``target``.

        ``size`` is the most bytes to accept, if known. Raises `TransferFailed`, or
        ValueError for a wrong checksum.
        """
        check_folder(target.parent, 0)
        kept, draft = target.with_name(f".{target.name}.part"), _claim_part(target)
        try:
            resumed = self._persist(url, draft, size)
            if resumed and checksum and not matches(draft, checksum):
                draft.write_bytes(b"")  # the earlier part may have been the wrong one
                self._persist(url, draft, size)
        except BaseException:
            if draft.stat().st_size >= _LARGE:
                os.replace(draft, kept)
            raise
        else:
            too_long = 0 < size < draft.stat().st_size
            if too_long or (checksum and not matches(draft, checksum)):
                raise ValueError(
                    f"{url} arrived with the wrong checksum or size and was discarded. "
                    "The file has changed, or a login page or proxy answered in its "
                    "place. Try another network, or set EEGNB_DATA=offline."
                )
            os.replace(draft, target)  # atomic, also when two processes race
        finally:
            draft.unlink(missing_ok=True)

    def _persist(self, url: str, draft: Path, size: int) -> bool:
        """Try until ``draft`` is whole. Returns whether it came in several parts."""
        retry, most, host = _RETRY, draft.stat().st_size, urlsplit(url).netloc
        self._progress(most)
        while True:
            try:
                self._attempt(url, draft, size)
                return most > 0
            except requests.RequestException as error:
                cause, pause = self._diagnose(error, host)
                if draft.stat().st_size > most:  # it is getting there
                    retry, most = _RETRY, draft.stat().st_size
                if pause is None or not retry.total:
                    tries = len(retry.history) + 1
                    after = f", after {tries} tries" if tries > 1 else ""
                    raise TransferFailed(f"{host} {cause}{after}") from error
                retry = retry.increment()
                time.sleep(max(pause, retry.get_backoff_time()))

    def _attempt(self, url: str, draft: Path, size: int) -> None:
        have = draft.stat().st_size
        headers = {"Range": f"bytes={have}-", "Accept-Encoding": "identity"}
        options = {"headers": headers if have else {}, "timeout": _TIMEOUT}
        with self.get(url, stream=True, **options) as reply:  # type: ignore[arg-type]
            self._answered.add(urlsplit(url).netloc)
            if have and reply.status_code == 416:  # nothing is left to send
                return
            reply.raise_for_status()
            if reply.status_code != 206:  # the server starts over
                self._progress(-have)
            with draft.open("ab" if reply.status_code == 206 else "wb") as file:
                for chunk in reply.iter_content(2**16):
                    self._progress(file.write(chunk))
                    if 0 < size < file.tell():
                        return

    def _diagnose(
        self, error: requests.RequestException, host: str
    ) -> tuple[str, float | None]:
        """What went wrong, and the seconds to wait at least; None is to give up."""
        if (reply := error.response) is not None:
            wait = 0.0
            with suppress(InvalidHeader):
                wait = _RETRY.get_retry_after(reply.raw) or 0.0
            cause = f"answered {reply.status_code} {reply.reason}"
            if wait > _LONGEST_WAIT:
                return f"{cause}, and asks us to wait {wait / 60:.0f} minutes", None
            return cause, wait if wait or reply.status_code in _PASSING else None
        if isinstance(error, ValueError):
            return f"is no usable address ({error})", None
        if error.args and isinstance(error.args[0], MaxRetryError):  # never connected
            cause = f"cannot be reached ({_root(error)})"
            # With no network, every try would fail alike.
            return cause, 0.0 if host in self._answered else None
        return f"broke off or fell silent ({_root(error)})", 0.0


def _root(error: BaseException) -> str:
    """The innermost cause, such as "Connection refused"."""
    while (inner := error.__cause__ or error.__context__) is not None:
        error = inner
    return getattr(error, "strerror", None) or str(error)


def _claim_part(target: Path) -> Path:
    """A draft of our own, which holds what an earlier run left of ``target``."""
    draft = target.with_name(f".{target.name}.{uuid.uuid4().hex}.part")
    for part in target.parent.glob(f".{escape(target.name)}.*part"):
        with suppress(FileNotFoundError):  # another process was faster
            killed = time.time() - part.stat().st_mtime > 2 * _LONGEST_WAIT
            if part.name == f".{target.name}.part" or killed:
                part.rename(draft)
                break
    draft.touch()
    return draft
