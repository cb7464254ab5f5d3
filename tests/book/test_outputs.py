import shutil
import subprocess
import sys

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_notebook, new_output

from tests.book.outputs import differences, text_of
from tools.notebooks import ROOT


@pytest.mark.parametrize(
    ("new", "stored", "margin", "agree"),
    [
        ("a median of 0.54.", "a median of 0.55.", None, True),  # 0.5449 and 0.5459
        ("a median of 0.53.", "a median of 0.55.", None, False),
        ("-0.00 and 24%", "0.00 and 23%", None, True),
        ("(7, 61, 5)", "(7, 62, 5)", None, False),
        ("27,107 epochs", "27,106 epochs", None, False),
        ("F3 rises", "F4 rises", None, False),
        ("MDM leads, 0.61 (87%)", "CSP leads, 0.65 (84%)", 0.05, True),
        ("0.61 and 0.50", "0.65 and 0.60", 0.05, False),
        ("+0.10", "-0.10", 0.05, False),
        ("72%", "87%", 0.05, False),
        ("34 of 40", "36 of 40", 0.05, True),
        ("nan", "0.5", 0.05, False),
    ],
)
def test_texts_agree_up_to_rounding_or_a_margin(new, stored, margin, agree):
    assert (not differences(new, stored, margin)) == agree


def test_a_table_is_read_whole_and_a_warning_is_not_read():
    table = (
        "<style>p {margin: 0}</style><table border='1'><td>a &amp; b</td><td>0.5</td>"
    )
    outputs = [
        new_output("stream", name="stderr", text="FutureWarning"),
        new_output("display_data", {"text/html": table, "text/plain": "..."}),
    ]
    assert text_of(outputs) == "a & b 0.5"


@pytest.mark.slow
def test_nbval_passes_a_new_warning_and_fails_a_changed_score(tmp_path):
    def cell(code, *tags):
        stored = [new_output("stream", name="stdout", text="0.70")]
        about = {"execution_count": 1, "metadata": {"tags": list(tags)}}
        return new_code_cell(code, outputs=stored, **about)

    cells = [
        cell("import warnings; warnings.warn('new', FutureWarning); print('0.70')"),
        cell("print(0.66)", "tolerance-0.05"),
        cell("print(0.55)", "tolerance-0.05"),
    ]
    nbformat.write(new_notebook(cells=cells), tmp_path / "a.ipynb")
    shutil.copy(ROOT / "conftest.py", tmp_path)
    run = [sys.executable, "-m", "pytest", "--nbval", "--nbval-current-env", tmp_path]
    done = subprocess.run(run, cwd=ROOT, capture_output=True, text=True)
    assert "1 failed, 2 passed" in done.stdout and "is now 0.55" in done.stdout
