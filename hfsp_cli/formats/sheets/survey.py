"""A look inside .xlsx and .ods files before calamine reads their values.

Calamine gives an error cell as an empty one, which would bar a machine, and it allocates a sheet's
whole rectangle at once. So the sizes, the error cells and the merged ranges are taken here first.
"""

import posixpath
import re
import zipfile
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple
from xml.parsers import expat

from hfsp_cli.formats.limits import MAX_PACKING, MAX_SHEET_CELLS, MAX_UNPACKED_BYTES
from hfsp_cli.formats.sheets.grid import cell_name
from hfsp_cli.model.errors import InputError

Attributes = dict[str, str]
ERROR, UNCALCULATED = "an error value", "a formula that was never calculated"
_ALWAYS_SAFE_BYTES = 32 * 2**20


class Merge(NamedTuple):
    rows: range
    columns: range


@dataclass
class SheetFacts:
    name: str
    room: int  # the cells that the sheets before it have left of the limit
    height: int = 0
    width: int = 0
    unreadable: dict[tuple[int, int], str] = field(default_factory=dict)
    padded: dict[tuple[int, int], int] = field(default_factory=dict)  # digits shown, for formats like 000
    merges: list[Merge] = field(default_factory=list)
    hidden_lines: bool = False

    def reach(self, row: int, column: int) -> None:
        self.height, self.width = max(self.height, row + 1), max(self.width, column + 1)
        if self.height * self.width > self.room:
            raise InputError(
                f"the workbook passes the limit of {MAX_SHEET_CELLS:,} cells, counted from A1",
                "Delete stray cells far from the table, or use CSV or JSON.",
                place=f"sheet '{self.name}', cell {cell_name(min(row, 10**9), min(column, 10**9))}",
            )


def new_sheet(sheets: dict[str, SheetFacts], name: str) -> SheetFacts:
    last = next(reversed(sheets.values()), None)
    if name in sheets:
        raise ValueError("two sheets have one name")
    sheets[name] = SheetFacts(name, last.room - last.height * last.width if last else MAX_SHEET_CELLS)
    return sheets[name]


def survey(archive: zipfile.ZipFile) -> dict[str, SheetFacts]:
    unpacked = sum(part.file_size for part in archive.infolist())
    packed = sum(part.compress_size for part in archive.infolist())
    if unpacked > min(MAX_UNPACKED_BYTES, max(_ALWAYS_SAFE_BYTES, packed * MAX_PACKING)):
        raise InputError(
            f"the workbook unpacks to {unpacked // 2**20:,} MB, past the limit of "
            f"{MAX_UNPACKED_BYTES // 2**20} MB or {MAX_PACKING} times its size",
            "Copy the shop's sheets to a new workbook, or use CSV or JSON.",
        )
    if archive.testzip():  # also finds a part that is larger than it claims
        raise ValueError("a part is damaged")
    if "content.xml" in archive.namelist():
        scan = _OdsScan()
        _parse(archive, "content.xml", _parser(scan.start))
        return scan.sheets
    return _survey_xlsx(archive)


@lru_cache(maxsize=256)
def _local(name: str) -> str:
    return name.rpartition(":")[2]


def _parser(start: Callable[[str, Attributes], None]) -> expat.XMLParserType:
    parser = expat.ParserCreate()
    parser.StartElementHandler = start
    return parser


def _parse(archive: zipfile.ZipFile, part: str, parser: expat.XMLParserType) -> None:
    names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    with archive.open(names[part.lower()]) as stream:
        while chunk := stream.read(2**22):
            parser.Parse(chunk, False)
    parser.Parse(b"", True)


def _elements(archive: zipfile.ZipFile, part: str, *tags: str) -> list[tuple[str, Attributes]]:
    found = []

    def start(tag: str, attributes: Attributes) -> None:
        if _local(tag) in tags:
            found.append((_local(tag), {_local(key): value for key, value in attributes.items()}))

    _parse(archive, part, _parser(start))
    return found


def _survey_xlsx(archive: zipfile.ZipFile) -> dict[str, SheetFacts]:
    links = _elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    parts = {link["Id"]: posixpath.join("/xl", link["Target"].removeprefix("xl/"))[1:] for _, link in links}
    padding = _zero_padding(archive) if "xl/styles.xml" in archive.namelist() else {}
    # Libraries that don't calculate store 0 for each formula, and ask for a calculation on opening.
    settings = _elements(archive, "xl/workbook.xml", "calcPr")
    is_stale = any(given.get("fullCalcOnLoad") in ("1", "true") for _, given in settings)
    sheets: dict[str, SheetFacts] = {}
    for _, sheet in _elements(archive, "xl/workbook.xml", "sheet"):
        scan = _XlsxScan(new_sheet(sheets, sheet["name"]), padding, is_stale)
        _parse(archive, posixpath.normpath(parts[sheet["id"]]), scan.parser)
    return sheets


def _zero_padding(archive: zipfile.ZipFile) -> dict[str, int]:
    """The styles that show 7 as 007, by their number."""
    found = _elements(archive, "xl/styles.xml", "numFmt", "cellXfs", "xf")
    codes = {given["numFmtId"]: given.get("formatCode", "") for tag, given in found if tag == "numFmt"}
    first = next((index for index, (tag, _) in enumerate(found) if tag == "cellXfs"), len(found))
    styles = [codes.get(given.get("numFmtId", ""), "") for _, given in found[first + 1 :]]
    return {str(index): len(code) for index, code in enumerate(styles) if re.fullmatch("0{2,20}", code)}


@lru_cache(maxsize=20_000)
def _column(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("a cell has no proper name")
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1])) - 1


def _position(name: str) -> tuple[int, int]:
    letters = name.rstrip("0123456789")
    return max(int(name[len(letters) :]) - 1, 0), _column(letters)


class _XlsxScan:
    def __init__(self, facts: SheetFacts, padding: dict[str, int], is_stale: bool) -> None:
        self.facts, self.padding, self.is_stale = facts, padding, is_stale
        self.parser = _parser(self.start)
        self.row = self.column = -1
        self.cell: Attributes = {}
        self.in_formula = False

    def start(self, tag: str, attributes: Attributes) -> None:
        tag, facts = _local(tag), self.facts
        if tag == "c":
            self.cell, self.in_formula = attributes, False
            name = attributes.get("r")
            self.row, self.column = _position(name) if name else (self.row, self.column + 1)
        elif tag in ("v", "is", "f") and self.row >= 0 and self.column >= 0:
            if self.row >= facts.height or self.column >= facts.width:
                facts.reach(self.row, self.column)
            self._content(tag)
        elif tag in ("row", "col"):
            facts.hidden_lines |= attributes.get("hidden") in ("1", "true")
            if tag == "row":
                self.row, self.column = max(int(attributes.get("r", self.row + 2)) - 1, 0), -1
        elif tag == "mergeCell" and ":" in attributes["ref"]:
            (top, left), (bottom, right) = map(_position, attributes["ref"].split(":"))
            facts.merges.append(Merge(range(top, bottom + 1), range(left, right + 1)))
        elif tag == "extLst":
            self.parser.StartElementHandler = None  # extensions use the same tags for other things

    def _content(self, tag: str) -> None:
        here, kind = (self.row, self.column), self.cell.get("t")
        if kind == "e":
            self.facts.unreadable[here] = ERROR
        elif tag == "f":
            self.facts.unreadable[here], self.in_formula = UNCALCULATED, True
        elif self.in_formula and (kind in ("str", "inlineStr", "s")):
            self.facts.unreadable.pop(here, None)
        elif self.in_formula:
            self.parser.CharacterDataHandler = lambda text: self._result(here, text)
        elif self.padding and self.cell.get("s") in self.padding:
            self.facts.padded[here] = self.padding[self.cell["s"]]

    def _result(self, here: tuple[int, int], text: str) -> None:
        self.parser.CharacterDataHandler = None
        if here == (self.row, self.column) and text.strip() and not (self.is_stale and text == "0"):
            self.facts.unreadable.pop(here, None)


class _OdsScan:
    def __init__(self) -> None:
        self.sheets: dict[str, SheetFacts] = {}
        self.facts = SheetFacts("", 0)
        self.rows = self.columns = range(0)

    def start(self, tag: str, attributes: Attributes) -> None:
        def count(key: str) -> int:
            return max(int(attributes.get(f"table:number-{key}", 1)), 1)

        if tag in ("table:table-cell", "table:covered-table-cell"):
            self.columns = range(self.columns.stop, self.columns.stop + count("columns-repeated"))
            if any(key.startswith("office:") or key == "table:formula" for key in attributes):
                self._content(attributes, count("rows-spanned"), count("columns-spanned"))
        elif tag == "table:table-row":
            self.rows, self.columns = range(self.rows.stop, self.rows.stop + count("rows-repeated")), range(0)
        elif tag == "table:table":
            self.facts, self.rows = new_sheet(self.sheets, attributes["table:name"]), range(0)
        elif tag == "text:s" and int(attributes.get("text:c", 1)) > 10_000:
            raise ValueError("a cell holds endless spaces")
        self.facts.hidden_lines |= attributes.get("table:visibility") in ("collapse", "filter")

    def _content(self, attributes: Attributes, high: int, wide: int) -> None:
        self.facts.reach(self.rows.stop - 1, self.columns.stop - 1)
        top, left = self.rows.start, self.columns.start
        if high * wide > 1:
            self.facts.merges.append(Merge(range(top, top + high), range(left, left + wide)))
        if attributes.get("calcext:value-type") == "error":
            places = ((row, column) for row in self.rows for column in self.columns)
            self.facts.unreadable.update(dict.fromkeys(places, ERROR))
