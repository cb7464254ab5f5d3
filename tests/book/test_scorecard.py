import json
import re

import pandas as pd
import pytest

from eegnb_utils.claims import verdicts_text
from eegnb_utils.results import load_results
from tools import intervals, scorecard
from tools.notebooks import ROOT, code_cells, read

CHAPTERS = [path.stem for path in scorecard.claim_files()]


def test_the_verdicts_and_the_page_are_what_the_tables_give():
    stored = (ROOT / "data" / "results" / "verdicts.csv").read_text("utf-8")
    assert stored == scorecard.verdicts(), "run `make scorecard`"
    stored = (ROOT / "book" / "scorecard.md").read_text("utf-8")
    assert stored == scorecard.page(), "run `make scorecard`"


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_chapter_shows_the_scorecards_verdicts_and_no_others(name):
    cells = code_cells(read(ROOT / "notebooks" / f"{name}.ipynb"))
    (shown,) = [cell for cell in cells if "show_verdicts(" in cell.source]
    assert shown.outputs[0].data["text/markdown"] == verdicts_text(name)
    assert not any(
        re.search(r"low > |high < |not shown", cell.source) for cell in cells
    )


@pytest.mark.parametrize("name", CHAPTERS)
def test_every_stored_table_opens_and_says_how_it_was_made(name):
    assert "simulated" in set(load_results(name)["dataset"])
    about = json.loads((ROOT / "data" / "results" / f"{name}.json").read_text())
    assert {"command", "commit", "versions", "hardware", "minutes"} <= set(about)


@pytest.mark.parametrize("design", [1, -1])
def test_a_short_simulation_agrees_with_the_stored_coverage(design):
    stored = pd.read_csv(intervals.TABLE)
    assert stored["design"].tolist() == list(intervals.DESIGNS)
    again = intervals.coverage(stored["design"].iloc[design], studies=40)
    for kind in ("model", "chance"):
        assert again[kind] == pytest.approx(stored[kind].iloc[design], abs=0.12)


def test_a_released_script_still_judges_a_released_table():
    name, kept = CHAPTERS[0], ROOT / "tests" / "released" / "tables"
    claims = scorecard.read_claims(kept / "claims" / f"{name}.csv")
    assert tuple(claims["claim"][:2]) == scorecard.HEADLINES
    found = scorecard.judge(claims.iloc[-1], load_results(name, kept / "results"))
    assert found == ("-0.347 to -0.093, *n* = 29", "opposite")
