"""Fill the scorecard's prose, page.md and findings.md, with the stored numbers."""

import json
import re
from pathlib import Path

import pandas as pd

from eegnb_utils.claims import READINGS, verdicts_text
from eegnb_utils.evaluation.verdicts import CEILING, SMALL_GAIN
from tools.conclusion import tables
from tools.conclusion.tables import DATA, SETS
from tools.notebooks import ROOT, number, read

HERE = Path(__file__).parent
_FINDINGS = re.compile(r"(?s)(<!-- `make scorecard` writes .*?-->\n).*?(<!-- end -->)")


def _lines(rows: list[list[object]]) -> str:
    return "\n".join("| " + " | ".join(map(str, row)) + " |" for row in rows)


def _title(chapter: str) -> str:
    first = read(ROOT / "notebooks" / f"{chapter}.ipynb").cells[0]
    return first.source.splitlines()[0].removeprefix("# ")


def dial_leads() -> pd.DataFrame:
    """Each dial's mean scores by role, where its edges are worth most."""
    means = tables.dials().pivot_table("value", ["chapter", "setting"], "role")
    lead = means["the paper's model"] - means["with no edges"]
    best = means.assign(lead=lead).sort_values("lead").groupby("chapter").tail(1)
    return best.reset_index("setting").sort_index()


def strictest() -> pd.DataFrame:
    """Each paper's first leak-free step, with the score of its own protocol."""
    steps = tables.steps()
    theirs = steps[steps["role"] == "the paper's"].groupby("chapter")["score"].first()
    strict = steps[steps["shared"] == ""].groupby("chapter").first()
    return strict.assign(theirs=theirs)


def findings() -> str:
    """The answer in four points, for the scorecard, the first page and the README."""
    leads, edges, ends = dial_leads(), tables.worth_of_edges(), strictest()
    won = leads[leads["lead"] > 0.1]
    behind = ends["rival_score"] - ends["score"]
    fell = {f"fall_{number(name)}": row for name, row in ends.iterrows()}
    return (
        (HERE / "findings.md")
        .read_text("utf-8")
        .format(
            won=len(won),
            dials=len(leads),
            least=won["lead"].min(),
            most=won["lead"].max(),
            pairs=len(edges),
            best=edges["gain"].max(),
            ahead=(behind > 0).sum(),
            papers=len(ends),
            nearest=behind.min(),
            furthest=behind.max(),
            **fell,
        )
    )


def with_findings(page: str) -> str:
    """A page whose marked block holds today's findings."""
    return _FINDINGS.sub(lambda found: f"{found[1]}\n{findings()}\n{found[2]}", page)


def _tally(table: pd.DataFrame) -> str:
    names = tables.steps().groupby("chapter")["title"].first().to_dict()
    names["07_sliding_graphs"] = "7. Sliding graphs"
    parts = {
        f"[{names.get(name, name)}](../notebooks/{name}.ipynb)": rows
        for name, rows in table.groupby("chapter")
    }
    parts["**All**"] = table
    parts["Headlines"] = table[table["headline"]]
    return _lines(
        [
            [name, *((rows["verdict"] == each).sum() for each in READINGS)]
            for name, rows in parts.items()
        ]
    )


def _undecided(table: pd.DataFrame) -> str:
    return _lines(
        [
            [
                f"{number(row.chapter)}. {row.claim}",
                f"{SETS.get(row.dataset, row.dataset)}, {row.protocol}; *n* = {row.n}",
                row.reason,
            ]
            for row in table[table["verdict"] == "cannot tell"].itertuples()
        ]
    )


def _section(name: str) -> str:
    last = f"[The chapter](../notebooks/{name}.ipynb) has the method."
    if (about := DATA / "results" / f"{name}.json").exists():
        run = json.loads(about.read_text("utf-8"))
        resumed = ", resuming an earlier run" if run["folds_cached_at_start"] else ""
        seeds = f"{run['seeds']} seeds" if run.get("seeds", 1) > 1 else "one seed"
        last += (
            f"\n`{run['command']}` used {seeds} and {run['cpu_minutes']:.0f} "
            f"CPU-minutes{resumed} ({run['hardware']}), at commit "
            f"`{run['commit'][:7]}{run['commit'][40:]}`."
        )
    opening = f"<details><summary>{_title(name)}</summary>"
    return "\n\n".join([opening, verdicts_text(name, DATA), last, "</details>"])


def page() -> str:
    """The text of book/scorecard.md."""
    table, covered = tables.verdicts(), pd.read_csv(DATA / "intervals.csv")
    shares = [
        [r.design, f"{r.model:.1%}", f"{r.chance:.1%}"] for r in covered.itertuples()
    ]
    edges = tables.worth_of_edges()
    return (
        (HERE / "page.md")
        .read_text("utf-8")
        .format(
            findings=findings(),
            tally=_tally(table),
            pairs=len(edges),
            above=(edges["low"] > 0).sum(),
            below=(edges["high"] < 0).sum(),
            highest=edges["high"].max(),
            open=(table["verdict"] == "cannot tell").sum(),
            undecided=_undecided(table),
            small=SMALL_GAIN,
            ceiling=CEILING,
            studies=covered["studies"].min(),
            coverage=_lines(shares),
            sections="\n\n".join(map(_section, table["chapter"].unique())),
        )
    )
