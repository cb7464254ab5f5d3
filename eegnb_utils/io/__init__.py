"""Read recordings and hypnograms correctly, or refuse them clearly."""

from eegnb_utils.io.alignment import align_channels, align_hypnogram
from eegnb_utils.io.channels import standard_name
from eegnb_utils.io.errors import ReadError, ReadWarning, UnknownSession
from eegnb_utils.io.hypnograms import read_hypnogram
from eegnb_utils.io.recordings import read_recording
from eegnb_utils.io.study import list_windows, open_recordings, read_study
from eegnb_utils.io.windows import read_windows

__all__ = [
    "ReadError",
    "ReadWarning",
    "UnknownSession",
    "align_channels",
    "align_hypnogram",
    "list_windows",
    "open_recordings",
    "read_hypnogram",
    "read_recording",
    "read_study",
    "read_windows",
    "standard_name",
]
