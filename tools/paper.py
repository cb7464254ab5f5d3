"""Run a paper's experiment at full size on its own dataset, downloaded if need be."""

import argparse
import os
from collections.abc import Sequence
from pathlib import Path

from eegnb_utils import settings
from eegnb_utils.datasets import nights_dir, seed_dir
from eegnb_utils.datasets.publishers import PAPER_SETS, ask, fetch_paper_set
from tools.notebooks import ROOT, chapters, number, use_public_data
from tools.reproduce import reproduce

_FEWEST_NIGHTS = 5  # one for each fold of chapter 5
_HELD = {  # sets that are never downloaded: the chapter, its variable, and the folder
    "seed": ("04", "EEGNB_SEED_DIR", seed_dir),
    "nights": ("05", "EEGNB_NIGHTS_DIR", nights_dir),
}


def run(name: str, chapter: str, variable: str, folder: Path, size: str) -> None:
    """Point a chapter's experiment at ``folder``, and leave its scores in the cache."""
    print(f"Running chapter {number(chapter)} on everyone in {folder}.")
    use_public_data(size)
    os.environ[variable] = str(folder.absolute())
    cache = (settings.cache_dir() or ROOT / ".cache") / name
    reproduce(chapters([chapter])[0], cache, cache, f"make paper DATASET={name}")


def main(argv: Sequence[str] | None = None) -> None:
    """Run from the command line. The book's own stored results are left alone."""
    parser = argparse.ArgumentParser("python -m tools.paper", description=__doc__)
    parser.add_argument("dataset", choices=[*PAPER_SETS, *_HELD])
    parser.add_argument("people", nargs="*", type=int, help="default: everyone")
    parser.add_argument("--quick", action="store_true", help="run the quick size")
    args = parser.parse_args(argv)
    name, size = args.dataset, "quick" if args.quick else "full"
    if name in _HELD:
        chapter, variable, find = _HELD[name]
        if args.people or not (copy := find()):
            parser.error(f"{name} is never downloaded. Set {variable}, and no PEOPLE")
        return run(name, chapter, variable, copy, size)
    about = PAPER_SETS[name]
    held = {int(p.stem[2:]) for p in (settings.data_dir() / name).rglob("SN???.edf")}
    if (
        name == "hmc-raw"
        and len(held | {*(args.people or about.people)}) < _FEWEST_NIGHTS
    ):
        parser.error(f"chapter 5 needs {_FEWEST_NIGHTS} nights or more")
    try:
        folder = fetch_paper_set(name, args.people or None, agree=ask)
    except (OSError, ValueError) as error:
        parser.exit(1, f"{error}\n")
    run(name, about.chapter, about.variable, folder, size)


if __name__ == "__main__":
    main()
