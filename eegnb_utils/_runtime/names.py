"""A reader's own names, kept as text in a figure or in Markdown."""

import html
import re


def figure_text(name: object) -> str:
    """For Matplotlib, which takes ``$`` for mathematics and hides a leading ``_``."""
    text = re.sub(r"(?<!\\)\$", r"\\$", str(name))
    return f"\u200b{text}" if text.startswith("_") else text


def title_text(title: str) -> str:
    """A title may hold mathematics. What Matplotlib cannot parse as such is text."""
    if "$" in title:
        from matplotlib.mathtext import MathTextParser

        try:
            for line in title.splitlines():
                MathTextParser("path").parse(line)
        except ValueError:
            return figure_text(title)
    return title


def markdown_text(name: object) -> str:
    """For `say`, so that no name becomes a tag, a link, emphasis or mathematics."""
    text = html.escape(" ".join(str(name).split()), quote=False)
    text = re.sub(r"[\\`*\[\]|~]|(?<![^\W_])_|_(?![^\W_])", r"\\\g<0>", text)
    return text.replace("$", "<span>\\$</span>")
