"""BrainVision: a header, its samples and its markers, which may have parted ways."""

import re
import tempfile
import warnings
from pathlib import Path, PureWindowsPath

import mne

from eegnb_utils.io.errors import MissingFile, ReadError, ReadWarning
from eegnb_utils.io.limits import _check_complete, _check_size
from eegnb_utils.io.text import _read_text


def _read_brainvision(path: Path, allow_cut: bool = False) -> mne.io.BaseRaw:
    text = _read_text(path)

    def setting(key: str) -> str:
        match = re.search(rf"^{key}\s*=(.*)$", text, re.MULTILINE | re.IGNORECASE)
        return match[1].strip() if match else ""

    def companion(key: str, suffix: str) -> Path:
        named = path.absolute().parent / PureWindowsPath(setting(key)).name
        renamed = path.absolute().with_suffix(suffix)
        if named.is_file() or not renamed.is_file():
            return named
        warnings.warn(
            f"{path.name} names {named.name}, which is missing: using {renamed.name}.",
            ReadWarning,
            stacklevel=2,
        )
        return renamed

    if not all(map(setting, ["DataFile", "NumberOfChannels", "SamplingInterval"])):
        raise ReadError(
            f"{path.name} is truncated, or is not a BrainVision header. Copy it again."
        )
    count, sfreq = int(setting("NumberOfChannels")), float(setting("SamplingInterval"))
    sfreq, samples = 1e6 / sfreq, int(setting("DataPoints") or 0)
    _check_size(path, samples / sfreq, count, sfreq)
    data = companion("DataFile", ".eeg")
    if not data.is_file():
        raise MissingFile(
            f"{path.name} keeps its samples in {data.name}, which is missing. Put both "
            "in one folder."
        )
    if setting("DataFormat").upper() == "BINARY":
        frame = count * (2 if "16" in setting("BinaryFormat") else 4)
        if allow_cut and data.stat().st_size > frame and data.stat().st_size % frame:
            warnings.warn(
                f"{path.name}: {data.name} ends inside a sample, which is left out.",
                ReadWarning,
                stacklevel=2,
            )
        else:
            _check_complete(path, data, frame, samples)
    markers = companion("MarkerFile", ".vmrk") if setting("MarkerFile") else None
    if markers and not markers.is_file():
        warnings.warn(
            f"{path.name}: {markers.name} is missing, so there are no markers.",
            ReadWarning,
            stacklevel=2,
        )
    with tempfile.TemporaryDirectory() as folder:  # hand MNE the header as plain UTF-8
        clean = Path(folder, "header.vhdr")
        clean.write_text(re.sub(r"(?m)^Codepage=.*\n", "", text.lstrip()), "utf-8")
        found = str(markers) if markers and markers.is_file() else False
        overrides = {"data_fname": str(data), "marker_fname": found}
        return mne.io.read_raw_brainvision(clean, overrides=overrides)
