"""Download one of the papers' open datasets, and run its chapter on it at full size."""

import argparse
import os
from collections.abc import Sequence

from eegnb_utils import settings
from eegnb_utils.datasets.publishers import PAPER_SETS, ask, fetch_paper_set
from tools.notebooks import ROOT, chapters, use_public_data
from tools.reproduce import reproduce

_FEWEST_NIGHTS = 5  # one for each fold of chapter 5


def main(argv: Sequence[str] | None = None) -> None:
    """Run from the command line. The book's own stored results are left alone."""
    parser = argparse.ArgumentParser("python -m tools.paper", description=__doc__)
    parser.add_argument("dataset", choices=PAPER_SETS)
    parser.add_argument("people", nargs="*", type=int, help="default: everyone")
    parser.add_argument("--quick", action="store_true", help="run the quick size")
    args = parser.parse_args(argv)
    about, name = PAPER_SETS[args.dataset], args.dataset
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
    print(f"Running chapter {int(about.chapter)} on everyone in {folder}.")
    use_public_data("quick" if args.quick else "full")
    os.environ[about.variable] = str(folder.absolute())
    cache = (settings.cache_dir() or ROOT / ".cache") / name
    command = f"make paper DATASET={name}"
    reproduce(chapters([about.chapter])[0], cache, cache, command)


if __name__ == "__main__":
    main()
