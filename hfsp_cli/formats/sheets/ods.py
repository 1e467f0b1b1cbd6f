"""Scanning an .ods file for the facts about its sheets."""

import re
import zipfile

from hfsp_cli.formats.sheets.archive import Attributes, parse_xml_part, xml_parser
from hfsp_cli.formats.sheets.facts import Merge, SheetFacts, new_sheet, unit_format
from hfsp_cli.formats.sheets.grid import Unreadable

_CELLS = ("table:table-cell", "table:covered-table-cell")
_SHOWN_ERROR = re.compile(r"#(?:[A-Z][A-Z/0]*[!?]|N/A|NV)|Err:\d+")


def scan_ods(archive: zipfile.ZipFile) -> dict[str, SheetFacts]:
    scan = _OdsScan()
    parse_xml_part(archive, "content.xml", scan.parser)
    return scan.sheets


class _OdsScan:
    def __init__(self) -> None:
        self.sheets: dict[str, SheetFacts] = {}
        self.facts = SheetFacts("", 0)
        self.rows = self.columns = range(0)
        self.cell: Attributes = {}
        self.shown: str | None = None  # the cell's text as it was last displayed
        self.in_comment = False
        self.parser = xml_parser(self.on_start_tag)
        self.parser.EndElementHandler, self.parser.CharacterDataHandler = self.on_end_tag, self.on_text

    def on_start_tag(self, tag: str, attributes: Attributes) -> None:
        if tag in _CELLS:
            left = self.columns.stop
            self.columns = range(left, left + _cell_count(attributes, "columns-repeated"))
            self.cell, self.shown = attributes, None
        elif tag == "text:p" and not self.in_comment:
            self.shown = self.shown or ""
        elif tag == "office:annotation":
            self.in_comment = True
        elif tag == "table:table-row":
            self.rows = range(self.rows.stop, self.rows.stop + _cell_count(attributes, "rows-repeated"))
            self.columns = range(0)
        elif tag == "table:table":
            self.facts, self.rows = new_sheet(self.sheets, attributes["table:name"]), range(0)
        elif tag == "text:s" and int(attributes.get("text:c", 1)) > 10_000:
            raise ValueError("a cell holds endless spaces")
        self.facts.hidden_lines |= attributes.get("table:visibility") in ("collapse", "filter")

    def on_text(self, text: str) -> None:
        """Collect the text that the current cell shows."""
        if self.shown is not None and not self.in_comment and len(self.shown) < 100:
            self.shown += text

    def on_end_tag(self, tag: str) -> None:
        if tag == "office:annotation":
            self.in_comment = False
        elif tag in _CELLS and any(key.startswith("office:") or key == "table:formula" for key in self.cell):
            self._record_cell()

    def _record_cell(self) -> None:
        self.facts.extend_to(self.rows.stop - 1, self.columns.stop - 1)
        top, left = self.rows.start, self.columns.start
        high, wide = _cell_count(self.cell, "rows-spanned"), _cell_count(self.cell, "columns-spanned")
        if high * wide > 1:
            self.facts.merges.append(Merge(range(top, top + high), range(left, left + wide)))
        places = ((row, column) for row in self.rows for column in self.columns)
        is_number = self.cell.get("office:value-type") == "float"
        if fault := self._why_unreadable():
            self.facts.unreadable.update(dict.fromkeys(places, fault))
        elif is_number and (unit := unit_format(re.sub(r"[-\d.,]", "", self.shown or ""))):
            self.facts.formats.update(dict.fromkeys(places, unit))

    def _why_unreadable(self) -> str | None:
        """Return why the current cell is unreadable, if so. An error or an unshown formula may hold 0."""
        shows_error = _SHOWN_ERROR.fullmatch((self.shown or "").strip())
        if shows_error or self.cell.get("calcext:value-type") == "error":
            return Unreadable.ERROR
        if "table:formula" not in self.cell or self.shown:
            return None
        values = {value for key, value in self.cell.items() if re.fullmatch("office:(.*-)?value", key)}
        gives_text = self.shown == "" and self.cell.get("office:value-type", "string") == "string"
        return None if gives_text or values - {"", "0", "0.0"} else Unreadable.UNCALCULATED


def _cell_count(attributes: Attributes, key: str) -> int:
    return max(int(attributes.get(f"table:number-{key}", 1)), 1)
