import pkgutil
import re
import tomllib

import pytest

import eegnb_utils
from tools.extension import _reference, github_address, repository, with_address
from tools.links import ANCHOR
from tools.notebooks import ROOT


@pytest.mark.parametrize(
    ("remote", "address"),
    [
        ("git@github.com:a/b.c.git\n", "https://github.com/a/b.c"),
        ("https://name:secret@github.com/a/b/", "https://github.com/a/b"),
        ("../a/local/clone", None),
        ("", None),
    ],
)
def test_the_address_comes_from_a_remote_and_is_never_invented(remote, address):
    assert github_address(remote) == address


def test_the_build_environment_names_the_repository(monkeypatch):
    monkeypatch.delenv("EEGNB_REPOSITORY", raising=False)
    monkeypatch.setenv("GITHUB_REPOSITORY", "example/book")
    assert repository() == "https://github.com/example/book"


def test_the_reference_has_every_public_module():
    page = (ROOT / "book" / "reference.md").read_text("utf-8")
    sections = _reference(ANCHOR.sub("", page))
    modules = pkgutil.walk_packages(eegnb_utils.__path__, "eegnb_utils.")
    public = [module.name for module in modules if "._" not in module.name]
    assert sorted(re.findall(r"automodule:: (\S+)", sections)) == sorted(public)


def test_the_picture_of_the_layers_shows_the_layers_that_are_enforced():
    tools = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]
    layers = [
        row.split(" | ") for row in tools["importlinter"]["contracts"][0]["layers"]
    ]
    picture = (ROOT / "book" / "layers.svg").read_text()
    rows = picture.split('<g class="layer"')[1:]
    assert [re.findall(r'class="name"[^>]*>(\w+)', row) for row in rows] == layers[::-1]


def test_the_commands_make_sense_with_an_address_and_without():
    page = (ROOT / "book" / "setup.md").read_text("utf-8")
    assert "git clone https://a/b eegnb" in with_address(page, "https://a/b")
    assert "git clone" not in (bare := with_address(page, None)) and "make lab" in bare
