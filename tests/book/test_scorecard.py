import json
import re
import subprocess

import pandas as pd
import pytest

from eegnb_utils.claims import verdicts_text
from eegnb_utils.evaluation import mean_interval
from eegnb_utils.results import load_results
from tools import intervals, scorecard
from tools.conclusion import tables, text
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
    assert set(load_results(name)["dataset"]) & set(tables.SETS)
    about = json.loads((ROOT / "data" / "results" / f"{name}.json").read_text())
    assert {"command", "commit", "versions", "hardware", "minutes"} <= set(about)


def test_the_intervals_hold_the_truth_in_every_design():
    stored = pd.read_csv(intervals.TABLE)
    assert stored["studies"].min() >= 2000
    assert stored[["model", "chance"]].min(axis=None) >= 0.94


@pytest.mark.parametrize("design", [1, -1])
def test_a_short_simulation_agrees_with_the_stored_coverage(design):
    stored = pd.read_csv(intervals.TABLE)
    assert stored["design"].tolist() == list(intervals.DESIGNS)
    again = intervals.coverage(stored["design"].iloc[design], studies=40)
    for kind in ("model", "chance"):
        assert again[kind] == pytest.approx(stored[kind].iloc[design], abs=0.12)


@pytest.mark.parametrize("path", scorecard.FRONT_PAGES, ids=lambda path: path.name)
def test_a_first_page_repeats_todays_findings(path):
    assert text.findings() in path.read_text("utf-8"), "run `make scorecard`"


def test_the_words_around_the_numbers_still_hold():
    """If this fails after a new run, rewrite the prose in tools/conclusion."""
    leads, ends = text.dial_leads(), text.strictest()
    assert [name[1] for name in leads.index[leads["lead"] > 0.1]] == list("346")
    ahead = leads["the paper's model"] - leads["a rival with no graph"] > 0.1
    assert [name[1] for name in leads.index[ahead]] == ["3"]
    assert tables.worth_of_edges()["gain"].max() < 0.04
    assert (ends["rival_score"] > ends["score"]).all()
    fell = ends["theirs"] - ends["score"] > 0.1
    assert [name[1] for name in ends.index[fell]] == list("467")
    _, low, high = mean_interval(*ends[["values", "widen"]].iloc[-1])
    assert low < 0.5 < high


def test_every_step_and_curve_of_the_figures_has_scores():
    for name, drawn in [("figure", tables.steps()), ("dials", tables.dials())]:
        wanted = pd.read_csv(ROOT / "data" / f"scorecard_{name}.csv")
        assert len(drawn.drop_duplicates(list(wanted))) == len(wanted)
    names = {x for name in CHAPTERS for x in load_results(name)["model"]}
    assert {x for pair in tables.WITHOUT_EDGES.items() for x in pair} <= names


def test_each_open_claim_says_what_would_decide_it():
    rows = tables.verdicts().query("verdict == 'cannot tell'")
    told = rows["reason"].str.contains(
        r"(?i)about [\d,]+ people|no number of people|a tenth"
    )
    assert len(rows) and told.all()


@pytest.mark.parametrize("name", CHAPTERS)
def test_a_stored_runs_commit_is_in_this_history(name):
    def git(*words):
        return subprocess.run(["git", *words], cwd=ROOT, capture_output=True, text=True)

    if git("rev-parse", "--is-shallow-repository").stdout.strip() != "false":
        pytest.skip("needs the whole history")
    for folder in ("results", "results/dials"):
        about = json.loads((ROOT / "data" / folder / f"{name}.json").read_text())
        assert not git(
            "merge-base", "--is-ancestor", about["commit"], "HEAD"
        ).returncode
