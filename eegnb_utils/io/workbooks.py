"""A workbook in Excel's older format (.xls), as the lines of a table with tabs."""

import io
from datetime import timedelta
from pathlib import Path

import xlrd

from eegnb_utils.io.errors import ReadError

# Excel 5 to 2003, and then versions 2, 3 and 4, which recorders still export.
_SIGNATURES = (b"\xd0\xcf\x11\xe0", b"\t\0\x04\0", b"\t\x02\x06\0", b"\t\x04\x06\0")


def _is_workbook(path: Path) -> bool:
    """Go by content: many programs give the suffix .xls to plain text."""
    with path.open("rb") as file:
        return file.read(4) in _SIGNATURES


def _sheet_lines(path: Path) -> list[str]:
    """Give a line for each row of the workbook's only sheet that is not empty."""
    try:
        book = xlrd.open_workbook(
            file_contents=path.read_bytes(), logfile=io.StringIO()
        )
    except Exception as error:  # on a damaged file, xlrd raises errors of every kind
        raise ReadError(
            f"{path.name} is truncated, damaged or locked ({error}). Copy it again, or "
            "save it as CSV."
        ) from error
    sheets = [sheet for sheet in book.sheets() if sheet.nrows]
    if len(sheets) > 1:
        raise ReadError(
            f"{path.name} has several sheets: {', '.join(s.name for s in sheets)}. "
            "Save the one that you need as CSV."
        )

    def as_text(kind: int, value: str | float) -> str:
        if isinstance(value, str):
            text = " ".join(value.split()).replace("\u2212", "-")
            return '"{}"'.format(text.replace('"', '""')) if '"' in text else text
        if kind == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[value]
        if kind == xlrd.XL_CELL_DATE:  # counted in days
            if value < 2:  # a time with no date, perhaps after midnight
                moment = xlrd.xldate.epoch_1900 + timedelta(0, round(86400 * value, 3))
                return f"{moment:%H:%M:%S.%f}"
            return str(xlrd.xldate_as_datetime(value, book.datemode))
        text = repr(value).removesuffix(".0")
        # The last zero keeps 1.234 from being taken for a thousand.
        return f"{text}0" if text[-4:-3] == "." and "e" not in text else text

    return [
        "\t".join(map(as_text, sheet.row_types(row), sheet.row_values(row)))
        for sheet in sheets
        for row in range(sheet.nrows)
    ]
