"""Everything to hand in, in one call: figures, tables and methods."""

import json
import re
from io import BytesIO
from os import PathLike
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd

from eegnb_utils._runtime.files import write_atomically
from eegnb_utils._runtime.fingerprint import versions
from eegnb_utils.evaluation import score
from eegnb_utils.evaluation.permutation import PermutationResult
from eegnb_utils.study.comparing import gain_table, score_table
from eegnb_utils.study.edges import EdgeTest
from eegnb_utils.study.figures import plot_edges, plot_people, plot_quality
from eegnb_utils.study.measuring import Measured
from eegnb_utils.study.methods import methods_text

_TEXT_AS_TEXT: dict = {"svg.fonttype": "none", "pdf.fonttype": 42}  # as journals ask


def write_report(
    folder: str | PathLike,
    data: Measured,
    predictions: pd.DataFrame,
    fits: pd.DataFrame,
    *,
    chance: dict[str, PermutationResult] | None = None,
    edges: list[EdgeTest] | None = None,
) -> Path:
    """Write figures as PDF and SVG, tables as CSV, and ``methods.md``.

    Parameters
    ----------
    folder
        If it holds files already, the report goes beside it, with a number after its
        name: a methods section that you have edited is never replaced.
    data
        From `measure`.
    predictions, fits
        From ``cross_predict(..., return_models=True)``, with one protocol.
    chance
        A model's name -> its `permutation_test`.
    edges
        From `edges_that_differ` and `edges_in_use`.

    Returns
    -------
    Path
        The folder that was written.
    """
    files: dict[str, str | bytes] = {
        "methods.md": methods_text(data, predictions, fits, chance, edges),
        "versions.json": json.dumps(versions(), indent=2) + "\n",
    }
    people = score(predictions, ["balanced_accuracy", "accuracy"], per="person")
    people = people.rename(columns={"fold": "person"})
    tables = {
        "scores": score_table(predictions).reset_index(),
        "gains": gain_table(predictions).reset_index(),
        "people": people.dropna(),
        "predictions": predictions.join(data.table[["recording", "start"]], on="row"),
    }
    if chance:
        rows = [(name, x.score, len(x.null), x.p) for name, x in chance.items()]
        tables["chance"] = pd.DataFrame(
            rows, columns=["model", "score", "permutations", "p"]
        )
    name = data.study.name
    with plt.rc_context(_TEXT_AS_TEXT):
        figures = {
            "quality": plot_quality(data),
            "scores": plot_people(predictions, name),
        }
        for test in edges or []:
            stem = re.sub(r"\W+", "_", test.title.lower()).strip("_")
            stem += "_" * sum(key.rstrip("_") == stem for key in tables)
            tables[stem], figures[stem] = test.table, plot_edges(test, name)
        for stem, figure in figures.items():
            for kind in ("pdf", "svg"):
                figure.savefig(drawn := BytesIO(), format=kind, bbox_inches="tight")
                files[f"{stem}.{kind}"] = drawn.getvalue()
            plt.close(figure)
    for stem, table in tables.items():
        text = table.assign(study=name).to_csv(index=False, float_format="%.6g")
        files[f"{stem}.csv"] = text.encode("utf-8-sig")  # as Excel needs, for accents

    root = asked = Path(folder).expanduser().resolve()
    number = 1
    while root.exists() and (root.is_file() or any(root.iterdir())):
        root = asked.with_name(f"{asked.name}-{(number := number + 1)}")
    root.mkdir(parents=True, exist_ok=True)
    for file, content in files.items():
        write_atomically(root / file, content)
    return root
