"""The sizes beyond which a header counts as damaged. book/formats.md lists them."""

import os
from contextlib import suppress
from pathlib import Path

from eegnb_utils.io.errors import ReadError

_MAX_DAYS = 31
_MAX_CHANNELS = 4096
_MAX_SFREQ = 1e6
_MAX_BYTES = 2**28  # of XML, JSON or an unpacked workbook
_MAX_CELLS = 2**24


def _check_size(
    path: Path, seconds: float = 0, channels: float = 1, sfreq: float = 1
) -> None:
    """Refuse an absurd claim before any memory is set aside for it."""
    if not 1 <= channels <= _MAX_CHANNELS:
        claim, limit = f"{channels:g} channels", f"1 to {_MAX_CHANNELS}"
    elif not 0 < sfreq <= _MAX_SFREQ:
        claim, limit = f"a rate of {sfreq:g} Hz", f"above 0, up to {_MAX_SFREQ:.0f} Hz"
    elif not abs(seconds) <= _MAX_DAYS * 86400:
        claim, limit = f"a time of {seconds / 86400:.4g} days", f"{_MAX_DAYS} days"
    else:
        return
    raise ReadError(
        f"{path.name} claims {claim}; the limit is {limit}. The file is damaged or "
        "uses another unit: check it, or export it again."
    )


def _check_bytes(path: Path, size: int, cells: int = 0) -> None:
    """Refuse a tree or a workbook that would take many times its size to parse."""
    if size > _MAX_BYTES or cells > _MAX_CELLS:
        claim = f"{size:,} bytes" if size > _MAX_BYTES else f"{cells:,} cells"
        raise ReadError(
            f"{path.name} claims {claim}; the limit is {_MAX_BYTES >> 20} MiB and "
            f"{_MAX_CELLS:,} cells. Save what you need of it as CSV."
        )


def _memory() -> float:
    """This computer's memory in bytes, or its container's. Windows does not say."""
    sizes = [float("inf")]
    with suppress(AttributeError, ValueError, OSError):
        sizes.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
        sizes.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(sizes)


def _check_complete(path: Path, data: Path, frame: int, samples: int) -> None:
    """Refuse a binary companion that lacks samples, each of ``frame`` bytes."""
    size = data.stat().st_size
    if size % frame or size < frame * max(int(samples), 1):
        raise ReadError(
            f"{path.name}: {data.name} is truncated, or belongs to another header (it "
            f"holds {size / frame:.1f} samples). Copy it again."
        )
