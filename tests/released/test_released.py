"""Whatever a release offered still works: its names, signatures and pickles.

Never write the ``.json``, ``.pickle`` and ``tables`` here again. They stand for the
programs and files that readers have kept.
"""

import inspect
import json
import pickle
import re
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.released.record import parameters, shown
from tools.notebooks import ROOT

HERE = Path(__file__).parent
RELEASES = [json.loads(path.read_text()) for path in sorted(HERE.glob("*.json"))]
NAMES = [pair for release in RELEASES for pair in release["names"].items()]
MODULES = sorted({key.partition(":")[0] for key, _ in NAMES})


def still_takes(then, now):
    """Whether every call that fitted the parameters ``then`` fits those of ``now``."""

    def by_position(each):
        return [p for p in each if "POSITIONAL" in p.split()[1]]

    added = [p.split(maxsplit=2) for p in now if p not in then]
    return (
        set(then) <= set(now)
        and by_position(now)[: len(by_position(then))] == by_position(then)
        and all(len(p) == 3 or p[1].startswith("VAR") for p in added)
    )


@pytest.mark.parametrize(
    ("new", "fits"),
    [
        (lambda a, b=1, c=2, *, d=3: 0, True),
        (lambda a, c=2, b=1: 0, False),
        (lambda a, b=2: 0, False),
        (lambda a, *, b=1: 0, False),
        (lambda x, b=1: 0, False),
        (lambda a, b=1, *, needed: 0, False),
    ],
)
def test_a_changed_signature_is_noticed(new, fits):
    assert still_takes(parameters(lambda a, b=1: 0), parameters(new)) == fits


@pytest.mark.parametrize("name", MODULES)
def test_a_released_module_keeps_its_names_and_signatures(name):
    module = import_module(name)
    for key, then in NAMES:
        home, _, attribute = key.partition(":")
        if home != name or not attribute:
            continue
        thing = getattr(module, attribute)
        if attribute == "METHODS":  # later measures follow the released ones
            assert shown(thing[:6]) == then["value"], key
        elif attribute == "FORMAT_VERSION":  # it names the newest format
            assert thing >= int(then["value"]), key
        elif "value" in then:
            assert shown(thing) == then["value"], key
        # Newer libraries may change the defaults of a constructor that we inherit.
        inherited = getattr(thing.__init__, "__module__", "").startswith("sklearn")
        if then.get("call") is not None and not inherited:
            assert still_takes(then["call"], parameters(thing)), key
        for member, signature in then.get("members", {}).items():
            found = inspect.getattr_static(thing, member)
            assert signature is None or still_takes(signature, parameters(found)), key


def test_released_paths_import_in_silence_and_without_torch():
    code = f"""
import sys, warnings, eegnb_utils
assert "torch" not in sys.modules
eegnb_utils.splits.held_out, eegnb_utils.datasets.recordings.Dataset
from eegnb_utils import connectivity, edge_weights, quality, splits
from eegnb_utils.staging import *
hmm_smooth, context_windows, SLEEP_BANDS
assert "torch" not in sys.modules
import matplotlib.pyplot, torch_geometric  # their own warnings are not ours
warnings.simplefilter("error")
for name in {[name for name in MODULES if name.startswith("eegnb_utils")]}:
    __import__(name)
"""
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stdout) == (0, ""), done.stderr


def test_released_make_targets_exist():
    targets = re.findall(r"(?m)^([a-z]+):", (ROOT / "Makefile").read_text())
    assert {name for release in RELEASES for name in release["make"]} <= set(targets)


@pytest.mark.skipif(pd.__version__ < "3", reason="the release pickled with pandas 3")
@pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
@pytest.mark.parametrize("path", sorted(HERE.glob("*.pickle")), ids=lambda p: p.stem)
def test_pickles_of_a_release_open_and_predict_the_same(path):
    kept = pickle.loads(path.read_bytes())  # made from random numbers
    assert len(kept["estimators"]) == 6
    for estimator, inputs, predicted in kept["estimators"]:
        np.testing.assert_array_equal(estimator.predict(inputs), predicted)
    assert kept["model"].decoder.model == "logistic"
    assert kept["fold"].test.tolist() == [1]
    assert repr(kept["nights"]) == "set: 2 epochs of 1 people, 1 channels, 1 bands"
    assert repr(kept["dataset"]).startswith("set: 1 recordings of 1 people")
    assert kept["trial"].clip == 3
