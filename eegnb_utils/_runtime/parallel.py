"""Run independent folds side by side, and keep the finished ones."""

import hashlib
import sys
import threading
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import cloudpickle
import joblib
from threadpoolctl import threadpool_limits

from eegnb_utils import settings
from eegnb_utils._runtime.files import write_atomically
from eegnb_utils._runtime.fingerprint import fingerprint

T = TypeVar("T")

_SEAL = hashlib.sha256().digest_size
_TURN = threading.RLock()  # threads of a Dask worker would share torch's random state


def parallel_map(function: Callable[..., T], *iterables: Iterable[Any]) -> list[T]:
    """Like ``list(map(function, *iterables))``, on ``EEGNB_JOBS`` processes.

    With ``EEGNB_CLUSTER``, the calls go to that Dask scheduler. With
    ``EEGNB_CACHE_DIR``, each result is kept there, and is used again for the same
    arguments and code. The function travels to the workers with every global that it
    uses, so pass large arrays as arguments.
    """
    folder = settings.cache_dir()
    tasks = (
        joblib.delayed(_call)(
            function, call, folder / fingerprint(function, call) if folder else None
        )
        for call in zip(*iterables, strict=True)
    )
    with _workers() as run, warnings.catch_warnings():
        # joblib replaces a worker that has grown by 300 MB, as one does when it first
        # imports torch. No work is lost.
        warnings.filterwarnings("ignore", "A worker stopped while some jobs")
        return run(tasks)


@contextmanager
def _workers() -> Iterator[joblib.Parallel]:
    address = settings.cluster()
    if address is None:
        yield joblib.Parallel(
            settings.n_jobs(), max_nbytes=None, pre_dispatch="n_jobs+1"
        )
        return
    try:
        from distributed import Client
    except ImportError as error:
        raise ValueError(
            "EEGNB_CLUSTER needs Dask: install eegnb-utils[cluster]."
        ) from error
    with Client(address), joblib.parallel_config(backend="dask"):
        yield joblib.Parallel(-1, batch_size=1)


def _call(function: Callable[..., T], call: tuple[Any, ...], kept: Path | None) -> T:
    if kept is not None:
        with suppress(OSError):  # an entry that is absent or damaged is computed anew
            entry = kept.read_bytes()
            if entry == _sealed(kept, entry[_SEAL:]):
                return cloudpickle.loads(entry[_SEAL:])
    with _TURN, _one_thread():
        result = function(*call)
    if kept is not None:
        try:
            kept.parent.mkdir(parents=True, exist_ok=True)
            write_atomically(kept, _sealed(kept, cloudpickle.dumps(result)))
        except OSError as error:
            warnings.warn(f"A finished fold could not be kept: {error}", stacklevel=1)
    return result


def _sealed(path: Path, content: bytes) -> bytes:
    """A cache entry: a checksum of its name and content, and then the content."""
    return hashlib.sha256(path.name.encode() + content).digest() + content


@contextmanager
def _one_thread() -> Iterator[None]:
    """Sums split over threads round differently; one thread gives one answer."""
    torch = sys.modules.get("torch")
    threads = torch.get_num_threads() if torch else 1
    with threadpool_limits(1):
        try:
            if torch:
                torch.set_num_threads(1)
            yield
        finally:
            if torch:
                torch.set_num_threads(threads)
