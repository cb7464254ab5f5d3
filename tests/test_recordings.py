from dataclasses import replace

import mne
import numpy as np
import pytest

from eegnb_utils.datasets import (
    Recording,
    cut_windows,
)
from eegnb_utils.recordings import Dataset, Features, Trial, stack_nights


def recording(names, sfreq=10, name="one"):
    signals = [np.arange(50.0) + 100 * int(channel[1]) for channel in names]
    info = mne.create_info(names, sfreq, "eeg")
    return Recording(mne.io.RawArray(signals, info, verbose="error"), "p", "x", name)


def test_windows_match_channels_by_name():
    pair = [recording(["C3", "C4"]), recording(["C4", "C3"], name="two")]
    windows, table = cut_windows(pair, seconds=2, step=1.5)
    assert table["start"].tolist() == [0, 1.5, 3] * 2
    assert table["stop"].tolist() == [2, 3.5, 5] * 2
    np.testing.assert_array_equal(windows[1, :, 0], [315, 415])
    np.testing.assert_array_equal(windows[:3], windows[3:])


def test_windows_refuse_recordings_that_do_not_fit():
    with pytest.raises(ValueError, match="two differs"):
        cut_windows([recording(["C3"]), recording(["C3"], 20, "two")], 1)
    with pytest.raises(ValueError, match="shorter than one window"):
        cut_windows([recording(["C3"])], 6)


def test_a_datasets_table_reaches_each_of_its_windows():
    pair = [recording(["C3"]), recording(["C3"], name="two")]
    data = Dataset("mine", pair, details={"day": [1, 2]})
    assert data.table.to_numpy().tolist() == [
        ["p", "one", "x", 1],
        ["p", "two", "x", 2],
    ]
    table = cut_windows(data, seconds=2)[1]
    assert list(table) == ["person", "recording", "label", "start", "stop", "day"]
    assert table["day"].tolist() == [1, 1, 2, 2]


def test_a_trial_becomes_a_recording():
    trial = Trial(np.ones((62, 400)), "07", 2, 15, "neutral")
    data = Dataset("SEED", [trial.to_recording()])
    assert data.table.to_numpy().tolist() == [["07", "2/15", "neutral"]]
    assert (data.sfreq, data.channels[-1]) == (200, "I2")


def test_nights_are_features_and_features_fit_their_table():
    night = np.ones((2, 1, 1)), np.array(["W", "REM"])
    nights = stack_nights("mine", {"p": night}, ["Cz"], ["delta"], plv={"p": 0})
    assert isinstance(nights, Features)
    assert replace(nights, name="other").plv == {"p": 0}
    with pytest.raises(ValueError, match="same rows"):
        Features("mine", night[0][:1], nights.table, ("Cz",), ("delta",))
    with pytest.raises(ValueError, match="needs the columns"):
        Features("mine", night[0], nights.table[["person"]], ("Cz",), ("delta",))
