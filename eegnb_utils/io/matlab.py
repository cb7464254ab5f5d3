"""Recordings that are a bare array in a MATLAB file."""

import zlib
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import h5py
import mne
import numpy as np
from pymatreader import read_mat
from scipy.io import loadmat, whosmat
from scipy.io.matlab import MatReadError

from eegnb_utils.io.channels import _as_raw, _select
from eegnb_utils.io.errors import ReadError
from eegnb_utils.io.limits import _check_size, _memory


def _open(reader: Callable[..., Any], path: Path, **options: Any) -> Any:
    with path.open("rb") as file:
        try:
            return reader(file, **options)
        except (MatReadError, OSError, ValueError, IndexError, zlib.error) as error:
            raise ReadError(
                f"{path.name} is truncated or damaged ({error}). Copy it again."
            ) from error


def _check_hdf(path: Path) -> dict[str, tuple[int, ...]] | None:
    """The shapes of the arrays of numbers in a MATLAB 7.3 file, or None if it is older.

    Such a file is HDF5, whose arrays may be hollow, or lie in other files.
    """
    if not h5py.is_hdf5(path):
        return None
    shapes, sizes = dict[str, tuple[int, ...]](), list[int]()

    def visit(name: str, link: Any) -> None:
        item = file[name] if isinstance(link, h5py.HardLink) else None
        array = isinstance(item, h5py.Dataset)
        if item is None or (array and (item.external or item.is_virtual)):
            shapes["/"] = ()  # an error cannot pass through HDF5's loop
        elif array:
            sizes.append(item.nbytes)
            kind = bytes(item.attrs.get("MATLAB_class", b"")).decode()
            if "/" not in name and (kind in ("double", "single") or "int" in kind):
                shapes[name] = item.shape[::-1]

    with h5py.File(path, "r") as file:
        file.visititems_links(visit)
    if "/" in shapes:
        raise ReadError(f"{path.name} links to other data. Save it again from MATLAB.")
    if sum(sizes) > min(_memory(), 2000 * path.stat().st_size):  # more than zlib packs
        raise ReadError(
            f"{path.name} claims {sum(sizes):,} bytes; the limit is this computer's "
            "memory. Export the recording as EDF, or as .set with .fdt."
        )
    return shapes


def array_shapes(path: Path) -> dict[str, tuple[int, ...]]:
    """The shape of each array of numbers in the file, without loading any."""
    if (shapes := _check_hdf(path)) is not None:
        return shapes
    return {
        name: shape
        for name, shape, kind in _open(whosmat, path)
        if kind in ("double", "single") or "int" in kind
    }


def read_array(path: Path, variable: str) -> np.ndarray:
    """Load one of the arrays that ``array_shapes`` lists."""
    if (shapes := _check_hdf(path)) is not None:
        return np.reshape(read_mat(path, [variable])[variable], shapes[variable])
    return _open(loadmat, path, variable_names=[variable])[variable]


def _read_matlab(
    path: Path,
    sfreq: float,
    scale: float,
    variable: str | None,
    labels: Sequence[str] | None,
    channels: list[str] | None,
) -> tuple[mne.io.BaseRaw, dict[str, str]]:
    """Return the recording in volts, and the standard name for each of its labels."""
    if labels is None or isinstance(labels, str) or len(set(labels)) < len(labels):
        raise ReadError(
            f"{path.name}: a MATLAB array names no channels. Give each a name of its "
            "own, in the file's order, as in labels=['Fp1', 'Fp2']."
        )
    labels, shapes = [str(label) for label in labels], array_shapes(path)
    if variable is None:
        signals = [name for name, shape in shapes.items() if max(shape) > len(labels)]
        variable = signals[0] if len(signals) == 1 else None
    if variable not in shapes:
        raise ReadError(
            f"{path.name} holds these arrays of numbers: {', '.join(shapes) or 'none'}."
            " Name one with variable=. Save an array in a struct or a cell by itself."
        )
    shape, count = shapes[variable], len(labels)
    if len(shape) != 2 or shape.count(count) != 1 or 0 in shape:
        raise ReadError(
            f"{path.name}: {variable} has shape {shape}, not ({count}, samples) or "
            f"(samples, {count}) with another number of samples. Check labels=."
        )
    _check_size(path, shape[shape[0] == count] / sfreq, count, sfreq)
    names = _select(path, labels, channels)
    data = read_array(path, variable)
    data = (data if shape[0] == count else data.T)[[labels.index(x) for x in names]]
    if np.iscomplexobj(data) or not np.isfinite(data).all():
        raise ReadError(
            f"{path.name}: {variable} holds NaN, infinite or complex values. Leave "
            "those channels out with channels=, or export it again."
        )
    return _as_raw(data, list(names), sfreq, scale), names
