"""Small made-up studies. Under the label "task", O1 has alpha, and F3 a late copy."""

import mne
import numpy as np
import pandas as pd
from scipy import signal
from torch import nn
from torch_geometric.nn import GATConv

CHANNELS = ["Fp1", "Fp2", "F3", "F4", "C3", "Cz", "C4", "P3", "P4", "O1"]
BANDS = {"theta": (4, 8), "alpha": (8, 13)}
SFREQ = 128


def make_raw(label, seed, seconds=16, channels=CHANNELS):
    rng, count = np.random.default_rng(seed), round(seconds * SFREQ)
    microvolts = rng.normal(0, 10, (len(channels), count))
    if label == "task":
        alpha = signal.butter(4, (8, 13), "bandpass", fs=SFREQ, output="sos")
        source = signal.sosfilt(alpha, rng.normal(0, 40, count))
        microvolts[-1] += source
        microvolts[2] += np.roll(source, 3)
    info = mne.create_info(channels, SFREQ, "eeg")
    return mne.io.RawArray(microvolts * 1e-6, info, verbose="error")


def write_study(folder, people=8, labels=("rest", "task"), bads=False):
    """Write FIF files, and return their table. Person k's bad channel is the k-th."""
    rows = []
    for person in range(people):
        for k, label in enumerate(labels):
            raw = make_raw("task" if k else "rest", [person, k])
            raw.info["bads"] = [CHANNELS[person]] if bads else []
            raw.save(folder / f"p{person}_{k}_raw.fif", verbose="error")
            rows.append((f"p{person}_{k}_raw.fif", f"p{person}", label))
    return pd.DataFrame(rows, columns=["file", "person", "label"])


def make_epochs(people=6, trials=12, tmin=-0.25):
    """Epochs of 1 s. Both kinds have the same wave at Cz, at different times."""
    rng, count = np.random.default_rng(0), people * trials
    microvolts = rng.normal(0, 10, (count, len(CHANNELS), SFREQ))
    target = np.arange(count) % 2
    for epoch, late in zip(microvolts, target, strict=True):
        epoch[5] += 25 * np.roll(signal.windows.gaussian(SFREQ, 4), 24 * late - 12)
    person = np.repeat(range(people), trials)
    about = {"Subject": person, "group": np.where(person % 2, "patient", "control")}
    return mne.EpochsArray(
        microvolts * 1e-6,
        mne.create_info(CHANNELS, SFREQ, "eeg"),
        np.c_[np.arange(count) * 200, np.zeros(count, int), target + 1],
        tmin,
        {"other": 1, "target": 2},
        metadata=pd.DataFrame(about),
        verbose="error",
    )


class GAT(nn.Module):
    """The saved models of version 2 hold this network's weights: leave it as it is."""

    def __init__(self, n_features, n_classes, n_nodes):
        super().__init__()
        self.attend = GATConv(n_features, 4, residual=True)
        self.norm = nn.BatchNorm1d(4)
        self.classify = nn.Linear(4 * n_nodes, n_classes)

    def forward(self, batch):
        hidden = self.norm(self.attend(batch.x, batch.edge_index)).relu()
        return self.classify(hidden.reshape(batch.num_graphs, -1))
