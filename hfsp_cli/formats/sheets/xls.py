"""The formulas of an .xls file that were never calculated. xlrd gives their placeholders as results."""

import io
import struct
from collections.abc import Iterator
from typing import NamedTuple

_BOUNDSHEET, _FORMULA, _BOF = 0x85, 0x06, 0x809
_ZERO = bytes(8)
_EMPTY_TEXT_LITERAL = b"\x17\x00"  # the token for "" in a formula


class _Formula(NamedTuple):
    place: tuple[int, int, int]  # sheet, row, column
    result: bytes
    tokens: bytes

    @property
    def gives_empty_text(self) -> bool:
        return self.result[0] == 3 and self.result[6:] == b"\xff\xff"


def uncalculated_formulas(data: bytes) -> list[tuple[int, int, int]]:
    """Return the (sheet, row, column) of each formula whose result is only a placeholder."""
    # Libraries that don't calculate store empty text for each formula, or 0 for all of them.
    formulas = list(_read_formulas(data))
    if all(formula.result == _ZERO for formula in formulas):
        return [formula.place for formula in formulas]
    empty = [formula for formula in formulas if formula.gives_empty_text]
    is_calculated = any(not formula.gives_empty_text for formula in formulas)
    are_meant = [_EMPTY_TEXT_LITERAL in formula.tokens for formula in empty]
    if any(are_meant) and (is_calculated or all(are_meant)):
        return []
    return [formula.place for formula in empty]


def _read_formulas(data: bytes) -> Iterator[_Formula]:
    from xlrd.compdoc import CompDoc

    stream = CompDoc(data, logfile=io.StringIO()).get_named_stream("Workbook") or b""
    worksheets: list[int] = []  # where each begins
    offset, sheet = 0, None
    while offset + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, offset)
        record = stream[offset + 4 : offset + 4 + length]
        if kind == _BOUNDSHEET and record[5] == 0:
            worksheets.append(int.from_bytes(record[:4], "little"))
        elif kind == _BOF and offset in worksheets:
            sheet = worksheets.index(offset)
        elif kind == _FORMULA and sheet is not None:
            row, column = struct.unpack_from("<HH", record)
            yield _Formula((sheet, row, column), record[6:14], record[22:])
        offset += 4 + length
