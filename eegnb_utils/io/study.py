"""The recordings of a study, with the same channels, and the list of their windows."""

import warnings
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd

from eegnb_utils._runtime.spans import marked
from eegnb_utils.io.alignment import align_channels, align_hypnogram
from eegnb_utils.io.channels import _scalp_channels, standard_name
from eegnb_utils.io.clocks import recording_start
from eegnb_utils.io.edf import _EDF_SUFFIXES
from eegnb_utils.io.errors import ReadError, ReadWarning, _warn
from eegnb_utils.io.hypnograms import read_hypnogram
from eegnb_utils.io.recordings import _BARE_SUFFIXES, read_recording
from eegnb_utils.io.study_table import read_study

__all__ = ["list_windows", "open_recordings", "read_study"]


def open_recordings(
    folder: str | PathLike,
    files: Sequence[str],
    *,
    channels: Sequence[str] | None = None,
    exclude: Sequence[str] = (),
    sfreq: float | None = None,
    unit: str | None = None,
    variable: str | None = None,
    labels: Sequence[str] | None = None,
    allow_cut: bool = False,
    keep_bads: bool = False,
) -> dict[str, mne.io.BaseRaw]:
    """Open each of ``files`` once, with the EEG channels that all share, in one order.

    Samples stay on disk where the format allows. ``channels`` keeps only those, and
    ``exclude`` leaves some out. ``keep_bads`` is as in `align_channels`. The rest is as
    in `read_recording`, for the files that need it.
    """
    options = {"sfreq": sfreq, "unit": unit, "variable": variable, "labels": labels}
    raws, met = {}, set[str]()
    for file in dict.fromkeys(files):
        path = Path(folder, file).expanduser()
        raws[file] = open_eeg(
            path, channels, exclude, met, allow_cut=allow_cut, **options
        )
    check_excluded(exclude, met)
    aligned = align_channels(list(raws.values()), keep_bads=keep_bads)
    return dict(zip(raws, aligned, strict=True))


def open_eeg(
    path: Path,
    channels: Sequence[str] | None,
    exclude: Sequence[str],
    met: set[str],
    **options: Any,
) -> mne.io.BaseRaw:
    """One file of `open_recordings`. The names of its channels are added to ``met``."""
    suffix, options = path.suffix.lower(), _needed(path, options)
    raw = read_recording(path, preload=False, channels=channels, **options)
    met.update(raw.ch_names)
    if not (eeg := scalp_channels(raw, exclude)):
        raise ReadError(f"{path.name} has no EEG channel left. Check its names.")
    if suffix not in _EDF_SUFFIXES or eeg == raw.ch_names:
        return raw.pick(eeg)
    # Open EDF anew, or a faster channel, such as the ECG, would set the EEG's rate.
    with warnings.catch_warnings(action="ignore"):  # they have been given once
        return read_recording(path, preload=False, channels=eeg, **options)


def _needed(path: Path, options: dict[str, Any]) -> dict[str, Any]:
    """Those of a study's options that apply to a file of this kind."""
    unused = [] if path.suffix.lower() == ".mat" else ["variable", "labels"]
    unused += [] if path.suffix.lower() in _BARE_SUFFIXES else ["sfreq", "unit"]
    return {key: value for key, value in options.items() if key not in unused}


def trigger_events(path: Path, options: dict[str, Any]) -> pd.DataFrame | None:
    """The events in a file's trigger channel, named by their numbers, or None."""
    with warnings.catch_warnings(action="ignore"):  # they have been given once
        raw = read_recording(path, preload=False, **_needed(path, options))
    if "stim" not in raw:
        return None
    mask = 2**16 - 1 if path.suffix.lower() == ".bdf" else None  # the rest is BioSemi's
    found = mne.find_events(
        raw.pick("stim"), shortest_event=1, mask=mask, verbose="error"
    )
    onsets = (found[:, 0] - raw.first_samp) / raw.info["sfreq"]
    return pd.DataFrame(
        {"event": found[:, 2].astype(str), "onset": onsets, "duration": 0.0}
    )


def scalp_channels(raw: mne.io.BaseRaw, exclude: Sequence[str] = ()) -> list[str]:
    """The names of the EEG channels, less those in ``exclude``, in any spelling."""
    unwanted = {form for x in np.atleast_1d(exclude) for form in (x, standard_name(x))}
    return _scalp_channels(raw, sorted(unwanted))


def check_excluded(exclude: Sequence[str], met: set[str]) -> None:
    """Refuse to exclude a channel that no recording has: it may be misspelt."""
    names = [str(x) for x in np.atleast_1d(exclude)]
    if unknown := sorted(x for x in names if not {x, standard_name(x)} & met):
        raise ReadError(f"Cannot exclude {unknown}: choose from {sorted(met)}.")


def list_windows(
    folder: str | PathLike,
    study: pd.DataFrame,
    recordings: Mapping[str, mne.io.BaseRaw],
    seconds: float,
    codes: Mapping[int, str] | None = None,
    *,
    column: str | None = None,
    epoch_seconds: float | None = None,
) -> pd.DataFrame:
    """List a study's windows, which do not overlap, without reading their samples.

    With hypnograms, ``seconds`` must be 30 and each window is labelled by its stage,
    or by "?" if it has none. ``codes``, ``column`` and ``epoch_seconds`` go to
    `read_hypnogram`. A window that touches a span marked as bad, or crosses a pause, is
    left out, with a warning.

    Returns the columns ``person``, ``recording``, ``label``, ``start`` and ``stop``,
    then the study's others. Each recording's windows are together, in order of time.
    """
    nights = "hypnogram" in study
    if not 0 < seconds < np.inf or (nights and seconds != 30):
        raise ReadError("seconds must be positive, and 30 if there are hypnograms.")
    lost, parts, scoring = 0, [], {"column": column, "epoch_seconds": epoch_seconds}
    known = ["file", "person", "label", "hypnogram", "start", "end"]
    for file, rows in study.groupby("file", sort=False):
        raw, rows, starts, labels = recordings[file], rows.sort_values("start"), [], []
        for row in rows.itertuples():
            if raw.duration + 1 < row.end < np.inf:
                raise ReadError(
                    f"{file} lasts {raw.duration:g} s, but the table ends at "
                    f"{row.end:g}. Give times in seconds, or leave the end empty."
                )
            first = np.ceil(row.start / 30) * 30 if nights else row.start
            count = int((min(row.end, raw.duration) - first) / seconds + 1e-9)
            if count < 1:
                raise ReadError(
                    f"{file} ({raw.duration:g} s) has no whole window of {seconds:g} s "
                    f"from {row.start:g} s. Shorten the windows, or remove the row."
                )
            starts.append(first + np.arange(count, dtype=float) * seconds)
            if nights:
                path = Path(folder, row.hypnogram)
                stages = _stages_of(raw, path, codes, scoring)
                epochs = (starts[-1] // 30).astype(int)
                labels += align_hypnogram(stages, raw, file)[epochs].tolist()
            else:
                labels += [row.label] * count
        rows = rows.iloc[np.repeat(range(len(rows)), [*map(len, starts)])]
        rows, start = rows.reset_index(drop=True), np.concatenate(starts)
        about = {"person": rows["person"], "recording": file, "label": labels}
        part = pd.DataFrame(about | {"start": start, "stop": start + seconds})
        part = part.join(rows.drop(columns=[*known, *part], errors="ignore"))
        if (unfit := marked(raw, start, seconds)).any():
            warnings.warn(
                f"{file}: left out {unfit.sum()} of {len(part)} windows, which touch a "
                "span marked as bad, or cross a pause.",
                ReadWarning,
                stacklevel=2,
            )
        parts.append(part[~unfit])
        lost += int(unfit.sum())
    if (table := pd.concat(parts, ignore_index=True)).empty:
        raise ReadError(
            f"Every window of {seconds:g} s touches a bad span or a pause. Shorten "
            "them."
        )
    table.attrs["marked"] = lost  # for a report
    return table


def _stages_of(
    raw: mne.io.BaseRaw, path: Path, codes: Mapping | None, options: dict[str, Any]
) -> np.ndarray:
    """A scoring, counted from the recording's first sample."""
    stages = read_hypnogram(path, codes, start=recording_start(raw), **options)
    first = int(np.argmax(stages != "?")) * 30
    if first >= raw.duration:
        raise ReadError(
            f"{path.name} starts {first} s after its recording, which lasts "
            f"{raw.duration:g} s. Check that they belong together. If a clock is "
            "wrong, give the stages with onsets in seconds."
        )
    if first > 1800:
        _warn(path, f"scores nothing in the recording's first {first / 60:.0f} min.")
    return stages
