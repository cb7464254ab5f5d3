"""Peak memory and CPU time of loading an eight-hour night from its raw files.

Run it with ``make bench BENCH=night`` (Linux). Each night is loaded
in a fresh process. Its signal is ten simulated minutes, repeated.
"""

import multiprocessing
import re
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from eegnb_utils.bands import SLEEP_BANDS
from eegnb_utils.datasets import load_nights
from eegnb_utils.features import differential_entropy
from eegnb_utils.simulate.polysomnography import simulate_night
from tests.night_files import continuous, write_night

EPOCHS, REPEATS = 20, 48


class Repeated(dict):
    """Repeat each channel only when it is asked for."""

    def __getitem__(self, name):
        return np.tile(super().__getitem__(name), REPEATS)


def peak_megabytes():
    status = Path("/proc/self/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) * 1024 / 1e6


def load(folder):
    before, began = peak_megabytes(), time.process_time()
    with threadpool_limits(1):
        data = load_nights(folder)
    return data, time.process_time() - began, before, peak_megabytes()


def main():
    print("| Eight hours | As float64 | Peak after imports | Peak | CPU time |")
    print("| --- | --- | --- | --- | --- |")
    for layout, sfreq in [("mass ss3", 256), ("isruc", 200)]:
        night = simulate_night(EPOCHS, sfreq=sfreq)
        signals, stages = Repeated(continuous(night)), np.tile(night.stages, REPEATS)
        with tempfile.TemporaryDirectory() as folder:
            write_night(Path(folder), layout, 1, signals, stages, sfreq)
            with multiprocessing.get_context("spawn").Pool(1) as pool:
                data, seconds, before, peak = pool.apply(load, [folder])
        picks = [night.channels.index(name) for name in data.channels]
        expected = differential_entropy(night.signals[:, picks], sfreq, SLEEP_BANDS)
        assert np.allclose(data.features, np.tile(expected, (REPEATS, 1, 1)), atol=0.01)
        whole = len(picks) * len(stages) * 30 * sfreq * 8 / 1e6
        print(
            f"| {layout}, {len(picks)} channels, {sfreq} Hz | {whole:.0f} MB "
            f"| {before:.0f} MB | {peak:.0f} MB | {seconds:.1f} s |"
        )


if __name__ == "__main__":
    main()
