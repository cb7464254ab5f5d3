import numpy as np
import pandas as pd
import pytest

from eegnb_utils.evaluation.splits import (
    LEAKS,
    Fold,
    blocks,
    check_folds,
    find_leaks,
    held_out,
    shuffled,
)

WITHIN = ["person", "recording"]


def make_table(people=4, windows=20, length=2.0, step=2.0):
    """Rows in random order, under an index that is not the row number."""
    rows = [
        (f"P{person}", label, label, k * step, k * step + length)
        for person in range(people)
        for label in ("rest", "task")
        for k in range(windows)
    ]
    table = pd.DataFrame(rows, columns=[*WITHIN, "label", "start", "stop"])
    return table.sample(frac=1, random_state=0)


def seconds_apart(table, fold):
    """For each pair from one recording, the time between them (negative: overlap)."""
    pairs = table.iloc[fold.train].merge(table.iloc[fold.test], on=WITHIN)
    return np.maximum(pairs.start_x - pairs.stop_y, pairs.start_y - pairs.stop_x)


def people(table, rows):
    return set(table["person"].iloc[rows])


@pytest.mark.parametrize("seed", range(30))
def test_find_leaks_agrees_with_comparing_every_pair(seed):
    rng = np.random.default_rng(seed)
    start = rng.integers(0, 12, 6)
    table = pd.DataFrame(
        {
            "person": rng.choice(list("abc"), 6),
            "recording": rng.choice(list("xy"), 6),
            "start": start,
            "stop": start + rng.integers(1, 9, 6),
        }
    )
    fold = Fold("1", *np.split(rng.permutation(6), 2))
    apart = seconds_apart(table, fold)
    shared = people(table, fold.train) & people(table, fold.test)
    truth = [bool(shared), len(apart) > 0, (apart < 0).any()]
    assert find_leaks(table, fold) == list(np.array(LEAKS)[truth])


def test_a_long_window_overlaps_one_that_starts_much_later():
    table = pd.DataFrame({"start": [0, 1, 8], "stop": [10, 2, 9]})
    table = table.assign(person="a", recording="x")
    assert "overlap" in find_leaks(table, Fold("1", [2], [0, 1]))
    assert "overlap" not in find_leaks(table, Fold("1", [2], [1]))


def test_rounding_does_not_make_touching_windows_overlap():
    table = make_table(length=0.1, step=0.1)
    assert find_leaks(table, shuffled(table, allow_leak=WITHIN)[0]) == WITHIN


@pytest.mark.parametrize("split", [shuffled, blocks])
@pytest.mark.parametrize("allowed", [(), "person", ["recording"], ["overlap"]])
def test_every_leak_must_be_named(split, allowed):
    with pytest.raises(ValueError, match=r"allow_leak=\['person', 'recording'\]"):
        split(make_table(), allow_leak=allowed)


def test_overlap_is_a_leak_of_its_own():
    table = make_table(step=1.0)
    with pytest.raises(ValueError, match="share.*overlap"):
        shuffled(table, allow_leak=WITHIN)
    assert len(shuffled(table, allow_leak=LEAKS)) == 5


@pytest.mark.parametrize("allowed", [["subject"], "all", True])
def test_a_leak_is_asked_for_by_its_name(allowed):
    with pytest.raises(ValueError, match="'person', 'recording', 'overlap'"):
        shuffled(make_table(), allow_leak=allowed)


def test_folds_made_by_hand_are_checked():
    table = make_table()
    first = (table["person"] == "P0").to_numpy()
    clean = Fold("clean", np.flatnonzero(first), np.flatnonzero(~first))
    assert check_folds(table, [clean])[0] is clean
    with pytest.raises(ValueError, match="Fold same leaks.*overlap"):
        check_folds(table, [clean, Fold("same", [0], [0])], WITHIN)
    with pytest.raises(ValueError, match="empty side"):
        check_folds(table, [Fold("none", [], [0])])


@pytest.mark.parametrize("split", [shuffled, blocks, held_out])
def test_every_window_is_tested_once(split):
    table = make_table()
    folds = split(table, 3, allow_leak=WITHIN)
    assert sorted(np.concatenate([fold.test for fold in folds])) == [*range(160)]
    for fold in folds:
        assert sorted([*fold.train, *fold.test]) == [*range(160)]


@pytest.mark.parametrize("split", [shuffled, blocks])
def test_folds_per_person_stay_within_the_person(split):
    table = make_table()
    folds = split(table, 2, per_person=True, allow_leak=WITHIN)
    assert len({fold.name for fold in folds}) == 8
    for name, train, test in folds:
        assert people(table, train) == people(table, test) == {name.split("/")[0]}


def test_shuffled_is_stratified_and_seeded():
    table = make_table()
    one, same, other = (shuffled(table, allow_leak=WITHIN, seed=s) for s in (0, 0, 1))
    assert {(table["label"].iloc[fold.test] == "rest").sum() for fold in one} == {16}
    assert np.array_equal(one[0].test, same[0].test)
    assert not np.array_equal(one[0].test, other[0].test)


def test_blocks_follow_the_clock_of_each_recording():
    table = make_table().query("label == 'rest' or start < 20")
    for k, fold in enumerate(blocks(table, allow_leak=WITHIN)):
        tested = table.iloc[fold.test].groupby(WITHIN)["start"]
        assert len(tested) == 8
        for (_, recording), starts in tested:
            span = 8 if recording == "rest" else 4
            assert sorted(starts) == [*range(k * span, (k + 1) * span, 2)]


@pytest.mark.parametrize("gap", [0, 0.5, 3])
def test_blocks_drop_just_enough_to_keep_the_gap(gap):
    table = make_table(windows=60, step=0.5)
    for fold in blocks(table, gap=gap, allow_leak=WITHIN):
        assert seconds_apart(table, fold).min() == gap


def test_held_out_names_each_fold_after_its_person():
    table = make_table(step=1.0)
    folds = held_out(table)
    assert [fold.name for fold in folds] == ["P0", "P1", "P2", "P3"]
    for name, train, test in folds:
        assert people(table, test) == {name}
        assert name not in people(table, train)


def test_holding_out_recordings_still_leaks_the_person():
    with pytest.raises(ValueError, match=r"allow_leak=\['person'\]"):
        held_out(make_table(), by="recording")
    assert len(held_out(make_table(), by="recording", allow_leak="person")) == 2


def test_two_columns_are_both_held_out():
    table = make_table().assign(clip=lambda t: t["start"] // 10)
    for _, train, test in held_out(table, 2, by=["person", "clip"]):
        assert (len(train), len(test)) == (40, 40)
        for column in ("person", "clip"):
            assert not set(table[column].iloc[train]) & set(table[column].iloc[test])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda t: held_out(t, 5), "5 folds from 4 groups"),
        (lambda t: held_out(t.query("person == 'P0'")), "at least two folds"),
        (lambda t: held_out(t, by="session"), "column 'session'"),
        (lambda t: held_out(t.drop(columns="stop")), "column 'stop'"),
        (lambda t: held_out(t.replace("P0", None)), "'person' has missing"),
        (lambda t: held_out(t.assign(stop=t["start"])), "stop after it starts"),
        (lambda t: blocks(t.iloc[:0], per_person=True), "no rows"),
        (lambda t: blocks(t, 1), "2 or more"),
        (lambda t: blocks(t, gap=-1), "0 s or more"),
        (lambda t: blocks(t, gap=100), "empty side.*smaller gap"),
    ],
)
def test_bad_requests_are_explained(call, message):
    with pytest.raises(ValueError, match=message):
        call(make_table())
