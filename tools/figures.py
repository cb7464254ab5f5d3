"""Turn a notebook's figures into the site's: with alt text, and sliders that move."""

import base64
import hashlib
import json
from html import escape
from pathlib import Path
from typing import Any

from eegnb_utils import write_atomically
from eegnb_utils.plots.widgets import FRAMES


def for_the_site(source: str, page: str, site: Path) -> str:
    """Rewrite a notebook's JSON so that each figure is HTML, and write its images."""
    notebook = json.loads(source)
    (folder := site / "_images").mkdir(parents=True, exist_ok=True)

    def address(png: str | list[str]) -> str:
        content = base64.b64decode("".join(png))
        name = f"{hashlib.sha256(content).hexdigest()[:16]}.png"
        write_atomically(folder / name, content)
        return f"{'../' * page.count('/')}_images/{name}"

    for cell in notebook["cells"]:
        for output in cell.get("outputs", []):
            if "image/png" not in (data := output.get("data", {})):
                continue
            alt = output["metadata"].get("image/png", {}).get("alt", "")
            html = f'<img src="{address(data["image/png"])}" alt="{escape(alt)}">'
            if FRAMES in data:
                frames = json.dumps([*map(address, data[FRAMES]["frames"])])
                controls = "".join(map(_control, data[FRAMES]["controls"]))
                opening = f'<div class="frames" data-frames="{escape(frames)}">'
                html = f"{opening}{controls}{html}</div>"
            output["data"], output["metadata"] = {"text/html": html}, {}
    return json.dumps(notebook)


def _control(control: dict[str, Any]) -> str:
    """A range over the places of a control's values; book/_static/book.js moves it."""
    values, start = control["values"], control["start"]
    return (
        f'<label><span>{escape(control["name"])}</span><input type="range" min="0" '
        f'max="{len(values) - 1}" value="{start}" autocomplete="off" '
        f'data-values="{escape(json.dumps(values))}">'
        f"<output>{escape(values[start])}</output></label>"
    )
