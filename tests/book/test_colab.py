"""The first cell installs the book on Colab, and does nothing elsewhere."""

import subprocess
import sys
import tomllib
from types import SimpleNamespace

import pytest
from packaging.requirements import Requirement

from tools import colab, first_cell
from tools.notebooks import COLAB, ROOT, chapters, read

ON_COLAB = {"ipython": "7.34.0", "ipywidgets": "7.7.1", "pandas": "2.2.2"}
ON_COLAB |= {"torch": "2.11.0+cpu"}


def test_the_bounds_admit_colabs_versions():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    bounds = {x.name: x.specifier for x in map(Requirement, project["dependencies"])}
    assert all(version in bounds[name] for name, version in ON_COLAB.items())


@pytest.mark.parametrize(
    "path",
    [*chapters(), *sorted((ROOT / "notebooks" / "assignments").glob("*.ipynb"))],
    ids=lambda path: path.stem,
)
def test_every_notebook_starts_with_the_cell(path):
    cell = next(cell for cell in read(path).cells if cell.cell_type == "code")
    assert COLAB in cell.metadata.tags, "run `make address`"
    exec(cell.source, names := {})
    assert set(names) == {"__builtins__", "sys"}


@pytest.mark.parametrize("address", ["https://github.com/a/b", None])
def test_on_colab_it_clones_once_and_installs(address, tmp_path, monkeypatch):
    calls = []

    def clone(command):
        calls.append(command[-2])
        (tmp_path / "eegnb" / "tools").mkdir(parents=True)
        (tmp_path / "eegnb/tools/colab.py").write_text(
            "open('ran', 'a').write(__name__)"
        )

    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "google.colab", SimpleNamespace())
    monkeypatch.setattr(subprocess, "check_call", clone)
    for _ in range(2):
        exec(first_cell.source(address), {"input": lambda prompt: " a/b\n"})
    assert calls == ["https://github.com/a/b"]
    assert (tmp_path / "ran").read_text() == "__main__" * 2


def test_the_install_pins_colabs_versions_and_asks_for_a_restart(monkeypatch):
    found = [SimpleNamespace(name=x, version=v) for x, v in ON_COLAB.items()]
    commands, done = [], SimpleNamespace(returncode=0)
    monkeypatch.setattr(colab.metadata, "distributions", lambda: found)
    monkeypatch.setattr(subprocess, "run", lambda x, **_: commands.append(x) or done)
    colab.install()
    assert commands[0][-4:] == [f"{name}=={v}" for name, v in ON_COLAB.items()]
    monkeypatch.setattr(colab.metadata, "version", lambda name: "99")
    with pytest.raises(SystemExit, match="newer numpy. Restart"):
        colab.install()
