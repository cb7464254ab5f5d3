"""From the rows of a study and their events to labelled stretches of time."""

import warnings
from collections.abc import Sequence

import mne
import numpy as np
import pandas as pd

from eegnb_utils._runtime.labels import MISSING
from eegnb_utils.io import ReadError, ReadWarning

#: Marks of faults and seams, which label nothing.
NO_EVENT = "(?i)bad|edge|boundary|new segment"


def _by_event(
    rows: pd.DataFrame,
    events: dict[str, pd.DataFrame | None],
    label: str | None,
    wanted: Sequence[str] | None,
) -> pd.DataFrame:
    """Replace each row by a row for each event in its part of the file."""
    parts = []
    for _, row in rows.iterrows():
        if (own := events[row["file"]]) is None or own.empty:
            if row["end"] < np.inf and "label" in row:  # the row is an event itself
                parts.append(
                    pd.DataFrame([row]).assign(onset=row["start"], event=row["label"])
                )
            continue
        own = own[
            own["onset"].between(row["start"], row["end"], "left") | ("end" in own)
        ]
        if "end" not in own:
            own = own[~own["event"].str.match(NO_EVENT)]
            ends = np.minimum(own["onset"] + own["duration"], row["end"])
            own = own.assign(start=own["onset"], end=ends)
        parts.append(own.assign(**row.drop(["start", "end"])))
    if not parts or not (found := pd.concat(parts, ignore_index=True)).size:
        raise ReadError(
            "The recordings have no "
            f"events{f', and no column {label!r}' if label else ''}. Choose label= "
            f"among {list(rows)}, or give the table a label column."
        )
    if wanted is None:
        return found
    names, known = {str(x) for x in np.ravel(wanted)}, set(found["event"].astype(str))
    if names - known:
        raise ReadError(f"Choose events= among {sorted(known)}.")
    return found[found["event"].astype(str).isin(names)]


def _labelled(rows: pd.DataFrame, label: str) -> pd.DataFrame:
    if label not in rows:
        others = [
            x for x in rows if x not in ("file", "start", "end", "onset", "duration")
        ]
        raise ReadError(f"There is no column {label!r}. Choose label= among {others}.")
    text = rows[label].map(
        lambda x: f"{x:g}" if isinstance(x, float) else str(x).strip()
    )
    lacking = rows[label].isna() | text.str.lower().isin(set(MISSING) - {"na"})
    if lacking.all():
        raise ReadError(f"The column {label!r} is empty. Choose another with label=.")
    _left_out(lacking, f"rows or events, which have no {label}")
    return rows.assign(label=text)[~lacking]


def _around_events(
    rows: pd.DataFrame,
    raws: dict[str, mne.io.BaseRaw],
    around: tuple[float, float] | None,
    epoched: bool,
) -> tuple[pd.DataFrame, float, float]:
    """Make each row one window. Returns the rows, their ``tmin`` and their length."""
    sample = 1 / min(raw.info["sfreq"] for raw in raws.values())
    if epoched:
        begins, ends = rows["start"] - rows["onset"], rows["end"] - rows["onset"]
        shared = begins.max(), ends.min()
        uneven = max(np.ptp(begins), np.ptp(ends)) > 2 * sample
        outside = (
            around
            and not shared[0] - sample <= around[0] < around[1] <= shared[1] + sample
        )
        if outside or (uneven and not around):
            raise ReadError(
                f"All epochs hold {shared[0]:g} to {shared[1]:g} s from their events. "
                "Give a part of that as around=."
            )
        around = (
            max((around or shared)[0], shared[0]),
            min((around or shared)[1], shared[1]),
        )
    assert around is not None
    rows = rows.assign(start=rows["onset"] + around[0], end=rows["onset"] + around[1])
    length = rows["file"].map({file: raw.duration for file, raw in raws.items()})
    outside = (rows["start"] < -1e-9) | (rows["end"] > length + 1e-9)
    if outside.all():
        raise ReadError(
            f"No event has all of {around} s in its recording. Shorten that."
        )
    _left_out(outside, "events, which lie too near an end of their recording")
    seconds = np.floor((around[1] - around[0]) * 1e8 + 1e-3) / 1e8
    return rows[~outside], round(float(around[0]), 8), float(seconds)


def _long_enough(
    rows: pd.DataFrame, raws: dict[str, mne.io.BaseRaw], seconds: float
) -> pd.DataFrame:
    """Keep the events that last a window, and refuse those that overlap."""
    length = rows["file"].map({file: raw.duration for file, raw in raws.items()})
    rows = rows.assign(start=rows["start"].clip(0), end=np.minimum(rows["end"], length))
    if (short := rows["end"] - rows["start"] < seconds - 1e-9).all():
        raise ReadError(
            f"No event lasts a window of {seconds:g} s. For a window at each event, "
            "give around=, as in around=(0, 1)."
        )
    _left_out(short, f"events, which last less than {seconds:g} s")
    for file, own in rows[~short].sort_values("start").groupby("file"):
        if (own["start"].to_numpy()[1:] < own["end"].to_numpy()[:-1] - 0.05).any():
            raise ReadError(
                f"{file} has events that overlap, so a window would have two labels. "
                f"Choose some with events=, among {sorted(set(own['event']))}."
            )
    return rows[~short]


def _left_out(which: pd.Series, what: str) -> None:
    if which.any():
        message = f"Left out {which.sum()} of {len(which)} {what}."
        warnings.warn(message, ReadWarning, stacklevel=4)
