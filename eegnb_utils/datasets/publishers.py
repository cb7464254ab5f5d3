"""Download the papers' open datasets from their publishers, person by person."""

import csv
import re
import shutil
import sys
import zipfile
from collections.abc import Callable, Iterable
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

from eegnb_utils import settings
from eegnb_utils._runtime.files import open_atomically
from eegnb_utils.datasets.common import choose_subjects
from eegnb_utils.datasets.download import progress_bar
from eegnb_utils.datasets.ds003768 import POST_RUNS
from eegnb_utils.datasets.transfer import Client, check_folder, matches, size_text


class PaperSet(NamedTuple):
    """A dataset's chapter, the variable that points it there, and its people.

    ``usual_size`` stands in, in bytes, for a file whose size is not listed.
    """

    chapter: str
    variable: str
    people: list[int]
    usual_size: int = 0


PAPER_SETS = {
    "hmc-raw": PaperSet(
        "05",
        "EEGNB_NIGHTS_DIR",
        [k for k in range(1, 155) if k not in (14, 64, 135)],
        8 * 3600 * 8 * 256 * 2,  # eight hours of 8 channels at 256 Hz, in two bytes
    ),
    "cogbci": PaperSet("06", "EEGNB_COGBCI_DIR", [*range(1, 30)], 1_070_000_000),
    "ds003768": PaperSet("07", "EEGNB_DS003768_DIR", [*range(1, 34)]),
}
_SUMS = "hmc-raw/SHA256SUMS.txt"


class Listed(NamedTuple):
    """A row of ``publishers.tsv``. A size of 0 and an empty checksum are unknown."""

    path: str
    size: int
    checksum: str
    url: str


@cache
def listing() -> list[Listed]:
    """The publishers' files, each with its path inside the data folder."""
    text = files("eegnb_utils.datasets").joinpath("publishers.tsv").read_text("utf-8")
    _, *rows = csv.reader(text.splitlines(), delimiter="\t")
    return [Listed(path, int(size or 0), *rest) for path, size, *rest in rows]


def _files_of(name: str, person: int, all_runs: bool) -> list[Listed]:
    if name == "hmc-raw":
        sums = next(row for row in listing() if row.path == _SUMS)
        ends = [
            f"recordings/SN{person:03d}{end}" for end in (".edf", "_sleepscoring.txt")
        ]
        base = sums.url.rpartition("/")[0]
        return [Listed(f"{name}/{end}", 0, "", f"{base}/{end}") for end in ends]
    own = [
        r for r in listing() if re.match(rf"{name}/(\w+/)?sub-{person:02d}\b", r.path)
    ]
    if name == "cogbci" or all_runs:
        return own
    if not all(any(run in row.path for row in own) for run in POST_RUNS):
        print(
            f"Person {person} is left out: the chapter needs {' and '.join(POST_RUNS)}."
        )
        return []
    return [
        r for r in own if any(part in r.path for part in (*POST_RUNS, "sourcedata"))
    ]


def _present(row: Listed) -> bool:
    local = settings.data_dir() / row.path
    if local.suffix == ".zip":
        return (local.with_suffix("") / ".unpacked").exists()
    return local.exists()  # a file takes its name only once it is whole and checked


def ask() -> bool:
    """Ask at a terminal whether to go on. With none, the command is consent enough."""
    return not sys.stdin.isatty() or input("Go on? [y/N] ").strip().lower() in (
        "y",
        "yes",
    )


def fetch_paper_set(
    name: str,
    subjects: Iterable[int] | None = None,
    *,
    all_runs: bool = False,
    agree: Callable[[], bool] = lambda: True,
) -> Path:
    """Download these people (default: all) of one of `PAPER_SETS`; return its folder.

    The size is printed first, and nothing is fetched unless ``agree()`` is true. Of
    ds003768 it takes the post's two runs, or ``all_runs``. Of COG-BCI's archives it
    keeps the MATB recordings alone. A later call fetches only what is still missing.
    """
    if name not in PAPER_SETS:
        raise ValueError(f"Unknown dataset {name!r}; use one of {list(PAPER_SETS)}.")
    about, root = PAPER_SETS[name], settings.data_dir()
    people = choose_subjects(subjects, about.people)
    if unknown := [person for person in people if person not in about.people]:
        span = f"{about.people[0]} to {about.people[-1]}"
        raise ValueError(
            f"{name} has no person {unknown}; its numbers run from {span}."
        )
    if not (rows := [row for one in people for row in _files_of(name, one, all_runs)]):
        raise ValueError("None of these people has the chapter's runs. Choose others.")
    if not (rows := [row for row in rows if not _present(row)]):
        print(f"Nothing to download: these people are in {root / name}.")
        return root / name
    sizes = [r.size or about.usual_size * (not r.path.endswith(".txt")) for r in rows]
    print(f"{name}: about {size_text(sum(sizes))} to download, into {root / name}.")
    if settings.data_mode() == "offline":
        raise ValueError("EEGNB_DATA is offline, so nothing is downloaded. Unset it.")
    # COG-BCI's archives are deleted one by one, and under a third of each stays.
    check_folder(
        root / name, max(sizes) + sum(sizes) // 3 if name == "cogbci" else sum(sizes)
    )
    if not agree():
        raise ValueError(
            "Nothing was downloaded. Name fewer people for a smaller size."
        )
    with progress_bar(sum(sizes)) as bar, Client(bar.update) as client:
        for row in _with_sums(client, rows) if name == "hmc-raw" else rows:
            local = root / row.path
            if not (local.exists() and matches(local, row.checksum)):
                client.download(row.url, local, row.checksum, row.size)
            if local.suffix == ".zip":
                _unpack_matb(local)
    return root / name


def _with_sums(client: Client, rows: list[Listed]) -> list[Listed]:
    """Give HMC's files the checksums that its publisher lists."""
    url, local = (
        next(r.url for r in listing() if r.path == _SUMS),
        settings.data_dir() / _SUMS,
    )
    client.download(url, local, size=2**22)
    found = re.findall(r"(?m)^([0-9a-f]{64})[ *]+(\S+)", local.read_text("latin-1"))
    sums = {f"hmc-raw/{path}": f"sha256:{checksum}" for checksum, path in found}
    if absent := [row.path for row in rows if row.path not in sums]:
        raise ValueError(
            f"{url} lists no checksum for {absent[0]}. Leave that person out."
        )
    return [row._replace(checksum=sums[row.path]) for row in rows]


def _unpack_matb(archive: Path) -> None:
    """Keep a person's MATB recordings, however deep they lie; delete the archive."""
    home, pattern = (
        archive.with_suffix(""),
        r"(?:.*/)?(ses-S\d/eeg/MATB[a-z]+\.(set|fdt))",
    )
    with zipfile.ZipFile(archive) as zipped:
        found = [m for name in zipped.namelist() if (m := re.fullmatch(pattern, name))]
        if not found:
            raise ValueError(
                f"{archive} holds no ses-S1/eeg/MATB*.set. Unpack it by hand."
            )
        for match in found:
            (home / match[1]).parent.mkdir(parents=True, exist_ok=True)
            with (
                zipped.open(match[0]) as source,
                open_atomically(home / match[1]) as file,
            ):
                shutil.copyfileobj(source, file)
    (home / ".unpacked").touch()
    archive.unlink()
