"""Rows of values as an .xlsx workbook in which text is always text."""

import io
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

_WIDTH_SAMPLE_ROWS = 200
_MAX_PAGE_BREAKS = 1023


@dataclass(frozen=True)
class Sheet:
    name: str
    rows: Sequence[Sequence[Any]]
    header_rows: int = 1
    is_list: bool = False  # gets a filter, and prints one page wide
    groups: Sequence[int] = ()  # rows that begin a group, and with it a printed page


def workbook_bytes(sheets: Iterable[Sheet]) -> bytes:
    import xlsxwriter

    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        for sheet in sheets:
            _write_sheet(book, sheet)
    return stream.getvalue()


def _write_sheet(book: Any, sheet: Sheet) -> None:
    page = book.add_worksheet(sheet.name)
    left = {"align": "left"}  # so that numbers stand under their headers
    header = book.add_format(left | {"bold": True, "bg_color": "#E7ECF2"})
    moments = (value for row in sheet.rows for value in row if isinstance(value, datetime))
    clock = left | {"num_format": "yyyy-mm-dd hh:mm" + ":ss" * any(moment.second for moment in moments)}
    plain = book.add_format(left), book.add_format(clock)
    ruled = book.add_format({"top": 1} | left), book.add_format({"top": 1} | clock)
    groups = set(sheet.groups)
    for index, row in enumerate(sheet.rows):
        style, clock_style = ruled if index in groups else plain
        style = header if index < sheet.header_rows else style
        for column, value in enumerate(row):
            if isinstance(value, str):
                _write_text(page, index, column, value, style)
            elif isinstance(value, datetime):
                page.write_datetime(index, column, value, clock_style)
            elif value is not None:
                page.write_number(index, column, value, style)
    width, sample = max(map(len, sheet.rows)), sheet.rows[:_WIDTH_SAMPLE_ROWS]
    for column in range(width):
        longest = max(_display_width(row[column]) for row in sample if column < len(row))
        page.set_column(column, column, min(max(longest + 3, 6), 50))
    if sheet.header_rows:
        page.freeze_panes(sheet.header_rows, 0 if sheet.is_list else 1)
        page.repeat_rows(0, sheet.header_rows - 1)
    if sheet.is_list:
        page.autofilter(0, 0, len(sheet.rows) - 1, width - 1)
        page.set_landscape()
        page.fit_to_pages(1, 0)
        page.set_h_pagebreaks(list(sheet.groups[:_MAX_PAGE_BREAKS]))


def _write_text(page: Any, row: int, column: int, text: str, style: Any) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy this into the file as markup.
        page.write_rich_string(row, column, text[:1], text[1:2], text[2:], style)
    else:
        page.write_string(row, column, text, style)


def _display_width(value: Any) -> int:
    return sum(2 if unicodedata.east_asian_width(sign) in "WF" else 1 for sign in str(value))
