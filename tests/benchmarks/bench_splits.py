"""Folds for ten times the people, with 100 windows each."""

import time
import timeit
from functools import partial

import pandas as pd

from eegnb_utils.evaluation import splits

WITHIN = ["person", "recording"]
PROTOCOLS = {
    "held_out, five folds": partial(splits.held_out, n_folds=5),
    "held_out, a fold for each person": splits.held_out,
    "blocks within each person": partial(
        splits.blocks, per_person=True, allow_leak=WITHIN
    ),
    "shuffled": partial(splits.shuffled, allow_leak=WITHIN),
}


def table_of(people):
    rows = [
        (f"p{p:03d}", label, label, t, t + 1)
        for p in range(people)
        for label in "ab"
        for t in range(50)
    ]
    return pd.DataFrame(rows, columns=["person", "recording", "label", "start", "stop"])


if __name__ == "__main__":
    for name, split in PROTOCOLS.items():
        few, many = (
            min(
                timeit.repeat(
                    partial(split, table_of(n)), timer=time.process_time, number=1
                )
            )
            for n in (20, 200)
        )
        print(f"{name}: {few:.3f} s for 20 people, {many:.3f} s for 200")
