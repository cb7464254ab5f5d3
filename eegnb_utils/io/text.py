"""Text tables as editors and spreadsheets save them. Every text reader starts here."""

import codecs
import csv
import math
import re
from collections.abc import Callable, Iterator
from itertools import islice
from os import PathLike
from pathlib import Path

from eegnb_utils.io.errors import MissingFile, ReadError
from eegnb_utils.io.workbooks import _is_workbook, _sheet_lines

_Row = tuple[int, list[str]]  # line number, counted from 1, and the line's cells

_MARKS = {  # UTF-32 comes first, because its mark starts with UTF-16's
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF0B, 0xFF1A)}  # full-width digits
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # a thousand, or a little over 1
_NOT_SEPARATORS = re.compile(r'"[^"]*"|(?<=:\d\d),\d+(?=[;\t])')  # 23:58:00,000; W
_NUMBER = re.compile(
    r"[+-]?(?P<whole>\d*|[1-9]\d{0,2}(?P<group>[., '’])\d{3}(?:(?P=group)\d{3})*)"
    r"(?:(?!(?P=group))(?P<mark>[.,])(?P<part>\d*))?(?P<power>[eE][+-]?\d+)?"
)


def existing_file(path: str | PathLike) -> Path:
    """Return ``path`` if it is a file that holds something."""
    file = Path(path).expanduser()
    if file.is_dir():
        raise ReadError(f"{file} is a folder. Name one file in it.")
    if not file.exists():
        raise MissingFile(f"{file} does not exist. Check its name and folder.")
    if not file.stat().st_size:
        raise ReadError(f"{file.name} is empty. Copy or export it again.")
    return file


def _read_text(path: Path) -> str:
    """Decode by the byte-order mark; failing that as UTF-16, UTF-8 or Windows-1252."""
    data = path.read_bytes()
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b")):
        raise ReadError(f"{path.name} is not text. Unpack it, or save it as CSV.")
    encoding = next((_MARKS[mark] for mark in _MARKS if data.startswith(mark)), None)
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if encoding is None and max(even, odd) > min(len(data), 400) / 4:
        encoding = "utf-16-le" if odd > even else "utf-16-be"
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise ReadError(
                f"{path.name} is truncated or damaged: it starts as {encoding}, but "
                f"byte {error.start} is not. Save it again as UTF-8."
            ) from None
        text = data.decode("cp1252", errors="replace")
    if "\0" in text:
        raise ReadError(f"{path.name} is damaged or is not text. Export it as CSV.")
    for odd_one, plain in zip("\xa0\u202f\u2212", "  -", strict=True):
        text = text.replace(odd_one, plain)
    text = text.replace("\ufeff", "").replace("\u200b", "").rstrip("\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _is_number(cell: str) -> bool:
    match = _NUMBER.fullmatch(cell.translate(_NARROW))
    return bool(match and (match["whole"] or match["part"]))


def _words(title: str) -> str:
    """Reduce a title to lower-case words: "StartTime_(s)" is "start time s"."""
    title = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", title)
    return " ".join(re.findall(r"[^\W_]+", title.lower()))


class Table:
    """The lines of a text file or a sheet, with its separator and decimal mark."""

    def __init__(self, path: Path) -> None:
        self.path = path
        workbook = _is_workbook(path)
        self.lines = _sheet_lines(path) if workbook else _read_text(path).split("\n")
        filled = (line for line in self.lines if line.strip() and line[0] != "#")
        sample = [_NOT_SEPARATORS.sub("", line) for line in islice(filled, 300)]
        share = {mark: sum(mark in line for line in sample) for mark in "\t;|,"}
        self.separator = max(share, key=share.__getitem__)  # a tie goes to the first
        if workbook or share[self.separator] <= len(sample) / 3:  # or a single column
            self.separator = "\t"
        self.head = list(islice(self.rows(), 300))
        if not self.head:
            raise ReadError(f"{path.name} is empty. Export it again.")
        cells = {cell for _, row in self.head for cell in row}
        plain = (_NUMBER.fullmatch(c) for c in cells if not _GROUPED.fullmatch(c))
        #: The decimal marks of those numbers that can be read in one way only.
        self.marks = {m["mark"] for m in plain if m and m["part"]}

    def rows(self, after: int = 0, empty: bool = False) -> Iterator[_Row]:
        """Yield the rows below line ``after`` that are not blank, trimmed.

        With ``empty``, also those that have only empty cells, up to the last filled
        row. A line with nothing on it, not even a separator, is never a row.
        """
        lines = (f"{line}\n" for line in islice(self.lines, after, None))
        reader = csv.reader(lines, delimiter=self.separator, skipinitialspace=True)
        line, waiting = after + 1, list[_Row]()
        try:
            for row in reader:
                end = after + reader.line_num
                if end > line and "".join(self.lines[line - 1 : end]).count('"') % 2:
                    raise csv.Error("a quotation mark is never closed")
                cells = [cell.strip() for cell in row]
                if any(cells):
                    yield from waiting
                    waiting.clear()
                    yield line, cells
                elif empty and self.lines[line - 1].strip(" "):
                    waiting.append((line, cells))
                line = end + 1
        except csv.Error as error:
            raise self.error(line, f"{error}. Check its quotation marks.") from None

    def body(
        self,
        header: _Row,
        needed: int,
        mend: Callable[[list[str]], list[str]] = list,
        *,
        is_row: Callable[[list[str]], bool] = lambda cells: False,
        empty: bool = False,
    ) -> Iterator[_Row]:
        """Yield the rows below ``header``, each of ``needed`` cells or more, padded.

        ``mend`` may first repair a row's cells. A row that starts with "# " is a
        comment, unless ``is_row`` knows it for data. ``empty`` is as in `rows`.
        """
        width = max(i for i, title in enumerate(header[1]) if title) + 1
        for line, cells in self.rows(header[0], empty):
            if re.match(r"#(\s|$)", cells[0]) and not is_row(cells):
                continue
            cells = mend(cells)
            if any(cells) and (len(cells) < needed or any(cells[width:])):
                raise self.error(
                    line,
                    f"it has {len(cells)} cells, but the header has {width}. The file "
                    "is truncated, or a cell holds the separator (a decimal comma?). "
                    "Repair the line, or export the file again.",
                )
            yield line, cells + [""] * (width - len(cells))

    def number(self, line: int, cell: str) -> float:
        """Read a finite number with a decimal point or comma. Never guess "1,234"."""
        match = _NUMBER.fullmatch(cell := cell.translate(_NARROW))
        if not match or not (match["whole"] or match["part"]):
            raise self.error(line, f"expected a number, found {cell!r}. Correct it.")
        if grouped := _GROUPED.fullmatch(cell):
            marks = self.marks or {"," if self.separator == ";" else "."}
            if not self.marks and grouped[1] not in marks:
                raise self.error(
                    line,
                    f"{cell!r} is ambiguous: its mark may be decimal or may group "
                    "thousands. Save with commas between cells, decimal points, and "
                    "no thousands separator.",
                )
            return float(cell.replace(grouped[1], "." if grouped[1] in marks else ""))
        whole = re.sub(r"\D", "", match["whole"])
        value = float(f"0{whole}.{match['part'] or 0}{match['power'] or ''}")
        if not math.isfinite(value):
            raise self.error(line, f"{cell!r} is too large a number. Correct it.")
        return -value if cell[0] == "-" else value

    def error(self, line: int, problem: str) -> ReadError:
        """Make an error that names the file and the line."""
        return ReadError(f"{self.path.name}, line {line}: {problem}")
