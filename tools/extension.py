"""A Sphinx extension: launch buttons, and the parts of pages that are generated."""

import os
import pkgutil
import re
import subprocess
from importlib import import_module
from typing import Any

from tools.notebooks import ROOT

_GITHUB = re.compile(r"github\.com[:/]([\w.-]+/[\w.-]+?)(?:\.git)?/?$")


def github_address(text: str) -> str | None:
    """The web address in a GitHub remote (without any password), or None."""
    match = _GITHUB.search(text.strip())
    return f"https://github.com/{match[1]}" if match else None


def repository() -> str | None:
    """The book's address on GitHub, from the environment or else the git remote."""
    if given := os.environ.get("EEGNB_REPOSITORY"):
        if address := github_address(given):
            return address
        raise ValueError(f"EEGNB_REPOSITORY must be a GitHub address, not {given!r}.")
    if name := os.environ.get("GITHUB_REPOSITORY"):
        return f"https://github.com/{name}"
    try:
        command = ["git", "-C", str(ROOT), "remote", "get-url", "origin"]
        remote = subprocess.run(command, capture_output=True, text=True).stdout
    except FileNotFoundError:  # git is not installed
        return None
    return github_address(remote)


def _add_buttons(app: Any, config: Any) -> None:
    address, options = repository(), config.html_theme_options
    options["navbar_persistent"] = []  # the sidebar already has a search box
    options["launch_buttons"] = {}
    if address:
        options["repository_url"] = address
        options["repository_branch"] = "main"
        options["use_repository_button"] = True
        options["launch_buttons"] = {
            "binderhub_url": "https://mybinder.org",
            "colab_url": "https://colab.research.google.com",
            "notebook_interface": "jupyterlab",
        }


def _modules(part: str) -> list[str]:
    """A module's name, or those of a subpackage and all its public modules."""
    name = f"eegnb_utils.{part}"
    inside = pkgutil.iter_modules(getattr(import_module(name), "__path__", []))
    return [name, *(f"{name}.{m.name}" for m in inside if m.name[0] != "_")]


def _reference(page: str) -> str:
    """A section, from the docstrings, for each part that the page's tables name."""
    sections = []
    for part in re.findall(r"\[`(\w+)`\]\(#[\w-]+\)", page):
        first, *rest = _modules(part)
        sections.append(_section("##", first, members=not rest))
        sections += [_section("###", name, members=True) for name in rest]
    return "\n".join(sections)


def _section(level: str, name: str, members: bool) -> str:
    return (
        f"{level} {name.removeprefix('eegnb_utils.')}\n\n```{{eval-rst}}\n"
        f".. automodule:: {name}\n{'   :members:' if members else ''}\n```\n"
    )


def _fill_in(app: Any, page: str, source: list[str]) -> None:
    if page == "book/reference":
        source[0] += "\n" + _reference(source[0])
    elif page == "book/setup" and (address := repository()):
        source[0] = source[0].replace("REPOSITORY_ADDRESS", address)


def setup(app: Any) -> dict[str, bool]:
    """Register with Sphinx."""
    app.connect("config-inited", _add_buttons)
    app.connect("source-read", _fill_in)
    return {"parallel_read_safe": True}
