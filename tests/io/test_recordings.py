import pickle
import warnings
from pathlib import Path

import edfio
import mne
import numpy as np
import pytest

from eegnb_utils.electrodes import electrode_positions
from eegnb_utils.io import align_channels, read_recording, read_windows, standard_name
from tests.io.untidy import save_untidily

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

LABELS = ["EEG Fp1-REF", "T3", "Cz."]
NAMES = ["Fp1", "T7", "Cz"]
MICROVOLTS = np.random.default_rng(0).normal(0, 20, (3, 1000)).round(2)
TEXT = {"sfreq": 100, "unit": "uV"}


def make_raw(labels=LABELS, scale=1e-6):
    data = np.resize(MICROVOLTS, (len(labels), 1000)) * scale
    return mne.io.RawArray(data, mne.create_info(labels, 100, "eeg"), verbose="error")


def write_edf(path, labels=LABELS, data=MICROVOLTS, unit="uV", **options):
    bdf = path.suffix == ".bdf"
    signal = edfio.BdfSignal if bdf else edfio.EdfSignal
    signals = [
        signal(row, len(row) / 10, label=label, physical_dimension=unit)
        for label, row in zip(labels, data, strict=True)
    ]
    (edfio.Bdf if bdf else edfio.Edf)(signals, **options).write(path)
    return path


def write(path):
    suffix = path.suffix.lower()
    if suffix in (".edf", ".rec", ".bdf"):
        write_edf(path)
    elif suffix == ".fif":
        make_raw().save(path, verbose="error")
    elif suffix in (".csv", ".tsv"):
        mark = "," if suffix == ".csv" else "\t"
        np.savetxt(path, MICROVOLTS.T, "%.2f", mark, header=mark.join(LABELS))
    else:
        mne.export.export_raw(path, make_raw(), verbose="error")
    return path


def write_set_with_fdt(path):
    from scipy.io import loadmat, savemat

    fields = {k: v for k, v in loadmat(write(path)).items() if k[0] != "_"}
    fields["data"].T.astype("<f4").tofile(path.with_suffix(".fdt"))
    savemat(path, fields | {"data": path.with_suffix(".fdt").name})
    return path


def patch(path, at, text):
    data = bytearray(path.read_bytes())
    data[at : at + len(text)] = text
    path.write_bytes(data)


def assert_is_the_signal(raw):
    assert raw.ch_names == NAMES
    assert raw.info["sfreq"] == 100
    np.testing.assert_allclose(raw.get_data() * 1e6, MICROVOLTS, atol=0.01)


@pytest.mark.parametrize("preload", [True, False])
@pytest.mark.parametrize(
    "suffix", [".edf", ".EDF", ".rec", ".bdf", ".vhdr", ".set", ".fif", ".csv", ".tsv"]
)
def test_every_format_gives_the_same_recording(tmp_path, suffix, preload):
    folder = tmp_path / "données brutes"
    folder.mkdir()
    options = TEXT if suffix.endswith("sv") else {}
    path = write(folder / f"sujet é{suffix}")
    raw = read_recording(path, preload=preload, **options).copy()
    assert raw.preload == (preload or suffix in (".csv", ".tsv"))
    assert_is_the_signal(raw)
    places = [channel["loc"][:3] for channel in raw.info["chs"]]
    np.testing.assert_allclose(places, electrode_positions(NAMES), atol=1e-6)


def test_rec_opens_where_links_are_forbidden(tmp_path, monkeypatch):
    def forbid(*_):
        raise OSError

    monkeypatch.setattr(Path, "symlink_to", forbid)
    assert_is_the_signal(read_recording(write(tmp_path / "1.rec")).copy())


@pytest.mark.parametrize(
    ("label", "name"),
    [
        *[("Fc5.", "FC5"), ("EEG Fp1-CPz", "Fp1"), ("FP1", "Fp1"), ("Fp1Ref", "Fp1")],
        *[("C3-A2", "C3"), ("EEG F4-M1", "F4"), ("T3", "T7"), ("EEG T6-LE", "P8")],
        *[("Cz..", "Cz"), ("EEG.AF3", "AF3"), ("C4:M1", "C4"), ("EEG C3-CLE", "C3")],
        *[("EEG O1-LER", "O1"), ("C3 quality", "C3 quality"), ("CB1", "CB1")],
    ],
)
def test_standard_name(label, name):
    assert standard_name(label) == name


def test_types_and_derivations(tmp_path):
    kinds = {
        **{"C3-A2": "eeg", "C3-A1": "eeg", "LOC-A2": "eog", "EOG E1-M2": "eog"},
        **{"EMG chin": "emg", "EKG": "ecg", "Trigger": "stim", "SpO2": "misc"},
    }
    make_raw(list(kinds)).save(tmp_path / "a.fif", verbose="error")
    raw = read_recording(tmp_path / "a.fif")
    assert raw.get_channel_types() == list(kinds.values())
    assert raw.ch_names[:2] == ["C3-A2", "C3-A1"]
    with pytest.raises(ValueError, match="several channels named C3"):
        read_recording(tmp_path / "a.fif", channels=["C3"])


def test_channel_without_position_is_kept_and_reported(tmp_path):
    path = write_edf(tmp_path / "a.edf", ["Cz", "CB1", "Pz"])
    with pytest.warns(UserWarning, match="a.edf: no standard position for CB1"):
        raw = read_recording(path)
    assert raw.ch_names == ["Cz", "CB1", "Pz"]
    assert np.isnan(raw.info["chs"][1]["loc"][:3]).all()


def test_channels_are_found_by_any_spelling(tmp_path):
    raw = read_recording(write(tmp_path / "a.edf"), channels=["cz", "T7"])
    assert raw.ch_names == ["Cz", "T7"]
    np.testing.assert_allclose(raw.get_data() * 1e6, MICROVOLTS[[2, 1]], atol=0.01)
    with pytest.raises(ValueError, match="a.edf has no channel named O1"):
        read_recording(tmp_path / "a.edf", channels=["O1"])


def test_mixed_rates(tmp_path):
    slow, fast = (50 * np.sin(np.arange(10 * r) / r * 4 * np.pi) for r in (100, 200))
    path = write_edf(tmp_path / "a.edf", ["Cz", "ECG"], [slow, fast])
    np.testing.assert_allclose(
        read_recording(path).get_data() * 1e6, [fast] * 2, atol=1
    )
    assert read_recording(path, preload=False).info["sfreq"] == 200
    assert read_recording(path, channels=["Cz"]).info["sfreq"] == 100


@pytest.mark.parametrize(("unit", "factor"), [("UV", 1), ("uv", 1), ("mV", 1e-3)])
def test_edf_units(tmp_path, unit, factor):
    path = write_edf(tmp_path / "a.edf", data=MICROVOLTS * factor, unit=unit)
    assert_is_the_signal(read_recording(path))


@pytest.mark.parametrize("scale", [1, 1e-3, 1e-12])
def test_amplitudes_that_are_not_volts_draw_a_warning(tmp_path, scale):
    make_raw(scale=scale).save(tmp_path / "a.fif", verbose="error")
    with pytest.warns(UserWarning, match="cannot be EEG in volts"):
        read_recording(tmp_path / "a.fif")


def test_alignment_is_by_name():
    first = make_raw(NAMES)
    second = first.copy().reorder_channels(["Cz", "Fp1"])
    with pytest.warns(UserWarning, match="Left out T7"):
        aligned = align_channels([first, second])
    for raw in aligned:
        np.testing.assert_array_equal(raw.get_data(), first.get_data(["Fp1", "Cz"]))


@pytest.mark.parametrize("suffix", [".edf", ".bdf", ".fif", ".set", ".vhdr"])
def test_a_file_cut_anywhere_is_refused_by_name(tmp_path, suffix):
    path = write(tmp_path / f"cut{suffix}")
    victim = path.with_suffix(".eeg") if suffix == ".vhdr" else path
    whole = victim.read_bytes()
    for share in np.random.default_rng(1).uniform(0, 0.9, 8):
        victim.write_bytes(whole[: int(share * len(whole)) | 1])
        with pytest.raises(ValueError, match=f"cut{suffix}.*truncated"):
            read_recording(path)


def test_companions(tmp_path):
    header, eeglab = write(tmp_path / "a.vhdr"), write_set_with_fdt(tmp_path / "a.set")
    assert_is_the_signal(read_recording(eeglab))
    fdt = tmp_path / "a.fdt"
    fdt.write_bytes(fdt.read_bytes()[:1200])
    with pytest.raises(ValueError, match="a.fdt is truncated"):
        read_recording(eeglab)
    for path, companion in [(header, "a.eeg"), (eeglab, "a.fdt")]:
        (tmp_path / companion).unlink()
        with pytest.raises(FileNotFoundError, match=f"{path.name}.*{companion}"):
            read_recording(path)


def test_renamed_brainvision_files_are_found(tmp_path):
    write(tmp_path / "old.vhdr")
    for path in list(tmp_path.iterdir()):
        path.rename(path.with_stem("new"))
    with pytest.warns(UserWarning, match="which is missing: using new"):
        assert_is_the_signal(read_recording(tmp_path / "new.vhdr"))


@pytest.mark.parametrize(
    ("at", "text"), [(236, b"99999999"), (244, b"1e30    "), (244, b"1e-30   ")]
)
def test_absurd_edf_header(tmp_path, at, text):
    patch(write(tmp_path / "a.edf"), at, text)
    with pytest.raises(ValueError, match="a.edf claims .* the limit is"):
        read_recording(tmp_path / "a.edf")


def test_a_damaged_edf_header_is_read_or_refused_by_name(tmp_path):
    path, rng = write(tmp_path / "a.edf"), np.random.default_rng(2)
    whole, refused = path.read_bytes(), 0
    for at in [*range(184, 256, 4), *rng.integers(544, 928, 25)]:
        path.write_bytes(whole)
        patch(path, at, rng.choice([b"-1", b"99", b"x ", b"0 "]))
        with warnings.catch_warnings(action="ignore"):
            try:
                assert len(read_recording(path).ch_names) == 3
            except ValueError as error:
                assert "a.edf" in str(error)
                refused += 1
    assert refused


def test_edf_with_a_pause_is_refused(tmp_path):
    path = write_edf(tmp_path / "a.edf", annotations=[])
    patch(path, 192, b"EDF+D")
    assert_is_the_signal(read_recording(path))
    path.write_bytes(path.read_bytes().replace(b"+8\x14\x14", b"+9\x14\x14"))
    with pytest.raises(ValueError, match="pauses after 8 s"):
        read_recording(path)


def test_other_files_are_refused(tmp_path):
    with pytest.raises(FileNotFoundError, match="absent.edf"):
        read_recording(tmp_path / "absent.edf")
    for name in ["a.pkl", "a.edf", "a.fif", "a.set", "a.vhdr"]:
        (tmp_path / name).write_bytes(pickle.dumps(MICROVOLTS))
        with pytest.raises(ValueError, match=name):
            read_recording(tmp_path / name)


def test_any_way_of_saving_a_table_gives_the_same_recording(tmp_path):
    rows = [LABELS, *([f"{x:.2f}" for x in row] for row in MICROVOLTS.T[:60])]
    for seed in range(40):
        raw = read_recording(save_untidily(tmp_path / "a.csv", rows, seed), **TEXT)
        assert raw.ch_names == NAMES
        np.testing.assert_allclose(raw.get_data() * 1e6, MICROVOLTS[:, :60])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Cz,Pz\n1.5,2.5\n3.5,4.5\n5.5", "line 4.*truncated"),
        ("Cz,Pz\n1.5,2.5\n3.5,oops\n", "line 3.*'oops'"),
        ("Cz,Pz\n1.5,2.5\n3.5,\n", "line 3.*expected a number"),
        ("Cz,Pz\n1,5,2,5\n3,5,4,5\n", "no row of channel names"),
        ("1.5,2.5\n3.5,4.5\n", "no row of channel names"),
        ("Cz,Cz\n1.5,2.5\n3.5,4.5\n", "two columns are named Cz"),
        ("Cz\tPz\n1,234\t2,345\n3,456\t4,567\n", "ambiguous"),
        ("Cz (mV),Pz (mV)\n1.5,2.5\n3.5,4.5\n", "in mV"),
    ],
)
def test_bad_tables_name_the_cause(tmp_path, text, cause):
    (tmp_path / "a.csv").write_text(text)
    with pytest.raises(ValueError, match=f"a.csv.*{cause}"):
        read_recording(tmp_path / "a.csv", **TEXT)


@pytest.mark.parametrize("units", ["uV,uV", "-,-"])
def test_a_row_of_units_is_not_the_header(tmp_path, units):
    (tmp_path / "a.csv").write_text(f"Cz,Pz\n{units}\n1.5,2.5\n3.5,4.5\n")
    assert read_recording(tmp_path / "a.csv", **TEXT).ch_names == ["Cz", "Pz"]


def test_text_needs_its_rate_and_checks_it(tmp_path):
    path = tmp_path / "a.csv"
    path.write_text("time,Cz\n0.00,1.5\n0.01,-9.5\n0.02,4.5\n")
    with pytest.raises(ValueError, match="sfreq=128, unit='uV'"):
        read_recording(path)
    assert read_recording(path, **TEXT).ch_names == ["Cz"]
    with pytest.warns(UserWarning, match="does not fit sfreq=128"):
        read_recording(path, sfreq=128, unit="uV")


@pytest.mark.parametrize("rate", [100, 128, 500])
def test_windows_are_the_same_at_any_rate(rate):
    def wave(times):
        return np.sin(2 * np.pi * 9 * times)

    info = mne.create_info(["Cz"], rate, "eeg")
    raw = mne.io.RawArray([5 + wave(np.arange(6 * rate) / rate)], info, verbose="error")
    windows = read_windows(raw, [0.5, 4], 2, 128)
    expected = wave(np.array([[0.5], [4]]) + np.arange(256) / 128)
    np.testing.assert_allclose(windows[:, 0, 8:-8], expected[:, 8:-8], atol=0.02)
    with pytest.raises(ValueError, match="outside"):
        read_windows(raw, [4.5], 2, 128)


def test_real_edf_agrees_with_mne(real_data):
    path = real_data / "eegmat" / "Subject00_2.edf"
    raw = read_recording(path)
    assert raw.get_channel_types() == ["eeg"] * 19 + ["misc", "ecg"]
    plain = mne.io.read_raw_edf(path, verbose="error")
    np.testing.assert_array_equal(raw.get_data("T7"), plain.get_data("EEG T3"))
