"""Time generalized_laplacian against the row-by-row solver of chapter 6, on real EEG.

Run it with ``make bench BENCH=laplacian``. Times are CPU time on one
thread. The plain solver is read from the chapter, so that it is the one on the page.
"""

import json
import os
import time
import tracemalloc
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from eegnb_utils import generalized_laplacian
from eegnb_utils.datasets import cut_windows, load_eegmat, load_eegmmidb
from eegnb_utils.electrodes import SIXTY_ONE

CHAPTER = Path(__file__).parents[2] / "notebooks" / "06_gnn_workload.ipynb"


def from_chapter(*names):
    scope = {"np": np}
    for cell in json.loads(CHAPTER.read_text("utf-8"))["cells"]:
        code = "".join(cell["source"])
        if cell["cell_type"] == "code" and any(f"def {n}(" in code for n in names):
            exec(code, scope)
    return [scope[name] for name in names]


def covariances(data, channels):
    windows, _ = cut_windows(data, seconds=2)
    picks = [data.channels.index(name) for name in channels or data.channels]
    return np.array([np.cov(1e6 * window[picks]) for window in windows])


def each(solve, batch):
    """The solutions, and the milliseconds for each."""
    began = time.process_time()
    solutions = solve(batch)
    return solutions, 1e3 * (time.process_time() - began) / len(batch)


def compare(sets):
    row_by_row, error = from_chapter("row_by_row", "optimality_error")
    print("| Data | Windows | Row by row | Its error | Ours | Our error | Speed-up |")
    print("| --- | --: | --: | --: | --: | --: | --: |")
    for name, (pool, count) in sets.items():
        batch = pool[:: len(pool) // count][:count]
        plain, slow = each(lambda b: [row_by_row(K, tol=1e-3) for K in b], batch)
        runs = [each(generalized_laplacian, batch) for _ in range(5)]
        ours, fast = runs[0][0], np.median([ms for _, ms in runs])
        errors = [max(map(error, thetas, batch)) for thetas in (plain, ours)]
        assert errors[1] <= errors[0] <= 1e-3
        for a, b, K in zip(plain, ours, batch, strict=True):
            loss = [np.vdot(t, K) - np.linalg.slogdet(t)[1] for t in (a, b)]
            assert -1e-6 < loss[0] - loss[1] < 0.01 * len(K)
        print(
            f"| {name} | {count} | {slow:,.0f} ms | {errors[0]:.0e} | {fast:.1f} ms "
            f"| {errors[1]:.0e} | {slow / fast:,.0f} |"
        )


def scale(sets):
    print("\n| Data | Windows | Time | Per window | Input | Working memory |")
    print("| --- | --: | --: | --: | --: | --: |")
    for name, (pool, _) in sets.items():
        for batch in (pool[::10], pool):
            _, ms = each(generalized_laplacian, batch)
            tracemalloc.start()
            result = generalized_laplacian(batch)
            peak = tracemalloc.get_traced_memory()[1] - result.nbytes
            tracemalloc.stop()
            print(
                f"| {name} | {len(batch)} | {ms * len(batch) / 1e3:.2f} s "
                f"| {ms:.1f} ms | {batch.nbytes / 1e6:.1f} MB | {peak / 1e6:.1f} MB |"
            )


def main():
    os.environ["EEGNB_DATA"] = "real"
    small = covariances(load_eegmat(seconds=60, resample=250), None)
    large = covariances(load_eegmmidb(), SIXTY_ONE)
    sets = {"eegmat, 19 channels": (small, 32), "eegmmidb, 61 channels": (large, 4)}
    with threadpool_limits(1):
        compare(sets)
        scale(sets)


if __name__ == "__main__":
    main()
