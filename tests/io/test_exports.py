"""Tables of samples as headsets and scripts export them. Every signal is made up."""

import numpy as np
import pytest

from eegnb_utils.io import read_recording

pytestmark = [
    pytest.mark.filterwarnings("error::UserWarning"),
    pytest.mark.filterwarnings("ignore:.*no standard position for EXG"),
]

SIGNAL = np.random.default_rng(0).normal(0, 20, (2560, 16)).round(2)
TEXT = {"sfreq": 100, "unit": "uV"}


def cells(row, count, mark=","):
    return mark.join(f"{x:.2f}" for x in SIGNAL[row, :count])


def clock(seconds):
    minutes, second = divmod(round(86398 + seconds, 3) % 86400, 60)  # crosses midnight
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{second:06.3f}"


@pytest.fixture
def read(tmp_path):
    def read_lines(lines, **options):
        (tmp_path / "a.csv").write_text("\n".join(lines) + "\n")
        return read_recording(tmp_path / "a.csv", **options)

    return read_lines


def assert_holds(raw, names, sfreq, samples):
    assert (raw.copy().pick("eeg").ch_names, raw.info["sfreq"]) == (names, sfreq)
    expected = SIGNAL[:samples, : len(names)].T
    np.testing.assert_allclose(raw.get_data("eeg") * 1e6, expected, atol=1e-6)


@pytest.mark.parametrize("titles", [True, False])
@pytest.mark.parametrize("count", [4, 8, 16])
@pytest.mark.parametrize("burst", [1, 10, 24])
def test_openbci(read, titles, count, burst):
    names = [f"EXG Channel {k}" for k in range(count)]
    lines = ["%OpenBCI Raw EXG Data", "%Sample Rate = 250 Hz"]
    others = "Accel Channel 0, Not Used, Not Used, Timestamp (Formatted), Timestamp"
    lines += [f"Sample Index, {', '.join(names)}, {others}"] * titles
    for k in range(1000):
        stamp = (k + 3) // burst * burst * 4
        lines.append(
            f"{k % 256}, {cells(k, count, ', ')}, 0.1, 0, 0, {clock(stamp / 1e3)}, "
            f"{1930867080000 + stamp}"
        )
    assert_holds(read(lines), names, 250, 1000)
    with pytest.raises(ValueError, match="states 250 Hz, not sfreq=100"):
        read(lines, **TEXT)


def mind_monitor(step):
    names = ["TP9", "AF7", "AF8", "TP10"]
    titles = [f"{kind}_{x}" for kind in ("Delta", "Alpha", "RAW") for x in names]
    lines = [",".join(["TimeStamp", *titles, "AUX_RIGHT", "HSI_TP9", "Elements"])]
    for k in range(512):
        stamp = f"2031-03-09 {clock(k * step)}"
        if k in (0, 128):
            lines.append(stamp + "," * 15 + "/muse/elements/blink")
        lines.append(f"{stamp},{'0.5,' * 8}{cells(k, 4)},0,1")
    return names, lines


def test_mind_monitor(read):
    names, lines = mind_monitor(1 / 256)
    assert_holds(raw := read(lines, sfreq=256), names, 256, 512)
    assert raw.ch_names == names and raw.annotations.onset.tolist() == [0, 0.5]
    assert_holds(read([lines[0].upper(), *lines[1:]], sfreq=256), names, 256, 512)
    with pytest.warns(UserWarning, match="or 1 Hz"):  # one row a second is no signal
        read(mind_monitor(1)[1], sfreq=256)


@pytest.mark.parametrize("rate", ["128", "eeg_128;mot_32;pow_8"])
def test_emotivpro(read, rate):
    names = ["AF3", "T7", "Pz", "FC6"]
    titles = ["Timestamp", "EEG.Counter", "EEG.Interpolated"]
    titles += [f"EEG.{x}" for x in names] + ["EEG.RawCq", "MarkerValueInt"]
    titles += ["CQ.AF3", "EQ.OVERALL", "MOT.AccX", "POW.AF3.Theta", "PM.Stress.Raw"]
    lines = [f"title:made up, channels:14, sampling rate:{rate}, samples:128,"]
    lines.append(",".join(titles))
    for k in range(128):
        sparse = "0.98,2.5,1.5" if k % 16 == 0 else ",,"
        marker = "7" * (k == 64)
        lines.append(
            f"{1930867080 + k / 128:.6f},{k},0,{cells(k, 4)},500,{marker},4,9,{sparse}"
        )
    assert_holds(raw := read(lines), names, 128, 128)
    assert np.flatnonzero(raw.get_data("stim")).tolist() == [64]
    assert read(lines, channels=["MOT.AccX"]).get_data()[0, 0] == 0.98


def test_openvibe(read):
    lines = ["Time:256Hz,Epoch,C3,Cz,C4,Event Id,Event Date,Event Duration"]
    for k in range(256):
        event = "768:770,0.5:0.5,0:0" if k == 128 else ",,"
        lines.append(f"{k / 256:.10f},{k // 32},{cells(k, 3)},{event}")
    assert_holds(raw := read(lines), ["C3", "Cz", "C4"], 256, 256)
    assert [(x["onset"], x["description"]) for x in raw.annotations] == [
        (0.5, "768:770")
    ]


@pytest.mark.parametrize("form", ["RAW_{}", "PSG_{}", "raw.{}", "{}_RAW", "EEG.{}"])
def test_a_prefix_is_no_part_of_a_name(read, form):
    lines = [",".join(map(form.format, ["TP9", "AF7"]))]
    assert_holds(
        read(lines + [cells(k, 2) for k in range(99)], **TEXT), ["TP9", "AF7"], 100, 99
    )


def test_a_column_in_another_unit_is_no_eeg(read):
    lines = ["C3 (uV),Skin (kOhm),Saturation [%]"]
    raw = read(lines + [f"{cells(k, 1)},5.5,98" for k in range(99)], **TEXT)
    assert_holds(raw, ["C3"], 100, 99)
    assert raw.get_data("misc")[:, 0].tolist() == [5.5, 98]


CLOCKS = {
    "time": lambda t: f"{t:.2f}",
    "time_ms": lambda t: f"{1000 * t:.0f}",
    "elapsed_ms": lambda t: f"{1000 * t:.0f}",
    "Time (µs)": lambda t: f"{1e6 * t:.0f}",
    "unix timestamp": lambda t: f"{1930867080 + t:.3f}",
    "Timestamp": clock,
}


def timed(title, times):
    rows = [f"{CLOCKS[title](t)},{cells(k, 2)}" for k, t in enumerate(times)]
    return [f"{title},C3,C4", *rows]


@pytest.mark.parametrize("title", CLOCKS)
def test_a_time_column_is_no_channel_and_is_checked(read, title):
    lines = timed(title, np.arange(400) / 100)
    assert_holds(read(lines, **TEXT), ["C3", "C4"], 100, 400)
    with pytest.warns(UserWarning, match="does not fit sfreq=250"):
        read(lines, sfreq=250, unit="uV")


def test_milliseconds_are_not_taken_for_a_count_of_samples(read):
    with pytest.warns(UserWarning, match="1000 Hz"):
        read(timed("time_ms", np.arange(400) / 1000), sfreq=250, unit="uV")


@pytest.mark.parametrize("title", CLOCKS)
@pytest.mark.parametrize("gap", [0.01, 0.5, 30, -1])
def test_a_gap_is_reported_and_marked(read, title, gap):
    times = np.arange(2500) / 100 + gap * (np.arange(2500) >= 1200)
    with pytest.warns(UserWarning, match=f"a gap of {gap:g} s at 12 s"):
        raw = read(timed(title, times), **TEXT)
    assert [(x["onset"], x["description"]) for x in raw.annotations] == [
        (12, "EDGE boundary")
    ]


@pytest.mark.parametrize("with_clock", [False, True])
def test_empty_rows_keep_their_place(read, with_clock):
    lines = timed("time", np.arange(2560) / 100)
    lines = lines if with_clock else [line.partition(",")[2] for line in lines]
    empty = "," * lines[0].count(",")
    lines[1001:1257] = [empty] * 256
    with pytest.warns(UserWarning, match="256 empty rows, the first at 10 s"):
        raw = read(["", empty, *lines, empty, ""], **TEXT)
    expected = SIGNAL[:, :2].copy()
    expected[1000:1256] = np.nan
    np.testing.assert_allclose(raw.get_data().T * 1e6, expected)
    assert [(x["onset"], x["duration"]) for x in raw.annotations] == [(10, 2.56)]


def test_an_empty_row_for_which_the_clock_has_no_room_is_none(read):
    lines = timed("time", np.arange(400) / 100)
    lines.insert(100, ",,")
    assert_holds(read(lines, **TEXT), ["C3", "C4"], 100, 400)


def test_blank_lines_are_harmless_unless_they_may_be_samples(read):
    lines = ["C3,C4", *(cells(k, 2) for k in range(99))]
    assert_holds(read([f"{x}\n" for x in lines], **TEXT), ["C3", "C4"], 100, 99)
    with pytest.warns(UserWarning, match="20 blank lines"):
        read(lines[:50] + [""] * 20 + lines[50:], **TEXT)


def test_a_marker_in_words_is_an_event(read):
    rows = [f"{cells(k, 1)},{'go' * (k == 500)}" for k in range(600)]
    assert_holds(raw := read(["C3,marker", *rows], **TEXT), ["C3"], 100, 600)
    assert [(x["onset"], x["description"]) for x in raw.annotations] == [(5, "go")]
