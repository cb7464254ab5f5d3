"""The sizes beyond which a header counts as damaged. book/formats.md lists them."""

from pathlib import Path

from eegnb_utils.io.errors import ReadError

_MAX_DAYS = 31
_MAX_CHANNELS = 4096
_MAX_SFREQ = 1e6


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
