"""Save rows of cells in the ways that editors and spreadsheets do."""

import re

import numpy as np

ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]


def save_untidily(path, rows, seed):
    rng = np.random.default_rng(seed)
    separator = rng.choice([",", ";", "\t"])
    if separator != "," and rng.random() < 0.7:
        rows = [[re.sub(r"^(-?\d+)\.(\d+)$", r"\1,\2", c) for c in row] for row in rows]
    if rng.random() < 0.2:
        rows = [[f'"{cell}"' for cell in row] for row in rows]
    trailing = separator * (rng.random() < 0.3)
    lines = [separator.join(row) + trailing for row in rows]
    for at in rng.integers(0, len(lines), rng.integers(3)):
        lines.insert(at, "")
    empty = [separator * (len(rows[0]) - 1)]  # inside a table, it would be a row
    lines = empty * int(rng.integers(2)) + lines + empty * int(rng.integers(3))
    if rng.random() < 0.4:
        lines.insert(0, "Étude pilote, export 2")
    end = rng.choice(["\n", "\r\n", "\r"])
    text = end.join(lines) + end * int(rng.integers(3))
    path.write_bytes(text.encode(rng.choice(ENCODINGS)))
    return path
