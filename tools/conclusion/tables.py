"""The stored scores that the scorecard sums up."""

from functools import cache

import pandas as pd

from eegnb_utils.claims import load_claims, load_verdicts
from eegnb_utils.dials import load_dial
from eegnb_utils.evaluation import paired_difference, widening
from eegnb_utils.results import load_results, todays_names
from tools.notebooks import ROOT

DATA = ROOT / "data"
#: The names of the datasets in running text.
SETS = {
    "anphy": "ANPHY",
    "faced": "FACED",
    "hmc": "HMC",
    "sam40": "SAM 40",
    "eegmat": "eegmat",
    "alcohol": "the alcoholism trials",
}
#: Each network that ran on real EEG both with its edges and without.
WITHOUT_EDGES = {
    "GCN-LSTM, PLV": "GCN-LSTM, no edges",
    "DGCNN": "DGCNN, no edges",
    "GraphSleepNet": "no edges",
    "true edges": "no edges",
    "true edges, centred": "no edges, centred",
    "post's GCN": "post's GCN, virtual node only",
    "repaired GCN": "repaired GCN, virtual node only",
    "GCN": "GCN, virtual node only",
}


@cache
def scores(chapter: str) -> pd.DataFrame:
    """A chapter's full-size scores."""
    return todays_names(load_results(chapter))


def steps() -> pd.DataFrame:
    """A row for each protocol, with each person's score under ``values``.

    ``rival_score`` is the mean of the model with no graph, where it ran.
    """
    table = pd.read_csv(DATA / "scorecard_figure.csv", keep_default_na=False)

    def of(step: pd.Series, model: str) -> pd.DataFrame:
        keys, rows = ["dataset", "protocol", "metric"], scores(step["chapter"])
        here = (rows[keys] == step[keys].tolist()).all(axis=1)
        return rows[here & (rows["model"] == model)]

    own = [of(step, step["model"]) for _, step in table.iterrows()]
    rival = [of(step, step["rival"])["value"].mean() for _, step in table.iterrows()]
    table = table.assign(
        values=[rows["value"].to_numpy() for rows in own],
        widen=[widening(rows) for rows in own],
        rival_score=rival,
    )
    table = table[table["values"].map(len) > 0]
    return table.assign(score=table["values"].map(lambda each: each.mean()))


def dials() -> pd.DataFrame:
    """The curves of each chapter's first dial, with a row for each setting and seed."""
    wanted = pd.read_csv(DATA / "scorecard_dials.csv")
    stored = {name: load_dial(name) for name in wanted["chapter"].unique()}
    return wanted.merge(pd.concat(stored, names=["chapter"]).reset_index(level=0))


def verdicts() -> pd.DataFrame:
    """verdicts.csv, with ``over_chance`` true where the baseline is a number."""
    table = load_verdicts(DATA)
    names = table["chapter"].unique()
    claims = pd.concat(load_claims(name).assign(chapter=name) for name in names)
    keys = ["chapter", "claim", "dataset", "protocol"]
    table = table.merge(claims[[*keys, "baseline"]], on=keys)
    level = pd.to_numeric(table["baseline"], errors="coerce")
    return table.assign(over_chance=level.notna())


def worth_of_edges() -> pd.DataFrame:
    """The gain of each of `WITHOUT_EDGES`, under every protocol that has both."""
    found = []
    for chapter in steps()["chapter"].unique():
        rows = scores(chapter).query("dataset != 'simulated'")
        for _, every in rows.groupby(["dataset", "protocol"]):
            balanced = every[every["metric"] == "balanced_accuracy"]
            here = balanced if len(balanced) else every[every["metric"] == "accuracy"]
            found += [
                (chapter, *paired_difference(here, *pair))
                for pair in WITHOUT_EDGES.items()
                if set(pair) <= set(here["model"])
            ]
    return pd.DataFrame(found, columns=["chapter", "gain", "low", "high"])
