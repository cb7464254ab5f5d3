import pickle
from pathlib import Path

import numpy as np
import pytest

from eegnb_utils.datasets import faced, load_faced

ARRAY = np.arange(28 * 32 * 30 * 5.0).reshape(28, 32, 30, 5)


class Touches:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return Path.touch, (self.path,)


@pytest.fixture
def offline(tmp_path, monkeypatch):
    monkeypatch.setenv("EEGNB_DATA_DIR", str(tmp_path))
    monkeypatch.setenv("EEGNB_DATA", "offline")


def test_an_array_of_floats_is_all_that_a_pickle_may_hold(tmp_path):
    path, mark = tmp_path / "a.pkl", tmp_path / "mark"
    path.write_bytes(pickle.dumps(ARRAY, protocol=4))
    np.testing.assert_array_equal(faced._read_entropy(path), ARRAY)
    others = [
        Touches(mark),
        np.array([Touches(mark)]),
        ARRAY.astype(object),
        ARRAY[1:],
        {},
    ]
    for content in [
        *(pickle.dumps(x, protocol=4) for x in others),
        path.read_bytes()[:99],
    ]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match="a.pkl is no float64 array"):
            faced._read_entropy(path)
    assert not mark.exists()


def test_the_hash_is_checked_before_a_file_is_opened(offline, tmp_path, monkeypatch):
    monkeypatch.setattr(faced, "_read_entropy", lambda path: pytest.fail("opened"))
    (tmp_path / "faced/DE").mkdir(parents=True)
    (tmp_path / "faced/DE/sub120.pkl.pkl").write_bytes(pickle.dumps(ARRAY))
    with pytest.raises(ValueError, match="wrong checksum"):
        load_faced([120])


def test_the_stand_in_is_announced_and_laid_out_as_the_set_is(offline, capsys):
    data = load_faced([60, 61, 122], mastoids=True)
    assert "stand-in" in capsys.readouterr().out and "stand-in" in data.source
    assert data.features.shape == (3 * 28 * 30, 32, 5)
    people = data.table.groupby("person")
    assert people["cohort"].first().tolist() == [1, 2, 2]
    assert people["rated_valence"].count().tolist() == [840, 840, 0]
    clips = data.table.groupby("valence")["clip"].unique()
    assert (
        clips["neutral"].tolist() == [13, 14, 15, 16] and len(clips["negative"]) == 12
    )
    with pytest.raises(ValueError, match="subjects"):
        load_faced([123])


def test_real_entropies_and_ratings_line_up_with_their_clips(real_data):
    data = load_faced()
    table, array = (
        data.table,
        faced._read_entropy(real_data / "faced/DE/sub004.pkl.pkl"),
    )
    (row,) = table.query("person == 'sub004' and clip == 9 and start == 7").index
    np.testing.assert_allclose(data.features[row], array[8, :30, 7], rtol=1e-6)
    ratings = table.groupby("label").mean(numeric_only=True)
    for emotion in ("disgust", "fear", "amusement", "tenderness"):
        assert ratings[f"rated_{emotion}"].idxmax() == emotion
    assert table["person"].nunique() == 30 and table["shown"].nunique() == 28
