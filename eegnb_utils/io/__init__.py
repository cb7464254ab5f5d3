"""Read recordings and hypnograms correctly, or refuse them clearly."""

from eegnb_utils.io.alignment import align_channels, align_hypnogram
from eegnb_utils.io.bids import read_bids
from eegnb_utils.io.channels import standard_name
from eegnb_utils.io.clocks import recording_start
from eegnb_utils.io.epochs import read_epochs
from eegnb_utils.io.errors import ReadError, ReadWarning, UnknownSession, notes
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
    "notes",
    "open_recordings",
    "read_bids",
    "read_epochs",
    "read_hypnogram",
    "read_recording",
    "read_study",
    "read_windows",
    "recording_start",
    "standard_name",
]
