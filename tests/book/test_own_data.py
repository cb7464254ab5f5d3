"""Chapter 8 runs on each kind of study, once its one cell is changed."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

from eegnb_utils.simulate.examples import write_example_nights, write_example_study
from tests.study.lab import make_epochs
from tools.notebooks import chapters, code_cells, read


def loose_files(folder):
    write_example_study(folder, people=4)
    table = pd.read_csv(folder / "study.csv").query("start == 0 or person != 'p04'")
    names = {"eyes open": "$5 (50%) or $0", "eyes closed": "_<script>"}
    table = table.replace(names).assign(session=table["person"].isin(["p01", "p02"]))
    reading = {"sfreq": 128, "unit": "uV"}
    return {"folder": folder, "table": table, "reading": reading, "split_by": "session"}


def nights(folder):
    write_example_nights(folder, people=3)
    selection = {"labels": ["W", "N2", "REM"]}
    return {"folder": folder, "table": "nights.csv", "selection": selection}


def patients(folder):
    return {"folder": make_epochs(trials=6), "label": "group"}


@pytest.mark.slow
@pytest.mark.parametrize("study", [loose_files, nights, patients])
def test_a_reader_changes_one_cell(tmp_path, study, capsys):
    names = {}
    with plt.rc_context():
        for cell in code_cells(read(chapters(["8"])[0])):
            exec(cell.source.replace("n_permutations=99", "n_permutations=3"), names)
            if cell.source.startswith("folder = None"):
                names |= study(tmp_path / "data") | {"output": tmp_path, "steps": 5}
    assert not names["example"] and "<script>" not in names["methods"]
    scores = pd.read_csv(tmp_path / "report" / "scores.csv", index_col="model")
    assert ("xDAWN" in scores.index) == (study is patients)
    assert study is patients or scores.loc["Band power", "score"] > 0.7
    assert np.isin(names["labelled"]["predicted"], names["data"].table["label"]).all()
