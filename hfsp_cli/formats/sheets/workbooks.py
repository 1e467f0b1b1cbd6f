"""Reading the sheets of an .xlsx, .ods or .xls file."""

import io
import re
import zipfile
from datetime import date, datetime, time, timedelta
from typing import Any, NamedTuple

from hfsp_cli.formats.limits import MAX_SHEET_CELLS
from hfsp_cli.formats.sheets.archive import check_archive
from hfsp_cli.formats.sheets.facts import Merge, NumberFormat, SheetFacts, new_sheet, number_format
from hfsp_cli.formats.sheets.grid import (
    Cell,
    Grid,
    Measured,
    Unreadable,
    tidy_text,
    whole_grid,
)
from hfsp_cli.formats.sheets.ods import scan_ods
from hfsp_cli.formats.sheets.xls import uncalculated_formulas
from hfsp_cli.formats.sheets.xlsx import scan_xlsx
from hfsp_cli.model.errors import InputError

_ZIP, _COMPOUND_FILE = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_ODS_DURATION = re.compile(r"PT(\d{1,8})H(\d\d)M(\d\d(?:\.\d+)?)S")


class Book(NamedTuple):
    grids: list[Grid]
    notes: tuple[str, ...] = ()


def is_workbook(data: bytes) -> bool:
    return data.startswith((_ZIP, _COMPOUND_FILE))


def read_workbook(data: bytes, file: str) -> Book:
    try:
        sheets = _read_zipped_sheets(data) if data.startswith(_ZIP) else _read_xls_sheets(data)
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # the libraries raise all kinds for a damaged file, panics included
        if "EncryptedPackage".encode("utf-16-le") in data or "encrypted" in str(error):
            raise InputError("the workbook has a password", "Save a copy without it.") from None
        raise InputError(
            f"this is not a readable workbook ({str(error)[:100]})",
            "Open it in a spreadsheet program and save it as .xlsx.",
        ) from None
    grids, notes = [], []
    for facts, rows, hidden in sheets:
        _apply_facts(rows, facts)
        grids.append(whole_grid(file, facts.name, rows, hidden))
        if facts.hidden_lines and rows:
            notes.append(f"hidden rows and columns of sheet '{facts.name}' count like the others")
    return Book(grids, tuple(notes))


_Sheet = tuple[SheetFacts, list[list[Cell]], bool]


def _read_zipped_sheets(data: bytes) -> list[_Sheet]:
    from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        check_archive(archive)
        facts = scan_ods(archive) if "content.xml" in archive.namelist() else scan_xlsx(archive)
    sheets = []
    with CalamineWorkbook.from_filelike(io.BytesIO(data)) as book:
        for sheet in book.sheets_metadata:
            if sheet.typ == SheetTypeEnum.WorkSheet:
                known = facts[sheet.name]
                values = book.get_sheet_by_name(sheet.name).to_python(False) if known.height else []
                rows = [
                    [value if type(value) is float else to_cell(value) for value in row] for row in values
                ]
                sheets.append((known, rows, sheet.visible != SheetVisibleEnum.Visible))
    return sheets


def _read_xls_sheets(data: bytes) -> list[_Sheet]:
    import xlrd

    options = {"formatting_info": True, "on_demand": True, "ragged_rows": True, "logfile": io.StringIO()}
    sheets: list[_Sheet] = []
    known: dict[str, SheetFacts] = {}
    with xlrd.open_workbook(file_contents=data, **options) as book:
        for sheet in book:
            facts = new_sheet(known, sheet.name)
            facts.merges = [Merge(range(a, b), range(c, d)) for a, b, c, d in sheet.merged_cells]
            lines = (*sheet.rowinfo_map.values(), *sheet.colinfo_map.values())
            facts.hidden_lines = any(line.hidden for line in lines)
            rows = [[_read_xls_cell(book, cell) for cell in sheet.row(row)] for row in range(sheet.nrows)]
            facts.extend_to(sheet.nrows - 1, sheet.ncols - 1)
            sheets.append((facts, rows, bool(sheet.visibility)))
    for index, row, column in uncalculated_formulas(data):
        sheets[index][0].unreadable[row, column] = Unreadable.UNCALCULATED
    return sheets


def _read_xls_cell(book: Any, cell: Any) -> Cell:
    import xlrd

    if cell.ctype == xlrd.XL_CELL_ERROR:
        return Unreadable(Unreadable.ERROR)
    if cell.ctype not in (xlrd.XL_CELL_DATE, xlrd.XL_CELL_NUMBER):
        return to_cell(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)
    style = book.format_map.get(book.xf_list[cell.xf_index].format_key)
    code = (style.format_str or "") if style else ""
    if cell.ctype == xlrd.XL_CELL_DATE or re.search(r"\[(h+|m+|s+)\]", code, re.IGNORECASE):
        if cell.value < 366:
            return _to_timedelta(cell.value * 86400)
        return to_cell(xlrd.xldate_as_datetime(cell.value, book.datemode))
    return _apply_format(float(cell.value), number_format(code))


def _to_timedelta(seconds: float) -> timedelta:
    return timedelta(milliseconds=round(seconds * 1000))


def _apply_format(cell: Cell, shown: NumberFormat | None) -> Cell:
    if shown is None or not isinstance(cell, float):
        return cell
    if shown.unit:
        return Measured(cell, shown.unit)
    return f"{int(cell):0{shown.digits}d}" if cell.is_integer() else cell


def to_cell(value: Any) -> Cell:
    if isinstance(value, str):
        if value.startswith("PT") and (found := _ODS_DURATION.fullmatch(value)):
            return _to_timedelta(int(found[1]) * 3600 + int(found[2]) * 60 + float(found[3]))
        return tidy_text(value)
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, timedelta):
        return _to_timedelta(value.total_seconds())
    if isinstance(value, time):
        return _to_timedelta(value.hour * 3600 + value.minute * 60 + value.second + value.microsecond / 1e6)
    if isinstance(value, date):
        moment = value if isinstance(value, datetime) else datetime.combine(value, time())
        if moment.year in (1900, 1904) and moment.month <= 2:
            # A day or more in a clock format comes as a date at the beginning of the workbook's calendar.
            origin = datetime(1899, 12, 31) if moment.year == 1900 else datetime(1904, 1, 1)
            return _to_timedelta((moment - origin).total_seconds())
        return datetime.min + timedelta(seconds=round((moment - datetime.min).total_seconds()))
    return float(value)


def _apply_facts(rows: list[list[Cell]], facts: SheetFacts) -> None:
    """Put the scanned facts into the rows. A merged value fills its cells, unless it is a title."""
    rows.extend([] for _ in range(facts.height - len(rows)))
    width = max(facts.width, *map(len, rows), 0)
    for row in rows:
        row.extend([""] * (width - len(row)))
    for (line, column), shown in facts.formats.items():
        rows[line][column] = _apply_format(rows[line][column], shown)
    for (line, column), why in facts.unreadable.items():
        rows[line][column] = Unreadable(why)
    budget = MAX_SHEET_CELLS
    for down, across in facts.merges:
        if not (down and across and down[0] < len(rows) and across[0] < width):
            continue
        value, columns = rows[down[0]][across[0]], slice(across[0], min(across.stop, width))
        budget -= min(len(down), len(rows)) * min(len(across), width)
        if budget < 0:
            raise InputError("merged ranges overlap", "Unmerge the cells.", place=f"sheet '{facts.name}'")
        if rows[down[0]].count("") < width - 1:
            for row in rows[down.start : down.stop]:
                row[columns] = [value] * (columns.stop - columns.start)
