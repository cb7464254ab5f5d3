"""Compare what a cell shows with what it stored: the comparison that nbval is given.

nbval's own wants the same text to the letter, and fails on any warning. Here a printed
decimal may differ by one in its last place, so that no test hangs on a rounding edge.
A cell tagged ``tolerance-0.05`` reports the scores of trained networks, which vary
between CPUs: each of its numbers is held to that margin, and its words, which may
follow from the numbers, are not compared.
"""

import html
import re

from eegnb_utils._runtime.display import CAVEAT

NUMBER = re.compile(r"(?<![\w.])[-+]?\d+(?:,\d{3})*(?:\.\d+)?%?(?![\w%])")


def tolerance(cell):
    """The margin that a cell's tag gives, or None."""
    tags = [t for t in cell.metadata.get("tags", []) if t.startswith("tolerance-")]
    return float(tags[0].removeprefix("tolerance-")) if tags else None


def text_of(outputs):
    """All that a reader sees but images and notices. A table is read row by row."""
    parts = []
    for output in outputs:
        data = output.get("data", {})
        if "<table" in data.get("text/html", ""):
            table = data["text/html"].partition("<table")[2].partition(">")[2]
            parts.append(html.unescape(re.sub("<[^>]*>", " ", table)))
        elif output.get("name") != "stderr":
            parts.append(output.get("text") or data.get("text/plain", ""))
    return " ".join(" ".join(parts).replace(CAVEAT, "").split())


def _value(number):
    """A printed number's value, and the size of its last place."""
    scale = 0.01 if number.endswith("%") else 1
    digits = number.rstrip("%").replace(",", "")
    return float(digits) * scale, 10.0 ** -len(digits.partition(".")[2]) * scale


def differences(new, stored, margin=None):
    """List how two texts disagree. Beyond ±1, the margin is a share of the number."""
    ours, theirs = NUMBER.findall(new), NUMBER.findall(stored)
    other_words = margin is None and NUMBER.sub("#", new) != NUMBER.sub("#", stored)
    if other_words or len(ours) != len(theirs):
        return [f"Stored: {stored}", f"Now:    {new}"]
    found = []
    for now, then in zip(ours, theirs, strict=True):
        (a, _), (b, place) = _value(now), _value(then)
        if margin is None and place == 1:  # a count or a shape is not rounded
            place = 0
        if abs(a - b) > place * 1.001 + (margin or 0) * max(1, abs(b)):
            found.append(f"{then} was stored, and is now {now}.")
    return found
