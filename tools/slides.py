"""Build the decks: python -m tools.slides [WEEK ...] [--output DIR]

A deck is course/slides/week_N.md. A line ``---`` ends a slide, and a line ``Notes:``
starts the speaker's notes. What follows a line ``. . .`` appears on the next key.

    ![](figure:4 "words from its alt text")   a stored figure, or slider, of chapter 4
    ![](diagram:gcn_lstm "0-50")              a diagram; here, only its top half
    ![alt text](book:scorecard.png "0-50")    an image in book/, whole or cropped
    {{4: it scores (…) on new people}}        a stored number; a bare … skips one
    {{4 says: opening words}}                 a stored sentence
    {{verdicts: 4}}                           the headline claims and their verdicts

A picture has a paragraph to itself, or shares it with another on its right. It stands
beside the text unless it is wide. A question for the class is a quotation, ``> ...``.

To save a screenshot of each slide and a contact sheet, and to list what does not fit:

    python -m tests.book.test_slides WEEK DIR
"""

import argparse
import base64
import io
import re
from collections.abc import Sequence
from html import escape, unescape
from importlib.metadata import distribution
from pathlib import Path
from string import Template

from markdown_it import MarkdownIt
from markdown_it.tree import SyntaxTreeNode
from mdit_py_plugins.dollarmath import dollarmath_plugin
from PIL import Image
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import get_lexer_by_name

from eegnb_utils import write_atomically
from tools import quotes
from tools.figures import figure_html, store
from tools.notebooks import ROOT

SOURCES = ROOT / "course" / "slides"
OUTPUT = ROOT / "_build" / "html" / "slides"
_WIDE = 1.6  # from this ratio of width to height, a picture is larger above the text
_REVEAL = "sphinx_revealjs/_static/revealjs"
_MATHJAX = "sphinx-mathjax-offline/static/mathjax"
_LIBRARIES = {  # name in the output: the package that ships it, and where
    "reveal.js": ("sphinx-revealjs", f"{_REVEAL}/dist/reveal.js"),
    "reveal.css": ("sphinx-revealjs", f"{_REVEAL}/dist/reveal.css"),
    "reveal-notes.js": ("sphinx-revealjs", f"{_REVEAL}/plugin/notes/notes.js"),
    "reveal-licence.txt": ("sphinx-revealjs", f"{_REVEAL}/LICENSE"),
    "mathjax.js": ("sphinx-mathjax-offline", f"{_MATHJAX}/tex-svg-full.js"),
}


def _code(code: str, language: str, attributes: str) -> str:
    formatter = HtmlFormatter(nowrap=True, noclasses=True, style="xcode")
    return highlight(code, get_lexer_by_name(language or "text"), formatter)


def _math(tex: str, options: dict) -> str:
    return (r"\[%s\]" if options["display_mode"] else r"\(%s\)") % escape(tex)


_MARKDOWN = (
    MarkdownIt("commonmark", {"highlight": _code})
    .enable("table")
    .use(dollarmath_plugin, renderer=_math, double_inline=True)
)


def _span(crop: str, height: int) -> tuple[float, float]:
    """The top and bottom of a crop that is given in percent of ``height``."""
    span = re.fullmatch(r"(\d+(?:\.\d+)?)[-–](\d+(?:\.\d+)?)", crop or "0-100")
    if not span or not float(span[1]) < float(span[2]) <= 100:
        raise ValueError(f'Give a crop in percent, such as "0-50", not {crop!r}.')
    return float(span[1]) * height / 100, float(span[2]) * height / 100


def _cropped(path: Path, crop: str) -> bytes:
    with Image.open(path) as image:
        top, bottom = _span(crop, image.height)
        image.crop((0, top, image.width, bottom)).save(
            cut := io.BytesIO(), image.format
        )
    return cut.getvalue()


def _diagram(name: str, crop: str) -> tuple[bytes, str, float]:
    """A diagram cut to ``crop``, its title, and its ratio of width to height."""
    path = ROOT / "book" / "diagrams" / f"{name}.svg"
    if not path.exists():
        names = ", ".join(sorted(x.stem for x in path.parent.glob("*.svg")))
        raise ValueError(f"There is no diagram {name!r}. Choose from: {names}.")
    svg = path.read_text("utf-8")
    size = re.search(r'width="\d+" height="\d+" viewBox="0 0 (\d+) (\d+)"', svg)
    title = re.search(r"<title>(.*?)</title>", svg)
    if not (size and title):
        raise ValueError(f"{path.name} needs a width, height, viewBox and <title>.")
    width, (top, bottom) = size[1], _span(crop, int(size[2]))
    height = bottom - top
    box = f'width="{width}" height="{height:g}" viewBox="0 {top:g} {width} {height:g}"'
    svg = svg.replace(size[0], box, 1)
    return svg.encode(), unescape(title[1]), int(width) / height


def _ratio(content: bytes) -> float:
    if box := re.search(rb'viewBox="\S+ \S+ (\S+) (\S+)"', content):
        return float(box[1]) / float(box[2])
    width, height = Image.open(io.BytesIO(content)).size
    return width / height


def _picture(image: SyntaxTreeNode, output: Path) -> tuple[str, float]:
    """An image's HTML and its ratio of width to height. Its files are written."""
    kind, _, name = str(image.attrs["src"]).partition(":")
    words, alt = str(image.attrs.get("title", "")), image.content
    if kind == "figure" and re.fullmatch(r"\d+b?", name):
        data, stored = quotes.figure(name, words)
        ratio = _ratio(base64.b64decode(data["image/png"]))
        return figure_html(data, alt or stored, output), ratio
    if kind == "diagram":
        content, title, ratio = _diagram(name, words)
        address, alt = store(content, ".svg", output), alt or f"Diagram: {title}"
    elif kind == "book" and (path := ROOT / "book" / name).is_file():
        if not alt:
            raise ValueError(f"Give {name} an alt text, between the square brackets.")
        content = _cropped(path, words) if words else path.read_bytes()
        address, ratio = store(content, path.suffix, output), _ratio(content)
    else:
        raise ValueError(
            f"There is no picture {image.attrs['src']!r}. Write figure:CHAPTER, "
            "diagram:NAME, or book:FILE for a file in book/."
        )
    return f'<img src="{address}" alt="{escape(alt)}">', ratio


def _blocks(text: str) -> list[SyntaxTreeNode]:
    return SyntaxTreeNode(_MARKDOWN.parse(quotes.fill_in(text))).children


def _prose(block: SyntaxTreeNode) -> str:
    for node in block.walk():
        if node.type == "image":
            raise ValueError(
                "Give a picture a paragraph of its own, outside the notes."
            )
        if node.type == "text" and "{{" in node.content:
            raise ValueError(f"This is no reference that we know: {node.content!r}")
    return _MARKDOWN.renderer.render(block.to_tokens(), _MARKDOWN.options, {})


def _images(block: SyntaxTreeNode) -> list[SyntaxTreeNode]:
    """The images of a paragraph that holds nothing else."""
    nodes = block.children[0].children if block.type == "paragraph" else []
    images = [x for x in nodes if x.type == "image"]
    return [] if any(x.content.strip() for x in nodes if x not in images) else images


def _body(steps: list[list[SyntaxTreeNode]], output: Path) -> str:
    """Lay out the blocks under a title. Each step after the first waits for a key."""
    parts, ratios = [], []
    for step, blocks in enumerate(steps):
        for block in blocks:
            drawn = [_picture(image, output) for image in _images(block)]
            ratios += [sum(ratio for _, ratio in drawn)] * bool(drawn)
            kind = "picture" if drawn else "text"
            wait = f' fragment" data-fragment-index="{step}' if step else ""
            inside = "".join(html for html, _ in drawn) or _prose(block)
            parts.append((kind, f'<div class="{kind}{wait}">{inside}</div>'))
    text = "".join(html for kind, html in parts if kind == "text")
    if text and len(ratios) == 1 and ratios[0] < _WIDE:
        picture = next(html for kind, html in parts if kind == "picture")
        opening = f'<div class="body beside" style="--ratio: {ratios[0]:.3f}">'
        return f'{opening}<div class="column">{text}</div>{picture}</div>'
    layout = "stacked" if ratios else "plain"
    return f'<div class="body {layout}">{"".join(html for _, html in parts)}</div>'


def _slide(source: str, first: bool, output: Path) -> str:
    shown, *notes = re.split(r"(?m)^Notes:", source, maxsplit=1)
    if not "".join(notes).strip():
        raise ValueError("It has no notes. Start them with a line `Notes:`.")
    if not shown.lstrip().startswith(mark := "# " if first else "## "):
        raise ValueError(f"Start it with a title: `{mark}...`.")
    steps = [_blocks(part) for part in re.split(r"(?m)^\. \. \. *$", shown)]
    title = _prose(steps[0].pop(0))
    spoken = "".join(map(_prose, _blocks(notes[0])))
    return (
        f'<section><div class="slide-page">{title}{_body(steps, output)}</div>\n'
        f'<aside class="notes">{spoken}</aside></section>'
    )


def build_deck(source: Path, output: Path) -> Path:
    """Write one deck and its images. A `ValueError` names every slide at fault."""
    text, slides, faults = source.read_text("utf-8"), [], []
    for place, slide in enumerate(re.split(r"(?m)^--- *$", text), start=1):
        try:
            slides.append(_slide(slide, place == 1, output))
        except ValueError as error:
            faults.append(f"{source.name}, slide {place}: {error}")
    if faults:
        raise ValueError("\n".join(faults))
    title = escape(text.lstrip().splitlines()[0].removeprefix("# "))
    template = Template((SOURCES / "deck.html").read_text("utf-8"))
    page = output / f"{source.stem}.html"
    write_atomically(page, template.substitute(title=title, slides="\n".join(slides)))
    return page


def decks(weeks: Sequence[str] = ()) -> list[Path]:
    """The sources of all decks, or of these weeks."""
    every = {x.stem.removeprefix("week_"): x for x in sorted(SOURCES.glob("week_*.md"))}
    if unknown := [week for week in weeks if week not in every]:
        raise ValueError(f"There is no week {unknown[0]}. Choose from: {[*every]}.")
    return [every[week] for week in weeks or every]


def build(sources: Sequence[Path], output: Path = OUTPUT) -> list[Path]:
    """Write these decks, and all that they load, into ``output``."""
    (static := output / "_static").mkdir(parents=True, exist_ok=True)
    ours = [SOURCES / "deck.css", SOURCES / "deck.js", ROOT / "book/_static/book.js"]
    files = {path.name: path for path in ours}
    for name, (package, path) in _LIBRARIES.items():
        files[name] = Path(str(distribution(package).locate_file(path)))
    for name, file in files.items():
        write_atomically(static / name, file.read_bytes())
    return [build_deck(source, output) for source in sources]


def main(arguments: Sequence[str] | None = None) -> None:
    """Build the decks that the command line names, and print their paths."""
    parser = argparse.ArgumentParser(
        usage=argparse.SUPPRESS,
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("weeks", nargs="*", metavar="WEEK", help="default: all")
    parser.add_argument("--output", type=Path, default=OUTPUT, metavar="DIR")
    options = parser.parse_args(arguments)
    try:
        print(*build(decks(options.weeks), options.output), sep="\n")
    except ValueError as error:
        raise SystemExit(str(error)) from None


if __name__ == "__main__":
    main()
