import pandas as pd
import pytest

from eegnb_utils.study.folds import study_folds


def windows_of(labels):
    rows = [(f"p{k}", x, x, 0, 1) for k, own in enumerate(labels.split()) for x in own]
    return pd.DataFrame(rows, columns=["person", "recording", "label", "start", "stop"])


@pytest.mark.parametrize(
    ("labels", "reason"),
    [("ab ab", "2 people"), ("a a a", "nothing to tell"), ("ab ab abc", "only p2 has")],
)
def test_studies_that_get_no_score(labels, reason):
    with pytest.raises(ValueError, match=f"No score.*{reason}"):
        study_folds(windows_of(labels))


def test_every_fold_trains_on_every_label():
    table = windows_of("b a a a a b a")  # five folds would hold out both b's at once
    for fold in study_folds(table):
        assert set(table["label"][fold.train]) == {"a", "b"}
        assert not set(table["person"][fold.train]) & set(table["person"][fold.test])
