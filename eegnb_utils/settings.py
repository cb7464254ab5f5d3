"""The environment variables that steer the book. Each is read when it is needed."""

import os
from pathlib import Path
from typing import TypeVar

import joblib
import pooch

T = TypeVar("T")


def _choice(variable: str, *allowed: str) -> str:
    value = os.environ.get(variable, "").strip().lower() or allowed[0]
    if value not in allowed:
        raise ValueError(f"{variable} is {value!r}; use one of {', '.join(allowed)}.")
    return value


def data_dir() -> Path:
    """Where recordings are kept: ``EEGNB_DATA_DIR``, or the user's cache folder."""
    folder = os.environ.get("EEGNB_DATA_DIR") or pooch.os_cache("eegnb")
    return Path(folder).expanduser()


def data_archive() -> str | None:
    """``EEGNB_DATA_ARCHIVE``: the path or web address of a class's packed data."""
    return os.environ.get("EEGNB_DATA_ARCHIVE", "").strip() or None


def data_mode() -> str:
    """``EEGNB_DATA``: "auto" (default), "offline" or "real"."""
    return _choice("EEGNB_DATA", "auto", "offline", "real")


def size() -> str:
    """``EEGNB_SIZE``: "quick" (default) or "full"."""
    return _choice("EEGNB_SIZE", "quick", "full")


def by_size(quick: T, full: T) -> T:
    """Pick a setting by ``EEGNB_SIZE``, as in ``steps = by_size(300, 1500)``."""
    return full if size() == "full" else quick


def n_jobs() -> int:
    """``EEGNB_JOBS``, or the number of CPUs that this process may really use."""
    value = os.environ.get("EEGNB_JOBS", "").strip()
    if not value:
        available = joblib.cpu_count()  # honours affinity and container quotas
        if limit := os.environ.get("CPU_LIMIT"):  # set by JupyterHub and Binder
            available = min(available, int(float(limit)))
        return max(1, available)
    if not value.isdigit() or int(value) < 1:
        raise ValueError(f"EEGNB_JOBS is {value!r}; use a whole number from 1 up.")
    return int(value)


def device() -> str:
    """``EEGNB_DEVICE``: the torch device that networks train on (default "cpu")."""
    return os.environ.get("EEGNB_DEVICE", "").strip() or "cpu"


def cache_dir() -> Path | None:
    """``EEGNB_CACHE_DIR``: where finished folds are kept (default: they are not)."""
    folder = os.environ.get("EEGNB_CACHE_DIR")
    return Path(folder).expanduser().absolute() if folder else None


def cluster() -> str | None:
    """``EEGNB_CLUSTER``: the address of a Dask scheduler that runs the folds."""
    return os.environ.get("EEGNB_CLUSTER", "").strip() or None
