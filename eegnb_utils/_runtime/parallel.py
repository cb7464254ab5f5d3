"""Run independent folds side by side, and keep the finished ones."""

import sys
import threading
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar

import cloudpickle
import joblib
from threadpoolctl import threadpool_limits

from eegnb_utils import settings
from eegnb_utils._runtime.fingerprint import fingerprint

T = TypeVar("T")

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
    if kept is not None and kept.exists():
        return cloudpickle.loads(kept.read_bytes())
    with _TURN, _one_thread():
        result = function(*call)
    if kept is not None:
        kept.parent.mkdir(parents=True, exist_ok=True)
        partial = kept.with_name(f".{uuid.uuid4().hex}")
        partial.write_bytes(cloudpickle.dumps(result))
        partial.replace(kept)  # a killed run leaves no half-written result
    return result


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
