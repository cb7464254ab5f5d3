"""Time generalized_laplacian against the row-by-row solver of chapter 6, on real EEG.

Run it with ``make bench BENCH=laplacian``. Times are CPU time on one
thread. The plain solver is read from the chapter, so that it is the one on the page.
"""

import os
import time
import tracemalloc

import numpy as np
from scipy.optimize import nnls
from threadpoolctl import threadpool_limits

from eegnb_utils import generalized_laplacian
from eegnb_utils.datasets import cut_windows, load_eegmat, load_eegmmidb
from eegnb_utils.electrodes import SIXTY_ONE


def error(theta, S):
    """The worst breach of the conditions of the optimum, as a correlation."""
    deviation = np.sqrt(np.diag(S))
    gap = (S - np.linalg.inv(theta)) / np.outer(deviation, deviation)
    return np.where(theta != 0, np.abs(gap), gap).max()


def row_by_row(S, tol=1e-3):
    """Chapter 6's solver, run only until it is within ``tol`` of the optimum."""
    theta = np.diag(1 / np.diag(S))
    while error(theta, S) > tol:
        for u, others in enumerate(~np.eye(len(S), dtype=bool)):
            Q = np.linalg.inv(theta[np.ix_(others, others)])
            L = np.linalg.cholesky(Q)
            w = nnls(L.T, np.linalg.solve(L, S[others, u] / S[u, u]))[0]
            theta[u, others] = theta[others, u] = -w
            theta[u, u] = 1 / S[u, u] + w @ Q @ w
    return theta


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
