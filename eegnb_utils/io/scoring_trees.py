"""Scorings in XML and JSON."""

import json
import re
from pathlib import Path
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from eegnb_utils.io.errors import ReadError
from eegnb_utils.io.layouts import TREES, Tree
from eegnb_utils.io.limits import _check_bytes
from eegnb_utils.io.stages import _Entry, _epoch_length
from eegnb_utils.io.text import _read_text


def _read_xml(path: Path, epoch_seconds: float | None) -> list[_Entry]:
    _check_bytes(path, path.stat().st_size)
    try:  # the text is decoded already, whatever its first line declares
        root = fromstring(re.sub(r"^\s*<\?xml.*?\?>", "", _read_text(path)))
    except DefusedXmlException:
        raise ReadError(
            f"{path.name} defines XML entities, which are never expanded. Remove its "
            "DOCTYPE, or export it again."
        ) from None
    except ParseError as error:
        raise ReadError(
            f"{path.name} is truncated, or is not XML ({error}). Export it again."
        ) from None
    for node in root.iter():
        node.tag = node.tag.rpartition("}")[2]  # without its namespace
    given = root.find(".//EpochLength") is not None
    stated = _seconds(path, root, ".//EpochLength") if given else None
    length = _epoch_length(path, stated, epoch_seconds) or 30
    for tree in TREES.values():
        if entries := _entries(path, root, tree, length):
            return entries
    raise ReadError(
        f"{path.name} holds no sleep stages in a known layout ({', '.join(TREES)}). "
        "Export them as a table with the columns onset, duration and stage."
    )


def _entries(path: Path, root: Element, tree: Tree, length: float) -> list[_Entry]:
    nodes = [n for n in root.findall(tree.stages) if n.find(tree.label) is not None]
    if tree.kind:
        kinds = [node.findtext(tree.kind, "").strip().lower() for node in nodes]
        staged = [n for n, k in zip(nodes, kinds, strict=True) if k.startswith("stage")]
        nodes = staged or nodes
    return [
        _Entry(
            _seconds(path, node, tree.onset) if tree.onset else k * length,
            _seconds(path, node, tree.duration) if tree.duration else length,
            node.findtext(tree.label, "").strip() or "?",
            f"{node.tag} {k + 1}",
        )
        for k, node in enumerate(nodes)
    ]


def _seconds(path: Path, node: Element, child: str) -> float:
    text = node.findtext(child, "")
    try:
        return float(text.replace(",", "."))
    except ValueError:
        raise ReadError(
            f"{path.name}: {child.lstrip('./')} is {text[:40]!r}, not a number of "
            "seconds. Correct it."
        ) from None


def _read_json(path: Path, length: float, column: str | None) -> list[_Entry]:
    """A list with a stage for each epoch, alone or under a key."""
    _check_bytes(path, path.stat().st_size)
    try:
        found = json.loads(_read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise ReadError(
            f"{path.name} is truncated, or is not JSON ({error}). Export it again."
        ) from None
    if isinstance(found, dict):
        lists = [key for key, value in found.items() if isinstance(value, list)]
        if (key := lists[0] if len(lists) == 1 and not column else column) not in lists:
            raise ReadError(
                f"{path.name} has these lists: {', '.join(lists) or 'none'}. Name the "
                "one that holds the stages with column=."
            )
        found = found[key]
    if not isinstance(found, list) or any(isinstance(x, list | dict) for x in found):
        raise ReadError(f"{path.name} must list one stage for each epoch, and no more.")
    return [
        _Entry(k * length, length, "?" if x is None else str(x), f"item {k + 1}")
        for k, x in enumerate(found)
    ]
