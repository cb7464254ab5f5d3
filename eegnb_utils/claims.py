"""Each paper's claims, and the one table of verdicts that the whole book shows."""

import re
from pathlib import Path

import numpy as np
import pandas as pd

from eegnb_utils._runtime.display import say
from eegnb_utils._runtime.tables import DATA, read_about, read_table
from eegnb_utils.evaluation.statistics import detectable_gain
from eegnb_utils.evaluation.verdicts import (
    SMALL_GAIN,
    Judgement,
    judge,
    what_would_decide,
)
from eegnb_utils.results import load_results, todays_names

#: The columns of ``data/results/verdicts.csv``.
COLUMNS = [
    *("chapter", "claim", "headline", "dataset", "protocol"),
    *("claimed", "low", "high", "n", "verdict", "reason"),
]
#: What a reader is told for each verdict.
READINGS = {
    "seen": "Seen here",
    "opposite": "The opposite here",
    "ruled out": "No gain of that size here",
    "cannot tell": "These data are too few",
    "not tested": "Not tested",
}
_TEST = ["claim", "paper", "dataset", "protocol", "metric", "model", "baseline", "note"]
_OPTIONAL = dict(
    headline="",
    claimed=np.nan,
    chance=np.nan,
    data_share=np.nan,
    by_construction="",
    command="",
)
_MOST_HEADLINES, _FEWEST_SEEDS = 3, 3
_TOO_FEW = "These data are too few."
_NO_COMMAND = "The book has no command that would test it."
_FEW_SEEDS = "Provisional: the run has fewer than three seeds."


def load_claims(chapter: str, folder: Path | None = None) -> pd.DataFrame:
    """A chapter's claims; book/contributing.md describes the columns.

    An empty ``claimed`` is read from a ``paper`` such as "0.88 against 0.62", or else
    is `SMALL_GAIN`. So tables that have no such column open too.
    """
    path = Path(folder or DATA / "claims") / f"{chapter}.csv"
    table = todays_names(
        read_table(path, _TEST, ["claimed", "chance", "data_share"], typed=True)
    )
    table = table.assign(**{k: v for k, v in _OPTIONAL.items() if k not in table})
    marks = table["headline"].str.strip().str.lower()
    table["headline"] = marks.isin(["yes", "true", "1"])
    if not (table["headline"] | marks.isin(["", "no", "false", "0"])).all():
        raise ValueError(f"{path}: write yes or nothing under headline.")
    if table["headline"].sum() > _MOST_HEADLINES:
        raise ValueError(f"{path} has more than {_MOST_HEADLINES} headline claims.")
    if (twice := table.duplicated(["claim", "dataset", "protocol"])).any():
        raise ValueError(
            f"{path} has {table['claim'][twice].iloc[0]!r} twice. Keep one."
        )
    pair = table["paper"].str.extract(r"^(0\.\d+) against (0\.\d+)").astype(float)
    stated = (pair[0] - pair[1]).round(6)
    table["claimed"] = table["claimed"].fillna(stated[stated > 0]).fillna(SMALL_GAIN)
    return table


def paper_table(chapter: str) -> pd.DataFrame:
    """The paper's own main table, as text: a row for each model."""
    path = DATA / "claims" / "papers" / f"{chapter}.csv"
    return pd.read_csv(path, index_col="model", dtype=str)


def make_verdicts(chapter: str, data: Path = DATA) -> pd.DataFrame:
    """Judge a chapter's claims on its full-size run, both from the folder ``data``."""
    scores, rows = load_results(chapter, data / "results"), []
    seeds = read_about(data / "results" / f"{chapter}.csv").get("seeds", 1)
    for claim in load_claims(chapter, data / "claims").to_dict("records"):
        if not (claim["model"] and claim["baseline"]):
            command = claim["command"]
            advice = f"To test it: `{command}`." if command else _NO_COMMAND
            found = Judgement(np.nan, np.nan, 0, "not tested", claim["note"])
        else:
            advice = _FEW_SEEDS if seeds < _FEWEST_SEEDS else ""
            found = judge(claim, todays := todays_names(scores))
            if found.verdict == "cannot tell":
                advice = f"{what_would_decide(claim, todays, found)} {advice}"
        reason = found.reason or (_TOO_FEW if found.verdict == "cannot tell" else "")
        told = {"chapter": chapter, "reason": f"{reason} {advice}".strip()}
        rows.append(claim | found._asdict() | told)
    return pd.DataFrame(rows)[COLUMNS]


def load_verdicts(data: Path = DATA) -> pd.DataFrame:
    """The table that ``make scorecard`` wrote, with `COLUMNS`."""
    path = data / "results" / "verdicts.csv"
    table = read_table(path, COLUMNS, ["claimed", "low", "high", "n"])
    return table.assign(headline=table["headline"] == "True", n=table["n"].astype(int))


def reading(row: pd.Series) -> str:
    """A row of `load_verdicts`, in the words that a reader is given."""
    if row["verdict"] == "seen" and row["high"] < row["claimed"]:
        return "Seen here, but smaller"
    if row["verdict"] == "cannot tell" and not row["reason"].startswith(_TOO_FEW):
        return f"Cannot tell: {row['reason'].partition('.')[0].lower()}"
    return READINGS[row["verdict"]]


def _line(row: pd.Series, marks: str) -> str:
    where = ", ".join(filter(None, [row["dataset"], row["protocol"]]))
    ours = could_see = ""
    if row["n"]:
        low, high = row["low"], row["high"]
        ours = f"{(low + high) / 2:+z.3f} ({low:+.3f} to {high:+.3f})"
        could_see = f"{detectable_gain(low, high, row['n']):.3f}"
        where += f"; *n* = {row['n']}"
    paper = row["paper"] + (f" ({row['claimed']:+.3f})" if row["n"] else "")
    cells = [row["claim"] + marks, f"**{reading(row)}**", paper, ours, could_see, where]
    return "| " + " | ".join(cell.replace("|", r"\|") for cell in cells) + " |"


def _table(rows: pd.DataFrame) -> str:
    lines = [
        "| Claim | Verdict | The paper (gain claimed) | Our gain (95% interval) "
        "| Could see | Data |",
        "| --- " * 6 + "|",
    ]
    notes: dict[str, int] = {}
    for _, row in rows.iterrows():
        note = row["note"] if row["n"] else row["reason"]
        if row["n"] and row["command"]:
            note = f"{note} To decide it: `{row['command']}`.".strip()
        mark = f" <sup>{notes.setdefault(note, len(notes) + 1)}</sup>" if note else ""
        lines.append(_line(row, mark))
    return "\n".join([*lines, "", *(f"{k}. {note}" for note, k in notes.items())])


def verdicts_text(chapter: str, data: Path = DATA) -> str:
    """A chapter's stored verdicts as Markdown, with all but the headlines folded."""
    keys, stored = ["claim", "dataset", "protocol"], load_verdicts(data)
    claims = load_claims(chapter, data / "claims")[[*keys, "paper", "note", "command"]]
    rows = claims.merge(stored[stored["chapter"] == chapter], on=keys)
    if len(rows) < len(claims):
        raise ValueError(
            f"verdicts.csv lacks claims of {chapter}. Run `make scorecard`."
        )
    main, rest = rows[rows["headline"]], rows[~rows["headline"]]
    parts = (
        [_FEW_SEEDS] if rows["reason"].str.contains(re.escape(_FEW_SEEDS)).any() else []
    )
    if main.empty or rest.empty:
        return "\n\n".join([*parts, _table(rows)])
    summary = f"<details><summary>{len(rest)} more claims</summary>"
    return "\n\n".join([*parts, _table(main), summary, _table(rest), "</details>"])


def show_verdicts(chapter: str) -> None:
    """Display a chapter's verdicts: those of the full-size run, never of this one."""
    say(verdicts_text(chapter))
