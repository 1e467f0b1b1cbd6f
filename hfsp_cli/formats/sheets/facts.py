"""What a workbook says about its cells beside their values.

Calamine gives an error as an empty cell, which would bar a machine; it drops the unit that a number format
shows; and it allocates a sheet's whole rectangle at once. So each format is scanned for these facts first.
"""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from hfsp_cli.formats.limits import MAX_SHEET_CELLS
from hfsp_cli.formats.sheets.grid import cell_name
from hfsp_cli.formats.values.clock import unit_of
from hfsp_cli.model.errors import InputError


class Merge(NamedTuple):
    rows: range
    columns: range


class NumberFormat(NamedTuple):
    digits: int = 0  # 3 for a format that shows 7 as 007
    unit: str = ""  # the text beside the number, such as `h` or `min/pc`


@dataclass
class SheetFacts:
    name: str
    room: int  # the cells that the sheets before it have left of the limit
    height: int = 0
    width: int = 0
    unreadable: dict[tuple[int, int], str] = field(default_factory=dict)
    formats: dict[tuple[int, int], NumberFormat] = field(default_factory=dict)
    merges: list[Merge] = field(default_factory=list)
    hidden_lines: bool = False

    def extend_to(self, row: int, column: int) -> None:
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


def number_format(code: str) -> NumberFormat | None:
    """Return what a number format such as `000` or `0.0 "h"` adds to a number, if anything."""
    if re.fullmatch("0{2,20}", code):
        return NumberFormat(digits=len(code))
    positive = re.sub(r"\[[^]]*\]|[_*].", "", code.split(";")[0])
    literal = r'"([^"]*)"|\\(.)|([ /]|[^\x00-\x7f])'
    if not re.fullmatch(r"[0#?.,]+|general", re.sub(literal, "", positive), re.IGNORECASE):
        return None
    return unit_format("".join("".join(parts) for parts in re.findall(literal, positive)))


@lru_cache(maxsize=256)
def unit_format(text: str) -> NumberFormat | None:
    """Return the format for the text that a cell shows beside its number, if it names a time unit."""
    has_unit = any(map(unit_of, re.findall(r"[^\W\d_]+", text)))
    return NumberFormat(unit=text.strip(" ()[]")) if has_unit else None
