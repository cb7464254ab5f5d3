"""The papers' open datasets, from a loopback server that holds simulated files."""

import hashlib
import os
import zipfile
from io import BytesIO

import numpy as np
import pytest

from eegnb_utils import datasets
from eegnb_utils.datasets import publishers
from eegnb_utils.datasets.__main__ import main
from eegnb_utils.datasets.publishers import PAPER_SETS, fetch_paper_set, listing
from eegnb_utils.simulate.polysomnography import simulate_night
from tests.datasets.test_cogbci import TONES, write_set
from tests.datasets.test_ds003768 import SCORES, write_run
from tests.night_files import continuous, write_night
from tools import paper


@pytest.fixture(autouse=True)
def publish(server, monkeypatch, tmp_path):
    """Point the real listing at loopback. ``publish(name)`` serves that folder."""
    rows = {r.path: r._replace(url=f"{server.url}/{r.path}") for r in listing()}
    monkeypatch.setattr(publishers, "listing", lambda: list(rows.values()))

    def serve(name):
        for file in [f for f in (tmp_path / name).rglob("*") if f.is_file()]:
            path, content = file.relative_to(tmp_path).as_posix(), file.read_bytes()
            server.content[f"/{path}"] = content
            if path in rows and rows[path].checksum:
                checksum = f"md5:{hashlib.md5(content).hexdigest()}"
                rows[path] = rows[path]._replace(size=len(content), checksum=checksum)

    return serve


def test_the_size_comes_first_and_nothing_is_fetched_without_consent(server, capsys):
    for name, size in {
        "cogbci": "2.2 GB",
        "hmc-raw": "236 MB",
        "ds003768": "MB",
    }.items():
        with pytest.raises(ValueError, match="Nothing was downloaded"):
            fetch_paper_set(name, [1, 2], agree=lambda: False)
        assert f"{size} to download" in capsys.readouterr().out
    assert server.asked == []


@pytest.mark.parametrize("nesting", ["", "sub-03/", "sub-03/sub-03/", "../../"])
def test_cogbci_arrives_and_loads(server, publish, tmp_path, nesting):
    noise = np.random.default_rng(0).normal(0, 1e-5, (3, 5000))
    with zipfile.ZipFile(packed := BytesIO(), "w") as archive:
        for task in [*TONES, "PVT"]:
            write_set(
                file := tmp_path / "made" / f"{task}.set", ["Fz", "Pz", "O1"], noise
            )
            for part in (file, file.with_suffix(".fdt")):
                archive.writestr(f"{nesting}ses-S1/eeg/{part.name}", part.read_bytes())
    (tmp_path / "cogbci").mkdir()
    (tmp_path / "cogbci/sub-03.zip").write_bytes(packed.getvalue())
    publish("cogbci")
    folder = fetch_paper_set("cogbci", [3])
    assert fetch_paper_set("cogbci", [3]) == folder and len(server.asked) == 1
    assert len(datasets.load_cogbci(days=[1], folder=folder).recordings) == 3
    assert not [*folder.rglob("PVT*"), *folder.rglob("*.zip")]


def test_ds003768_arrives_and_its_chapter_is_run_on_it(publish, tmp_path, monkeypatch):
    for run in ("rest_run-1", "sleep_run-3"):
        write_run(tmp_path / "ds003768", run, 5000, subject=4)
    (tmp_path / "ds003768/sourcedata").mkdir()
    (tmp_path / "ds003768/sourcedata/sub-04-sleep-stage.tsv").write_text(SCORES)
    publish("ds003768")
    seen = []

    def run_chapter(path, cache, store, command):
        data = datasets.load_ds003768(datasets.ds003768_subjects())
        seen.extend(
            [path.stem, os.environ["EEGNB_SIZE"], *data.table["label"], store.name]
        )

    monkeypatch.setattr(os, "environ", dict(os.environ))
    monkeypatch.setattr(paper, "reproduce", run_chapter)
    paper.main(["ds003768", "2", "4"])  # person 2 has no sleep run
    assert seen == ["07_sliding_graphs", "full", "rest", "sleep", "ds003768"]


def test_hmc_is_checked_against_its_publishers_list(server, publish, tmp_path, capsys):
    signals, lines = continuous(simulate_night(2)), []
    for number in (1, 2):
        home = tmp_path / "hmc-raw/recordings"
        for file in write_night(home, "hmc raw", number, signals, ["W", "N1"], 100):
            checksum = hashlib.sha256(file.read_bytes() * number).hexdigest()
            lines.append(f"{checksum} recordings/{file.name}\n")  # night 2's is wrong
    (tmp_path / "hmc-raw/SHA256SUMS.txt").write_text("".join(lines))
    publish("hmc-raw")
    server.faults += [None, (429, {}), "cut"]
    main(["hmc-raw", "1"])
    assert "set EEGNB_NIGHTS_DIR=" in capsys.readouterr().out
    for people, message in {
        "2": "wrong checksum",
        "3": "no checksum",
        "14": "no person",
    }.items():
        with pytest.raises(SystemExit, match=message):
            main(["hmc-raw", people])
    assert datasets.load_nights(server.folder).table["label"].tolist() == ["W", "N1"]


def test_the_listing_has_everyone():
    for name in ("cogbci", "ds003768"):
        for person in PAPER_SETS[name].people:
            rows = publishers._files_of(name, person, all_runs=True)
            assert rows and all(len(row.checksum) > 32 for row in rows)
    assert sum(row.path.endswith(".eeg") for row in listing()) == 255
