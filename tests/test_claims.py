import shutil

import pandas as pd
import pytest

from eegnb_utils import claims, results
from eegnb_utils.evaluation.verdicts import judge
from tools.notebooks import ROOT

RELEASED = ROOT / "tests" / "released" / "tables"
MODELS = {
    "plain": [0.7, 0.72, 0.8, 0.9],
    "a little better": [0.72, 0.73, 0.82, 0.91],  # only pairing can show it
    "erratic": [0.9, 0.6, 0.95, 0.8],
    "lost": [0.5, 0.4, 0.6, 0.5],
    "lost too": [0.49, 0.39, 0.58, 0.48],
    "perfect": [1, 1, 1, 1],
    "nearly": [0.98, 0.97, 0.98, 0.97],
}
SCORES = pd.DataFrame(
    [
        ("split", model, person, metric, value)
        for model, values in MODELS.items()
        for person, value in enumerate(values)
        for metric in ("accuracy", "log_loss")
    ],
    columns=results.COLUMNS[1:],
).assign(widen=1.0)
CLAIM = dict(claim="It wins", headline="yes", paper="", dataset="set", protocol="split")
CLAIM |= dict(metric="accuracy", chance=0.5, note="", by_construction="", command="")


@pytest.fixture
def judged(tmp_path, monkeypatch):
    def judge(*rows, seeds=3):
        monkeypatch.setenv("EEGNB_RESULTS_DIR", str(tmp_path / "results"))
        results.save_results("09_x", {"set": SCORES}, seeds=seeds)
        (tmp_path / "claims").mkdir(exist_ok=True)
        table = pd.DataFrame([CLAIM | row for row in rows])
        table.to_csv(tmp_path / "claims/09_x.csv", index=False)
        found = claims.make_verdicts("09_x", tmp_path)
        found.to_csv(tmp_path / "results/verdicts.csv", index=False)
        return claims.load_verdicts(tmp_path).iloc[0], claims.verdicts_text(
            "09_x", tmp_path
        )

    return judge


@pytest.mark.parametrize(
    ("model", "baseline", "more", "verdict", "words"),
    [
        ("a little better", "plain", {}, "seen", "**Seen here**"),
        ("a little better", "plain", {"claimed": 0.1}, "seen", "but smaller"),
        ("plain", "a little better", {}, "opposite", "The opposite here"),
        ("plain", "a little better", {"metric": "log_loss"}, "seen", "+0.015"),
        ("erratic", "plain", {}, "cannot tell", "These data are too few"),
        ("erratic", "plain", {"paper": "0.9 against 0.5"}, "ruled out", "(+0.400)"),
        ("plain", "0.5", {}, "seen", "+0.280"),
        ("lost", "0.5", {"claimed": 0.3}, "ruled out", "No gain of that size here"),
        ("lost", "lost too", {}, "cannot tell", "neither model is seen to beat chance"),
        ("plain", "lost", {}, "seen", "*n* = 4"),
        ("perfect", "nearly", {}, "cannot tell", "both models are at the ceiling"),
        ("perfect", "plain", {"by_construction": "It must."}, "cannot tell", "it must"),
        (
            "lost",
            "0.5",
            {"claimed": 0.3, "data_share": 0.02},
            "cannot tell",
            "from 2% of",
        ),
        ("lost", "plain", {"data_share": 0.02}, "cannot tell", "does not learn"),
        ("lost", "0.5", {"claimed": 0.3, "data_share": 0.1}, "ruled out", "No gain"),
        ("plain", "lost", {"data_share": 0.02}, "seen", "Seen here"),
        (
            "perfect",
            "plain",
            {"by_construction": "Too few channels.", "command": "make more"},
            "cannot tell",
            "To decide it: `make more`",
        ),
        ("", "", {}, "not tested", "no command"),
        ("", "", {"command": "make it"}, "not tested", "To test it: `make it`"),
    ],
)
def test_verdicts(judged, model, baseline, more, verdict, words):
    row, text = judged({"model": model, "baseline": baseline} | more)
    assert row["verdict"] == verdict and words in text and "Provisional" not in text


def test_a_verdict_rests_on_the_widened_interval():
    claim = CLAIM | {"model": "a little better", "baseline": "plain", "claimed": 0.1}
    scores = SCORES.assign(dataset="set")
    assert judge(claim, scores).verdict == "seen"
    assert judge(claim, scores.assign(widen=1.7)).verdict == "ruled out"
    alone, shared = (
        judge(claim | {"baseline": "0.5"}, scores.assign(widen=k)) for k in (1, 1.5)
    )
    assert shared.high - shared.low == pytest.approx(1.5 * (alone.high - alone.low))


def test_one_seed_gives_provisional_verdicts(judged):
    row, text = judged({"model": "plain", "baseline": "0.5"}, seeds=1)
    assert "Provisional" in row["reason"] and text.startswith("Provisional")


def test_slips_in_the_claims_are_named(judged):
    one = {"model": "plain", "baseline": "0.5"}
    for rows, message in [
        ([one | {"baseline": "misspelt"}], "misspelt"),
        ([one, one], "twice"),
        ([one | {"claim": k} for k in "abcd"], "more than 3 headline"),
        ([one | {"headline": "x"}], "yes or nothing"),
        ([one | {"claimed": "much"}], "09_x.csv has text in the column claimed"),
    ]:
        with pytest.raises(ValueError, match=message):
            judged(*rows)


def test_released_claims_and_results_open_whole_and_are_judged(tmp_path):
    name, data = "03_imaginary_coherence_rem", shutil.copytree(RELEASED, tmp_path / "d")
    for folder, load in [
        ("results", results.load_results),
        ("claims", claims.load_claims),
    ]:
        plain = pd.read_csv(data / folder / f"{name}.csv", keep_default_na=False)
        loaded = load(name, data / folder)
        assert loaded["model"].tolist() == plain["model"].tolist()
    found = claims.make_verdicts(name, data).set_index("claim")
    row = found.loc["Our question: it beats band power, with no graph"]
    assert (row["protocol"], row["n"]) == ("new people", 29)
    half = 0.127 * 3**0.5  # the table does not say how many folds it had
    assert [row["low"], row["high"]] == pytest.approx(
        [-0.22 - half, -0.22 + half], abs=2e-3
    )
    assert found.loc["Upsampling helps the forest", "claimed"] == 0.09


@pytest.mark.parametrize(("sep", "decimal"), [(";", ","), ("\t", "."), (",", ".")])
def test_claims_open_as_a_spreadsheet_saves_them(tmp_path, sep, decimal):
    name = "07_sliding_graphs"
    table = pd.read_csv(
        ROOT / "data" / "claims" / f"{name}.csv", dtype={"baseline": str}
    )
    table.columns = [f" {title.replace('_', ' ').title()}" for title in table.columns]
    text = table.to_csv(index=False, sep=sep, decimal=decimal, lineterminator="\r\n")
    (tmp_path / f"{name}.csv").write_bytes(f"{text}  ".encode("utf-8-sig"))
    assert claims.load_claims(name, tmp_path).equals(claims.load_claims(name))
