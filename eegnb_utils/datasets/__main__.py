"""Download the book's recordings, or one of the papers' open datasets."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from eegnb_utils import settings
from eegnb_utils.datasets.archives import pack
from eegnb_utils.datasets.download import fetch, registry
from eegnb_utils.datasets.publishers import PAPER_SETS, ask, fetch_paper_set
from eegnb_utils.datasets.transfer import size_text


def _book(everything: bool, archive: Path | None) -> None:
    os.environ["EEGNB_DATA"] = "real"
    wanted = {f.path: f.size for f in registry().values() if f.book or everything}
    print(f"The book's recordings take {size_text(sum(wanted.values()))}.")
    fetch(list(wanted))
    print(f"All {len(wanted)} files are in {settings.data_dir()}, and checked.")
    if archive:
        pack(list(wanted), settings.data_dir(), archive)
        print(f"Wrote {archive}. Set EEGNB_DATA_ARCHIVE to its path or web address.")


def main(argv: Sequence[str] | None = None) -> None:
    """Run from the command line."""
    parser = argparse.ArgumentParser(
        "python -m eegnb_utils.datasets", description=__doc__
    )
    add = parser.add_argument
    add("dataset", nargs="?", choices=PAPER_SETS, help="default: the book's recordings")
    add("people", nargs="*", type=int, help="their numbers (default: everyone)")
    add("--all", action="store_true", help="every listed person, or run of ds003768")
    add("--pack", type=Path, metavar="ZIP", help="also pack the book's recordings")
    args = parser.parse_args(argv)
    if args.dataset and args.pack:
        parser.error("--pack is for the book's recordings. Copy this dataset's folder.")
    try:
        if not args.dataset:
            return _book(args.all, args.pack)
        people = args.people or None
        folder = fetch_paper_set(args.dataset, people, all_runs=args.all, agree=ask)
        print(f"To use it, set {PAPER_SETS[args.dataset].variable}={folder}")
    except (OSError, ValueError) as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
