"""Write simulated nights in the layouts of ISRUC cohort III, HMC and MASS SS3."""

from edfio import Edf, EdfAnnotation, EdfSignal

from eegnb_utils.electrodes import PSG_CHANNELS

OLD_NAMES = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
LABELS = {  # our name -> the file's label, in the file's order
    "isruc": {
        **{"LOC": "LOC-A2", "ROC": "ROC-A1", "F3": "F3-A2", "C3": "C3-A2"},
        **{"O1": "O1-A2", "F4": "F4-A1", "C4": "C4-A1", "O2": "O2-A1"},
        **{"Chin1": "X1", "ECG": "X2"},
    },
    "hmc raw": {
        **{"F4": "EEG F4-M1", "C4": "EEG C4-M1", "O2": "EEG O2-M1"},
        **{"C3": "EEG C3-M2", "Chin1": "EMG chin", "LOC": "EOG E1-M2"},
        **{"ROC": "EOG E2-M2", "ECG": "ECG"},
    },
    "mass ss3": {
        **{"LOC": "EOG Left Horiz", "ROC": "EOG Right Horiz", "ECG": "ECG ECGI"},
        **{c: f"EEG {OLD_NAMES.get(c, c)}-LER" for c in sorted(PSG_CHANNELS[:20])},
        **{c: f"EMG {c}" for c in ("Chin1", "Chin2", "Chin3")},
    },
}


def write_night(folder, layout, number, signals, stages, sfreq, onset=0.0):
    """Write ``signals``, a mapping of our names to volts, and ``stages``.

    ``onset`` is the time of the first scored epoch, for MASS. Returns both paths.
    """
    if layout == "isruc":
        paths = (folder / f"{number}/{number}{end}" for end in (".rec", "_1.txt"))
    elif layout == "hmc raw":
        paths = (folder / f"SN{number:03d}{e}" for e in (".edf", "_sleepscoring.txt"))
    else:
        paths = (folder / f"01-03-{number:04d} {end}.edf" for end in ("PSG", "Base"))
    recording, scoring = paths
    recording.parent.mkdir(parents=True, exist_ok=True)
    traces = [
        EdfSignal(signals[name] * 1e6, sfreq, label=label, physical_dimension="uV")
        for name, label in LABELS[layout].items()
        if name in signals
    ]
    belt = signals["C4"][:: int(sfreq)] * 1e6  # a slow channel that nobody asked for
    Edf([*traces, EdfSignal(belt, 1, label="Resp Belt Abdo")]).write(recording)

    short = [str(stage).replace("REM", "R") for stage in stages]
    if layout == "isruc":
        codes = {"W": 0, "N1": 1, "N2": 2, "N3": 3, "R": 5}
        scoring.write_text("".join(f"{codes[s]}\n" for s in short) + "\n")
    elif layout == "hmc raw":
        rows = [f"{30 * k}, 30, Sleep stage {s}, " for k, s in enumerate(short)]
        rows.insert(1, "3.43, 0, Lights off, EEG F4-A1")
        title = "Date, Time, Recording onset, Duration, Annotation, Linked channel"
        scoring.write_text("\n01.01.01, 23.00.00, ".join([title, *rows]))
    else:
        notes = [
            EdfAnnotation(onset + 30 * k, 30, f"Sleep stage {s[-1]}")
            for k, s in enumerate(short)
        ]
        Edf([], annotations=notes).write(scoring)
    return recording, scoring


def continuous(night):
    """A simulated night's signals, as a mapping of channel to (samples,)."""
    rows = night.signals.swapaxes(0, 1).reshape(len(night.channels), -1)
    return dict(zip(night.channels, rows.astype(float), strict=True))
