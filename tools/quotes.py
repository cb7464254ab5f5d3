"""Look up a figure, a number or a sentence in a chapter's stored outputs."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from functools import cache

from nbformat import NotebookNode

from eegnb_utils.claims import load_verdicts, reading
from tools import notebooks
from tools.notebooks import chapters, read

_NUMBER = r"(?<![\d.])[-+−]?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?(?!\.?\d)%?"
_REST_OF_SENTENCE = r".*?(?:(?<!et al)(?<!e\.g)(?<!i\.e)[.!?][\"”)]?(?= |$)|$)"


def _chapter(number: str) -> str:
    """The notebook's name, such as 04_gcn_lstm_emotion."""
    for path in chapters():
        if notebooks.number(path.name) == notebooks.number(number):
            return path.stem
    raise ValueError(f"There is no chapter {number}.")


@cache
def _outputs(chapter: str) -> list[NotebookNode]:
    cells = read(chapters([_chapter(chapter)])[0]).cells
    return [output for cell in cells for output in cell.get("outputs", [])]


def _fold(text: str) -> str:
    """Text without its links, emphasis and runs of white space."""
    text = re.sub(r"\[([^][]+)\]\([^()\s]+\)", r"\1", text)
    return " ".join(re.sub(r"\*+(?=\S)|(?<=\S)\*+", "", text).split())


def _passages(chapter: str) -> Iterator[list[str]]:
    """Each output of text, as its paragraphs or, if it was printed, its lines."""
    for output in _outputs(chapter):
        data = output.get("data", {})
        if "text/markdown" in data:
            parts = re.split(r"\n(?:\s*\n|[-*] |\d+\. )", data["text/markdown"])
        else:
            parts = (output.get("text") or data.get("text/plain", "")).splitlines()
        yield [_fold(part) for part in parts]


def _pattern(words: str) -> str:
    """A regular expression: ``(…)`` captures a number, and ``…`` passes over one."""
    parts = re.split(r"(\(…\)|…)", _fold(words).replace("...", "…"))
    holes = {"(…)": f"({_NUMBER})", "…": _NUMBER}
    return "".join(holes.get(part, re.escape(part)) for part in parts)


def _only(found: list[str], words: str, chapter: str) -> str:
    if len(found := list(dict.fromkeys(found))) == 1:
        return found[0]
    if found:
        raise ValueError(
            f"{words!r} is ambiguous in chapter {chapter}, where it gives {found}. "
            "Quote more words."
        )
    lines = [line for passage in _passages(chapter) for line in passage]
    sentences = [x for line in lines for x in re.split(r"(?<=[.!?]) ", line)]
    nearest = get_close_matches(words, sentences, cutoff=0.3)
    raise ValueError(
        f"No stored output of chapter {chapter} says {words!r}. The nearest: {nearest}"
    )


def number(chapter: str, words: str) -> str:
    """The number that stands at ``(…)`` in ``words``, with its sign and any %."""
    pattern = re.compile(_pattern(words))
    if pattern.groups != 1:
        raise ValueError(f"Mark one number with (…) in {words!r}, and others with ….")
    found = [x for part in _passages(chapter) for x in pattern.findall(" ".join(part))]
    return re.sub("^-", "−", _only(found, words, chapter))


def sentence(chapter: str, opening: str) -> str:
    """The stored sentence that starts with ``opening``."""
    pattern = re.compile(f"(?={_pattern(opening)}){_REST_OF_SENTENCE}")
    lines = [line for passage in _passages(chapter) for line in passage]
    found = [match[0] for line in lines for match in pattern.finditer(line)]
    return _only(found, opening, chapter)


def figure(chapter: str, words: str) -> tuple[NotebookNode, str]:
    """The data and the alt text of the one figure whose alt text holds ``words``."""
    figures = [
        (output.data, output.metadata.get("image/png", {}).get("alt", ""))
        for output in _outputs(chapter)
        if "image/png" in output.get("data", {})
    ]
    found = [x for x in figures if _fold(words).lower() in _fold(x[1]).lower()]
    if len(found) != 1:
        alts = "".join(f"\n  {alt}" for _, alt in found or figures)
        raise ValueError(
            f"{len(found)} figures of chapter {chapter} have {words!r} in their alt "
            f"text. Quote one of these:{alts}"
        )
    return found[0]


def verdicts(chapter: str) -> str:
    """A Markdown table of the chapter's headline claims and their verdicts."""
    table = load_verdicts()
    rows = table[(table["chapter"] == _chapter(chapter)) & table["headline"]]
    if rows.empty:
        raise ValueError(f"verdicts.csv has no headline claim of chapter {chapter}.")
    lines = ["| Claim | Verdict | Data |", "| --- | --- | --- |"]
    for _, row in rows.iterrows():
        where = ", ".join(filter(None, [row["dataset"], row["protocol"]]))
        lines.append(f"| {row['claim']} | **{reading(row)}** | {where} |")
    return "\n".join(lines)


def fill_in(text: str) -> str:
    """Replace each ``{{4: …}}``, ``{{4 says: …}}`` and ``{{verdicts: 4}}``."""

    def quote(match: re.Match) -> str:
        return (sentence if match[2] else number)(match[1], match[3].strip())

    text = re.sub(r"\{\{ *verdicts: *(\d+b?) *\}\}", lambda x: verdicts(x[1]), text)
    return re.sub(r"(?s)\{\{ *(\d+b?)( says)?:(.*?)\}\}", quote, text)
