"""EDF, BrainVision, FIF and EEGLAB files that are odd, but occur."""

import edfio
import h5py
import mne
import numpy as np
import pandas as pd
import pytest
from scipy.io import loadmat, savemat

from eegnb_utils.io import (
    list_windows,
    open_recordings,
    read_epochs,
    read_recording,
    read_study,
    read_windows,
)
from eegnb_utils.recordings import Recording, cut_windows
from tests.io.test_recordings import (
    LABELS,
    MICROVOLTS,
    NAMES,
    TEXT,
    assert_is_the_signal,
    make_raw,
    patch,
    write,
    write_edf,
)

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def wave(times):
    return 24 * np.sin(2 * np.pi * 3.1 * times) + 16 * np.sin(2 * np.pi * 9.7 * times)


def write_signals(path, *signals, seconds=60, **options):
    kind, file = (edfio.EdfSignal, edfio.Edf)
    if path.suffix == ".bdf":
        kind, file = edfio.BdfSignal, edfio.Bdf
    made = [
        kind(
            wave(np.arange(seconds * rate) / rate),
            rate,
            label=x,
            physical_dimension=unit,
        )
        for x, rate, unit in signals
    ]
    file(made, **options).write(path)
    return path


@pytest.mark.parametrize("suffix", [".edf", ".bdf", ".rec"])
@pytest.mark.parametrize("record", [1, 10])
def test_a_lazy_read_of_mixed_rates_takes_the_right_samples(tmp_path, suffix, record):
    signals = [("C3", 200, "uV"), ("C4", 100, "UV"), ("Pz", 128, "uV")]
    path = write_signals(tmp_path / f"a{suffix}", *signals, data_record_duration=record)
    raw = read_recording(path, preload=False, channels=["Pz", "C3", "C4"])
    assert not raw.preload
    for first in np.random.default_rng(0).integers(100, 11000, 10):
        found = raw.copy().pick(["C4", "Pz"]).get_data(start=first, stop=first + 777)
        assert np.abs(found * 1e6 - wave((first + np.arange(777)) / 200)).max() < 0.5
    part = raw.copy().crop(13.3, 20).load_data().get_data()
    np.testing.assert_allclose(
        part, read_recording(path).get_data(raw.ch_names, 2660, 4001), atol=2e-7
    )


def test_nul_bytes_pad_labels_and_units_like_spaces(tmp_path):
    path = write_edf(tmp_path / "a.edf", annotations=[edfio.EdfAnnotation(2, 1, "go")])
    for k, label in enumerate([*LABELS, "EDF Annotations"]):
        patch(path, 256 + 16 * k, f"{label}\0x".encode()[:16].ljust(16, b"\0"))
    for k in range(3):
        patch(path, 256 + 96 * 4 + 8 * k, b"uV".ljust(8, b"\0"))
    assert_is_the_signal(raw := read_recording(path, preload=False))
    assert not raw.preload and raw.annotations.description.tolist() == ["go"]
    assert read_recording(path, channels=["Cz"]).ch_names == ["Cz"]


def test_what_is_no_eeg_by_its_unit_or_its_name(tmp_path):
    others = {"C3 Impedance": "Ohm", "Saturation": "%", "Heart Rate": "bpm"}
    others |= {"X Axis": "g", "Activity": "g/s", "Audio": "dB", "Pz": "kOhm"}
    others |= {f"PSG_{x}": "uV" for x in ("EOG", "EMG", "PULSE", "SPO2")}
    signals = {"PSG_F4": "uV", "C4": "uV"} | others
    path = write_signals(tmp_path / "a.edf", *((x, 100, u) for x, u in signals.items()))
    assert read_recording(path).pick("eeg").ch_names == ["F4", "C4"]


def test_an_edf_that_lost_power(tmp_path):
    whole = write(path := tmp_path / "a.edf").read_bytes()
    path.write_bytes(whole[:-100])
    with pytest.warns(UserWarning, match="promises 10 data records, but it holds 9"):
        raw = read_recording(path)
    np.testing.assert_allclose(raw.get_data() * 1e6, MICROVOLTS[:, :900], atol=0.01)
    path.write_bytes(whole[:-2000])
    with pytest.raises(ValueError, match="truncated.*allow_cut=True"):
        read_recording(path)
    with pytest.warns(UserWarning, match="Those 6 s are read"):
        assert (
            open_recordings(tmp_path, ["a.edf"], allow_cut=True)["a.edf"].n_times == 600
        )


def test_references_that_differ_are_named(tmp_path):
    sets = {"mastoid": "C3-M2 C4-M1", "ears": "C3-A2 C4-A1", "bipolar": "C3-P3 C4-P4"}
    for name, labels in (sets | {"bare": "C3 C4"}).items():
        write_edf(tmp_path / f"{name}.edf", labels.split(), MICROVOLTS[:2])
    assert len(open_recordings(tmp_path, ["mastoid.edf", "ears.edf", "bare.edf"])) == 3
    for other, cause in [("mastoid", "C3-M2 and C3-P3"), ("bare", "C3 and C3-P3")]:
        with pytest.warns(UserWarning, match=f"different references: {cause}"):
            open_recordings(tmp_path, [f"{other}.edf", "bipolar.edf"])


def window_starts(path):
    row = {"file": path.name, "person": "p", "label": "a"}
    study = read_study(path.parent, pd.DataFrame([row]))
    raws = open_recordings(path.parent, study["file"])
    starts = list_windows(path.parent, study, raws, 2)["start"].tolist()
    cut = cut_windows([Recording(raws[path.name], "p", "a", "r")], 2)[1]
    assert cut["start"].tolist() == starts
    return starts


@pytest.mark.parametrize(
    ("marker", "starts"),
    [
        ("New Segment,,501,1,0,20310309235910000000", [0, 2, 6, 8]),
        ("New Segment,,401,1,0,20310309235910000000", [0, 2, 4, 6, 8]),
        ("Bad Interval,Userdefined,251,350,0", [0, 6, 8]),
    ],
)
def test_brainvision_pauses_and_bad_intervals(tmp_path, marker, starts):
    path = write(tmp_path / "a.vhdr")
    top = path.with_suffix(".vmrk").read_text("utf-8").partition("[Marker Infos]")[0]
    marks = f"[Marker Infos]\nMk1=New Segment,,1,1,0,20310309235800000000\nMk2={marker}"
    path.with_suffix(".vmrk").write_text(top + marks, "utf-8")
    with pytest.warns(UserWarning, match="a.vhdr"):
        assert window_starts(path) == starts


@pytest.mark.parametrize("dated", [False, True])
@pytest.mark.parametrize("projector", [False, True])
def test_bad_spans_in_a_cropped_fif(tmp_path, dated, projector):
    raw = make_raw().set_meas_date(1e9 if dated else None)
    if projector:
        raw.set_eeg_reference(projection=True, verbose="error")
    raw.set_annotations(mne.Annotations([4.5, 8.2], [2, 0.5], ["BAD_movement", "go"]))
    raw.crop(2).save(path := tmp_path / "a_raw.fif", verbose="error")
    with pytest.warns(UserWarning, match="left out 2 of 4 windows"):
        assert window_starts(path) == [0, 6]


@pytest.mark.parametrize("preload", [True, False])
def test_a_projector_is_applied_before_channels_are_chosen(tmp_path, preload):
    raw = make_raw().set_eeg_reference(projection=True, verbose="error")
    raw.save(path := tmp_path / "a_raw.fif", verbose="error")
    found = read_recording(path, preload=preload, channels=["Cz", "T7"])
    expected = (MICROVOLTS - MICROVOLTS.mean(axis=0))[[2, 1]]
    np.testing.assert_allclose(found.get_data() * 1e6, expected, atol=1e-3)
    assert found.preload == preload


def test_surface_laplacians_are_nodes_but_do_not_mix_with_volts(tmp_path):
    raw = make_raw(["Fz", "C3", "Cz", "C4", "Pz", "O1"]).set_montage("colin27_1005")
    raw.save(tmp_path / "b_raw.fif", verbose="error")
    csd = mne.preprocessing.compute_current_source_density(
        raw, (0, 0, 0.04, 0.09), verbose="error"
    )
    csd.save(tmp_path / "a_raw.fif", verbose="error")
    found = open_recordings(tmp_path, ["a_raw.fif"])["a_raw.fif"]
    expected = csd.get_data() - csd.get_data().mean(axis=1, keepdims=True)
    np.testing.assert_allclose(
        read_windows(found, [0], 10, 100)[0], expected, atol=1e-6
    )
    with pytest.raises(ValueError, match="surface Laplacians"):
        open_recordings(tmp_path, ["a_raw.fif", "b_raw.fif"])


@pytest.mark.parametrize("name", ["a-epo.fif", "a.set"])
def test_epochs_are_not_called_damaged(tmp_path, name):
    volts = MICROVOLTS.reshape(3, 10, 100).swapaxes(0, 1) * 1e-6
    epochs = mne.EpochsArray(volts, make_raw().info, verbose="error")
    path = tmp_path / name
    (epochs.save if name.endswith("fif") else epochs.export)(path, verbose="error")
    with pytest.raises(ValueError, match="holds (10 )?epochs.*continuous") as refusal:
        read_recording(path)
    assert "damaged" not in str(refusal.value)
    assert (found := read_epochs(path)).ch_names == NAMES
    np.testing.assert_allclose(found.get_data(), volts, atol=1e-9)


def test_other_fif_files_say_what_they_are(tmp_path):
    mne.EvokedArray(MICROVOLTS, make_raw().info).save(tmp_path / "a-ave.fif")
    with pytest.raises(ValueError, match="'evoked', not a recording"):
        read_recording(tmp_path / "a-ave.fif")
    with pytest.raises(ValueError, match="is continuous"):
        read_epochs(write(tmp_path / "a_raw.fif"))


def test_a_recording_too_large_for_memory_says_how_to_read_it(tmp_path, monkeypatch):
    monkeypatch.setattr("eegnb_utils.io.recordings._memory", lambda: 1000)
    with pytest.raises(MemoryError, match="a.edf is too large.*preload=False"):
        read_recording(path := write(tmp_path / "a.edf"))
    assert_is_the_signal(read_recording(path, preload=False))


def matlab_73(path, fields):
    """HDF5 behind MATLAB's header, with arrays turned round and text as UTF-16."""

    def store(group, name, value):
        if isinstance(value, dict):
            item, kind = group.create_group(name), "struct"
            for key, inner in value.items():
                store(item, key, inner)
        elif isinstance(value, str):
            codes = np.array([[ord(x)] for x in value], "u2")
            item, kind = group.create_dataset(name, data=codes), "char"
        elif isinstance(value, list):
            refs = group.file.require_group("#refs#")
            links = [[store(refs, f"{name}{k}", x).ref] for k, x in enumerate(value)]
            return group.create_dataset(name, data=links, dtype=h5py.ref_dtype)
        else:
            array = np.atleast_2d(value).T.astype(float)
            item, kind = group.create_dataset(name, data=array), "double"
        item.attrs["MATLAB_class"] = np.bytes_(kind)
        return item

    with h5py.File(path, "w", userblock_size=512) as file:
        for name, value in fields.items():
            store(file, name, value)
    patch(path, 0, b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\x02IM")
    return path


def test_matlab_73(tmp_path):
    sizes = {"nbchan": 3, "pnts": 1000, "srate": 100, "trials": 1, "xmin": 0}
    eeg = sizes | {"data": MICROVOLTS, "chanlocs": {"labels": LABELS}}
    assert_is_the_signal(read_recording(matlab_73(tmp_path / "a.set", {"EEG": eeg})))
    path = matlab_73(tmp_path / "a.mat", {"eeg": MICROVOLTS, "fs": 100})
    assert_is_the_signal(read_recording(path, labels=LABELS, **TEXT))
    with h5py.File(path, "a") as file:
        file.create_dataset("hollow", (10**6, 10**6), float, chunks=(10, 10))
    with pytest.raises(ValueError, match="a.mat claims 8,000,0"):
        read_recording(path, labels=LABELS, **TEXT)
    matlab_73(tmp_path / "a.set", {"EEG": eeg | {"pnts": 1e12}})
    with pytest.raises(ValueError, match="the limit is 31 days"):
        read_recording(tmp_path / "a.set")


def test_an_eeglab_epoch_is_named_for_its_event_at_time_zero(tmp_path):
    volts = MICROVOLTS[:, :200].reshape(3, 2, 100).swapaxes(0, 1) * 1e-6
    mne.EpochsArray(volts, make_raw().info).export(path := tmp_path / "a.set")
    fields = {k: v for k, v in loadmat(path).items() if k[0] != "_"}
    cells = [[1.0, 2.0], [3.0]], [["fix", "target"], ["standard"]], [[-9.0, 0.0], [0.0]]
    epoch = np.empty(2, [(x, object) for x in ("event", "eventtype", "eventlatency")])
    for name, values in zip(epoch.dtype.names, cells, strict=True):
        for k in range(2):
            epoch[name][k] = np.array(values[k], object)
    kinds = [("type", object), ("latency", object), ("epoch", object)]
    event = np.array(
        [("fix", 1.0, 1), ("target", 2.0, 1), ("standard", 101.0, 2)], kinds
    )
    savemat(path, fields | {"epoch": epoch, "event": event})
    assert read_epochs(path).metadata["event"].tolist() == ["target", "standard"]
