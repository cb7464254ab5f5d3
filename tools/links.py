"""Make links to a heading work in JupyterLab, as they do on the site and on GitHub.

Those two call the heading "Band power" ``#band-power``, and JupyterLab keeps its
capital. So in a Markdown page, each heading that a link leads to gets an anchor in the
first form. The site has its own, and takes ours out.

In a notebook that it is just opening, JupyterLab finds no such anchor. So a link into
a notebook keeps the capital, ``#Band-power``, and the site lowers it.
"""

import re
from collections import defaultdict
from pathlib import Path

from eegnb_utils import write_atomically
from tools.notebooks import ROOT, read

ANCHOR = re.compile(r'<a id="([\w-]+)"></a>')
_LINK = re.compile(r"\]\((?!https?:)([^)#\s]*)(?:#([^)\s]+))?\)")
_HEADING = re.compile(r"(?ms)^```.*?^```|^(#{1,6}) ([^\n]+)$")


def slug(heading: str) -> str:
    """What follows the # in a link to ``heading``."""
    return re.sub(r"[^\w -]", "", heading.strip().lower()).replace(" ", "-")


def anchored(heading: str) -> str:
    """A heading's text with its anchor."""
    return f'{heading}<a id="{slug(heading)}"></a>'


def anchors(path: Path) -> set[str]:
    """What may follow the # in a link to ``path``."""
    if path.suffix == ".md":
        return set(ANCHOR.findall(prose(path)))
    return {text.replace(" ", "-") for _, text in _HEADING.findall(prose(path))}


def pages() -> list[Path]:
    """Every page and notebook that a reader may open."""
    folders = [
        ROOT,
        ROOT / "book",
        ROOT / "data",
        ROOT / "notebooks",
        ROOT / "notebooks" / "assignments",
    ]
    return sorted(
        x
        for folder in folders
        for x in folder.iterdir()
        if x.suffix in (".md", ".ipynb")
    )


def prose(path: Path) -> str:
    """A page's Markdown, or a notebook's, with that of its stored outputs."""
    if path.suffix == ".md":
        return path.read_text("utf-8")
    parts = []
    for cell in read(path).cells:
        parts += [cell.source] * (cell.cell_type == "markdown")
        parts += [
            x.get("data", {}).get("text/markdown", "") for x in cell.get("outputs", [])
        ]
    return "\n\n".join(parts)


def targets() -> dict[Path, set[str]]:
    """Each file that a link leads to, and the anchors that it must have."""
    found = defaultdict[Path, set[str]](set)
    for page in pages():
        for file, anchor in _LINK.findall(prose(page)):
            found[(page.parent / file).resolve() if file else page] |= {anchor} - {""}
    return found


def add_anchors(text: str, wanted: set[str]) -> str:
    """Give an anchor to each heading in ``wanted`` that has none."""

    def mend(match: re.Match) -> str:
        if match[1] and not ANCHOR.search(match[2]) and slug(match[2]) in wanted:
            return f"{match[1]} {anchored(match[2])}"
        return match[0]

    return _HEADING.sub(mend, text)


def main() -> None:
    """Add the anchors that are missing."""
    for path, wanted in targets().items():
        if wanted and path.suffix == ".md":
            write_atomically(path, add_anchors(path.read_text("utf-8"), wanted))


if __name__ == "__main__":
    main()
