"""Scanning an .xlsx file for the facts about its sheets."""

import posixpath
import re
import zipfile
from functools import lru_cache

from hfsp_cli.formats.sheets.archive import Attributes, parse_xml_part, xml_parser
from hfsp_cli.formats.sheets.facts import Merge, NumberFormat, SheetFacts, new_sheet, number_format
from hfsp_cli.formats.sheets.grid import Unreadable


def scan_xlsx(archive: zipfile.ZipFile) -> dict[str, SheetFacts]:
    links = _xml_elements(archive, "xl/_rels/workbook.xml.rels", "Relationship")
    parts = {link["Id"]: posixpath.join("/xl", link["Target"].removeprefix("xl/"))[1:] for _, link in links}
    formats = _number_formats(archive) if "xl/styles.xml" in archive.namelist() else {}
    # Libraries that don't calculate store 0 for each formula, and ask for a calculation on opening.
    settings = _xml_elements(archive, "xl/workbook.xml", "calcPr")
    is_stale = any(given.get("fullCalcOnLoad") in ("1", "true") for _, given in settings)
    sheets: dict[str, SheetFacts] = {}
    for _, sheet in _xml_elements(archive, "xl/workbook.xml", "sheet"):
        scan = _XlsxScan(new_sheet(sheets, sheet["name"]), formats, is_stale)
        parse_xml_part(archive, posixpath.normpath(parts[sheet["id"]]), scan.parser)
    return sheets


def _number_formats(archive: zipfile.ZipFile) -> dict[str, NumberFormat]:
    """Return the styles that add something to a number, by their index."""
    found = _xml_elements(archive, "xl/styles.xml", "numFmt", "cellXfs", "xf")
    codes = {given["numFmtId"]: given.get("formatCode", "") for tag, given in found if tag == "numFmt"}
    first = next((index for index, (tag, _) in enumerate(found) if tag == "cellXfs"), len(found))
    styles = [codes.get(given.get("numFmtId", ""), "") for _, given in found[first + 1 :]]
    return {str(index): shown for index, code in enumerate(styles) if (shown := number_format(code))}


@lru_cache(maxsize=256)
def _local_name(name: str) -> str:
    return name.rpartition(":")[2]


def _xml_elements(archive: zipfile.ZipFile, part: str, *tags: str) -> list[tuple[str, Attributes]]:
    found = []

    def collect_element(tag: str, attributes: Attributes) -> None:
        if _local_name(tag) in tags:
            found.append((_local_name(tag), {_local_name(key): value for key, value in attributes.items()}))

    parse_xml_part(archive, part, xml_parser(collect_element))
    return found


@lru_cache(maxsize=20_000)
def _column_index(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,3}", letters):
        raise ValueError("a cell has no proper name")
    return sum((ord(letter) - 64) * 26**place for place, letter in enumerate(letters.upper()[::-1])) - 1


def _parse_cell_name(name: str) -> tuple[int, int]:
    letters = name.rstrip("0123456789")
    return max(int(name[len(letters) :]) - 1, 0), _column_index(letters)


class _XlsxScan:
    def __init__(self, facts: SheetFacts, formats: dict[str, NumberFormat], is_stale: bool) -> None:
        self.facts, self.formats, self.is_stale = facts, formats, is_stale
        self.parser = xml_parser(self.on_start_tag)
        self.row = self.column = -1
        self.cell: Attributes = {}
        self.in_formula = False

    def on_start_tag(self, tag: str, attributes: Attributes) -> None:
        tag, facts = _local_name(tag), self.facts
        if tag == "c":
            self.cell, self.in_formula = attributes, False
            name = attributes.get("r")
            self.row, self.column = _parse_cell_name(name) if name else (self.row, self.column + 1)
        elif tag in ("v", "is", "f") and self.row >= 0 and self.column >= 0:
            if self.row >= facts.height or self.column >= facts.width:
                facts.extend_to(self.row, self.column)
            self._record_cell(tag)
        elif tag in ("row", "col"):
            facts.hidden_lines |= attributes.get("hidden") in ("1", "true")
            if tag == "row":
                self.row, self.column = max(int(attributes.get("r", self.row + 2)) - 1, 0), -1
        elif tag == "mergeCell" and ":" in attributes["ref"]:
            (top, left), (bottom, right) = map(_parse_cell_name, attributes["ref"].split(":"))
            facts.merges.append(Merge(range(top, bottom + 1), range(left, right + 1)))
        elif tag == "extLst":
            self.parser.StartElementHandler = None  # extensions use the same tags for other things

    def _record_cell(self, tag: str) -> None:
        here, kind = (self.row, self.column), self.cell.get("t")
        if kind == "e":
            self.facts.unreadable[here] = Unreadable.ERROR
        elif tag == "f":
            self.facts.unreadable[here], self.in_formula = Unreadable.UNCALCULATED, True
        elif self.in_formula and (kind in ("str", "inlineStr", "s")):
            self.facts.unreadable.pop(here, None)
        elif self.in_formula:
            self.parser.CharacterDataHandler = lambda text: self._accept_result(here, text)
        if self.formats and (shown := self.formats.get(self.cell.get("s", "0"))):
            self.facts.formats[here] = shown

    def _accept_result(self, here: tuple[int, int], text: str) -> None:
        self.parser.CharacterDataHandler = None
        if here == (self.row, self.column) and text.strip() and not (self.is_stale and text == "0"):
            self.facts.unreadable.pop(here, None)
