"""Folds give one answer wherever they run, and the cache never gives a stale one."""

import shutil
import subprocess
import sys
import time
from functools import partial

import numpy as np
import pandas as pd
import pytest
import torch
from distributed import LocalCluster

from eegnb_utils._runtime import fingerprint as naming
from eegnb_utils._runtime.fingerprint import fingerprint
from eegnb_utils._runtime.parallel import parallel_map
from eegnb_utils.evaluation import cross_predict
from eegnb_utils.evaluation.splits import Fold
from eegnb_utils.training import NetClassifier
from tools.notebooks import ROOT


def predict():
    x = np.random.default_rng(0).normal(size=(60, 2))
    table = pd.DataFrame({"person": np.arange(60) % 3, "label": x[:, 0] > 0})
    rows = np.arange(60)
    folds = [Fold(str(k), rows[rows % 3 != k], rows[k::3]) for k in range(3)]
    net = NetClassifier(partial(torch.nn.Linear, 2, 2), epochs=20, batch_size=8)
    return cross_predict({"net": (net, x)}, table, {"people": folds})


def test_two_processes_give_the_same_scores(monkeypatch):
    alone = predict()
    monkeypatch.setenv("EEGNB_JOBS", "2")
    pd.testing.assert_frame_equal(predict(), alone, check_exact=True)


def test_a_dask_cluster_gives_the_same_scores(monkeypatch):
    alone = predict()
    with LocalCluster(
        n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        monkeypatch.setenv("EEGNB_CLUSTER", cluster.scheduler_address)
        pd.testing.assert_frame_equal(predict(), alone, check_exact=True)
        assert cluster.scheduler.n_tasks >= 3


def test_an_interrupted_run_resumes(monkeypatch, tmp_path):
    monkeypatch.setenv("EEGNB_CACHE_DIR", str(tmp_path / "cache"))
    log, fuse = tmp_path / "log", tmp_path / "fuse"

    def square(k):
        if k == 3 and fuse.exists():
            raise KeyboardInterrupt
        with open(str(log), "a") as file:
            file.write(str(k))
        return k * k

    fuse.touch()
    with pytest.raises(KeyboardInterrupt):
        parallel_map(square, range(5))
    fuse.unlink()
    assert parallel_map(square, range(5)) == [0, 1, 4, 9, 16]
    assert log.read_text() == "01234"  # each ran once


CELL = """
import torch
SCALE = 2
class Net(torch.nn.Module):
    def __init__(self):
        super().__init__()
    def forward(self, x):
        return x + 1
def helper(x, shift=0):
    return [SCALE * v + shift for v in x]
def fold(x):
    return helper(x), Net()
"""


def name_of(source, file="cell"):
    scope = {"__name__": "__main__"}
    exec(compile(source, file, "exec"), scope)
    return fingerprint(scope["fold"], torch.ones(3))


def test_the_same_cell_elsewhere_has_the_same_name():
    assert name_of(CELL) == name_of("\n\n# a comment" + CELL, "another kernel")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("= 2", "= 3"),
        ("x + 1", "x - 1"),
        ("shift=0", "shift=1"),
        ("SCALE *", "SCALE /"),
    ],
)
def test_changed_notebook_code_has_another_name(old, new):
    assert name_of(CELL) != name_of(CELL.replace(old, new))


def test_changed_data_or_settings_have_another_name():
    net, x = NetClassifier(partial(torch.nn.Linear, 2, 2)), np.zeros(9000)
    names = {fingerprint(net, x), fingerprint(net.set_params(lr=0.5), x)}
    x[4000] = 1e-9
    names.add(fingerprint(net, x))
    assert len(names | {fingerprint(net, x)}) == 3


def test_a_worker_that_grows_is_replaced_without_a_warning(monkeypatch, recwarn):
    def grow(k):  # as when a late fold is the first to import torch
        if k > 1:
            sys.ballast = np.ones(45_000_000)
        time.sleep(1.1)  # joblib weighs a worker once a second
        return k

    monkeypatch.setenv("EEGNB_JOBS", "2")
    assert parallel_map(grow, range(7)) == list(range(7))
    assert [str(warning.message) for warning in recwarn] == []


def test_a_name_follows_every_folder_of_the_package(tmp_path):
    copy = shutil.copytree(ROOT / "eegnb_utils", tmp_path / "eegnb_utils")
    code = f"""
from pathlib import Path
from eegnb_utils._runtime import fingerprint as naming
assert naming.__file__.startswith({str(copy)!r})
print(naming.fingerprint(sum, [1.5]))
for name in ["training.py", "models/rem_gcn.py", "graphs/edges.py"]:
    with Path("eegnb_utils", name).open("a") as file:
        file.write("EDITED = True")
    naming._package.cache_clear()
    print(naming.fingerprint(sum, [1.5]))
"""
    run = [sys.executable, "-c", code]
    names = subprocess.check_output(run, cwd=tmp_path, text=True).split()
    assert names[0] == fingerprint(sum, [1.5])  # the same in a new process and place
    assert len(set(names)) == 4


def test_the_packages_own_code_counts_by_name():
    assert naming._is_library(NetClassifier)


@pytest.mark.parametrize("damage", ["cut", "emptied", "one bit", "swapped"])
def test_a_damaged_entry_is_computed_anew(damage, monkeypatch, tmp_path):
    monkeypatch.setenv("EEGNB_CACHE_DIR", str(tmp_path))
    right = parallel_map(np.linspace, [0, 1], [2, 3])
    one, other = tmp_path.iterdir()
    whole = one.read_bytes()
    flipped = whole[:-200] + bytes([whole[-200] ^ 1]) + whole[-199:]
    kinds = {"cut": whole[:-9], "emptied": b"", "one bit": flipped}
    one.write_bytes(kinds.get(damage, other.read_bytes()))
    np.testing.assert_array_equal(parallel_map(np.linspace, [0, 1], [2, 3]), right)
    assert one.read_bytes() == whole


def test_a_cache_that_cannot_be_written_loses_no_result(monkeypatch, tmp_path):
    (tmp_path / "file").touch()
    monkeypatch.setenv("EEGNB_CACHE_DIR", str(tmp_path / "file"))
    with pytest.warns(UserWarning, match="could not be kept"):
        assert parallel_map(abs, [-1]) == [1]
